"""Running means and medians over days, and smoothing over the slots of a day."""

from typing import Literal

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ppc_platform.method.arrays import Floats, Integers, compiled
from ppc_platform.models.learners.state import State, advance, earlier


def running_mean(values: Floats, half_life: float, state: State, gaps_age: bool = False) -> Floats:
    """The mean up to each row, of each column if there are any. NaN is passed over, and ages the rest if `gaps_age`.

    This is pandas' `ewm(...).mean()`, which cannot go on from a state.
    """
    table, kinds = np.ascontiguousarray(values.reshape(len(values), -1), float), np.zeros(len(values), np.int64)
    return _means_by_kind(table, kinds, kinds, 1, half_life, state, gaps_age).reshape(values.shape)


def known_mean(values: Floats, half_life: float, delay: int, state: State) -> Floats:
    """The running mean of the rows at least `delay` earlier."""
    return earlier(running_mean(values, half_life, state), delay, state["waiting"])


def mean_among_alike(
    values: Floats, kinds: Integers, count: int, delay: int, half_life: float, state: State, gaps_age: bool = False
) -> Floats:
    """For each row, the running mean of the rows of its kind, one of `count`, that are at least `delay` earlier."""
    return _means_by_kind(*_arrived(values, kinds, delay, state), count, half_life, state, gaps_age)


def running_median(values: Floats, days: int, state: State, kinds: Integers | None = None, delay: int = 0) -> Floats:
    """Of the last `days` rows, less any NaN. With `kinds`, of which there are four, as in `mean_among_alike`."""
    alike, shape = np.zeros(len(values), np.int64), (1 if kinds is None else 4, values.shape[1])
    rows = (values, alike, alike) if kinds is None else _arrived(values, kinds, delay, state)
    fresh = {
        "arrived": np.full((*shape, days), np.nan),
        "in order": np.zeros((*shape, days)),
        "sizes": np.zeros(shape, np.int64),
        "turns": np.zeros(shape[0], np.int64),
    }
    advance(_update_medians, len(values), state, fresh, *rows, medians := np.full(values.shape, np.nan))
    return medians


def blur(curves: Floats, slots: float, edge: Literal["nearest", "reflect"] = "reflect") -> Floats:
    """Gaussian smoothing along each row, with a standard deviation of so many slots."""
    return np.asarray(gaussian_filter1d(np.asarray(curves, float), slots, mode=edge))


def blurred(curves: Floats, hours: float = 1.0) -> Floats:
    """A noisy load's spikes do not come back at the same minute."""
    return blur(curves, hours * curves.shape[1] / 24, "nearest")


def _arrived(values: Floats, kinds: Integers, delay: int, state: State) -> tuple[Floats, Integers, Integers]:
    """The values that each row learns, their kind, and its own."""
    values, kinds = np.ascontiguousarray(values, float), kinds.astype(np.int64)
    return earlier(values, delay, state["waiting"]), earlier(kinds, delay, state["kinds"], 0), kinds


def _means_by_kind(
    table: Floats, learnt: Integers, asked: Integers, count: int, half_life: float, state: State, gaps_age: bool
) -> Floats:
    means, shape = np.full(table.shape, np.nan), (count, table.shape[1])
    fresh = {"means": np.full(shape, np.nan), "weights": np.zeros(shape)}
    advance(_update_means, len(table), state, fresh, table, learnt, asked, 0.5 ** (1 / half_life), gaps_age, means)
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


@compiled
def _update_medians(
    first: int,
    stop: int,
    arrived: Floats,
    in_order: Floats,
    sizes: Integers,
    turns: Integers,
    values: Floats,
    learnt: Integers,
    asked: Integers,
    medians: Floats,
) -> None:
    for row in range(first, stop):
        kind, wanted = learnt[row], asked[row]
        turn = (turns[kind] + 1) % arrived.shape[2]
        turns[kind] = turn
        for slot in range(values.shape[1]):
            old, new = arrived[kind, slot, turn], values[row, slot]
            ordered, size = in_order[kind, slot], sizes[kind, slot]
            if not np.isnan(old):
                size -= 1
                for place in range(size):
                    if ordered[place] >= old:
                        ordered[place] = ordered[place + 1]
            if not np.isnan(new):
                place = size
                while place and ordered[place - 1] > new:
                    ordered[place] = ordered[place - 1]
                    place -= 1
                ordered[place] = new
                size += 1
            arrived[kind, slot, turn], sizes[kind, slot] = new, size
            count, curve = sizes[wanted, slot], in_order[wanted, slot]
            if count > 0:
                medians[row, slot] = (curve[count // 2] + curve[(count - 1) // 2]) / 2
