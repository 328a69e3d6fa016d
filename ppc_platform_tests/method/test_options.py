import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from ppc_platform import CurveRegression
from ppc_platform.method.selection import lasso, ridge
from ppc_platform_tests.method.test_regression import curves


def test_lasso_finds_sparse_terms_and_ridge_shrinks_noise():
    rng = np.random.default_rng(0)
    regressors = rng.normal(size=(300, 10)) * np.logspace(0, -2, 10)
    truth = np.zeros((2, 10))
    truth[0, [0, 9]] = 2, 300
    responses = regressors @ truth.T + rng.normal(size=(300, 2))
    plain = np.linalg.lstsq(regressors, responses)[0].T
    for fit in (lasso, ridge):
        np.testing.assert_allclose(fit(regressors, responses)[0, [0, 9]], [2, 300], rtol=0.1)
        assert np.abs(fit(regressors, responses)[1]).sum() < 0.5 * np.abs(plain[1]).sum()
    assert (lasso(regressors, responses) == 0).sum() >= 10


@pytest.mark.parametrize("selection", ["aic", "lasso", "ridge"])
@pytest.mark.parametrize("points", [1, 7, 96])
def test_every_selection_works_on_any_grid(selection, points):
    X, Y = curves(700, y_points=points, x_points=3 * points + 4)
    model = CurveRegression(selection=selection).fit(X[:300], Y[:300])
    lower, upper = model.predict_band(X[300:])
    assert model.score(X[300:], Y[300:]) > 0.7
    assert 0.78 < ((lower <= Y[300:]) & (Y[300:] <= upper)).all(axis=1).mean() < 0.97


def test_the_exact_envelope_is_the_limit_of_the_draws():
    X, Y = curves(100)
    exact, drawn = (
        np.diff(CurveRegression(envelope=kind, draws=200_000).fit(X, Y).predict_band(X[0]), axis=0)
        for kind in ("exact", "draws")
    )
    assert (drawn <= exact).all()
    assert (drawn > 0.97 * exact).all()


def test_chosen_draws_cover_the_training_curves_best():
    X, Y = curves(500)

    def miss(draws):
        lower, upper = CurveRegression(draws=draws).fit(X, Y).predict_band(X)
        return abs(((lower <= Y) & (upper >= Y)).all(axis=1).mean() - 0.9)

    assert miss("loo") <= min(miss(500), miss(5_000), miss(20_000)) < miss(50)


def test_it_is_a_scikit_learn_estimator():
    model = CurveRegression(selection="ridge", draws="loo")
    assert clone(model).get_params() == model.get_params()
    assert GridSearchCV(model, {"selection": ["aic", "ridge"]}, cv=2).fit(*curves(100)).best_score_ > 0.6
