"""The paper's method the plain way, with a statsmodels OLS for every term tried."""

import numpy as np
import statsmodels.api as sm
from scipy.stats import chi2


def fit_with_bands(X, Y, x, levels, draws=5_000):
    count = len(Y)
    x_mean, x_scale, y_mean, y_scale = X.mean(0), X.std(0, ddof=1), Y.mean(0), Y.std(0, ddof=1)
    X, Y = (X - x_mean) / x_scale, (Y - y_mean) / y_scale
    left, values, right = np.linalg.svd(Y.T @ X / count, full_matrices=False)
    most = min(48, round(count / 2))
    by_gap = 1 + np.argmin((values[1:] / values[:-1])[:most])
    dimension = max(by_gap, 1 + np.searchsorted(np.cumsum(values), 0.999 * values.sum()))
    basis, directions = left.T[:dimension], right[: max(dimension, most)]
    scores, new_scores = X @ directions.T, (x.ravel() - x_mean) / x_scale @ directions.T

    predicted, residuals, selected = [], [], []
    for equation, response in enumerate(basis @ Y.T):
        kept = list(range(len(directions)))
        best = sm.OLS(response, scores).fit()
        while len(kept) > 1:
            trials = [[term for term in kept if term != drop] for drop in kept if drop != equation]
            fit, terms = min(((sm.OLS(response, scores[:, t]).fit(), t) for t in trials), key=lambda pair: pair[0].aic)
            if fit.aic >= best.aic:
                break
            best, kept = fit, terms
        predicted.append(new_scores[kept] @ best.params)
        residuals.append(best.resid)
        selected.append(set(kept))

    freedom = np.array([[count - len(first | second) for first in selected] for second in selected])
    variances, axes = np.linalg.eigh(np.array(residuals) @ np.array(residuals).T / freedom)
    normal = np.random.default_rng(0).standard_normal((draws, dimension))
    mean = y_mean + np.array(predicted) @ basis * y_scale
    curves = mean + normal * np.sqrt(np.maximum(variances, 0)) @ axes.T @ basis * y_scale
    sets = [curves[np.square(normal).sum(axis=1) <= chi2.ppf(level, dimension)] for level in levels]
    return mean, [(members.min(axis=0), members.max(axis=0)) for members in sets]
