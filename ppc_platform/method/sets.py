"""Predictive sets, as error curves around a forecast. They do not depend on the regressor."""

from dataclasses import dataclass, field
from functools import cached_property
from math import floor
from typing import Literal

import numpy as np
from scipy.special import chdtri

from ppc_platform.method.arrays import Floats, Integers, Mask, compiled

METHODS = ("chi2", "ecdf", "ecdf_r")
DRAW_GRID = (500, 1_000, 2_000, 5_000, 10_000, 20_000)
Size = int | Literal["loo"]


@dataclass
class ErrorSets:
    """The χ², ECDF and ECDF-R sets of one fitted model.

    `residuals` are in scores (N, d) and `errors` on the grid (N, points); `basis` (d, points) maps the first
    to the units of the second. Every level filters the same random curves, so sets of one size are nested.
    """

    residuals: Floats
    errors: Floats
    covariance: Floats
    basis: Floats
    draws: Size
    exact: bool
    resamples: Size
    resample_grid: tuple[int, ...]
    seed: int
    _envelopes: dict[tuple[float, str], tuple[Floats, Floats]] = field(default_factory=dict)
    _sizes: dict[tuple[float, str], int] = field(default_factory=dict)

    def distances(self, residuals: Floats) -> Floats:
        """Squared Mahalanobis distances of rows of score residuals."""
        whitened = residuals @ self._whitener
        return np.asarray(np.einsum("ij,ij->i", whitened, whitened))

    def radius(self, level: float, method: str) -> float:
        """The bound on the squared distance (the paper's C)."""
        if method not in METHODS:
            raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
        if not 0 < level < 1:
            raise ValueError(f"level must lie between 0 and 1, such as 0.9, not {level!r}")
        if method == "chi2":
            return float(chdtri(len(self.basis), 1 - level))
        # The allowance keeps 100 x 0.29 from rounding down to 28.
        rank = floor(len(self.residuals) * level + 1e-9)
        if rank == 0:
            raise ValueError(f"{len(self.residuals)} curves are too few for an ECDF set at level {level}")
        return float(np.sort(self._own_distances)[rank - 1])

    def size(self, level: float, method: str) -> int:
        """The number of random curves tried for a set (K), before those outside the ellipsoid are rejected."""
        setting = {"chi2": self.draws, "ecdf": 0, "ecdf_r": self.resamples}[method]
        if setting != "loo":
            return setting
        if (level, method) not in self._sizes:
            self._sizes[level, method] = (self._choose_draws if method == "chi2" else self._choose_resamples)(level)
        return self._sizes[level, method]

    def members(self, level: float, method: str) -> Floats:
        """The error curves of a set, one a row."""
        curves, inside = self._candidates(level, method)
        return curves[inside]

    def envelope(self, level: float, method: str) -> tuple[Floats, Floats]:
        """The lowest and highest error of a set at each point."""
        if self.exact and method == "chi2":
            reach = np.sqrt(self.radius(level, method)) * np.linalg.norm(self._root @ self.basis, axis=0)
            return -reach, reach
        if (level, method) not in self._envelopes:
            self._envelopes[level, method] = _extremes(*self._candidates(level, method))
        return self._envelopes[level, method]

    def _candidates(self, level: float, method: str) -> tuple[Floats, Mask]:
        radius, size = self.radius(level, method), self.size(level, method)
        if method == "chi2":
            curves, distances = self._normal_curves
        else:
            curves, distances = self._resampled_curves if size else (self.residuals @ self.basis, self._own_distances)
            size += len(self.residuals)
        inside = distances[:size] <= radius
        if not inside.any():
            raise ValueError(f"none of {size} draws fell in the set at level {level}: ask for more draws")
        return curves[:size], inside

    @cached_property
    def _root(self) -> Floats:
        return np.linalg.cholesky(self.covariance).T

    @cached_property
    def _whitener(self) -> Floats:
        return np.triu(np.linalg.inv(self._root))

    @cached_property
    def _own_distances(self) -> Floats:
        return self.distances(self.residuals)

    @cached_property
    def _normal_curves(self) -> tuple[Floats, Floats]:
        size = max(DRAW_GRID) if self.draws == "loo" else self.draws
        normal = np.random.default_rng([self.seed, 0]).standard_normal((size, len(self.basis)))
        return normal @ (self._root @ self.basis), np.einsum("ij,ij->i", normal, normal)

    @cached_property
    def _picks(self) -> Integers:
        size = max(self.resample_grid) if self.resamples == "loo" else self.resamples
        return np.random.default_rng([self.seed, 1]).integers(len(self.residuals), size=(size, len(self.basis)))

    @cached_property
    def _resampled_curves(self) -> tuple[Floats, Floats]:
        """The residuals themselves, then the resamples."""
        scores = np.take_along_axis(self.residuals, self._picks, axis=0)
        return np.vstack([self.residuals, scores]) @ self.basis, np.append(self._own_distances, self.distances(scores))

    def _choose_resamples(self, level: float) -> int:
        count, radius = len(self.residuals), self.radius(level, "ecdf_r")
        steps = np.random.default_rng([self.seed, 2]).integers(1, count, size=self._picks.shape)
        spares = (self._picks + steps) % count
        inside = self._own_distances <= radius
        needed = resamples_needed(
            self.errors, self.residuals, inside, self._picks, spares, self.basis, self._whitener, radius
        )
        return closest_size(self.resample_grid, [float((needed <= k).mean()) for k in self.resample_grid], level)

    def _choose_draws(self, level: float) -> int:
        # Normal draws reuse no residual, so there is none to leave out.
        curves, distances = self._normal_curves
        inside = distances <= self.radius(level, "chi2")
        coverage = []
        for size in DRAW_GRID:
            lower, upper = _extremes(curves[:size], inside[:size])
            coverage.append(float(((lower <= self.errors) & (self.errors <= upper)).all(axis=1).mean()))
        return closest_size(DRAW_GRID, coverage, level)


