"""How many random curves a band needs before it holds each training curve, judged without that curve."""

import numpy as np

from ppc_platform.method.arrays import Floats, Integers, Mask, compiled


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
