"""Updates and contributions through the library."""

import numpy as np
import pandas as pd
import pytest

import ppc_platform as ppc
from ppc_platform.errors import BadInput
from ppc_platform_tests.homes import invented

FRAME = invented("2019-04-01", "2019-11-15")
LOAD, WEATHER = FRAME[["time", "load"]], FRAME[["time", "temperature"]]
PLACE = {"timezone": "Europe/Paris", "country": "FR"}
BOTH_WAYS = pytest.mark.parametrize("settings", [{}, {"adaptive": {"light": True}}], ids=["anew", "conditioned"])


def points(result):
    rows = result.forecasts.query("level == 0.9")
    return rows.assign(load=LOAD.set_index("time")["load"][rows["time"].dt.tz_convert("UTC")].to_numpy())


def assert_adds_up(result):
    sums = result.contributions().groupby(["series", "issue_date", "time"])["value"].sum()
    means = result.forecasts.query("level == 0.9 and band == 'calibrated'").set_index(["series", "issue_date", "time"])[
        "mean"
    ]
    np.testing.assert_allclose(sums, means.sort_index(), rtol=1e-12)


@BOTH_WAYS
def test_an_update_beats_noon_over_the_rest_of_each_window(settings):
    span = {"start": "2019-08-01", "end": "2019-11-10", "weather": WEATHER, "settings": settings} | PLACE
    noon, update = ppc.backtest(LOAD, **span), ppc.backtest(LOAD, **span, update_at="01:30")
    rows = points(update).merge(points(noon), on=["issue_date", "time"], suffixes=("", "_noon"))
    days = rows.groupby("issue_date")["time"]
    assert set(days.min().dt.strftime("%H:%M")) == {"01:30"}
    assert set(days.max().dt.strftime("%H:%M")) == {"11:30"}
    assert set(days.size()) == {21, 23}
    assert (rows["mean"] - rows["load"]).abs().mean() < 0.9 * (rows["mean_noon"] - rows["load"]).abs().mean()
    scores = update.scores().query("level == 0.9 and days == 'all'")
    assert scores["update_at"].item() == "01:30"
    assert 0.8 < scores["coverage"].item() < 0.98
    assert_adds_up(update)


@BOTH_WAYS
@pytest.mark.parametrize(
    ("at", "moment", "hours"), [("06:00", "2019-10-27 06:00", 24), ("13:30", "2019-10-26 13:30", 38)]
)
def test_withholding_what_came_after_an_update_changes_nothing(settings, at, moment, hours):
    moment = pd.Timestamp(moment, tz="Europe/Paris")
    # The spike and the gap could each be judged or bridged by the next reading.
    load = LOAD.assign(load=LOAD["load"].mask(LOAD["time"] == moment - pd.Timedelta("1h"), LOAD["load"] * 1.25))
    load = load[load["time"] != moment - pd.Timedelta("30min")]
    issues = pd.date_range("2019-09-10 03:00Z", "2019-10-28 00:00Z", freq="8h")
    runs = pd.concat(
        [WEATHER[WEATHER["time"].between(t, t + pd.Timedelta("3D"))][::2].assign(issued_at=t) for t in issues]
    )
    how = {"start": "2019-10-26", "end": "2019-10-26", "update_at": at, "horizon_hours": hours, "settings": settings}
    whole = ppc.backtest(load, weather=WEATHER, weather_forecasts=runs, **how, **PLACE)
    before = [rows[rows[key] < moment] for rows, key in ((load, "time"), (WEATHER, "time"), (runs, "issued_at"))]
    withheld = ppc.backtest(before[0], weather=before[1], weather_forecasts=before[2], **how, **PLACE)
    assert whole.forecasts["time"].min() == moment
    assert "minutes of load" in whole.forecasts["lacked"][0]
    for table in ("scenarios", "contributions"):
        pd.testing.assert_frame_equal(getattr(whole, table)(), getattr(withheld, table)(), check_exact=True)
    pd.testing.assert_frame_equal(whole.forecasts, withheld.forecasts, check_exact=True)


