import sys

import numpy as np
import pandas as pd
import pytest

import ppc_platform as ppc
from ppc_platform.models.pretrained.context import MOST_DAYS_AHEAD, Context
from ppc_platform.models.pretrained.model import forecast_context
from ppc_platform.models.pretrained.weights import SHIPPED, band_terms, load_weights
from ppc_platform_tests.shared_data import shared

DATA = ppc.example_data().query("time >= '2025-04-01 00:00Z'")
LOAD, WEATHER = DATA[["time", "load"]], DATA[["time", "temperature"]]
CHOICES = [{"model": "pretrained"}, {}, {"settings": {"adaptive": {"light": True}}}]


def edges(result, series=None):
    rows = result.forecasts if series is None else result.forecasts.query("series == @series")
    return rows[["mean", "lower", "upper"]].to_numpy()


def test_the_weights_are_small_plain_arrays():
    assert SHIPPED.stat().st_size < 5e6
    with np.load(SHIPPED, allow_pickle=False) as stored:
        assert all(np.isfinite(stored[name]).all() for name in stored)


@pytest.mark.parametrize("options", CHOICES)
def test_a_forecast_with_bands_goes_out_from_two_days_and_says_so(options):
    load = LOAD.dropna()
    result = ppc.forecast(load[-48:], weather=WEATHER, **options)
    assert set(result.forecasts["lacked"]) == {"a longer history (it has 2 days of load)"}
    assert set(result.forecasts["weather"]) == {"forecast"}
    widths = (result.forecasts["upper"] - result.forecasts["lower"]).to_numpy().reshape(3, 24)
    assert (np.diff(widths, axis=0, prepend=0) > 0).all()
    assert result.scenarios()["scenario"].nunique() == 100
    with pytest.raises(ppc.BadInput, match="needs 2 whole days of load before the issue time, and has 1"):
        ppc.forecast(load[-40:], **options)
    assert set(ppc.forecast(load[-14 * 24 :], **options).forecasts["lacked"]) == {""}


@pytest.mark.parametrize("options", CHOICES[1:])
def test_a_young_series_has_reasons_and_updates(options):
    load = LOAD[LOAD["time"].between("2025-06-20 10:00Z", "2025-06-25 04:00Z", inclusive="left")]
    noon = ppc.forecast(load, weather=WEATHER, issue_date="2025-06-24", **options)
    np.testing.assert_allclose(noon.contributions().groupby("time")["value"].sum(), noon.forecasts["mean"][:24])
    update = ppc.forecast(load, weather=WEATHER, update_at="06:00", **options).forecasts.query("level == 0.9")
    assert len(update) == 6
    assert np.abs(update["mean"].to_numpy() / LOAD.set_index("time")["load"][update["time"]] - 1).max() < 0.15


def test_the_pretrained_expert_has_all_the_weight_until_others_have_earned_some():
    made = ppc.backtest(LOAD, "2025-04-03", "2025-06-28", weather=WEATHER)._made
    weights = np.array([forecast.fitted.arrays["expert_weights"][0] for forecast in made])
    assert weights[0] == 1
    assert weights[:4].min() > 0.8
    assert weights[-20:].mean() < 0.8


@pytest.mark.parametrize("options", CHOICES[::2])
def test_neither_the_unit_nor_the_other_series_change_a_forecast(options):
    kilowatts, megawatts = LOAD.assign(series="kW"), LOAD.assign(series="MW", load=LOAD["load"] / 1_000)
    other = LOAD[-500:].assign(series="other", load=LOAD["load"] % 77)
    together = ppc.forecast(pd.concat([other, kilowatts, megawatts]), weather=WEATHER, **options)
    np.testing.assert_array_equal(edges(together, "kW"), edges(ppc.forecast(kilowatts, weather=WEATHER, **options)))
    np.testing.assert_allclose(edges(together, "MW") * 1_000, edges(together, "kW"), rtol=1e-5)


@pytest.mark.parametrize(("level", "dead_days"), [(0, 3), (100, 3), (0, 27)])
def test_a_meter_that_is_live_before_its_site_does_not_blow_up_later_bands(level, dead_days):
    load = LOAD.dropna()[-30 * 24 - 6 :].copy()
    load.iloc[: dead_days * 24, 1] = level
    options = {"settings": {"adaptive": {"light": True}, "checks": {"set_suspects_aside": False}}}
    for result in (ppc.forecast(load, **options), ppc.forecast(load[:-6], update_at="06:00", **options)):
        assert result.forecasts.query("level == 0.9")["upper"].max() < 20 * load["load"].max()
        quantiles = result.quantiles([0.1, 0.9, 0.99]).groupby("quantile")["load"].mean()
        assert quantiles[0.1] < quantiles[0.9] < quantiles[0.99] < 20 * load["load"].max()


def test_very_late_load_after_a_short_history_is_refused_for_what_it_is():
    with pytest.raises(ppc.BadInput, match="lacks the last 5 days of load, and a weekly profile needs 14 whole days"):
        ppc.forecast(LOAD.dropna()[-72:], issue_date="2025-07-05")


@pytest.mark.parametrize("slots", [24, 96])
def test_a_band_for_one_instant_is_about_its_quantiles(slots):
    one, day = (
        load_weights(None).band_factors(band_terms(slots, n, 20, (0.6, 0.2)), (0.9,)).item() for n in (1, slots)
    )
    assert 0.6 < one < 1.2 < day


