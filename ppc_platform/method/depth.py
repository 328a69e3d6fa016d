"""Extremal depth (Narisetty and Nair, 2016): which curves of a bundle lie furthest outside."""

import numpy as np
from numpy.typing import ArrayLike

from ppc_platform.method.arrays import Floats, Integers, as_curves


def extremal_depth(curves: ArrayLike) -> Floats:
    """The share of the bundle that is at least as extreme as each of its curves: smaller is further outside.

    Curves whose pointwise depths have the same distribution are equally extreme.
    """
    bundle = as_curves(curves, "curves")
    profiles = _profiles(bundle, np.sort(bundle.T))
    _, rank, ties = np.unique(-profiles, axis=0, return_inverse=True, return_counts=True)
    return np.asarray(np.cumsum(ties)[rank] / len(bundle))


def most_outlying(bundle: Floats, count: int = 3) -> Integers:
    """Rows of the `count` curves of least extremal depth, most outlying first; ties go to the earlier row."""
    size = len(bundle)
    columns = np.sort(np.ascontiguousarray(bundle.T))
    if size > 2 * count:
        # A curve that is never among the `count` lowest or highest is less extreme than `ceiling` everywhere.
        rows = np.flatnonzero(((bundle <= columns[:, count - 1]) | (bundle >= columns[:, -count])).any(axis=1))
        ceiling = size - 2 * count
        profiles = _profiles(bundle[rows], columns)
        best = np.lexsort(-profiles.T[::-1])[:count]
        if profiles[best[-1], 0] > ceiling:
            return rows[best]
    return np.lexsort(-_profiles(bundle, columns).T[::-1])[:count]


def _profiles(curves: Floats, columns: Floats) -> Integers:
    """Each curve's |number below - number above| at every point, largest first.

    Comparing two depth distributions from their left tails is comparing these rows in dictionary order.
    """
    imbalance = [
        column.searchsorted(values, "left") + column.searchsorted(values, "right") - len(column)
        for column, values in zip(columns, curves.T, strict=True)
    ]
    return np.sort(np.abs(imbalance).T)[:, ::-1]
