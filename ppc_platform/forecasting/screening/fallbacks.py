"""What each day's forecast has to do without. It falls back on less data rather than fail."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from ppc_platform.config.vocabulary import Weather
from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.curves.grid import DAY, HOUR
from ppc_platform.forecasting.screening.steps import Step, Steps
from ppc_platform.method.arrays import Floats, Mask
from ppc_platform.models.inputs import Conditions, Inputs, complete_rows, once_for_each_array

# No forecast is owed on fewer whole days of load.
MIN_DAYS = 14
# With load later than this, only a weekly profile is left.
LATEST_USEFUL = 4 * DAY
# A day that lies further past the last load is refused.
STALEST = timedelta(days=366)
_FRESH_FORECAST_HOURS = 18
# A regressor that has had no value for so many days is no longer missed.
_REGRESSOR_MEMORY = 28
_ENOUGH_WEATHER_DAYS = 60


@dataclass(frozen=True)
class Fallback:
    """`holes` are the missing shares of yesterday's and last week's load. `days_stale` is of the weather forecast.

    The load since a `doubted` step counts as late. The load before each `lasting` one is brought to the new level.
    """

    conditions: Conditions
    lacked: tuple[str, ...]
    widening: float
    holes: tuple[float, float] = (0, 0)
    days_stale: float = 0
    doubted: Step | None = None
    lasting: tuple[Step, ...] = ()


class FallbackPolicy:
    def __init__(self, inputs: Inputs, wanted: Weather) -> None:
        history = inputs.history
        self._inputs, self._wanted = inputs, wanted
        self._blind = replace(inputs, conditions=Conditions("none"))
        measured = (np.isfinite(history.load) & ~history.filled).ravel()
        self._last_measured = np.maximum.accumulate(np.where(measured, np.arange(len(measured)), -1))
        self._steps = Steps(history) if inputs.settings.checks.set_suspects_aside else None
        self._load_days = complete_rows(history.load)
        self._weather_days = _whole_days(history.observed_weather if wanted == "observed" else history.known_weather)

    def fallback(self, row: int) -> Fallback:
        history, grid = self._inputs.history, self._inputs.grid
        late = int(row * grid.slots - 1 - self._last_measured[row * grid.slots - 1]) if row else 0
        lacked = []
        if late:
            lacked.append(f"the last {duration(late * grid.step)} of load")
        if late * grid.step > LATEST_USEFUL:
            # Whole weeks, so that the days of a long outage share one record of errors.
            weeks = -(-late * grid.step // (7 * DAY))
            shared = Conditions("none", False, weeks * 7 * grid.slots, by_profile=True)
            return Fallback(shared, (*lacked, "all but a weekly profile"), 1.0)

        doubted, lasting = (self._steps.doubted(row), self._steps.lasting(row)) if self._steps else (None, ())
        if doubted:
            late = max(late, row * grid.slots - doubted.position)
            lacked.append(
                f"trusted recent load (it stepped by {doubted}, {duration(late * grid.step)} before the issue time)"
            )

        stream = history.load.ravel()[: row * grid.slots - late]
        holes = (
            float(np.isnan(stream[-grid.slots :]).mean()) if len(stream) else 0.0,
            float(np.isnan(history.load[row - 7]).mean()) if row > 7 else 0.0,
        )
        if any(holes):
            lacked.append("some load of the past week")

        key = self._key_variable(row)
        weather = self._wanted if self._has_window(row, late, key) else "none"
        # A series that has never had weather is not degraded by doing without.
        has_ever = np.isfinite(history.known_weather[:row, key]).any()
        if weather != self._wanted and has_ever:
            lacked.append("a weather forecast" if self._wanted == "forecast" else "observed weather")
        if days_stale := self._days_stale(row) if weather == "forecast" else 0:
            lacked.append(
                f"a fresh weather forecast (the last is {duration(round(history.forecast_age[row]) * HOUR)} old)"
            )
        has_past = weather != "none" or self._has_past(complete_rows(history.known_weather[:row, key]), row, late)
        if has_ever and not has_past:
            lacked.append(f"recent {VARIABLES[key]}")
        if weather != "none":
            lacked += [f"the window's {name}" for name in self._missed_variables(row)]

        regressors = (self._inputs if weather == self._wanted else self._blind).regressors
        without = tuple(name for name, curves in regressors.items() if np.isnan(curves[row]).any())
        recent = slice(max(row - _REGRESSOR_MEMORY, 0), row + 1)
        lacked += [f"the regressor {name}" for name in without if np.isfinite(regressors[name][recent]).any()]
        # One that has had no value yet changes nothing, and needs no replay without it.
        without = tuple(name for name in without if np.isfinite(regressors[name][: row + 1]).any())
        conditions = Conditions(weather, has_past, late, without=without, key=key)
        return Fallback(conditions, tuple(lacked), 1.0, holes, days_stale, doubted, lasting)

    def _key_variable(self, row: int) -> int:
        """Temperature, unless only another variable has enough earlier days, or any."""
        days = self._weather_days[:row]
        has_enough = (days & self._load_days[:row, None]).sum(axis=0) >= max(self._enough_weather(row), 1)
        return int((has_enough if has_enough.any() else days.any(axis=0)).argmax())

    def _enough_weather(self, row: int) -> float:
        return float(min(_ENOUGH_WEATHER_DAYS, 0.8 * self._load_days[:row].sum()))

    def _days_stale(self, row: int) -> float:
        """How much older the last run is than this series' usually are."""
        ages = self._inputs.history.forecast_age[max(row - 28, 0) : row + 1]
        earlier = ages[:-1][np.isfinite(ages[:-1])]
        usual = float(np.median(earlier)) if len(earlier) >= 7 else 0.0
        return float(ages[-1] - usual) / 24 if ages[-1] > max(_FRESH_FORECAST_HOURS, min(usual, 24) + 6) else 0.0

    def _missed_variables(self, row: int) -> list[str]:
        """Those that most of the last week's windows had, and this one has not."""
        is_there = np.isfinite(self._inputs.expected_weather[max(row - 7, 0) : row + 1]).mean(axis=2) > 0.5
        return [name for name, days in zip(VARIABLES, is_there.T, strict=False) if days[:-1].sum() > 3 and not days[-1]]

    def _has_window(self, row: int, late: int, key: int) -> bool:
        inputs = self._inputs
        if self._wanted == "none" or not np.isfinite(inputs.expected_weather[row, key]).all():
            return False
        return self._has_past(self._weather_days[:row, key], row, late)

    def _has_past(self, has_weather: Mask, row: int, late: int) -> bool:
        """Whether the last days have temperature, and enough earlier ones to learn its effect from."""
        enough = (has_weather & self._load_days[:row]).sum() >= self._enough_weather(row)
        return bool(row and enough and has_weather[-1 - late // self._inputs.grid.slots :].all())


@once_for_each_array
def _whole_days(weather: Floats) -> Mask:
    return np.asarray(np.isfinite(weather).all(axis=2))


def duration(seconds: int) -> str:
    if seconds < 2 * HOUR:
        return f"{seconds // 60} minutes"
    return f"{seconds / HOUR:g} hours" if seconds < 3 * DAY else f"{seconds // DAY} days"
