"""All that is known of one series, as arrays with a row a day, and the one way to put it together."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, Self

import numpy as np

from ppc_platform.config.settings import Settings
from ppc_platform.curves.calendar import calendar_days
from ppc_platform.curves.grid import Grid, day_number
from ppc_platform.curves.load import build_load_curves
from ppc_platform.curves.regressors import Regressor
from ppc_platform.curves.weather.daily import DailyWeather
from ppc_platform.method.arrays import Floats, Integers, Mask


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

    def from_row(self, row: int) -> "History":
        arrays = {name: value[row:] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        regressors = tuple(Regressor(own.name, own.expected[row:], own.observed[row:]) for own in self.regressors)
        return replace(self, first_day=self.first_day + row, regressors=regressors, **arrays)  # type: ignore[arg-type]

    def without_rows(self) -> "History":
        # A copy, as an empty view would keep all the rows in memory.
        return deepcopy(self.from_row(len(self)))

    def __len__(self) -> int:
        return len(self.load)


class LoadRows(NamedTuple):
    """Some of one series' load curves, in any order."""

    days: Integers
    load: Floats
    filled: Mask
    training: Mask

    @classmethod
    def of(cls, settings: Settings, instants: Integers, load: Floats) -> Self:
        curves = build_load_curves(Grid.of(settings), instants, load, settings.checks.set_suspects_aside)
        days = curves.first_day + np.arange(len(curves.values))
        is_special = calendar_days(settings.calendar, curves.first_day, len(days))["special"].to_numpy()
        return cls(days, curves.values, curves.filled, ~is_special & np.isfinite(curves.values).all(axis=1))


class Surroundings(NamedTuple):
    """What a history holds beside load. `regressors` gives those of a range of days."""

    weather: DailyWeather
    regressors: Callable[[range], tuple[Regressor, ...]]
    coordinates: tuple[float, float] | None = None
    weather_lag: int = 0
    bounds: tuple[float | None, float | None] = (None, None)


def build_history(series: str, load: Sequence[LoadRows], around: Surroundings, first: date, last: date) -> History:
    """With rows from the first load, or from `first` if that is earlier, to `last`."""
    weather, regressors, coordinates, lag, bounds = around
    # Weather from before the load is left out, or a day's forecast would depend on the range asked for.
    since = min([day_number(last), *(int(rows.days.min()) for rows in load)])
    days = range(min(since, day_number(first)), day_number(last) + 1)
    shape = len(days), weather.slots
    values, filled, training = np.full(shape, np.nan), np.zeros(shape, bool), np.zeros(len(days), bool)
    for rows in load:
        kept = rows.days < days.stop if rows.days.max() >= days.stop else slice(None)
        places = rows.days[kept] - days.start
        values[places], filled[places], training[places] = rows.load[kept], rows.filled[kept], rows.training[kept]
    curves = values, filled, training, *weather.over(days, since)
    return History(series, days.start, *curves, regressors(days), coordinates, lag, bounds)
