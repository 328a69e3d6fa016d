"""The terms of each equation: by backward elimination on AIC, which refits nothing, or by Lasso or Ridge."""

import warnings

import numpy as np

from ppc_platform.method.arrays import Floats, Integers, compiled

# Keeps the logarithm finite for an equation that fits exactly.
_EXACT_FIT = 1e-24
# Relative to a score's own variance, less than this beyond the earlier scores is collinearity.
_COLLINEAR = 1e-12
_FOLDS = 5
_RIDGE_PENALTIES = np.logspace(-6, 2, 33)
_LASSO_SHARES = np.logspace(0, -3, 16)


def eliminate_by_aic(regressor_scores: Floats, response_scores: Floats) -> Floats:
    """Regress each response score (ξ) on the regressor scores (η) that AIC keeps.

    Equation j always keeps η(j). Returns coefficients (equations, candidates), zero where a term was dropped.
    """
    norms = np.linalg.norm(regressor_scores, axis=0)
    unit_scores = regressor_scores / norms
    gram = unit_scores.T @ unit_scores
    usable = np.flatnonzero(_independent(gram))
    if len(usable) < len(gram):
        unit_scores, gram = unit_scores[:, usable], gram[np.ix_(usable, usable)]
    inverse = np.linalg.inv(gram)
    full = inverse @ (unit_scores.T @ response_scores)
    # One step of refinement wins back the digits that the Gram matrix costs.
    residuals = response_scores - unit_scores @ full
    full += inverse @ (unit_scores.T @ residuals)
    squares = np.maximum(np.square(residuals).sum(axis=0), _EXACT_FIT * np.square(response_scores).sum(axis=0))

    coefficients = np.zeros((response_scores.shape[1], len(norms)))
    coefficients[:, usable] = _eliminate(inverse, np.ascontiguousarray(full.T), squares, usable, len(unit_scores))
    return np.asarray(coefficients / norms)


@compiled
def _independent(gram: Floats) -> Floats:
    """Mark with 1 the columns that are not combinations of earlier ones, by a Cholesky sweep."""
    size = len(gram)
    rest = gram.copy()
    marks = np.zeros(size)
    for pivot in range(size):
        if rest[pivot, pivot] > _COLLINEAR:
            marks[pivot] = 1.0
            for row in range(pivot + 1, size):
                factor = rest[pivot, row] / rest[pivot, pivot]
                for column in range(row, size):
                    rest[row, column] -= factor * rest[pivot, column]
    return marks


@compiled
def _eliminate(inverse: Floats, full: Floats, squares: Floats, terms: Integers, count: int) -> Floats:
    """Dropping term k adds b(k)² / inverse(k, k) to the RSS and is a rank-one update of the inverse.

    Only the diagonal and the dropped term's row are ever read, so updates are kept as vectors, not applied.
    """
    equations, size = full.shape
    result = full.copy()
    updates = np.empty((size, size))
    # AIC falls while N log(new RSS / RSS) < 2.
    tolerated = np.expm1(2.0 / count)
    for equation in range(equations):
        coefficients = result[equation]
        diagonal = np.diag(inverse).copy()
        kept = np.ones(size, np.bool_)
        rss = squares[equation]
        for step in range(size):
            weakest, increase = -1, rss * tolerated
            for term in range(size):
                if kept[term] and terms[term] != equation and coefficients[term] ** 2 < increase * diagonal[term]:
                    weakest, increase = term, coefficients[term] ** 2 / diagonal[term]
            if weakest < 0:
                break
            update = inverse[weakest].copy()
            for earlier in range(step):
                weight = updates[earlier, weakest]
                for term in range(size):
                    update[term] -= weight * updates[earlier, term]
            root = np.sqrt(diagonal[weakest])
            shift = coefficients[weakest] / root
            for term in range(size):
                entry = update[term] / root
                updates[step, term] = entry
                coefficients[term] -= shift * entry
                diagonal[term] -= entry * entry
            kept[weakest] = False
            rss += increase
        for term in range(size):
            if not kept[term]:
                coefficients[term] = 0.0
    return result


def ridge(regressor_scores: Floats, response_scores: Floats) -> Floats:
    """Coefficients (equations, candidates). Each equation takes the penalty with the least leave-one-out error."""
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
