"""Weather curves of a weighted set of stations, in hindsight and as they were known at the time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ppc_platform.curves.grid import Grid, to_seconds
from ppc_platform.curves.spline import MARGIN, Readings
from ppc_platform.curves.stations import blend_stations
from ppc_platform.method.arrays import Floats

VARIABLES = ("temperature", "wind", "cloud")
# The share of the stations' weight that must report. Many stations never report cloud.
_LEAST_SHARE = {"temperature": 0.5, "wind": 0.5, "cloud": 0.2}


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


def blend(readings: pd.DataFrame, weights: Mapping[str, float]) -> list[Readings]:
    """One weighted series for each variable, from rows of station, time and the variables."""
    instants, rows = np.unique(to_seconds(readings["time"]), return_inverse=True)
    columns = pd.Index(list(weights)).get_indexer(pd.Index(readings["station"]))
    blended = []
    for variable in VARIABLES:
        table = np.full((len(instants), len(weights)), np.nan)
        table[rows, columns] = readings[variable].to_numpy(float, na_value=np.nan)
        mean = blend_stations(instants, table, np.array(list(weights.values())), _LEAST_SHARE[variable])
        blended.append(Readings.finite(instants, mean))
    return blended


def weather_curves(grid: Grid, observations: list[Readings], first_day: int, count: int) -> Iterator[WeatherCurve]:
    """The curves of each day that has any temperature."""
    slots, issues = grid.slot_instants(first_day, count), grid.issue_instants(first_day, count + 1)
    for row in range(count):
        start, end = int(issues[row]), int(issues[row + 1])
        observed = [readings.between(start - MARGIN, end + MARGIN).on(slots[row]) for readings in observations]
        known = [readings.between(start - MARGIN, end).carried_on().on(slots[row]) for readings in observations]
        yield from _curve(first_day + row, "observed", observed)
        yield from _curve(first_day + row, "known", known)


def _curve(
    day: int, kind: Literal["observed", "known", "forecast"], parts: list[tuple[Floats, bool]], age: float | None = None
) -> Iterator[WeatherCurve]:
    temperature, filled = parts[0]
    if np.isfinite(temperature).any():
        yield WeatherCurve(day, kind, np.array([values for values, _ in parts]), filled, age)
