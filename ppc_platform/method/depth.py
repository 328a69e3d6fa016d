"""Extremal depth (Narisetty and Nair, 2016): which curves of a bundle lie furthest outside."""

import numpy as np
from numpy.typing import ArrayLike

from ppc_platform.method.arrays import Floats, Integers, as_curves, compiled


def extremal_depth(curves: ArrayLike) -> Floats:
    """The share of the bundle that is at least as extreme as each of its curves: smaller is further outside.

    Curves whose pointwise depths have the same distribution are equally extreme.
    """
    bundle = as_curves(curves, "curves")
    profiles = _profiles(bundle)
    _, rank, ties = np.unique(-profiles, axis=0, return_inverse=True, return_counts=True)
    return np.asarray(np.cumsum(ties)[rank] / len(bundle))


def most_outlying(bundle: Floats, count: int = 3) -> Integers:
    """Rows of the `count` curves of least extremal depth, most outlying first; ties go to the earlier row."""
    # Nothing is more outlying than to be alone at the edge, so those that are so most often come first.
    alone = _times_alone_at_edge(np.ascontiguousarray(bundle))
    least = np.sort(alone)[-min(count, len(bundle))]
    if least == 0:
        return np.lexsort(-_profiles(bundle).T[::-1])[:count]
    rows = np.flatnonzero(alone >= least)
    profiles = np.sort(np.abs(_imbalances(np.ascontiguousarray(bundle), rows)))[:, ::-1]
    return rows[np.lexsort(-profiles.T[::-1])[:count]]


@compiled
def _times_alone_at_edge(bundle: Floats) -> Integers:
    size, points = bundle.shape
    times = np.zeros(size, np.int64)
    for sign in (1.0, -1.0):
        edge, holder = np.full(points, -np.inf), np.zeros(points, np.int64)
        for row in range(size):
            for point in range(points):
                value = sign * bundle[row, point]
                if value >= edge[point]:
                    holder[point] = row if value > edge[point] else -1
                    edge[point] = value
        for point in range(points):
            if holder[point] >= 0:
                times[holder[point]] += 1
    return times


@compiled
def _imbalances(bundle: Floats, rows: Integers) -> Integers:
    imbalances = np.zeros((len(rows), bundle.shape[1]), np.int64)
    for index in range(len(rows)):
        curve, total = bundle[rows[index]].copy(), imbalances[index]
        for other in range(len(bundle)):
            for point in range(len(curve)):
                total[point] += int(bundle[other, point] < curve[point]) - int(bundle[other, point] > curve[point])
    return imbalances


def _profiles(bundle: Floats) -> Integers:
    """Each curve's |number below - number above| at every point, largest first.

    Comparing two depth distributions from their left tails is comparing these rows in dictionary order.
    """
    imbalance = [
        column.searchsorted(values, "left") + column.searchsorted(values, "right") - len(column)
        for column, values in zip(np.sort(bundle.T), bundle.T, strict=True)
    ]
    return np.sort(np.abs(imbalance).T)[:, ::-1]
