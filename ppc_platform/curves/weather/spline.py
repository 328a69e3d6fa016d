"""Weather readings brought to the slots of a window by a natural cubic spline."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from ppc_platform.curves.grid import DAY, HOUR
from ppc_platform.method.arrays import Floats, Integers

USUAL_SPACING = 3 * HOUR
# Two missing three-hourly readings in a row are bridged; more are a long gap.
LONGEST_SPACING = 9 * HOUR
# A spline is fitted to each window and this much on each side, so a far reading never moves it.
MARGIN = 12 * HOUR
_FADING = 18 * HOUR


@dataclass(frozen=True)
class Readings:
    """Finite values at increasing instants."""

    instants: Integers
    values: Floats

    @classmethod
    def finite(cls, instants: Integers, values: Floats) -> Self:
        known = np.isfinite(values)
        return cls(instants[known], values[known])

    def between(self, start: int, end: int) -> "Readings":
        """From `start` up to, but without, `end`."""
        first, last = self.instants.searchsorted([start, end])
        return Readings(self.instants[first:last], self.values[first:last])

    def then(self, later: "Readings") -> "Readings":
        """These readings, and those of `later` that come after them."""
        first = later.instants.searchsorted(self.instants[-1], "right") if len(self.instants) else 0
        return Readings(np.append(self.instants, later.instants[first:]), np.append(self.values, later.values[first:]))

    def completed_by(self, other: "Readings") -> "Readings":
        """These readings, and those of `other` that lie beyond them or in one of their long gaps."""
        if not len(self.instants) or not len(other.instants):
            return self if len(self.instants) else other
        ends = self.instants.searchsorted(other.instants, "right")
        spacing = np.concatenate([[np.inf], np.diff(self.instants), [np.inf]])
        is_new = (spacing[ends] > LONGEST_SPACING) & (self.instants[ends - 1] != other.instants)
        instants = np.append(self.instants, other.instants[is_new])
        order = instants.argsort()
        return Readings(instants[order], np.append(self.values, other.values[is_new])[order])

    def persisted(self, until: int) -> "Readings":
        """Carried on up to an instant: each hour as it was a day before, plus the last day's change, which fades."""
        if len(self.instants) < 2 or self.instants[-1] >= until or self.instants[-1] - self.instants[0] < DAY:
            return self
        last = self.instants[-1]
        ahead = np.arange(HOUR, until - last + HOUR, HOUR)
        change = self.values[-1] - np.interp(last - DAY, self.instants, self.values)
        before = np.interp(last - DAY + (ahead - 1) % DAY + 1, self.instants, self.values)
        return self.then(Readings(last + ahead, before + change * np.exp(-ahead / _FADING)))

    def carried_on(self) -> "Readings":
        """With one more reading, three hours on, that repeats the change of the same hours a day before."""
        if not len(self.instants):
            return self
        last = self.instants[-1]
        then, later = np.interp([last - DAY, last - DAY + USUAL_SPACING], self.instants, self.values)
        return self.then(Readings(np.array([last + USUAL_SPACING]), np.array([self.values[-1] + later - then])))

    def on(self, slots: Integers) -> tuple[Floats, bool]:
        """The spline's values at `slots`, NaN in a long gap or beyond the readings, and whether a gap was bridged."""
        if len(self.instants) < 2:
            return np.full(len(slots), np.nan), False
        operator, bridged = _spline_operator((self.instants - slots[0]).tobytes(), (slots - slots[0]).tobytes())
        return operator @ self.values, bridged


# A spline is linear in its values, and nearly every day has its readings at the same hours.
@lru_cache(maxsize=512)
def _spline_operator(knot_bytes: bytes, slot_bytes: bytes) -> tuple[Floats, bool]:
    # Slow to import, and a run whose curves are current does not need it.
    from scipy.interpolate import CubicSpline

    knots, slots = np.frombuffer(knot_bytes, np.int64), np.frombuffer(slot_bytes, np.int64)
    operator = np.full((len(slots), len(knots)), np.nan)
    for run in np.split(np.arange(len(knots)), 1 + np.flatnonzero(np.diff(knots) > LONGEST_SPACING)):
        covered = (knots[run[0]] <= slots) & (slots <= knots[run[-1]])
        if len(run) > 1 and covered.any():
            spline = CubicSpline(knots[run] / HOUR, np.eye(len(knots))[run], bc_type="natural")
            operator[covered] = spline(slots[covered] / HOUR)
    spacing = np.diff(knots)
    in_window = (knots[1:] > slots[0]) & (knots[:-1] < slots[-1])
    return operator, bool((in_window & (spacing > USUAL_SPACING) & (spacing <= LONGEST_SPACING)).any())
