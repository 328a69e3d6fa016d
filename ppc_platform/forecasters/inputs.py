"""A history as a model may see it from each issue time."""

import hashlib
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from ppc_platform.curves.calendar import calendar_days
from ppc_platform.curves.grid import Grid, date_of
from ppc_platform.curves.history import History
from ppc_platform.method.arrays import Floats, Mask
from ppc_platform.settings import Settings
from ppc_platform.vocabulary import Weather


@dataclass(frozen=True)
class Inputs:
    """Row r of every array here belongs to the forecast issued at the start of the history's row r."""

    history: History
    settings: Settings
    weather: Weather

    @cached_property
    def grid(self) -> Grid:
        return Grid.of(self.settings)

    @cached_property
    def calendar(self) -> pd.DataFrame:
        return calendar_days(self.settings.calendar, self.history.first_day, len(self.history))

    def date(self, row: int) -> date:
        return date_of(self.history.first_day + row)

    def load_before(self, days: int) -> Floats:
        return shifted(self.history.load, days)

    @cached_property
    def temperature(self) -> Floats:
        """Over each row's own window; it has no columns when there is no weather."""
        temperature = self.history.observed_weather[:, 0]
        return temperature if self.weather == "observed" else temperature[:, :0]

    def seed(self, model: str, row: int) -> int:
        return int(digest(self.history.series, self.date(row), model), 16)


def shifted(values: Floats, days: int) -> Floats:
    """Row r holds row r - days of `values`, or NaN where there is none."""
    result = np.full(values.shape, np.nan)
    count = max(len(values) - abs(days), 0)
    result[max(days, 0) :][:count] = values[max(-days, 0) :][:count]
    return result


def whole(values: Floats) -> Mask:
    """The rows without a gap."""
    return np.asarray(np.isfinite(values).all(axis=1))


def digest(*parts: object) -> str:
    """A short name for these values, the same in every process."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return hashed.hexdigest()[:16]
