import subprocess
import sys

import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.base import clone
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ppc_platform import CurveRegression
from ppc_platform.method.selection import eliminate_by_aic
from ppc_platform.method.sets import resamples_needed


def curves(count, seed=0, x_points=20, y_points=12):
    rng = np.random.default_rng(seed)
    x_basis, y_basis = rng.normal(size=(4, x_points)), rng.normal(size=(4, y_points))
    scores = rng.normal(size=(count, 4))
    X = scores @ x_basis + 0.1 * rng.normal(size=(count, x_points))
    return X, 100 + (scores + 0.5 * rng.normal(size=scores.shape)) @ y_basis


@pytest.mark.parametrize("seed", range(4))
def test_elimination_equals_refitting(seed):
    rng = np.random.default_rng(seed)
    regressors = rng.normal(size=(40, 8)) @ rng.normal(size=(8, 8))
    responses = regressors[:, 3:6] + 2 * rng.normal(size=(40, 3))
    for equation, found in enumerate(eliminate_by_aic(regressors, responses)):
        kept = list(range(8))
        while True:
            options = [kept] + [[k for k in kept if k != drop] for drop in kept if drop != equation]
            best = min(options, key=lambda terms: sm.OLS(responses[:, equation], regressors[:, terms]).fit().aic)
            if best == kept:
                break
            kept = best
        assert list(np.flatnonzero(found)) == kept
        np.testing.assert_allclose(found[kept], sm.OLS(responses[:, equation], regressors[:, kept]).fit().params)


@pytest.mark.parametrize("method", ["chi2", "ecdf", "ecdf_r"])
def test_sets_hold_new_curves_at_their_level_and_bands_nest(method):
    X, Y = curves(4000)
    model = CurveRegression().fit(X[:2000], Y[:2000])
    for level in (0.4, 0.9):
        assert model.contains(X[2000:], Y[2000:], level, method).mean() == pytest.approx(level, abs=0.04)
    (inner_low, inner_high), (low, high) = (model.predict_band(X[:3], level, method) for level in (0.4, 0.9))
    assert (low <= inner_low).all()
    assert (inner_high <= high).all()


def test_quantile_curves_are_members_on_the_edge_of_the_band():
    X, Y = curves(200)
    model = CurveRegression().fit(X, Y)
    quantiles = model.predict_quantile_curves(X[0])[0]
    lower, upper = model.predict_band(X[0])
    assert quantiles.shape == (3, 12)
    assert model.contains(X[0], quantiles).all()
    assert (np.isclose(quantiles, lower, rtol=1e-8) | np.isclose(quantiles, upper, rtol=1e-8)).any(axis=1).all()


def test_a_curve_far_outside_the_kept_directions_is_not_in_the_set():
    X, Y = curves(200)
    model = CurveRegression().fit(X, Y)
    unseen = np.linalg.svd(model.response_basis_)[2][-1] * model.y_scale_
    assert list(model.contains(X[0], model.predict(X[0]) + np.outer([0, 50], unseen))) == [True, False]


def test_leave_one_out_equals_building_each_band():
    rng = np.random.default_rng(1)
    residuals, basis = rng.normal(size=(15, 3)), rng.normal(size=(3, 6))
    whitener, radius = np.triu(rng.normal(size=(3, 3))), 9.0
    picks = rng.integers(15, size=(60, 3))
    spares = (picks + rng.integers(1, 15, size=picks.shape)) % 15
    outcomes = residuals @ basis + 0.01 * rng.normal(size=(15, 6))

    def inside(scores):
        return np.square(scores @ whitener).sum(axis=1) <= radius

    def held(row, size):
        resampled = np.take_along_axis(residuals, np.where(picks == row, spares, picks)[:size], axis=0)
        scores = np.vstack([np.delete(residuals, row, axis=0), resampled])
        members = scores[inside(scores)] @ basis
        return ((members.min(axis=0) <= outcomes[row]) & (outcomes[row] <= members.max(axis=0))).all()

    expected = [next((size for size in range(61) if held(row, size)), 61) for row in range(15)]
    assert len(set(expected)) > 3
    assert list(resamples_needed(outcomes, residuals, inside(residuals), picks, spares, basis, whitener, radius)) == (
        expected
    )


def test_leave_one_out_resamples_less_with_more_curves():
    few, many = (CurveRegression(resamples="loo").fit(*curves(n)).sets_.size(0.9, "ecdf_r") for n in (60, 3000))
    assert few > many == 0


def test_constant_points_are_predicted_and_ignored():
    X, Y = curves(80)
    X[:, 2], Y[:, 5] = 0.1, 0.3
    model = CurveRegression().fit(X, Y)
    np.testing.assert_allclose(np.array(model.predict_band(X[:2]))[..., 5], 0.3)
    np.testing.assert_allclose(
        model.predict(X), CurveRegression().fit(np.delete(X, 2, 1), Y).predict(np.delete(X, 2, 1))
    )


def test_an_exact_relation_is_recovered():
    X, _ = curves(60, x_points=5)
    Y = X @ np.random.default_rng(0).normal(size=(5, 3))
    np.testing.assert_allclose(CurveRegression().fit(X, Y).predict_band(X), [Y, Y], atol=1e-6)


@pytest.mark.parametrize("count", range(5, 12))
def test_few_noisy_curves_still_give_a_band_with_width(count):
    rng = np.random.default_rng(count)
    X, Y = rng.normal(size=(count, 30)), rng.normal(size=(count, 20))
    lower, upper = CurveRegression().fit(X, Y).predict_band(X[0])
    assert (upper - lower > 1e-3).all()


X, Y = curves(30)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.fit(X[:4], Y[:4]), "at least 5"),
        (lambda m: m.fit(X, Y[:20]), "pair up"),
        (lambda m: m.fit(X[0], Y), "shape"),
        (lambda m: m.fit(np.where(X > 2, np.nan, X), Y), "NaN"),
        (lambda m: m.fit(X, np.ones_like(Y)), "same curve"),
        (lambda m: m.fit([["a"]], Y), "numbers"),
        (lambda m: m.predict(X), "not fitted"),
        (lambda m: m.fit(X, Y).predict(X[:, :3]), "fitted on 20"),
        (lambda m: m.fit(X, Y).predict_band(X, level=90), "between 0 and 1"),
        (lambda m: m.fit(X, Y).predict_band(X, method="normal"), "one of chi2"),
        (lambda m: m.fit(X, Y).predict_band(X, level=0.01, method="ecdf"), "too few"),
        (lambda m: m.set_params(draws=0).fit(X, Y), "draws"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(CurveRegression())


def test_the_library_loads_neither_dagster_nor_duckdb():
    code = "import sys; from ppc_platform import CurveRegression; print({'dagster', 'duckdb'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_it_works_in_scikit_learns_tools():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(120, 3)) @ rng.normal(size=(3, 12))
    Y = 2 * X + 0.05 * rng.normal(size=X.shape)
    pipeline = make_pipeline(StandardScaler(), clone(CurveRegression(share=0.99)))
    assert cross_val_score(pipeline, X, Y, cv=3).min() > 0.95
    np.testing.assert_equal(CurveRegression().fit(X, y=Y).predict(X), CurveRegression().fit(X, Y=Y).predict(X))
    with pytest.raises(TypeError, match="once"):
        CurveRegression().fit(X, Y, Y=Y)
