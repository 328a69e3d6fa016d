"""The weather of each row's window, as the experts see it both to learn and to forecast."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.curves.grid import DAY
from ppc_platform.curves.weather.spline import MARGIN
from ppc_platform.method.arrays import Floats, Mask
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.features.days import Days
from ppc_platform.models.inputs import Inputs, complete_rows, digest


@dataclass(frozen=True)
class WindowWeather:
    """`window` is (rows, variables, slots of the window's days), or None if the window's weather is unknown.

    Experts learn from weather forecasts where there is a record of them, and so learn how far to trust them. Other
    rows hold hindsight: they are not `told`, and only serve to learn from, provided that they are `settled`.
    """

    inputs: Inputs
    window: Floats | None
    told: Mask
    settled: Mask

    @classmethod
    def of(cls, inputs: Inputs) -> Self:
        history, always = inputs.history, np.ones(inputs.rows, bool)
        if inputs.weather == "none" or not inputs.conditions.past_weather:
            return cls(inputs, None, always, always)
        told = complete_rows(inputs.expected_weather[:, inputs.key_variable])
        if inputs.weather == "observed":
            return cls(inputs, inputs.expected_weather, told, always)
        hindsight, settled = inputs.hindsight_weather, always
        if history.weather_lag:
            # Curves that were bridged while their observations were late would teach a weakened effect. The real
            # ones take days to arrive, so a row that comes too shortly before a forecast is not learnt from.
            hindsight = inputs.over_days(history.observed_weather[inputs.first_row :])
            days = inputs.window_days - 1 - (-(history.weather_lag + MARGIN) // DAY)
            settled = told | ~np.any([inputs.after(told.astype(float), day) > 0 for day in range(1, days + 1)], axis=0)
        return cls(inputs, np.where(told[:, None, None], inputs.expected_weather, hindsight), told, settled)

    @cached_property
    def source(self) -> str:
        """A digest of the weather, and of the days that it is for."""
        past = self.inputs.with_past
        when = past.settings.calendar, past.grid, past.first_day, self.inputs.rows, past.past_variables
        smoothed = [past.smoothed_at_issue(memory) for memory in tuning.THERMAL_MEMORIES]
        return digest(when, past.past_weather, self.window, *smoothed)

    def past(self, variable: str) -> Floats:
        """(rows of `inputs.with_past`, slots), to be lagged."""
        weather = self.inputs.with_past.past_weather
        if not self.inputs.conditions.past_weather or VARIABLES.index(variable) >= weather.shape[1]:
            return np.full(weather[:, 0].shape, np.nan)
        return weather[:, VARIABLES.index(variable)]

    def ahead(self, variable: str) -> Floats:
        if self.window is None or VARIABLES.index(variable) >= self.window.shape[1]:
            return np.full((self.inputs.rows, self.inputs.window_days * self.inputs.grid.slots), np.nan)
        return self.window[:, VARIABLES.index(variable)]


@dataclass(frozen=True)
class SharedWeather:
    """A key for caches. Series and replays with the same `source` share what is computed from their weather."""

    source: str
    lead: int
    weather: WindowWeather = field(compare=False)
    days: Days = field(compare=False)
