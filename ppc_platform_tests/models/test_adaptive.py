from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from ppc_platform.models.learners.ridge import ridge_forecasts
from ppc_platform.models.learners.state import State
from ppc_platform_tests.homes import add_series, backfill, invented, new_warehouse, query, table


def width(forecasts):
    return np.mean([np.mean(f.main_band(0.9).upper - f.main_band(0.9).lower) for f in forecasts])


def adaptive(warehouse, *days, **request):
    return backfill(warehouse, *days, models=("adaptive",), **request)


def scores(warehouse):
    return table(warehouse, "scores").query("model == 'adaptive' and level == 0.9 and days == 'all'").squeeze()


@pytest.mark.parametrize("delay", [1, 2, 5])
@pytest.mark.parametrize("half_life", [40, np.inf])
def test_walking_forward_equals_refitting_every_day(delay, half_life):
    rng, first_day = np.random.default_rng(delay), 37
    design, responses = rng.normal(size=(220, 6)), rng.normal(size=(220, 2))
    weights, penalties = (rng.random(220) < 0.8) * rng.uniform(0.1, 3, 220), rng.random(6) + 0.1
    # Columns that start late, or never, take another way through.
    design[:70, 1] = design[:120, 0] = design[:, 4] = 0

    def fit(rows, state):
        given = design[rows], responses[rows], weights[rows]
        return ridge_forecasts(*given, penalties, half_life, delay, first_day + rows.start, state)

    predictions, variances = fit(slice(0, 220), State())
    for row in range(delay, 220):
        # Days fade together, in blocks of 64 on fixed dates.
        known, blocks = np.arange(row - delay + 1), (first_day + np.arange(row - delay + 2)) // 64
        weighted = design[known].T * weights[known] * 0.5 ** (64 * (blocks[-1] - blocks[:-1]) / half_life)
        inverse = np.linalg.inv(weighted @ design[known] + np.diag(penalties))
        np.testing.assert_allclose(predictions[row], design[row] @ inverse @ weighted @ responses[known], atol=1e-9)
        assert variances[row] == pytest.approx(1 + design[row] @ inverse @ design[row])
    for settled in (1, 27, 28, 90, 91, 95, 150):
        fit(slice(0, settled + 3), state := State(settled=settled))
        np.testing.assert_array_equal(fit(slice(settled, 220), State(state.kept))[0], predictions[settled:])


def test_every_day_has_a_forecast_with_nested_bands_that_hold(filled):
    forecasts = adaptive(filled, "2018-11-12", "2019-11-11")
    assert len(forecasts) == 365
    for forecast in forecasts:
        assert (np.diff([band.upper for band in forecast.bands], axis=0) >= 0).all()
        assert (np.diff([band.lower for band in forecast.bands], axis=0) <= 0).all()
        for band in forecast.bands:
            curves = forecast.quantile_curves[band.level]
            assert len(curves) == 3
            assert ((band.lower - 1e-6 <= curves) & (curves <= band.upper + 1e-6)).all()
    result = scores(filled)
    assert result["mape"] < 0.7
    assert 0.86 < result["coverage"] < 0.94
    assert 0.84 < result["peak_coverage"] < 0.96


@pytest.mark.parametrize(
    "shift", [lambda load: load - 48_000, lambda load: (load - 45_000).clip(lower=0), lambda load: 0 * load]
)
def test_load_may_touch_or_cross_zero(empty, shift):
    frame = invented("2018-09-01")
    add_series(empty, frame.assign(load=shift(frame["load"])))
    assert len(adaptive(empty, "2019-05-01", "2019-10-31")) == 184
    assert scores(empty)["mae"] < 600
    assert scores(empty)["coverage"] > 0.82


def test_the_unit_of_the_load_does_not_matter(empty):
    frame = invented("2019-01-01")
    add_series(empty, frame)
    add_series(empty, frame.assign(load=frame["load"] / 1e6), name="village")
    town, village = adaptive(empty, "2019-10-01")
    np.testing.assert_allclose(village.bands[1].upper * 1e6, town.bands[1].upper, rtol=1e-5)


def test_a_short_history_gives_a_wider_band_and_a_shorter_one_a_refusal(empty, filled):
    add_series(empty, invented().query("time >= '2019-06-01 10:00Z'"))
    short = adaptive(empty, "2019-06-02", "2019-06-28")
    assert short[0].issue_date == date(2019, 6, 3)
    assert query(empty, "FROM silences")["reason"].item().startswith("it needs 2 whole days")
    assert scores(empty)["mape"] < 4
    assert width(short[12:]) > 2 * width(adaptive(filled, "2019-06-15", "2019-06-28"))