def test_an_update_follows_a_newer_weather_forecast():
    moment = pd.Timestamp("2019-11-12 04:00Z")
    load, seen, ahead = (
        LOAD[LOAD["time"] < moment],
        WEATHER[WEATHER["time"] < moment],
        WEATHER[WEATHER["time"] >= moment],
    )
    means = [
        ppc.forecast(
            load,
            weather=pd.concat([seen, ahead.assign(temperature=ahead["temperature"] + d)]),
            update_at="05:00",
            **PLACE,
        )
        .forecasts["mean"]
        .mean()
        for d in (0, -6)
    ]
    assert means[1] > 1.01 * means[0]


@pytest.mark.parametrize(
    ("at", "message"),
    [
        ("12:00", "is the issue time"),
        ("06:10", "30-minute step"),
        ("soon", "such as"),
        ("06:00", "no load has arrived"),
    ],
)
def test_updates_that_cannot_be_made(at, message):
    with pytest.raises(BadInput, match=message):
        ppc.forecast(LOAD[LOAD["time"] < "2019-06-01 10:00Z"], issue_date="2019-06-01", update_at=at, **PLACE)


def test_known_effects_are_recovered_and_noise_gets_next_to_nothing():
    rng, times = np.random.default_rng(0), pd.date_range("2022-01-01", "2023-07-01", freq="1h", tz="UTC")
    day, hour = (times - times[0]).days.to_numpy(), times.hour.to_numpy()
    spells = pd.Series(rng.normal(size=len(times))).ewm(halflife=30).mean().to_numpy()
    temperature = 11 - 9 * np.cos(2 * np.pi * day / 365) - 3 * np.cos(2 * np.pi * (hour - 3) / 24) + 30 * spells
    sunshine = 800 * np.maximum(0, -np.cos(2 * np.pi * hour / 24)) * rng.uniform(0.1, 1, day[-1] + 1)[day]
    own = {"works": (rng.random(day[-1] + 1) < 0.3)[day] * 1.0, "noise": rng.normal(size=len(times))}
    effects = {
        "temperature": 25 * np.maximum(15 - temperature, 0),
        "sun": -0.25 * sunshine,
        "works": 120 * own["works"],
    }
    effects["calendar"] = -150.0 * (times.day_of_week >= 5)
    load = 1_000 + 150 * np.sin(2 * np.pi * hour / 24) + sum(effects.values()) + rng.normal(0, 10, len(times))
    weather = pd.DataFrame({"time": times, "temperature": temperature, "irradiance": sunshine} | own)
    result = ppc.backtest(pd.Series(load, times), "2023-01-01", "2023-06-28", weather=weather)
    found = result.contributions().pivot(index="time", columns="cause", values="value")
    assert set(found) == {"recent load", "noise", *effects}
    for name, effect in pd.DataFrame(effects, times).loc[found.index].items():
        # The calendar is measured from the mean day.
        effect = effect - effect.mean() * (name == "calendar")
        assert (found[name] - effect).abs().mean() < 0.15 * effect.abs().mean(), name
    assert found["noise"].abs().mean() < 0.01 * found["works"].abs().mean()
    assert_adds_up(result)


@pytest.mark.parametrize("model", ["adaptive", "ppc"])
def test_contributions_add_up_through_bounds_and_reconciliation(model):
    parts = pd.concat(
        [LOAD.assign(series="a"), invented("2019-04-01", "2019-11-15", seed=1)[["time", "load"]].assign(series="b")]
    )
    series = {"both": {"sum_of": ["a", "b"]}, "a": {"maximum": float(LOAD["load"].median())}}
    settings = {"series": series, "calendar": {"day_classes": [range(1, 8)], "month_classes": [range(1, 13)]}}
    assert_adds_up(
        ppc.backtest(parts, "2019-10-25", "2019-10-28", weather=WEATHER, model=model, settings=settings, **PLACE)
    )


def test_a_model_that_cannot_be_explained_says_so():
    with pytest.raises(BadInput, match="naive gave no contributions"):
        ppc.forecast(LOAD, model="naive", **PLACE).contributions()


def test_a_first_weather_forecast_is_explained_like_hindsight():
    how = {"weather": WEATHER, "horizon_hours": 36} | PLACE
    results = ppc.forecast(LOAD, issue_date="2019-11-12", **how), ppc.backtest(LOAD, "2019-11-12", "2019-11-12", **how)
    first, hindsight = (result.contributions().groupby("cause")["value"].mean() for result in results)
    assert hindsight["temperature"] > 1_000
    assert first["temperature"] == pytest.approx(hindsight["temperature"], rel=0.15)
