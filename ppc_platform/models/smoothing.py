"""Exponentially weighted means over days."""

import numpy as np

from ppc_platform.method.arrays import Floats, compiled


def running_means(values: Floats, half_life: float, gaps_age: bool = False) -> Floats:
    """The mean up to each row, of each column if there are any. NaN is passed over, and ages the rest if `gaps_age`.

    This is pandas' `ewm(...).mean()`, which is too slow for tables of many short columns.
    """
    table = np.ascontiguousarray(values if values.ndim > 1 else values[:, None], float)
    return _running_means(table, 0.5 ** (1 / half_life), gaps_age).reshape(values.shape)


@compiled
def _running_means(values: Floats, memory: float, gaps_age: bool) -> Floats:
    count, columns = values.shape
    means, latest, weights = np.empty((count, columns)), np.full(columns, np.nan), np.zeros(columns)
    for row in range(count):
        for column in range(columns):
            value = values[row, column]
            if not np.isnan(value):
                weights[column] = memory * weights[column] + 1
                mean = value if np.isnan(latest[column]) else latest[column]
                latest[column] = mean + (value - mean) / weights[column]
            elif gaps_age:
                weights[column] *= memory
            means[row, column] = latest[column]
    return means
