"""What must hold for every model: no leak, any order, and live forecasts as records."""

import shutil
from dataclasses import asdict
from datetime import date

import numpy as np
import pandas as pd
import pytest
import time_machine

from ppc_platform.errors import Refusal
from ppc_platform.models.registry import MODELS
from ppc_platform.pipeline.ingest.curves import refresh_load_curves, refresh_weather_curves
from ppc_platform_tests.homes import add_series, backfill, invented, new_warehouse, query, stored

QUICK = "[baselines]\nrefresh_days = 60"
DAY = "2019-06-19"
ISSUE = pd.Timestamp("2019-06-19T10:00Z")


def assert_same(first, second):
    assert first
    np.testing.assert_equal([asdict(forecast) for forecast in first], [asdict(forecast) for forecast in second])


@pytest.mark.parametrize("weather", ["observed", "none"])
def test_withholding_the_future_changes_nothing(tmp_path, weather):
    frame = invented("2018-03-01", "2019-07-15")
    # A gap across the issue time invites a fill from the future.
    frame.loc[frame["time"].between(ISSUE - pd.Timedelta("1h"), ISSUE), "load"] = np.nan
    frame.loc[frame.index % 6 > 0, "temperature"] = np.nan
    past = frame.copy()
    past.loc[past["time"] >= ISSUE, ["load"] if weather == "observed" else ["load", "temperature"]] = np.nan
    results = []
    for name, rows in (("whole", frame), ("past", past)):
        warehouse = new_warehouse(tmp_path / name, "[baselines]\nrefresh_days = 120")
        add_series(warehouse, rows)
        results.append(backfill(warehouse, DAY, weather=weather, models=MODELS))
    assert_same(*results)
    assert len(results[0]) == (7 if weather == "observed" else 5)
    assert {forecast.weather for forecast in results[0]} == {weather}


@pytest.mark.parametrize("model", MODELS)
def test_a_day_alone_equals_that_day_in_a_range(tmp_path, model):
    # gam fits each slot by itself.
    filled = new_warehouse(tmp_path / "one", "step_minutes = 60\n" * (model == "gam") + QUICK)
    add_series(filled, invented("2017-08-01", "2019-02-01", filled.settings))
    other = new_warehouse(shutil.copytree(filled.home.path, tmp_path / "other"))
    alone = [backfill(filled, day, models=(model,))[0] for day in ("2019-01-08", "2018-12-18")]
    in_range = {f.issue_date: f for f in backfill(other, "2018-12-17", "2019-01-09", models=(model,))}
    assert_same(alone, [in_range[forecast.issue_date] for forecast in alone])


def test_a_rerun_replaces_a_backtest_and_follows_a_revision(filled):
    first = backfill(filled, DAY)
    counts = "SELECT (SELECT count(*) FROM models), (SELECT count(*) FROM model_arrays), count(*) FROM forecast_bands"
    before = query(filled, counts)
    assert_same(backfill(filled, DAY), first)

    revised = invented().query("time < '2019-06-19 10:00Z'")
    add_series(filled, revised.assign(load=revised["load"] * 1.05))
    for old, new in zip(first, backfill(filled, DAY), strict=True):
        assert new.mean.mean() > 1.01 * old.mean.mean()
        assert new.model_id != old.model_id
    assert query(filled, counts).equals(before)


def test_curves_kept_up_to_date_equal_curves_built_at_once(empty, tmp_path):
    frame, at_once = invented("2019-03-01", "2019-05-01"), new_warehouse(tmp_path / "at_once")
    frame.loc[frame.index % 6 > 0, "temperature"] = np.nan
    for warehouse, parts in ((empty, [frame[1500:2003], frame[2003:], frame[:1500]]), (at_once, [frame])):
        for part in parts:
            add_series(warehouse, part)
            refresh_load_curves(warehouse)
            refresh_weather_curves(warehouse)
    for name in ("load_curves", "weather_curves"):
        pd.testing.assert_frame_equal(*(query(w, f"FROM {name} ORDER BY 1, 2, 3") for w in (empty, at_once)))
    assert refresh_load_curves(empty) == refresh_weather_curves(empty) == 0


@time_machine.travel("2019-06-19 10:01Z")
def test_a_live_forecast_is_a_record(filled):
    issued = backfill(filled, DAY, weather="none", live=True)
    frame = invented().query("'2019-06-01 00:00Z' < time")
    add_series(filled, frame.assign(load=frame["load"] + 999))
    backfill(filled, DAY, weather="none")
    backfill(filled, DAY, weather="none", live=True)
    assert_same(stored(filled, origin="live"), issued)

    backfill(filled, DAY, weather="none", live=True, reissue=True)
    versions = stored(filled, origin="live")
    assert_same(versions[::2], issued)
    assert {forecast.version for forecast in versions[1::2]} == {2}
    with pytest.raises(Refusal, match="only the current issue date"):
        backfill(filled, "2019-06-18", weather="none", live=True)


def test_each_forecast_names_a_model_that_saw_only_earlier_days(filled):
    backfill(filled, "2019-06-15", "2019-06-21")
    rows = query(filled, "SELECT issue_date, trained_to FROM forecasts LEFT JOIN models USING (model_id)")
    assert len(rows) >= 7
    assert (rows["trained_to"] < rows["issue_date"]).all()


def test_the_stored_arrays_give_the_forecast(filled):
    (forecast,) = backfill(filled, DAY, models=("ppc",))
    arrays = {row.name: row.entries.reshape(row.shape) for row in query(filled, "FROM model_arrays").itertuples()}
    load = query(filled, "FROM load_curves").set_index("issue_date")["load"]
    weather = query(filled, "FROM weather_curves WHERE kind = 'observed'").set_index("issue_date")["temperature"]
    x = np.concatenate([load[date(2019, 6, 18)], load[date(2019, 6, 12)], weather[date(2019, 6, 19)]])
    np.testing.assert_allclose(
        arrays["y_mean"] + (x - arrays["x_mean"]) @ arrays["weights"] @ arrays["basis"], forecast.mean
    )


@pytest.mark.parametrize(
    ("day", "count", "last"), [("2019-03-30", 46, "03-31T09:30"), ("2019-10-26", 50, "10-27T10:30")]
)
def test_forecasts_cover_the_real_instants_of_a_clock_change(filled, day, count, last):
    backfill(filled, day)
    times = query(filled, "SELECT DISTINCT time FROM forecast_points ORDER BY time")["time"]
    assert (len(times), times.iloc[-1]) == (count, pd.Timestamp(f"2019-{last}Z"))
