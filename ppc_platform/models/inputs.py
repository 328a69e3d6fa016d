"""What was known at each issue time. Every lag of load or weather goes through this view, which knows the delays."""

import hashlib
import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.config.vocabulary import Weather
from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.curves.calendar import calendar_days
from ppc_platform.curves.grid import HOUR, Grid, date_of
from ppc_platform.curves.history import History
from ppc_platform.curves.load import SHORT_GAP, continue_curves
from ppc_platform.curves.sun import sun_heights
from ppc_platform.method.arrays import Floats, Integers, Mask, compiled

Function = TypeVar("Function", bound=Callable[..., Any])
# The longest lag of anything that is computed from the weather: a week behind load that is a week late.
_LONGEST_LAG = 16


@dataclass(frozen=True)
class Conditions:
    """What a forecast knows. `late` is the number of slots before the issue time whose load has not arrived.

    `without` names the regressors that have no values for the window. The weather variable at the position `key`
    decides whether a day has weather. By default it is the one whose values start first. `adaptive` asks its
    pretrained expert only for the history's `pretrained_rows`, if they are given.
    """

    weather: Weather
    past_weather: bool = True
    late: int = 0
    by_profile: bool = False
    # Stored model ids hash the repr.
    without: tuple[str, ...] = field(default=(), repr=False)
    key: int | None = field(default=None, repr=False)
    pretrained_rows: range | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Inputs:
    """Row r of every array here belongs to the forecast issued at the start of the history's row `first_row + r`."""

    history: History
    settings: Settings
    conditions: Conditions
    # Above zero only for a model that goes on from its state.
    first_row: int = field(default=0, repr=False)
    # Set if only the first slots of the window are wanted, and the band is for those.
    wanted_slots: int | None = field(default=None, repr=False)

    @property
    def rows(self) -> int:
        return len(self.history) - self.first_row

    @property
    def first_day(self) -> int:
        return self.history.first_day + self.first_row

    @property
    def with_past(self) -> "Inputs":
        """The same from an earlier row on, to compute what is then lagged."""
        return replace(self, first_row=max(self.first_row - _LONGEST_LAG, 0)) if self.first_row else self

    @property
    def weather(self) -> Weather:
        return self.conditions.weather

    @property
    def late(self) -> int:
        return self.conditions.late

    @property
    def days_until_known(self) -> int:
        """How many rows back the newest whole curve lies."""
        return 1 - (-self.late // self.grid.slots)

    @property
    def days_to_latest_load(self) -> int:
        """How many rows back the newest load lies."""
        return 1 + self.late // self.grid.slots

    def days_to_same_weekday(self, lead: int) -> int:
        """How many rows back the newest whole curve lies that has the weekday of the day `lead` days on."""
        return self.days_until_known + (-lead - self.days_until_known) % 7

    @cached_property
    def grid(self) -> Grid:
        return Grid.of(self.settings)

    @cached_property
    def calendar(self) -> pd.DataFrame:
        return calendar_days(self.settings.calendar, self.first_day, self.rows)

    def date(self, row: int) -> date:
        return date_of(self.first_day + row)

    @property
    def window_slots(self) -> int:
        """The slots of a window."""
        return self.settings.horizon_hours * HOUR // self.grid.step

    @property
    def window_days(self) -> int:
        """The curves that a window touches. Its outcome is known that many rows later."""
        return -(-self.window_slots // self.grid.slots)

    def before(self, curves: Floats, days: int, padded: bool = True) -> Floats:
        """For each row, that of `curves` so many days earlier. They have the rows of the history, or of `with_past`.

        The first rows of a history have none. They get NaN, or are left out if not `padded`.
        """
        if days < 1:
            raise ValueError(f"a lag of {days} days would read the future")
        if len(curves) < self.rows + min(days, self.first_row):
            raise ValueError("these rows do not reach back so far: what a learner computed is lagged by `earlier`")
        found = curves[max(len(curves) - self.rows - days, 0) : -days]
        missing = (self.rows - len(found)) * padded
        return np.concatenate([np.full((missing, *curves.shape[1:]), np.nan), found]) if missing else found

    def after(self, curves: Floats, days: int) -> Floats:
        """The same for so many days later. That is hindsight, to learn from once it is known."""
        return shifted(curves[len(curves) - self.rows :], -days)

    def over_days(self, curves: Floats) -> Floats:
        """Each row's curve, continued by the next ones that its window touches."""
        return np.concatenate([shifted(curves, -lead) for lead in range(self.window_days)], axis=-1)

    def over_window(self, curves: Floats) -> Floats:
        return self.over_days(curves)[..., : self.window_slots]

    @cached_property
    def outcomes(self) -> Floats:
        return self.over_window(self.history.load[self.first_row :])

    def load_before(self, days: int) -> Floats:
        """The curve that many days back. Late slots are filled as a short gap is, or else the curve is NaN."""
        curves = self.before(self.history.load, days)
        if days >= self.days_until_known:
            return curves.copy()
        if self.late * self.grid.step > SHORT_GAP:
            return np.full(curves.shape, np.nan)
        return continue_curves(curves, self.before(self.history.load, 2), self.late)

    def latest_load(self, nth: int) -> Floats:
        """For each slot of the clock, its nth latest load that has arrived."""
        (days, slots), load = divmod(self.late, self.grid.slots), self.history.load
        arrived = np.arange(self.grid.slots) < self.grid.slots - slots
        return np.where(arrived, self.before(load, nth + days), self.before(load, nth + days + 1))

    def recent_load(self, row: int, days: int) -> Floats:
        """One row's last curves, at most so many, with NaN for what had not arrived."""
        end = self.first_row + row
        load = self.history.load[max(end - days, 0) : end].astype(float, order="C")
        load.ravel()[max(load.size - self.late, 0) :] = np.nan
        return load

    def recent_weather(self, row: int, days: int) -> tuple[Floats, Floats]:
        """The weather of those days, (days, variables, slots), and what had been forecast for each at its start."""
        span = slice(max(self.first_row + row - days, 0), self.first_row + row)
        weather, runs = self._all_past_weather[span], self.history.forecast_weather[span, :, : self.grid.slots]
        return weather if self.conditions.past_weather else np.full(weather.shape, np.nan), runs

    @cached_property
    def week_before(self) -> Floats:
        """The load a week before each slot of the window, or whole weeks more if that has not arrived."""
        days = [self.load_before(self.days_to_same_weekday(lead)) for lead in range(self.window_days)]
        return np.hstack(days)[:, : self.window_slots]

    @cached_property
    def past_weather(self) -> Floats:
        """(rows, variables, slots), of which a forecast may read the earlier rows."""
        return self._all_past_weather[self.first_row :]

    def weather_before(self, days: int) -> Floats:
        return self.before(self._all_past_weather, days)

    @cached_property
    def weather_a_week_before(self) -> Floats:
        """That of the days of `week_before`."""
        days = [self.weather_before(self.days_to_same_weekday(lead)) for lead in range(self.window_days)]
        return np.concatenate(days, axis=-1)

    @cached_property
    def hindsight_weather(self) -> Floats:
        """(rows, variables, slots of the window's days): what came to pass, for learning from."""
        return self._past_the_window(self.over_days(self.past_weather))

    @cached_property
    def expected_weather(self) -> Floats:
        """The same shape: what each row's forecast is told."""
        if self.weather == "forecast":
            return self._as_told(self.history.forecast_weather)
        return self.hindsight_weather if self.weather == "observed" else np.full(self.hindsight_weather.shape, np.nan)

    @cached_property
    def key_variable(self) -> int:
        if self.conditions.key is not None:
            return self.conditions.key
        return int(_first_rows(self.history.observed_weather).argmin())

    @property
    def _all_past_weather(self) -> Floats:
        return self.history.observed_weather if self.weather == "observed" else self.history.known_weather

    @property
    def past_variables(self) -> list[str]:
        """Those that have a value on any day."""
        has_values = (_first_rows(self._all_past_weather) < len(self.history)) & self.conditions.past_weather
        return [name for name, is_there in zip(VARIABLES, has_values, strict=False) if is_there]

    @cached_property
    def regressors(self) -> dict[str, Floats]:
        """The user's own by name, (rows, columns, slots of the window's days), as each row's forecast is told them."""
        return {
            own.name: self._as_told(own.observed if self.weather == "observed" else own.expected)
            for own in self.history.regressors
            if own.name not in self.conditions.without
        }

    @cached_property
    def sun(self) -> Floats | None:
        """(rows, slots of the window's days): the sine of the sun's elevation, if the load has coordinates."""
        if self.history.coordinates is None:
            return None
        heights = sun_heights(self.history.coordinates, self.grid, self.first_day, self.rows + 1)
        return self.over_days(heights)[:-1]

    def _as_told(self, runs: Floats) -> Floats:
        return self._past_the_window(runs[self.first_row :, :, : self.window_days * self.grid.slots])

    def _past_the_window(self, curves: Floats) -> Floats:
        """A window may end within its last day. What is unknown after that end repeats the day before."""
        end, slots = self.window_slots, self.grid.slots
        if end == curves.shape[-1]:
            return curves
        return np.concatenate(
            [curves[..., :end], fill_nan(curves[..., end:], curves[..., end - slots : slots])], axis=-1
        )

    def smoothed(self, temperature: Floats, memory: float) -> Floats:
        """Carry the exponential smoothing of past temperature on over each window. `memory` is per half-hour."""
        before = self.smoothed_at_issue(memory)
        before = np.where(np.isnan(before), temperature[:, :1], before)
        return _smoothed_rows(np.ascontiguousarray(temperature, float), before, memory ** (self.grid.step / 1_800))

    def smoothed_at_issue(self, memory: float) -> Floats:
        return _smoothed_before(self._all_past_weather, memory ** (self.grid.step / 1_800))[self.first_row :]

    def seed(self, model: str, row: int) -> int:
        return int(digest(self.history.series, self.date(row), model), 16)


def once_for_each_array(function: Function) -> Function:
    """Remember `function(array, *others)` while the array lives. Series with the same weather share their arrays."""
    results: dict[int, dict[tuple[Hashable, ...], Any]] = {}

    @wraps(function)
    def remembered(array: Any, *others: Hashable) -> Any:
        if id(array) not in results:
            results[id(array)] = {}
            weakref.finalize(array, results.pop, id(array), None)
        if others not in (known := results[id(array)]):
            known[others] = function(array, *others)
        return known[others]

    return cast(Function, remembered)


@once_for_each_array
def _first_rows(weather: Floats) -> Integers:
    """For each variable, the first row with a value, or the number of rows."""
    has_values = np.asarray(np.isfinite(weather).any(axis=2))
    return np.where(has_values.any(axis=0), has_values.argmax(axis=0), len(weather))


@once_for_each_array
def _smoothed_before(weather: Floats, memory: float) -> Floats:
    """(rows, 1): the smoothed temperature at the start of each row."""
    return _smoothed_stream(np.ascontiguousarray(weather[:, 0], float), memory)


@compiled
def _smoothed_stream(temperature: Floats, memory: float) -> Floats:
    before, latest = np.empty((len(temperature), 1)), np.nan
    for row in range(len(temperature)):
        before[row, 0] = latest
        for value in temperature[row]:
            if not np.isnan(value):
                latest = value if np.isnan(latest) else memory * latest + (1 - memory) * value
    return before


@compiled
def _smoothed_rows(temperature: Floats, before: Floats, memory: float) -> Floats:
    smoothed = np.empty(temperature.shape)
    for row in range(len(temperature)):
        latest = before[row, 0]
        for slot in range(temperature.shape[1]):
            smoothed[row, slot] = latest = memory * latest + (1 - memory) * temperature[row, slot]
    return smoothed


def shifted(values: Floats, days: int) -> Floats:
    """Row r holds row r - days of `values`, or NaN where there is none."""
    result = np.full(values.shape, np.nan)
    count = max(len(values) - abs(days), 0)
    result[max(days, 0) :][:count] = values[max(-days, 0) :][:count]
    return result


def complete_rows(values: Floats) -> Mask:
    """The rows without a gap."""
    return np.asarray(np.isfinite(values).all(axis=1))


def fill_nan(values: Floats, substitute: Floats) -> Floats:
    return np.where(np.isnan(values), substitute, values)


def row_means(values: Floats) -> Floats:
    """(rows, 1), over what is known."""
    known = np.isfinite(values).sum(axis=1, keepdims=True)
    return np.asarray(np.nansum(values, axis=1, keepdims=True) / np.where(known, known, np.nan))


def digest(*parts: object) -> str:
    """A short name for these values, the same in every process."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return hashed.hexdigest()[:16]
