"""What each day's forecast has to do without. It falls back on less data rather than fail."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from ppc_platform.config.vocabulary import Weather
from ppc_platform.curves.grid import DAY, HOUR
from ppc_platform.method.arrays import Mask
from ppc_platform.models.inputs import Conditions, Inputs, complete_rows

# No forecast is owed on fewer whole days of load.
MIN_DAYS = 14
# With load later than this, only a weekly profile is left.
LATEST_USEFUL = 4 * DAY
# A day that lies further past the last load is refused.
STALEST = timedelta(days=366)
_FRESH_FORECAST_HOURS = 18
_ENOUGH_WEATHER_DAYS = 60
# There is no record of errors for these two, so their allowances are assumptions.
_WIDENING_PER_DAY_OF_AGE = 0.15
_WIDENING_FOR_MISSING_LAGS = 1.0


@dataclass(frozen=True)
class Fallback:
    conditions: Conditions
    lacked: tuple[str, ...]
    widening: float


class FallbackPolicy:
    def __init__(self, inputs: Inputs, wanted: Weather) -> None:
        history = inputs.history
        self._inputs, self._wanted = inputs, wanted
        measured = (np.isfinite(history.load) & ~history.filled).ravel()
        self._last_measured = np.maximum.accumulate(np.where(measured, np.arange(len(measured)), -1))
        self._load_days = complete_rows(history.load)

    def fallback(self, row: int) -> Fallback:
        history, grid = self._inputs.history, self._inputs.grid
        late = int(row * grid.slots - 1 - self._last_measured[row * grid.slots - 1]) if row else 0
        lacked, widening = [], 1.0
        if late:
            lacked.append(f"the last {_duration(late * grid.step)} of load")
        if late * grid.step > LATEST_USEFUL:
            # Whole weeks, so that the days of a long outage share one record of errors.
            weeks = -(-late * grid.step // (7 * DAY))
            shared = Conditions("none", False, weeks * 7 * grid.slots, by_profile=True)
            return Fallback(shared, (*lacked, "all but a weekly profile"), 1.0)

        stream = history.load.ravel()[: row * grid.slots - late]
        missing = np.isnan(stream[-grid.slots :]).mean() if len(stream) else 0
        missing += 0.25 * np.isnan(history.load[row - 7]).mean() if row >= 7 else 0
        if missing:
            lacked.append("some load of the past week")
            widening *= 1 + _WIDENING_FOR_MISSING_LAGS * float(missing)

        weather = self._wanted if self._has_window(row, late) else "none"
        # A series that has never had weather is not degraded by doing without.
        has_ever = np.isfinite(history.known_weather[:row, 0]).any()
        if weather != self._wanted and has_ever:
            lacked.append("a weather forecast" if self._wanted == "forecast" else "observed weather")
        if weather == "forecast" and (age := history.forecast_age[row]) > _FRESH_FORECAST_HOURS:
            lacked.append(f"a fresh weather forecast (the last is {_duration(round(age) * HOUR)} old)")
            widening *= 1 + _WIDENING_PER_DAY_OF_AGE * age / 24
        has_past = weather != "none" or self._has_past(complete_rows(history.known_weather[:row, 0]), row, late)
        if has_ever and not has_past:
            lacked.append("recent temperature")
        return Fallback(Conditions(weather, has_past, late), tuple(lacked), widening)

    def _has_window(self, row: int, late: int) -> bool:
        inputs = self._inputs
        if self._wanted == "none" or not np.isfinite(inputs.expected_weather[row, 0]).all():
            return False
        return self._has_past(complete_rows(inputs.past_weather[:row, 0]), row, late)

    def _has_past(self, has_weather: Mask, row: int, late: int) -> bool:
        """Whether the last days have temperature, and enough earlier ones to learn its effect from."""
        load_days = self._load_days[:row]
        enough = (has_weather & load_days).sum() >= min(_ENOUGH_WEATHER_DAYS, 0.8 * load_days.sum())
        return bool(row and enough and has_weather[-1 - late // self._inputs.grid.slots :].all())


def _duration(seconds: int) -> str:
    if seconds < 2 * HOUR:
        return f"{seconds // 60} minutes"
    return f"{seconds / HOUR:g} hours" if seconds < 3 * DAY else f"{seconds // DAY} days"
