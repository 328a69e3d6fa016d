"""A rolling quantile. pandas spends most of its time on setting up, which a thousand series pay a thousand times."""

import numpy as np

from ppc_platform.method.arrays import Floats, compiled


@compiled
def running_quantile(values: Floats, days: int, quantile: float, least: int) -> Floats:
    """Of the last `days` values up to each one, if at least `least` of them are not NaN."""
    found, ordered, size = np.full(len(values), np.nan), np.empty(days + 1), 0
    for row in range(len(values)):
        if row >= days and not np.isnan(values[row - days]):
            size -= 1
            for place in range(np.searchsorted(ordered[:size], values[row - days]), size):
                ordered[place] = ordered[place + 1]
        if not np.isnan(values[row]):
            place = size
            while place and ordered[place - 1] > values[row]:
                ordered[place] = ordered[place - 1]
                place -= 1
            ordered[place] = values[row]
            size += 1
        if size >= least:
            below = int(quantile * (size - 1))
            above = ordered[min(below + 1, size - 1)]
            found[row] = ordered[below] + (above - ordered[below]) * (quantile * (size - 1) - below)
    return found
