"""Sudden steps in the load. At first one may be a fault of the meter; one that lasts is a new level."""

from dataclasses import dataclass, replace

import numpy as np

from ppc_platform.curves.history import History
from ppc_platform.curves.running import running_quantile
from ppc_platform.forecasting.bands.calibration import Uncertainty
from ppc_platform.method.arrays import Floats, Mask, compiled
from ppc_platform.models.inputs import row_means, shifted

_COMPARED_DAYS = 15
# A step is sudden if it passes the changes of those days by this many times as much as the worst of most days does.
_SUDDEN = 4
_LEAST_SHARE = 0.04
# The share of the scenarios in which a doubted step is real.
_CHANCE = 1 / 3
# A lasting step's size is measured anew on each of so many days.
_MEASURED_DAYS = 3
_LEAST_SHIFT = 0.15


@dataclass(frozen=True)
class Step:
    """At `position`, in slots from the history's start, the load changed by `factor`, or if that is 1 by `offset`."""

    position: int
    factor: float
    offset: float

    def applied(self, load: Floats) -> Floats:
        return load * self.factor + self.offset

    def __str__(self) -> str:
        return f"{self.factor - 1:+.0%}" if self.factor != 1 else f"{float(f'{self.offset:.3g}'):+,g}"


class Steps:
    """Each day is judged by itself and the days before it."""

    def __init__(self, history: History) -> None:
        self._load, self._slots = history.load, history.load.shape[1]
        rises, is_after_gap = _rises(history.load, history.filled)
        self._jumps = _beyond_the_usual(rises, ~is_after_gap)
        usual = running_quantile(_largest_sizes(self._jumps), 56, 0.9, 7)
        size = running_quantile(row_means(np.abs(history.load)).ravel(), 7, 0.5, 1)
        self._least = shifted(np.maximum(_SUDDEN * usual, _LEAST_SHARE * size), 1)
        # A step may hide behind readings that are missing, or were set aside for being far out.
        self._jumps += _beyond_the_usual(history.load, is_after_gap)
        self._days = np.flatnonzero(_largest_sizes(self._jumps) > self._least).tolist()

    def _is_sudden(self, day: int) -> Mask:
        return np.asarray(np.abs(self._jumps[day]) > self._least[day])

    def doubted(self, row: int) -> Step | None:
        """A step in the last day before a row's issue time, from which the load has not come back."""
        return self._of_day(row - 1, row) if row - 1 in self._days else None

    def lasting(self, row: int) -> tuple[Step, ...]:
        """The earlier steps that a whole day or more had borne out by a row's issue time."""
        steps = (self._of_day(day, min(row, day + 1 + _MEASURED_DAYS)) for day in self._days if day < row - 1)
        return tuple(s for s in steps if s and abs(s.factor - 1) >= _LEAST_SHIFT and self._has_held(s, row))

    def _has_held(self, step: Step, row: int) -> bool:
        """Whether the last day of its first four weeks still showed it. After a storm, load comes back by degrees."""
        age = min(row - 1 - (first := step.position // self._slots), 27)
        day, weeks = first + age, age // 7 + 1
        pairs = _paired(self._load.ravel(), day * self._slots, (day + 1) * self._slots, 7 * weeks * self._slots)
        return pairs is None or bool(
            abs(pairs[0].sum() - step.factor * pairs[1].sum()) < abs(pairs[0].sum() - pairs[1].sum())
        )

    def _of_day(self, day: int, end: int) -> Step | None:
        """As the load up to the row `end` shows it, against the same slots a week before."""
        slots = np.flatnonzero(self._is_sudden(day))
        jump = self._jumps[day, slots].sum()
        if abs(jump) <= self._least[day] or day < 7:
            return None
        position, stream, week = day * self._slots + int(slots[0]), self._load.ravel(), 7 * self._slots
        # The next step is not part of this one.
        later = [other for other in self._days if day < other < end]
        stop = later[0] * self._slots + int(self._is_sudden(later[0]).argmax()) if later else end * self._slots
        if end > day + 1 and stop - position < self._slots:
            return None
        after, before = (
            _paired(stream, start, stop, week) for start, stop in ((position, stop), (position - week // 2, position))
        )
        if after is None or before is None:
            return None
        offset = float(after[0].mean() - after[1].mean() - before[0].mean() + before[1].mean())
        if offset * jump <= 0 or abs(offset) <= self._least[day] / 2:
            return None
        if abs(offset) > 2 * abs(jump):
            # Most of it came by degrees, as with a heat wave or the end of the holidays.
            return Step(position, 1.0, float(jump))
        if min(after.min(), before.min()) <= 0:
            return Step(position, 1.0, offset)
        return Step(position, float(after[0].sum() / after[1].sum() * before[1].sum() / before[0].sum()), 0.0)


def on_the_new_level(history: History, steps: tuple[Step, ...]) -> History:
    """The history as if the load had always been where these steps took it."""
    if not steps:
        return history
    load = history.load.copy()
    for step in steps:
        load.ravel()[: step.position] = step.applied(load.ravel()[: step.position])
    return replace(history, load=load)


def allowing_for(step: Step, mean: Floats, uncertainty: Uncertainty) -> Uncertainty:
    """Some scenarios take the step to be real, and the bands that must then hold those reach out to them."""
    scenarios = uncertainty.scenarios.copy()
    scenarios[:: round(1 / _CHANCE)] = step.applied(mean + scenarios[:: round(1 / _CHANCE)]) - mean
    bands = [
        replace(
            b,
            lower=np.minimum(b.lower, step.applied(mean) + b.lower - mean),
            upper=np.maximum(b.upper, step.applied(mean) + b.upper - mean),
        )
        if b.level > 1 - _CHANCE
        else b
        for b in uncertainty.bands
    ]
    return replace(uncertainty, bands=tuple(bands), scenarios=scenarios)


def _paired(stream: Floats, start: int, stop: int, lag: int) -> Floats | None:
    """(2, instants): the load between two positions and that `lag` earlier, where both are known."""
    start = max(start, lag)
    pairs = np.array([stream[start:stop], stream[start - lag : max(stop, start) - lag]])
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    return pairs if pairs.size else None


@compiled
def _rises(load: Floats, filled: Mask) -> tuple[Floats, Mask]:
    """From each measured value to the next, and the measured values that follow none."""
    rises, is_after_gap, before = np.empty(load.shape), np.empty(load.shape, np.bool_), np.nan
    for row in range(len(load)):
        for slot in range(load.shape[1]):
            value = np.nan if filled[row, slot] else load[row, slot]
            rises[row, slot], is_after_gap[row, slot] = value - before, np.isnan(before) & np.isfinite(value)
            before = value
    return rises, is_after_gap


@compiled
def _largest_sizes(values: Floats) -> Floats:
    largest = np.zeros(len(values))
    for row in range(len(values)):
        found = 0.0
        for slot in range(values.shape[1]):
            found = max(found, abs(values[row, slot]))
        largest[row] = found
    return largest


@compiled
def _beyond_the_usual(values: Floats, wanted: Mask) -> Floats:
    """How far each wanted value lies outside those of the days before, at its slot and the two beside it."""
    count, slots = values.shape
    beyond, lowest, highest = np.zeros((count, slots)), np.empty(slots + 2), np.empty(slots + 2)
    for row in range(count):
        if not wanted[row].any():
            continue
        lowest[:], highest[:] = np.inf, -np.inf
        # Without an early exit, the processor compares several slots at once.
        for day in range(max(row - _COMPARED_DAYS, 0), row):
            for slot in range(slots):
                value, low, high = values[day, slot], lowest[slot + 1], highest[slot + 1]
                lowest[slot + 1], highest[slot + 1] = value if value < low else low, value if value > high else high
        for slot in range(slots):
            value, low = values[row, slot], min(lowest[slot], lowest[slot + 1], lowest[slot + 2])
            high = max(highest[slot], highest[slot + 1], highest[slot + 2])
            excess = value - high if value > high else value - low if value < low else 0.0
            beyond[row, slot] = excess if wanted[row, slot] & (low <= high) else 0.0
    return beyond
