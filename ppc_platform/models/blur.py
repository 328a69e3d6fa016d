"""Gaussian smoothing along each row. SciPy's filter spends far longer on its set-up than on a few rows."""

from functools import lru_cache
from typing import Literal

import numpy as np

from ppc_platform.method.arrays import Floats, Integers, compiled

Edge = Literal["nearest", "reflect"]


def blur(curves: Floats, slots: float, edge: Edge = "reflect") -> Floats:
    """`slots` is the standard deviation."""
    table = np.ascontiguousarray(curves.reshape(-1, curves.shape[-1]), float)
    return _correlate(table, *_kernel(curves.shape[-1], slots, edge)).reshape(curves.shape)


@lru_cache(maxsize=64)
def _kernel(width: int, slots: float, edge: Edge) -> tuple[Floats, Integers]:
    reach = int(4 * slots + 0.5)
    weights = np.exp(-0.5 * np.square(np.arange(-reach, reach + 1) / slots))
    return weights / weights.sum(), np.pad(np.arange(width), reach, "edge" if edge == "nearest" else "symmetric")


@compiled
def _correlate(table: Floats, weights: Floats, sources: Integers) -> Floats:
    blurred, padded = np.zeros(table.shape), np.empty(len(sources))
    for row in range(len(table)):
        for place in range(len(sources)):
            padded[place] = table[row, sources[place]]
        line = blurred[row]
        for offset in range(len(weights)):
            moved = padded[offset:]
            for slot in range(len(line)):
                line[slot] += weights[offset] * moved[slot]
    return blurred
