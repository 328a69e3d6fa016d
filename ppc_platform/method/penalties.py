"""Lasso and Ridge in place of AIC. Each equation takes the penalty with the least cross-validation error."""

import warnings

import numpy as np

from ppc_platform.method.arrays import Floats

_FOLDS = 5
_RIDGE_PENALTIES = np.logspace(-6, 2, 33)
_LASSO_SHARES = np.logspace(0, -3, 16)


def ridge(regressor_scores: Floats, response_scores: Floats) -> Floats:
    """Coefficients (equations, candidates), by leave-one-out."""
    from sklearn.linear_model import RidgeCV

    norms = np.linalg.norm(regressor_scores, axis=0)
    # The intercept is zero, but fitting it makes leave-one-out allow for the centring.
    search = RidgeCV(_RIDGE_PENALTIES, alpha_per_target=True).fit(regressor_scores / norms, response_scores)
    return np.asarray(np.atleast_2d(search.coef_) / norms)


def lasso(regressor_scores: Floats, response_scores: Floats) -> Floats:
    """Coefficients (equations, candidates), by five folds of consecutive curves."""
    norms = np.linalg.norm(regressor_scores, axis=0)
    scores, rows = regressor_scores / norms, np.arange(len(regressor_scores))
    coefficients = []
    for response in response_scores.T:
        penalties = max(np.abs(scores.T @ response).max() / len(rows), 1e-30) * _LASSO_SHARES
        errors = np.zeros(len(penalties))
        for held in np.array_split(rows, _FOLDS):
            path = _lasso_path(np.delete(scores, held, axis=0), np.delete(response, held), penalties)
            errors += np.square(scores[held] @ path - response[held, None]).sum(axis=0)
        coefficients.append(_lasso_path(scores, response, penalties[: errors.argmin() + 1])[:, -1])
    return np.asarray(np.array(coefficients) / norms)


def _lasso_path(scores: Floats, response: Floats, penalties: Floats) -> Floats:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import lasso_path

    with warnings.catch_warnings():
        # The smallest penalties may converge slowly on few curves, where cross-validation rejects them anyway.
        warnings.simplefilter("ignore", ConvergenceWarning)
        products = {"precompute": scores.T @ scores, "Xy": scores.T @ response}
        response = np.ascontiguousarray(response)
        path = lasso_path(np.asfortranarray(scores), response, alphas=penalties, check_input=False, **products)[1]
    return np.asarray(path)
