"""Exponentially weighted means over days."""

import numpy as np

from ppc_platform.method.arrays import Floats, Integers, compiled
from ppc_platform.models.carry import advance, earlier


def running_means(values: Floats, half_life: float, gaps_age: bool = False) -> Floats:
    """The mean up to each row, of each column if there are any. NaN is passed over, and ages the rest if `gaps_age`.

    This is pandas' `ewm(...).mean()`, which is too slow for tables of many short columns.
    """
    table, kinds = np.ascontiguousarray(values.reshape(len(values), -1), float), np.zeros(len(values), np.int64)
    return _means_by_kind(table, kinds, kinds, 1, half_life, gaps_age).reshape(values.shape)


def known_means(values: Floats, half_life: float, delay: int) -> Floats:
    """The running mean of the rows at least `delay` earlier."""
    return earlier(running_means(values, half_life), delay)


def means_among_alike(
    values: Floats, kinds: Integers, count: int, delay: int, half_life: float, gaps_age: bool = False
) -> Floats:
    """For each row, the running mean of the rows of its kind, one of `count`, that are at least `delay` earlier."""
    kinds = kinds.astype(np.int64)
    lagged = earlier(np.ascontiguousarray(values, float), delay)
    return _means_by_kind(lagged, np.roll(kinds, delay), kinds, count, half_life, gaps_age)


def _means_by_kind(
    table: Floats, learnt: Integers, asked: Integers, count: int, half_life: float, gaps_age: bool
) -> Floats:
    means, shape = np.full(table.shape, np.nan), (count, table.shape[1])
    state = np.full(shape, np.nan), np.zeros(shape)
    advance(_update_means, len(table), state, table, learnt, asked, 0.5 ** (1 / half_life), gaps_age, means)
    return means


@compiled
def _update_means(
    first: int,
    stop: int,
    all_latest: Floats,
    all_weights: Floats,
    values: Floats,
    learnt: Integers,
    asked: Integers,
    memory: float,
    gaps_age: bool,
    means: Floats,
) -> None:
    for row in range(first, stop):
        latest, weights, wanted = all_latest[learnt[row]], all_weights[learnt[row]], all_latest[asked[row]]
        for column in range(values.shape[1]):
            value = values[row, column]
            if not np.isnan(value):
                weights[column] = memory * weights[column] + 1
                mean = value if np.isnan(latest[column]) else latest[column]
                latest[column] = mean + (value - mean) / weights[column]
            elif gaps_age:
                weights[column] *= memory
            means[row, column] = wanted[column]