@compiled
def _extremes(curves: Floats, inside: Mask) -> tuple[Floats, Floats]:
    points = curves.shape[1]
    lower, upper = np.full(points, np.inf), np.full(points, -np.inf)
    for row in range(len(curves)):
        if inside[row]:
            for point in range(points):
                value = curves[row, point]
                lower[point] = value if value < lower[point] else lower[point]
                upper[point] = value if value > upper[point] else upper[point]
    return lower, upper


@compiled
def resamples_needed(
    outcomes: Floats,
    residuals: Floats,
    inside: Mask,
    picks: Integers,
    spares: Integers,
    basis: Floats,
    whitener: Floats,
    radius: float,
) -> Integers:
    """For each training error curve, the least K at which ECDF-R holds it; beyond `len(picks)` if never.

    One set of resamples serves every left-out row i: where a resample picked row i, it takes its spare, a
    draw from the other rows, which makes it an exact draw from those N - 1.
    """
    count, dimension = residuals.shape
    points = basis.shape[1]
    own = residuals @ basis
    # The two largest values on each side give the envelope without any one row.
    first, second = np.full((2, points), -np.inf), np.full((2, points), -np.inf)
    for member in np.flatnonzero(inside):
        for side in range(2):
            for point in range(points):
                value = own[member, point] * (1 - 2 * side)
                second[side, point] = max(second[side, point], min(value, first[side, point]))
                first[side, point] = max(first[side, point], value)

    scores = np.empty(picks.shape)
    touched = np.zeros((count, len(picks)), np.bool_)
    for draw in range(len(picks)):
        for score in range(dimension):
            scores[draw, score] = residuals[picks[draw, score], score]
            touched[picks[draw, score], draw] = True
    curves = scores @ basis
    accepted = np.square(scores @ whitener).sum(axis=1) <= radius

    needed = np.zeros(count, np.int64)
    open_points, open_signs = np.empty(2 * points, np.int64), np.empty(2 * points)
    swapped = np.empty(dimension)
    for row in range(count):
        pending = 0
        for side in range(2):
            sign = 1 - 2 * side
            for point in range(points):
                is_edge = inside[row] and own[row, point] * sign == first[side, point]
                if outcomes[row, point] * sign > (second if is_edge else first)[side, point]:
                    open_points[pending], open_signs[pending] = point, sign
                    pending += 1
        draw = 0
        while pending and draw < len(picks):
            is_swapped = touched[row, draw]
            is_accepted = accepted[draw]
            if is_swapped:
                for score in range(dimension):
                    source = spares[draw, score] if picks[draw, score] == row else picks[draw, score]
                    swapped[score] = residuals[source, score]
                is_accepted = _distance(swapped, whitener) <= radius
            if is_accepted:
                for slot in range(pending - 1, -1, -1):
                    point = open_points[slot]
                    value = curves[draw, point]
                    if is_swapped:
                        for score in range(dimension):
                            value += (swapped[score] - scores[draw, score]) * basis[score, point]
                    if (value - outcomes[row, point]) * open_signs[slot] >= 0:
                        pending -= 1
                        open_points[slot], open_signs[slot] = open_points[pending], open_signs[pending]
            draw += 1
        needed[row] = draw + (pending > 0)
    return needed


@compiled
def _distance(scores: Floats, whitener: Floats) -> float:
    total = 0.0
    for column in range(len(scores)):
        entry = 0.0
        # The whitener is upper triangular.
        for row in range(column + 1):
            entry += scores[row] * whitener[row, column]
        total += entry * entry
    return total


def closest_size(sizes: tuple[int, ...], coverage: list[float], level: float) -> int:
    """The smallest of the sizes whose coverage is closest to the level."""
    return min(zip(np.abs(np.array(coverage) - level).round(12), sizes, strict=True))[1]
