"""Forecasts as they are stored and published: on the real instants of their window."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from ppc_platform.config.vocabulary import Weather
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.inputs import digest
from ppc_platform.models.protocol import Band, Cause, FittedModel

Origin = Literal["live", "backtest"]


@dataclass(frozen=True)
class Scenarios:
    """Equally likely error curves, a byte a value: `steps` (scenarios, instants) times `unit` (instants,)."""

    steps: NDArray[np.int8]
    unit: Floats

    @classmethod
    def pack(cls, errors: Floats) -> Self:
        unit = np.abs(errors).max(axis=0) / 127
        return cls(np.rint(errors / np.where(unit > 0, unit, 1)).astype(np.int8), unit)

    def around(self, mean: Floats) -> Floats:
        return np.asarray(mean + self.steps * self.unit)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """If the model failed, the first entry that it cost has the `traceback`, which a worker cannot log at home."""

    series: str
    issue_date: date
    model: str
    weather: Weather
    traceback: str | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class SkippedForecast(Entry):
    """A model's reason for making no forecast."""

    reason: str


@dataclass(frozen=True, kw_only=True)
class Forecast(Entry):
    """`starts_at` and `step` are in seconds. `fitted` and `bounds` are set on new forecasts only.

    An update covers the rest of its issue date's window, from the local time `update_at` on. It has `seen` the load at
    the window's earlier instants, or NaN where that had not arrived or was suspect.
    """

    starts_at: int
    step: int
    special: bool
    day_group: str
    model_id: str
    mean: Floats
    bands: tuple[Band, ...] = ()
    quantile_curves: Mapping[float, Floats] = field(default_factory=dict)
    scenarios: Scenarios | None = None
    lacked: tuple[str, ...] = ()
    origin: Origin = "backtest"
    version: int = 1
    fitted: FittedModel | None = None
    bounds: tuple[float, float] = (-np.inf, np.inf)
    causes: tuple[Cause, ...] = ()
    update_at: str | None = None
    seen: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def forecast_id(self) -> str:
        key = self.series, self.issue_date, self.model, self.weather, self.origin, self.version
        return digest(*key, self.update_at) if self.update_at else digest(*key)

    @property
    def instants(self) -> Integers:
        return self.starts_at + self.step * np.arange(len(self.mean))

    def main_band(self, level: float) -> Band | None:
        """The most trustworthy band at a level. Bands are kept in that order."""
        return next((band for band in self.bands if band.level == level), None)
