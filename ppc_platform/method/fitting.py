"""The regression itself. The platform uses it bare, since scikit-learn is slow to import."""

from dataclasses import dataclass
from numbers import Integral
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ppc_platform.method.arrays import Floats, Mask, as_curves
from ppc_platform.method.depth import most_outlying
from ppc_platform.method.selection import eliminate_by_aic, lasso, ridge
from ppc_platform.method.sets import ErrorSets, Size

MIN_CURVES = 5
_SELECTIONS = {"aic": eliminate_by_aic, "lasso": lasso, "ridge": ridge}
# A singular value this far below the largest is rounding noise.
_NEGLIGIBLE = 1e-11
_SMALLEST_EIGENVALUE = 1e-8


class Regression:
    """`CurveRegression` describes the parameters and the attributes."""

    def __init__(
        self,
        *,
        selection: Literal["aic", "lasso", "ridge"] = "aic",
        standardize: bool = True,
        max_candidates: int = 48,
        share: float = 0.999,
        draws: Size = 5_000,
        envelope: Literal["draws", "exact"] = "draws",
        resamples: Size = 3_000,
        resample_grid: tuple[int, ...] = (0, 800, 1_600, 2_400, 3_200, 4_000, 4_800),
        random_state: int | None = 0,
    ) -> None:
        self.selection = selection
        self.standardize = standardize
        self.max_candidates = max_candidates
        self.share = share
        self.draws = draws
        self.envelope = envelope
        self.resamples = resamples
        self.resample_grid = resample_grid
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike | None = None, *, Y: ArrayLike | None = None) -> Self:
        """Learn from regressor curves X (N, any points) and response curves (N, any points), called y or Y."""
        self._check_settings()
        given = [curves for curves in (y, Y) if curves is not None]
        if len(given) != 1:
            raise TypeError("fit() needs the response curves once, as y or as Y")
        responses, response_scores, fitted_scores = self.fit_mean(X, given[0])
        self.residuals_ = response_scores - fitted_scores
        self.covariance_, self.covariance_repaired_ = residual_covariance(self.residuals_, self.selected_)
        self._largest_remainder = float(self._remainders(responses).max())
        self.sets_ = ErrorSets(
            residuals=self.residuals_,
            errors=(responses - fitted_scores @ self.response_basis_) * self.y_scale_,
            covariance=self.covariance_,
            basis=self._basis_in_units(),
            draws=self.draws,
            exact=self.envelope == "exact",
            resamples=self.resamples,
            resample_grid=tuple(self.resample_grid),
            seed=int(np.random.default_rng().integers(2**63)) if self.random_state is None else self.random_state,
        )
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """The mean curves, (rows, points)."""
        regressors = (as_curves(X, "X", self.n_features_in_) - self.x_mean_) / self.x_scale_
        scores = regressors @ self.regressor_basis_.T @ self.coefficients_.T
        return np.asarray(self.y_mean_ + scores @ self._basis_in_units())

    def predict_band(self, X: ArrayLike, level: float = 0.9, method: str = "chi2") -> tuple[Floats, Floats]:
        """The lower and upper envelopes of the predictive sets, each (rows, points)."""
        mean = self.predict(X)
        lower, upper = self.sets_.envelope(level, method)
        return mean + lower, mean + upper

    def predict_set(self, X: ArrayLike, level: float = 0.9, method: str = "chi2") -> Floats:
        """The curves of the predictive sets, (rows, members, points)."""
        return self.predict(X)[:, None] + self.sets_.members(level, method)

    def predict_quantile_curves(self, X: ArrayLike, level: float = 0.9, method: str = "chi2", count: int = 3) -> Floats:
        """The most outlying curves of each set by extremal depth, most outlying first: (rows, count, points)."""
        mean = self.predict(X)
        _check_count("count", count, 1)
        members = self.sets_.members(level, method)
        return np.asarray(mean[:, None] + members[most_outlying(members, count)])

    def contains(self, X: ArrayLike, Y: ArrayLike, level: float = 0.9, method: str = "chi2") -> Mask:
        """Whether each curve of Y lies in the predictive set of its row of X.

        Its scores must lie in the ellipsoid. Scores are blind to what lies outside the kept directions, so that
        remainder may be at most twice the largest among the training curves.
        """
        mean = self.predict(X)
        outcomes = as_curves(Y, "Y", mean.shape[1])
        if len(mean) not in (1, len(outcomes)):
            raise ValueError(f"X has {len(mean)} curves and Y has {len(outcomes)}: they must pair up")
        errors = (outcomes - mean) / self.y_scale_
        distances = self.sets_.distances(errors @ self.response_basis_.T)
        in_span = self._remainders(errors) <= 2 * self._largest_remainder + 1e-9 * np.linalg.norm(errors, axis=1)
        return np.asarray(in_span & (distances <= self.sets_.radius(level, method) * (1 + 1e-9)))

    def fit_mean(self, X: ArrayLike, Y: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """All that `predict` needs. Returns the scaled responses, their scores, and the fitted scores."""
        regressors, responses = as_curves(X, "X"), as_curves(Y, "Y")
        if len(regressors) != len(responses):
            raise ValueError(f"X has {len(regressors)} curves and Y has {len(responses)}: they must pair up")
        if len(responses) < MIN_CURVES:
            raise ValueError(f"at least {MIN_CURVES} pairs of curves are needed, not {len(responses)}")
        regressors, x_mean, x_scale = _normalize(regressors, self.standardize)
        responses, y_mean, y_scale = _normalize(responses, self.standardize)

        parts = decompose(regressors, responses, self.max_candidates, self.share)
        regressor_scores = regressors @ parts.regressor_basis.T
        response_scores = responses @ parts.response_basis.T
        self.coefficients_ = _SELECTIONS[self.selection](regressor_scores, response_scores)
        self.selected_: Mask = self.coefficients_ != 0

        self.n_curves_, self.n_features_in_ = regressors.shape
        self.x_mean_, self.x_scale_, self.y_mean_, self.y_scale_ = x_mean, x_scale, y_mean, y_scale
        self.singular_values_ = parts.singular_values
        self.gap_dimension_, self.share_dimension_ = parts.gap_dimension, parts.share_dimension
        self.dimension_ = len(parts.response_basis)
        self.response_basis_, self.regressor_basis_ = parts.response_basis, parts.regressor_basis
        return responses, response_scores, regressor_scores @ self.coefficients_.T

    def _basis_in_units(self) -> Floats:
        return np.ascontiguousarray(self.response_basis_ * self.y_scale_)

    def _remainders(self, curves: Floats) -> Floats:
        return np.asarray(np.linalg.norm(curves - curves @ self.response_basis_.T @ self.response_basis_, axis=1))

    def _check_settings(self) -> None:
        if self.selection not in _SELECTIONS:
            raise ValueError(f"selection must be one of {', '.join(_SELECTIONS)}, not {self.selection!r}")
        if self.envelope not in ("draws", "exact"):
            raise ValueError(f"envelope must be draws or exact, not {self.envelope!r}")
        if not 0 < self.share <= 1:
            raise ValueError(f"share must be above 0 and at most 1, not {self.share!r}")
        _check_count("max_candidates", self.max_candidates, 1)
        if self.draws != "loo":
            _check_count('draws, unless "loo",', self.draws, 1)
        if self.resamples != "loo":
            _check_count('resamples, unless "loo",', self.resamples, 0)
        for size in self.resample_grid if len(self.resample_grid) else [None]:
            _check_count("each entry of resample_grid", size, 0)


def _check_count(name: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")


def _normalize(curves: Floats, standardize: bool) -> tuple[Floats, Floats, Floats]:
    """Return the centred and scaled curves, their mean and their scale. A constant point becomes zero."""
    mean = curves.mean(axis=0)
    centred = curves - mean
    deviation = np.sqrt(np.einsum("ij,ij->j", centred, centred) / (len(curves) - 1))
    constant = deviation <= 1e-13 * np.abs(mean)
    centred[:, constant] = 0.0
    scale = np.where(constant | (not standardize), 1.0, deviation)
    centred /= scale
    return centred, mean, scale


@dataclass(frozen=True)
class Decomposition:
    """Orthonormal directions, one a row: φ in `response_basis`, the candidate ψ in `regressor_basis`."""

    singular_values: Floats
    gap_dimension: int
    share_dimension: int
    response_basis: Floats
    regressor_basis: Floats


def decompose(regressors: Floats, responses: Floats, max_candidates: int, share: float) -> Decomposition:
    """Decompose centred curves. `gap_dimension` is the paper's d̃1 and `share_dimension` its d̃2."""
    count = len(responses)
    # LAPACK is quicker on the tall matrix.
    regressor_basis, values, response_basis = np.linalg.svd(regressors.T @ responses / count, full_matrices=False)
    rank = int((values > values[0] * _NEGLIGIBLE).sum())
    if rank == 0:
        raise ValueError("X and Y do not vary together at all: is one of them the same curve in every row?")
    values[rank:] = 0.0

    wanted = min(max_candidates, round(count / 2))
    ratios = min(wanted, rank, len(values) - 1)
    gap_dimension = 1 + int(np.argmin(values[1 : ratios + 1] / values[:ratios])) if ratios else 1
    cumulative = np.cumsum(values)
    share_dimension = 1 + int(np.searchsorted(cumulative, share * cumulative[-1]))
    # Centred curves span N - 1 dimensions. Using them all would leave no residual, and a band of no width.
    dimension = min(max(gap_dimension, share_dimension), count - 2)

    candidates = max(dimension, wanted)
    basis = regressor_basis.T[: min(candidates, rank)]
    if len(basis) < candidates:
        basis = _complete(basis, regressors, candidates)
    return Decomposition(values, gap_dimension, share_dimension, response_basis[:dimension], basis)


def _complete(basis: Floats, regressors: Floats, size: int) -> Floats:
    """Add principal components of the part of X that `basis` leaves out, as far as they carry new variance."""
    remainder = regressors - regressors @ basis.T @ basis
    variances, directions = np.linalg.eigh(remainder.T @ remainder)
    varying = int((variances > np.square(regressors).sum() * _NEGLIGIBLE).sum())
    return np.vstack([basis, directions.T[::-1][: min(varying, size - len(basis))]])


def residual_covariance(residuals: Floats, selected: Mask) -> tuple[Floats, bool]:
    """Return Σ̂, positive definite, and whether it had to be repaired to be so.

    The paper divides entry (i, j) by N less the terms that equations i and j use between them, which can make
    correlations impossible. The repair keeps the paper's variances and takes the residuals' own correlations.
    """
    products = residuals.T @ residuals
    used = selected.astype(float)
    sizes = used.sum(axis=1)
    freedom = len(residuals) - (sizes[:, None] + sizes - used @ used.T)
    norms = np.sqrt(np.maximum(np.diag(products), np.finfo(float).tiny ** 0.5))
    deviations = norms / np.sqrt(np.diag(freedom))
    scales = np.outer(deviations, deviations)

    covariance = products / freedom
    if np.linalg.eigvalsh(covariance / scales)[0] > _SMALLEST_EIGENVALUE:
        return covariance, False
    correlation = products / np.outer(norms, norms) * (1 - _SMALLEST_EIGENVALUE)
    np.fill_diagonal(correlation, 1.0)
    return correlation * scales, True
