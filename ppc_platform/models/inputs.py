"""A history as a model may see it from each issue time."""

import hashlib
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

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
from ppc_platform.method.arrays import Floats, Mask, compiled
from ppc_platform.models.shared_arrays import once_for_each_array


@dataclass(frozen=True)
class Conditions:
    """What a forecast knows. `late` is the number of slots before the issue time whose load has not arrived.

    `without` names the regressors that have no values for the window.
    """

    weather: Weather
    past_weather: bool = True
    late: int = 0
    by_profile: bool = False
    # Stored model ids hash the repr.
    without: tuple[str, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Inputs:
    """Row r of every array here belongs to the forecast issued at the start of the history's row r."""

    history: History
    settings: Settings
    conditions: Conditions
    # Set if `history` is only the end of it.
    _full_history: History | None = field(default=None, repr=False)
    # Set if only the first slots of the window are wanted, and the band is for those.
    wanted_slots: int | None = field(default=None, repr=False)

    @property
    def _whole(self) -> History:
        return self._full_history or self.history

    @property
    def _rows_dropped(self) -> int:
        return self.history.first_day - self._whole.first_day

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

    @cached_property
    def grid(self) -> Grid:
        return Grid.of(self.settings)

    @cached_property
    def calendar(self) -> pd.DataFrame:
        return calendar_days(self.settings.calendar, self.history.first_day, len(self.history))

    def date(self, row: int) -> date:
        return date_of(self.history.first_day + row)

    @property
    def window_slots(self) -> int:
        """The slots of a window."""
        return self.settings.horizon_hours * HOUR // self.grid.step

    @property
    def window_days(self) -> int:
        """The curves that a window touches. Its outcome is known that many rows later."""
        return -(-self.window_slots // self.grid.slots)

    def over_days(self, curves: Floats) -> Floats:
        """Each row's curve, continued by the next ones that its window touches."""
        return np.concatenate([shifted(curves, -lead) for lead in range(self.window_days)], axis=-1)

    def over_window(self, curves: Floats) -> Floats:
        return self.over_days(curves)[..., : self.window_slots]

    @cached_property
    def outcomes(self) -> Floats:
        return self.over_window(self.history.load)

    def load_before(self, days: int) -> Floats:
        """The curve that many days back. Late slots are filled as a short gap is, or else are NaN."""
        curves = shifted(self.history.load, days)
        if days > 1 or not self.late:
            return curves
        if self.late * self.grid.step > SHORT_GAP:
            return np.full(curves.shape, np.nan)
        return continue_curves(curves, shifted(self.history.load, 2), self.late)

    def latest_load(self, nth: int) -> Floats:
        """For each slot of the clock, its nth latest load that has arrived."""
        days, slots = divmod(self.late, self.grid.slots)
        arrived = np.arange(self.grid.slots) < self.grid.slots - slots
        return np.where(arrived, shifted(self.history.load, nth + days), shifted(self.history.load, nth + days + 1))

    @cached_property
    def week_before(self) -> Floats:
        """The load a week before each slot of the window."""
        return self.over_window(self.load_before(7))

    @cached_property
    def past_weather(self) -> Floats:
        """(rows, variables, slots), of which a forecast may read the earlier rows."""
        return self.history.observed_weather if self.weather == "observed" else self.history.known_weather

    @cached_property
    def hindsight_weather(self) -> Floats:
        """(rows, variables, slots of the window's days): what came to pass, for learning from."""
        return self._past_the_window(self.over_days(self.past_weather))

    @cached_property
    def expected_weather(self) -> Floats:
        """The same shape: what each row's forecast is told."""
        if self.weather == "forecast":
            return self._past_the_window(self.history.forecast_weather[..., : self.window_days * self.grid.slots])
        return self.hindsight_weather if self.weather == "observed" else np.full(self.hindsight_weather.shape, np.nan)

    @cached_property
    def key_variable(self) -> int:
        """The variable that decides whether a day has weather: temperature, unless the series has only others."""
        return int(_has_values(self._whole.observed_weather).argmax())

    @property
    def _whole_past_weather(self) -> Floats:
        return self._whole.observed_weather if self.weather == "observed" else self._whole.known_weather

    @property
    def past_variables(self) -> list[str]:
        """Those that have a value on any day."""
        has_values = _has_values(self._whole_past_weather) & self.conditions.past_weather
        return [name for name, is_there in zip(VARIABLES, has_values, strict=False) if is_there]

    @cached_property
    def regressors(self) -> dict[str, Floats]:
        """The user's own by name, (rows, columns, slots of the window's days), as each row's forecast is told them."""
        width, in_hindsight = self.window_days * self.grid.slots, self.weather == "observed"
        return {
            own.name: self._past_the_window((own.observed if in_hindsight else own.expected)[..., :width])
            for own in self.history.regressors
            if own.name not in self.conditions.without
        }

    @cached_property
    def sun(self) -> Floats | None:
        """(rows, slots of the window's days): the sine of the sun's elevation, if the load has coordinates."""
        if self.history.coordinates is None:
            return None
        heights = sun_heights(self.history.coordinates, self.grid, self.history.first_day, len(self.history) + 1)
        return self.over_days(heights)[:-1]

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
        before = self._smoothed_at_issue(memory)
        before = np.where(np.isnan(before), temperature[:, :1], before)
        return _smoothed_rows(np.ascontiguousarray(temperature, float), before, memory ** (self.grid.step / 1_800))

    def _smoothed_at_issue(self, memory: float) -> Floats:
        return _smoothed_before(self._whole_past_weather, memory ** (self.grid.step / 1_800))[self._rows_dropped :]

    def seed(self, model: str, row: int) -> int:
        return int(digest(self.history.series, self.date(row), model), 16)


@once_for_each_array
def _has_values(weather: Floats) -> Mask:
    return np.asarray(np.asarray(np.isfinite(weather).any(axis=0)).any(axis=1))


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
