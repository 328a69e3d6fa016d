"""Curve-to-curve regression with probabilistic predictors for curves (Xu, Chen, Goude and Yao)."""

from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags

from ppc_platform.method import fitting
from ppc_platform.method.arrays import Floats

MIN_CURVES = fitting.MIN_CURVES


class CurveRegression(fitting.Regression, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Predict a curve from curves, with sets, bands and quantile curves around the prediction.

    Curves are rows. X and Y may have any numbers of points; results are in the units of Y. A `method` is
    "chi2", "ecdf" or "ecdf_r", and a `level` is the nominal probability.

    Parameters
    ----------
    selection : "aic" for backward elimination, or "lasso" or "ridge" with cross-validated penalties.
    standardize : scale every point of X and Y to unit variance. They are always centred.
    max_candidates : most regressor scores (η) offered to each equation; never more than half the curves.
    share : the dimension keeps at least this share of the sum of the singular values.
    draws : normal draws behind the χ² set, or "loo" to choose their number from the training curves.
    envelope : "draws" for the χ² band of the paper, or "exact" for that of the whole ellipsoid, which is wider.
    resamples : K of the ECDF-R set, or "loo" to choose it from `resample_grid` by leave-one-out.
    random_state : seed of the draws and resamples; None takes a new one at each fit.

    Attributes
    ----------
    dimension_ : response directions kept (d̂), from `gap_dimension_` (d̃1) and `share_dimension_` (d̃2).
    selected_ : (dimension, candidates), true for the terms of each equation (π̂).
    coefficients_ : (dimension, candidates), from regressor scores to response scores (b̂).
    residuals_, covariance_ : the score residuals (curves, dimension) and their covariance (Σ̂).
    covariance_repaired_ : whether the paper's Σ̂ was not positive definite.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 3)) @ rng.normal(size=(3, 24))
    >>> Y = 2 * X + 0.1 * rng.normal(size=(200, 24))
    >>> model = CurveRegression().fit(X[:190], Y[:190])
    >>> lower, upper = model.predict_band(X[190:], level=0.9)
    >>> model.predict(X[190:]).shape, lower.shape
    ((10, 24), (10, 24))
    """

    def predict(self, X: ArrayLike) -> Floats:
        """The mean curves, (rows, points)."""
        if not hasattr(self, "sets_"):
            raise NotFittedError("this CurveRegression is not fitted yet: call fit(X, Y) first")
        return super().predict(X)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output, tags.target_tags.single_output = True, False
        return tags