def windy_context(rng, slots, days, hour=12.0):
    """A daily shape less a wind farm, with ten days to forecast."""
    count = (days + MOST_DAYS_AHEAD) * slots
    weather, time = np.full((5, count), np.nan), np.arange(count) / slots
    weather[1] = 6 + 3 * np.sin(time * 2.3) + 2 * np.sin(time * 0.9 + 1)
    truth = 10 + 3 * np.sin(2 * np.pi * time) - 8 / (1 + np.exp(6 - weather[1])) + 0.2 * rng.normal(size=count)
    calendar = np.zeros((7, count), np.int64)
    calendar[1] = time.astype(int) % 7
    return Context(np.where(time < days, truth, np.nan), weather, calendar, slots, hour, 0.0, 0.0), truth


@pytest.mark.parametrize(("slots", "hour"), [(24, 0.0), (48, 9.5), (96, 23.75)])
def test_it_takes_any_step_and_issue_time_gaps_and_late_load_ten_days_ahead(slots, hour):
    rng = np.random.default_rng(slots)
    context, truth = windy_context(rng, slots, 30, hour)
    context.load[rng.random(len(truth)) < 0.1] = context.load[28 * slots :] = context.load[3::slots] = np.nan
    targets = np.arange(30 * slots, len(truth))
    told, blind = (
        forecast_context(each, targets, load_weights(None), (0.9,), slots)
        for each in (context, context._replace(weather=context.weather * np.nan))
    )
    assert (np.diff(told.values) >= 0).all()
    errors = [np.abs(own.median - truth[targets]).mean() for own in (told, blind)]
    assert errors[0] < 0.7 < 1.5 < errors[1]
    assert told.expected_error.mean() < 0.6 * blind.expected_error.mean()


@pytest.mark.parametrize("seed", range(12))
def test_odd_contexts_give_finite_ordered_quantiles(seed):
    rng = np.random.default_rng(seed)
    context, _ = windy_context(rng, 24, days := int(rng.choice([2, 3, 56])))
    known = context.load[: days * 24]
    known[:] = [0, -3.5, 1e12 + known, known * 1e-9, known > 9, np.where(known > known.max() - 0.01, 1e6, 1)][seed % 6]
    context.weather[rng.integers(5)] = rng.choice([0, 50])
    context.weather[:, rng.integers(days * 24) :] = np.nan
    own = forecast_context(context, days * 24 + np.arange(48), load_weights(None), (0.5, 0.9999), 24)
    assert np.isfinite(own.values).all()
    assert (np.diff(own.values) >= 0).all()
    assert 0 < own.factors[0] < own.factors[1]
    if seed % 6 < 2:
        np.testing.assert_allclose(own.median, known[0], atol=1e-5)


def test_other_weights_are_used_and_a_wrong_file_is_refused_by_name(tmp_path):
    with np.load(SHIPPED) as stored:
        arrays = dict(stored)
    np.savez(tmp_path / "own.npz", **arrays | {"output bias": arrays["output bias"] + 0.5})
    np.savez(tmp_path / "newer.npz", **arrays | {"format": 2})
    np.savez(tmp_path / "cut.npz", **arrays | {"first": arrays["first"][1:]})
    (tmp_path / "text.npz").write_text("weights")

    def forecast(name, model="adaptive"):
        return ppc.forecast(
            LOAD[-200:], model=model, settings={"pretrained": {"weights": name and str(tmp_path / name)}}
        )

    assert not np.allclose(edges(forecast("own.npz")), edges(forecast(None)))
    for name, cause in {
        "newer.npz": "format 2",
        "cut.npz": "'first' is damaged",
        "text.npz": "",
        "gone": "No such",
    }.items():
        for model in ("adaptive", "pretrained"):
            with pytest.raises(ppc.Refusal, match=f"pretrained.weights is .*{name}.*{cause}"):
                forecast(name, model)


@pytest.mark.parametrize(
    ("name", "options", "most"),
    [
        ("generation", CHOICES[2], (1.057, 1.07)),
        ("public_buildings", CHOICES[0], (1.008, 0.991)),
        ("homes", CHOICES[0], (1.036, 1.049)),
    ],
)
def test_accuracy_on_real_series_has_not_fallen(name, options, most, monkeypatch):
    """The limits are 2% above the measured ratios to Chronos-2, of the MAE and of the pinball loss."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(shared().parent)
    import trials

    fleet, peers = trials.Fleet(shared("fleets", name)), pd.read_csv(shared("fleets", "peers.csv"))
    days, chosen = fleet.days("day"), sorted(fleet.load["series"].unique())[:3]
    load, weather = (rows[rows["time"] > fleet.at("day", days[0], -24 * 60)] for rows in (fleet.load, fleet.weather))
    given = {"weather": weather, "every": fleet.every("day"), **fleet.place, **options}
    result = ppc.backtest(load[load["series"].isin(chosen)], days[0], days[-1], **given)
    theirs = peers.query("fleet == @name and trial == 'day' and peer == 'chronos2'").set_index("series").loc[chosen]
    ratios = trials.errors(fleet, "day", result.quantiles(trials.DECILES)) / theirs[["n", "mae", "pinball"]]
    assert (ratios["n"] == 1).all()
    assert (np.exp(np.log(ratios[["mae", "pinball"]]).mean()) < np.array(most)).all(), np.exp(np.log(ratios).mean())