def test_it_follows_a_shock_and_its_band_recovers(empty):
    frame = invented("2018-01-01")
    frame.loc[frame["time"] > "2019-04-03 00:00Z", "load"] *= 0.8
    add_series(empty, frame)
    forecasts = adaptive(empty, "2019-03-01", "2019-10-01")
    before, in_doubt, after = (width(forecasts[part]) for part in (slice(30), slice(33, 34), slice(-30, None)))
    assert in_doubt > 1.5 * before > 1.5 * after
    next_week = table(empty, "scores", "--from", "2019-04-04", "--to", "2019-04-10")
    assert next_week.query("level == 0.9 and days == 'all'").squeeze()["coverage"] > 0.7
    recovered = table(empty, "scores", "--from", "2019-04-20").query("level == 0.9 and days == 'all'").squeeze()
    assert recovered["mape"] < 0.9
    assert recovered["coverage"] > 0.85


@pytest.mark.parametrize(
    ("missing", "lacked", "most_error"),
    [
        ("90min", "the last 90 minutes of load", 2),
        ("30h", "the last 30 hours of load", 4),
        ("9D", "weekly profile", 15),
    ],
)
def test_late_load_is_recorded_and_widens_the_band(empty, tmp_path, missing, lacked, most_error):
    frame, filled = invented("2019-03-01"), new_warehouse(tmp_path / "prompt")
    add_series(empty, frame.assign(load=frame["load"].where(frame["time"] < ISSUE - pd.Timedelta(missing))))
    add_series(filled, frame)
    (late,), (prompt,) = adaptive(empty, "2019-09-18"), adaptive(filled, "2019-09-18")
    assert lacked in "; ".join(late.lacked)
    assert not prompt.lacked
    # A prompt band also answers the misses of the days that the late one has not seen.
    last_seen = (ISSUE - pd.Timedelta(missing)).date().isoformat()
    assert width([late]) > width(adaptive(filled, last_seen))
    assert 100 * np.abs(late.mean / prompt.mean - 1).mean() < most_error


ISSUE = pd.Timestamp("2019-09-18 10:00Z")


def test_a_forecast_goes_out_through_and_after_any_gap(empty):
    frame = invented("2019-01-01", "2019-05-01")
    for start, length in (("01-20", "12D"), ("02-20", "5h"), ("03-01", "20D")):
        first = pd.Timestamp(f"2019-{start} 03:00Z")
        frame.loc[frame["time"].between(first, first + pd.Timedelta(length)), "load"] = np.nan
    add_series(empty, frame)
    forecasts = adaptive(empty, "2019-01-18", "2019-04-10")
    assert [f.issue_date for f in forecasts] == [date(2019, 1, 18) + timedelta(days) for days in range(83)]
    assert all(np.isfinite(f.main_band(0.9).upper).all() for f in forecasts)


@pytest.mark.parametrize("hours", [36, 48])
def test_a_longer_horizon_for_every_model(tmp_path, hours):
    settings = f"horizon_hours = {hours}\nstep_minutes = 60\n[baselines]\nrefresh_days = 90"
    warehouse = new_warehouse(tmp_path, settings)
    add_series(warehouse, invented("2018-06-01", settings=warehouse.settings))
    models = ("adaptive", "ppc", "gam", "sarx", "naive")
    forecasts = backfill(warehouse, "2019-09-10", "2019-09-26", models=models)
    assert {f.model for f in forecasts} == set(models)
    assert {len(f.mean) for f in forecasts} == {hours}
    by_lead = table(warehouse, "scores", "--by", "lead", "--model", "adaptive").query("level == 0.9 and days == 'all'")
    assert list(by_lead["lead"]) == list(range(hours))
    # The hours before the last 24 get twice the room.
    widths = by_lead["width"].to_numpy() / np.where(np.arange(hours) < hours - 24, 2, 1)
    assert min(widths[-1], widths[24]) > 1.5 * widths[0]
    assert by_lead["mape"].max() < 2.5
    assert len(adaptive(warehouse, "2019-10-26")[0].mean) == hours + 1


@pytest.mark.parametrize("hours_late", [26, 50, 90])
def test_a_short_history_with_late_load_does_not_blow_up_the_band(empty, hours_late):
    frame = invented()
    for number, issue in enumerate(pd.date_range("2019-01-30 11:00Z", periods=5, freq="12D")):
        known = frame["time"].between(issue - pd.Timedelta("24D"), issue - pd.Timedelta(hours=hours_late))
        add_series(empty, frame[known], name=f"town {number}")
        (forecast,) = [
            f for f in adaptive(empty, str(issue.date()), series=(f"town {number}",)) if f.series == f"town {number}"
        ]
        assert width([forecast]) < 10 * forecast.mean.mean()
