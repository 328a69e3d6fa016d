"""All that is known of one series, as arrays with a row a day."""

from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ppc_platform.curves.grid import day_number
from ppc_platform.curves.regressors import Regressor
from ppc_platform.method.arrays import Floats, Mask


@dataclass(frozen=True)
class History:
    """Row r is the curve that starts at the issue time of day `first_day + r`. What is unknown is NaN.

    A forecast for row r may read load and known weather from earlier rows only.
    """

    series: str
    first_day: int
    load: Floats  # (days, slots)
    filled: Mask  # (days, slots)
    training: Mask  # (days,): the paper's holiday-excluded curves
    observed_weather: Floats  # (days, variables, slots)
    known_weather: Floats  # (days, variables, slots)
    forecast_weather: Floats  # (days, variables, two days of slots): as forecast before the issue time
    forecast_age: Floats  # (days,): of that forecast, in hours
    regressors: tuple[Regressor, ...] = ()
    coordinates: tuple[float, float] | None = None  # latitude and longitude
    weather_lag: int = 0  # the longest that an observation takes to arrive, in seconds
    bounds: tuple[float | None, float | None] = (None, None)  # as the settings give them

    def up_to(self, day: date) -> list[object]:
        """All that the forecasts up to an issue date can depend on, and a little more."""
        end = day_number(day) - self.first_day
        weather = self.observed_weather, self.known_weather, self.forecast_weather, self.forecast_age
        own = [curves for regressor in self.regressors for curves in (regressor.expected, regressor.observed)]
        about = self.series, self.first_day, self.coordinates, self.weather_lag, self.bounds
        return [*about, self.load[:end], self.filled[:end], *(curves[: end + 2] for curves in (*weather, *own))]

    def _from_row(self, row: int) -> "History":
        arrays = {name: value[row:] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        regressors = tuple(Regressor(own.name, own.expected[row:], own.observed[row:]) for own in self.regressors)
        return replace(self, first_day=self.first_day + row, regressors=regressors, **arrays)  # type: ignore[arg-type]

    def without_rows(self) -> "History":
        # A copy, as an empty view would keep all the rows in memory.
        return deepcopy(self._from_row(len(self)))

    def __len__(self) -> int:
        return len(self.load)
