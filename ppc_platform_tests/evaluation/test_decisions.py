import numpy as np
import pandas as pd
import pytest

from ppc_platform.evaluation.comparison import compare_models
from ppc_platform.evaluation.scores import crps
from ppc_platform_tests.homes import backfill, ppc, table


def test_crps_is_the_energy_form():
    rng = np.random.default_rng(0)
    scenarios, actual = rng.normal(size=(30, 4)), rng.normal(size=4)
    expected = np.abs(scenarios - actual).mean() - np.abs(scenarios[:, None] - scenarios).mean() / 2
    assert crps(scenarios, actual) == pytest.approx(expected)


def test_the_derived_exports_agree_with_the_scenarios(filled):
    (forecast,) = backfill(filled, "2019-01-15", models=("adaptive",))
    curves = table(filled, "export", "scenarios").pivot(index="scenario", columns="time", values="load").to_numpy()
    assert curves.shape == (365, 48)
    assert np.corrcoef(curves[:, 30], curves[:, 31])[0, 1] > 0.8

    median = table(filled, "export", "quantiles", "--quantile", "0.5")["load"]
    np.testing.assert_allclose(median, np.median(curves, axis=0))
    totals = table(filled, "export", "totals").set_index("quantile")
    assert totals.loc[0.5, "peak"] == pytest.approx(np.median(curves.max(axis=1)))
    assert totals.loc[0.05, "energy"] < forecast.mean.sum() / 2 < totals.loc[0.95, "energy"]
    chances = table(filled, "export", "exceedance", "--above", totals.loc[0.75, "peak"])
    assert chances["probability"].max() <= chances["window_probability"][0] == pytest.approx(0.25, abs=0.02)
    times = table(filled, "export", "peak-times")["probability"]
    assert times.sum() == pytest.approx(1)
    assert abs(times.argmax() - forecast.mean.argmax()) <= 1


def test_breakdowns_add_up_and_a_real_difference_is_found(filled):
    backfill(filled, "2019-05-20", "2019-06-20", models=("adaptive", "naive"))
    chosen = "model == 'adaptive' and level == 0.9 and days == 'all'"
    overall = table(filled, "scores").query(chosen).squeeze()
    for by in ("month", "weekday", "group", "lead"):
        parts = table(filled, "scores", "--by", by).query(chosen)
        assert parts[by].is_unique
        for measure in ("mape", "mae", "bias", "interval_score"):
            assert np.average(parts[measure], weights=parts["n"]) == pytest.approx(overall[measure])
    assert "No scored forecast" in ppc(filled, "scores", "--by", "lead", "--model", "gam").stderr
    result = table(filled, "compare", "adaptive", "naive").squeeze()
    assert (result["n"], result["high"] < 0, result["p_value"] < 0.01) == (32, True, True)
    assert "backfill both" in ppc(filled, "compare", "adaptive", "gam", fails=True).stderr


def test_equal_models_seldom_differ():
    rng, days = np.random.default_rng(0), pd.date_range("2019-01-01", periods=200)
    index = pd.MultiIndex.from_product(
        [range(100), ["none"], days, ["a", "b"]], names=["series", "weather", "issue_date", "model"]
    )
    scores = pd.DataFrame({"mae": rng.exponential(size=len(index))}, index).reset_index()
    assert 0.01 <= (compare_models(scores, "a", "b", "mae")["p_value"] < 0.05).mean() <= 0.11
