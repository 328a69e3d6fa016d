"""What the default model makes of sunshine, regressors, poor forecasts and odd loads."""

import numpy as np
import pandas as pd
import pytest

import ppc_platform as ppc
from ppc_platform.config import Settings
from ppc_platform.models.learners.regression import apply_online, fit_online
from ppc_platform.models.learners.state import State
from ppc_platform_tests.homes import invented

TOWN = invented("2019-03-01", "2019-09-01", Settings(timezone="UTC", step_minutes=60))
DAYS = ("2019-07-01", "2019-08-28")
HOUR = TOWN["time"].dt.hour.to_numpy()


def by_day(seed):
    return np.repeat(np.random.default_rng(seed).random(len(TOWN) // 24), 24)


def backtest(load=TOWN["load"], columns=None, **options):
    weather = None if columns is None else TOWN[["time"]].assign(**columns)
    return ppc.backtest(TOWN[["time"]].assign(load=load), *DAYS, weather=weather, **options)


def mae(*arguments, **options):
    return backtest(*arguments, **options).scores().query("level == 0.9 and days == 'all'")["mae"].item()


def runs(temperature):
    issued = TOWN["time"].dt.floor("D") - pd.Timedelta("13h")
    return TOWN[["time"]].assign(temperature=temperature, issued_at=issued)


@pytest.fixture(scope="module")
def usual():
    return mae(columns={"temperature": TOWN["temperature"]})


@pytest.mark.parametrize("given", ["irradiance alone", "cloud and coordinates"])
def test_it_learns_solar_behind_the_meter_and_is_less_sure_in_sunshine(given):
    cloud = by_day(0)
    sun = 800 * np.maximum(np.sin((HOUR + 0.5 - 5) / 14 * np.pi), 0) * (1 - 0.8 * cloud)
    net = TOWN["load"] - 20 * sun * (1 + 0.1 * np.random.default_rng(1).normal(size=len(sun)))
    result = (
        backtest(net, {"irradiance": sun})
        if given == "irradiance alone"
        else backtest(net, {"temperature": TOWN["temperature"], "cloud": 100 * cloud}, coordinates=(45, 0))
    )
    assert result.scores()["mae"][0] < 0.75 * mae(net)
    band = result.forecasts.query("level == 0.9").set_index("time")
    widths = (band["upper"] - band["lower"])[band.index.hour == 11]
    assert np.corrcoef(widths, pd.Series(sun, TOWN["time"])[widths.index])[0, 1] > 0


@pytest.mark.parametrize("spell", [lambda on: 1e6 * on, lambda on: np.where(on, "two shifts", "closed")])
def test_a_regressor_by_day_explains_a_plant(usual, spell):
    on = by_day(2) > 0.5
    load = TOWN["load"] + 8_000 * on
    plan = TOWN[["time"]].assign(plan=spell(on))[HOUR == 0]
    weather = pd.merge(TOWN[["time", "temperature"]], plan, how="left")
    assert mae(load, weather.drop(columns="time")) < 2.5 * usual < 0.5 * mae(load, weather[["temperature"]])


def test_noise_costs_next_to_nothing(usual):
    noise = np.random.default_rng(3).normal(size=len(TOWN))
    assert mae(columns={"temperature": TOWN["temperature"], "noise": noise}) < 1.02 * usual


def test_a_regressor_that_stops_is_named_and_the_band_allows_for_it():
    on = (by_day(2) > 0.5).astype(float)
    load, rows = TOWN["load"] + 8_000 * on, {}
    for name, plan in (("given", on), ("stopped", np.where(TOWN["time"] < f"{DAYS[1]} 12:00Z", on, np.nan))):
        rows[name] = backtest(load, {"plan": plan}).forecasts.query("level == 0.9").iloc[-1]
    assert (rows["given"]["lacked"], rows["stopped"]["lacked"]) == ("", "the regressor plan")
    assert rows["stopped"]["upper"] - rows["stopped"]["lower"] > 2 * (rows["given"]["upper"] - rows["given"]["lower"])


def test_weather_forecasts_are_trusted_as_far_as_they_deserve():
    load, observed = TOWN["load"] + 900 * TOWN["temperature"], {"temperature": TOWN["temperature"]}
    blind = mae(load, observed, weather_kind="none")
    assert mae(load, observed, weather_forecasts=runs(TOWN["temperature"])) < 0.5 * blind
    assert mae(load, observed, weather_forecasts=runs(30 * by_day(4))) < 1.05 * blind


def test_a_spiky_load_gets_a_skewed_band_within_its_bounds():
    rng = np.random.default_rng(5)
    load = 0.2 + rng.exponential(size=len(TOWN)) ** 2 * (0.2 + (HOUR > 16))
    result = backtest(load)
    band = result.forecasts.query("level == 0.9")
    assert min(result.forecasts["lower"].min(), result.scenarios()["load"].min()) == 0
    assert (band["upper"] - band["mean"]).mean() > 3 * (band["mean"] - band["lower"]).mean()
    assert band["mean"].mean() == pytest.approx(load[-1_400:].mean(), rel=0.15)
    assert result.quantiles(0.5)["load"].mean() < 0.8 * band["mean"].mean()

    capped = backtest(load, settings={"series": {"load": {"minimum": 0.2, "maximum": 4}}})
    values = np.append(capped.forecasts[["mean", "lower", "upper"]], capped.scenarios()["load"])
    assert (values.min(), values.max()) == (0.2, 4)
    assert backtest(load - 0.3).forecasts["lower"].min() < 0


def test_reconciled_parts_add_up_within_their_bounds():
    rng = np.random.default_rng(6)
    parts = {"a": TOWN["load"], "b": 3_000 * rng.exponential(size=len(TOWN)) * (by_day(7) > 0.8)}
    load = pd.concat([TOWN[["time"]].assign(series=name, load=values) for name, values in parts.items()])
    settings = {"series": {"ab": {"sum_of": ["a", "b"]}, "b": {"maximum": 300}}}
    result = ppc.backtest(load, *DAYS, settings=settings)
    means = result.forecasts.pivot_table("mean", "time", "series")
    np.testing.assert_allclose(means["ab"], means["a"] + means["b"])
    assert result.scenarios().query("series == 'b'")["load"].between(0, 300).all()


def test_a_hole_widens_the_band_by_what_holes_have_cost():
    def width(load):
        band = ppc.forecast(TOWN[["time"]].assign(load=load), issue_date="2019-08-20").forecasts.query("level == 0.9")
        return (band["upper"] - band["lower"]).mean()

    is_hole = TOWN["time"].between("2019-08-19 13:00Z", "2019-08-20 09:00Z")
    rng = np.random.default_rng(8)
    # The first load's shape follows yesterday's, while yesterday says nothing of the second.
    loads = 500 + rng.normal(size=(len(TOWN) // 24, 24)).cumsum(axis=0).ravel(), 500 + rng.normal(size=len(TOWN))
    following, independent = (width(pd.Series(load).mask(is_hole)) / width(load) for load in loads)
    assert following > 1.25 > independent


def test_the_online_regression_is_a_ridge_and_ignores_idle_terms():
    rng = np.random.default_rng(0)
    terms, usable = rng.normal(size=(40, 24, 3)), np.ones(40, bool)
    response = terms @ [1, -2, 0.5] + 0.1 * rng.normal(size=(40, 24))
    fit = fit_online(terms, response, usable, np.zeros(3), np.inf, 2, 1e9, State())
    np.testing.assert_allclose(fit[30], np.linalg.lstsq(terms[:29].reshape(-1, 3), response[:29].ravel())[0], atol=1e-6)
    padded = np.insert(terms, 1, 0, axis=2)
    np.testing.assert_array_equal(
        apply_online(padded, fit_online(padded, response, usable, np.zeros(4), np.inf, 2, 1e9, State())),
        apply_online(terms, fit),
    )
