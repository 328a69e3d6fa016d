import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

from ppc_platform.models.baselines.arma import Arma
from ppc_platform.models.baselines.splines import choose_penalty, cyclic, smooth
from ppc_platform_tests.homes import backfill, new_warehouse, query, table


def test_arma_finds_its_order_and_forecasts_as_statsmodels_does():
    errors = lfilter([1, 0.5], [1, -0.8], np.random.default_rng(0).normal(size=20_000))
    arma = Arma.fit(errors, [(1, 0), (1, 1), (3, 0)])
    np.testing.assert_allclose([*arma.ar, *arma.ma], [1, -0.8, 1, 0.5], atol=0.03)
    expected = ARIMA(errors[-48:], order=(1, 0, 1), trend="n").filter([-arma.ar[1], arma.ma[1], arma.variance])
    forecast = expected.get_forecast(10)
    np.testing.assert_allclose(arma.forecast(errors[-48:], 10), [forecast.predicted_mean, forecast.se_mean], atol=1e-6)


def test_smoothing_follows_the_data():
    rng = np.random.default_rng(0)
    wavy, straight = rng.random((2, 600))
    truth = np.sin(6 * np.pi * wavy) + straight
    terms = [cyclic(wavy, 24), smooth(straight, straight, 12)]
    design, response = np.hstack([term.columns for term in terms]), truth + 0.3 * rng.normal(size=600)
    penalty = choose_penalty(terms, design, response)
    fitted = design @ np.linalg.solve(design.T @ design + penalty, design.T @ response)
    assert np.abs(fitted - truth).mean() < 0.06
    assert penalty[30, 30] > 100 * penalty[5, 5]


def test_a_smooth_is_straight_beyond_its_data():
    values = np.array([1.0, 2, 3, 4])
    curve = smooth(values, np.array([0.0, 1]), 6).columns @ np.arange(6) ** 3
    np.testing.assert_allclose(np.diff(curve, 2), 0, atol=1e-9)


@pytest.mark.parametrize("model", ["gam", "sar", "sarx"])
def test_baselines_beat_last_week_with_intervals_near_their_level(filled, model):
    filled = new_warehouse(
        filled.home.path, '[keep]\nbands = ["pointwise"]\nscenarios = false\nquantile_curves = false'
    )
    backfill(filled, "2019-09-16", "2019-10-02", models=(model, "naive"))
    scores = table(filled, "scores").query("days == 'all'")
    own = scores.query("band == 'pointwise' and level == 0.9").squeeze()
    assert own["mape"] < 0.8 * scores.query("model == 'naive'")["mape"].iloc[0]
    assert 0.75 < own["pointwise_coverage"] <= 1


def test_naive_repeats_last_week_on_any_day(filled):
    (forecast,) = backfill(filled, "2019-07-14", models=("naive",))
    assert list(forecast.mean) == list(query(filled, "FROM load_curves WHERE issue_date = '2019-07-07'")["load"][0])


def test_the_methods_options_come_from_the_settings(filled):
    (default,) = backfill(filled, "2019-06-19", models=("ppc",))
    # Without the calibrated band, no earlier day has to be replayed.
    keep = '[keep]\nbands = ["chi2", "ecdf_r"]\nscenarios = false\n'
    tuned = new_warehouse(filled.home.path, keep + '[ppc]\nselection = "ridge"\nenvelope = "exact"\nresamples = "loo"')
    (changed,) = backfill(tuned, "2019-06-19", models=("ppc",))
    band = next(band for band in changed.bands if band.name == "chi2")
    np.testing.assert_allclose(band.upper - changed.mean, changed.mean - band.lower)
    assert not np.allclose(changed.mean, default.mean)
