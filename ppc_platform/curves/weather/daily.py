"""Weather curves of a weighted set of stations, in hindsight and as they were known at the time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import numpy as np
import pandas as pd

from ppc_platform.curves.grid import HOUR, Grid, day_number
from ppc_platform.curves.weather.runs import WeatherRun, WeatherRuns
from ppc_platform.curves.weather.spline import MARGIN, Readings
from ppc_platform.curves.weather.stations import blend
from ppc_platform.method.arrays import Floats

# A reading moves the curves of its own day and later, and through a spline's margin those of the day before.
REACH = timedelta(days=3)


@dataclass(frozen=True)
class WeatherCurve:
    """`values` is (variables, slots).

    An `observed` curve may use readings from after its window; a `known` one stops at the window's end; a
    `forecast` one comes from the last run before its issue time, which was then `age_hours` old.
    """

    day: int
    kind: Literal["observed", "known", "forecast"]
    values: Floats
    filled: bool
    age_hours: float | None = None


def curves_from_rows(
    grid: Grid, weights: Mapping[str, float], readings: pd.DataFrame, runs: pd.DataFrame, since: date = date.min
) -> list[WeatherCurve]:
    """From rows of station, time and the variables; those of `runs` also have issued_at."""
    times = pd.concat([readings["time"], runs["time"]])
    if times.empty:
        return []
    first = day_number(max(since, times.min().date() - REACH))
    count = max(day_number(times.max().date() + REACH) - first, 1)
    return list(weather_curves(grid, blend(readings, weights), WeatherRuns(runs, weights, grid), first, count))


def weather_curves(
    grid: Grid, observations: list[Readings], runs: WeatherRuns, first_day: int, count: int
) -> Iterator[WeatherCurve]:
    """The curves of each day that has any temperature."""
    slots, issues = grid.slot_instants(first_day, count + 1), grid.issue_instants(first_day, count + 2).tolist()
    for row in range(count):
        start, end = issues[row : row + 2]
        observed = [readings.between(start - MARGIN, end + MARGIN).on(slots[row]) for readings in observations]
        yield from _curve(first_day + row, "observed", observed)

        # Observations arrive late, and the weather forecast bridges the hours since.
        known = _as_of(end, start - MARGIN, observations, runs.corrected(end, observations))
        stopped = [readings.between(start - MARGIN, end).carried_on().on(slots[row]) for readings in known]
        yield from _curve(first_day + row, "known", stopped)

        if run := runs.corrected(start, observations):
            ahead = _as_of(start, start - MARGIN, observations, run)
            parts = [
                r.between(start - MARGIN, issues[row + 2] + MARGIN).on(slots[row : row + 2].ravel()) for r in ahead
            ]
            yield from _curve(first_day + row, "forecast", parts, (start - run.issued) / HOUR)


def _as_of(moment: int, since: int, observations: list[Readings], run: WeatherRun | None) -> list[Readings]:
    seen = [readings.between(since, moment) for readings in observations]
    return [before.then(after) for before, after in zip(seen, run.readings, strict=True)] if run else seen


def _curve(
    day: int, kind: Literal["observed", "known", "forecast"], parts: list[tuple[Floats, bool]], age: float | None = None
) -> Iterator[WeatherCurve]:
    temperature, filled = parts[0]
    if np.isfinite(temperature).any():
        yield WeatherCurve(day, kind, np.array([values for values, _ in parts]), filled, age)
