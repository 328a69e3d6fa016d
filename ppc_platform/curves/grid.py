"""The mapping between real instants and the slots of the local clock.

Days are counted from 1970-01-01 and instants in seconds since then, UTC, so that both fit in arrays.
"""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Self

import numpy as np
import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.method.arrays import Integers

HOUR = 3_600
DAY = 24 * HOUR
_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH.toordinal()


def date_of(number: int) -> date:
    return _EPOCH + timedelta(days=int(number))


def to_seconds(times: "pd.Series[pd.Timestamp] | pd.DatetimeIndex") -> Integers:
    """Seconds of instants, or of wall-clock times if they have no zone."""
    return np.asarray(pd.DatetimeIndex(times).as_unit("s").astype("int64"))


def to_times(seconds: Integers) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.asarray(seconds).astype("datetime64[s]"), tz="UTC")


@dataclass(frozen=True)
class Grid:
    """`issue_offset` (from local midnight) and `step` are in seconds."""

    timezone: str
    issue_offset: int
    step: int

    @classmethod
    def of(cls, settings: Settings) -> Self:
        offset = settings.issue_time.hour * HOUR + settings.issue_time.minute * 60
        return cls(settings.timezone, offset, settings.step_minutes * 60)

    @property
    def slots(self) -> int:
        return DAY // self.step

    def issue_instants(self, first_day: int, count: int) -> Integers:
        """The issue time of each of `count` days."""
        return _issue_instants(self, int(first_day), int(count)).copy()

    def issue_time(self, day: date) -> pd.Timestamp:
        return to_times(self.issue_instants(day_number(day), 1))[0]

    def issue_date_at(self, moment: datetime) -> date:
        """The day of the last issue time at or before a moment."""
        day = pd.Timestamp(moment).tz_convert(self.timezone).date()
        return day if self.issue_time(day) <= moment else day - timedelta(days=1)

    def slot_instants(self, first_day: int, count: int) -> Integers:
        """An instant for each slot, (days, slots): the first in a repeated hour, the next one in a skipped hour."""
        return _slot_instants(self, first_day, count)

    def locate(self, instants: Integers) -> tuple[Integers, Integers]:
        """The day and the slot of each instant."""
        wall = to_seconds(to_times(instants).tz_convert(self.timezone).tz_localize(None)) - self.issue_offset
        first = int(wall.min()) // DAY - 1
        starts = self.issue_instants(first, int(wall.max()) // DAY - first + 2)
        # The issue instants decide the day, as the wall clock may run backwards over one of them.
        days = first + np.searchsorted(starts, instants, side="right") - 1
        return days, np.clip((wall - days * DAY) // self.step, 0, self.slots - 1)

    def window(self, day: int, slots: int) -> tuple[Integers, Integers]:
        """The real instants from a day's issue time over `slots` of the clock, and the slot of each."""
        return _window(self, day, slots)

    def _instants_of(self, wall: Integers) -> Integers:
        naive = pd.DatetimeIndex(wall.astype("datetime64[s]"))
        earlier = np.ones(len(naive), dtype=bool)
        return to_seconds(naive.tz_localize(self.timezone, ambiguous=earlier, nonexistent="shift_forward"))


@lru_cache(maxsize=256)
def _issue_instants(grid: Grid, first_day: int, count: int) -> Integers:
    return grid._instants_of((first_day + np.arange(count)) * DAY + grid.issue_offset)


# Every series and model asks for the same windows.
@lru_cache(maxsize=8_192)
def _window(grid: Grid, day: int, slots: int) -> tuple[Integers, Integers]:
    start, end = grid._instants_of(day * DAY + grid.issue_offset + np.array([0, slots * grid.step]))
    instants = np.arange(start, end, grid.step)
    if len(instants) == slots:
        return instants, np.arange(slots)
    days, positions = grid.locate(instants)
    return instants, np.minimum((days - day) * grid.slots + positions, slots - 1)


@lru_cache(maxsize=8)
def _slot_instants(grid: Grid, first_day: int, count: int) -> Integers:
    wall = first_day * DAY + grid.issue_offset + np.arange(count * grid.slots) * grid.step
    return grid._instants_of(wall).reshape(count, grid.slots)
