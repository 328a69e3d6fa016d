"""Weather forecasts as they stood at each issue time, less their recent bias."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppc_platform.config.weather_variables import WEATHER_VARIABLES
from ppc_platform.curves.grid import DAY, HOUR, Grid, to_seconds
from ppc_platform.curves.weather.spline import LONGEST_SPACING, MARGIN, Readings
from ppc_platform.curves.weather.stations import blend
from ppc_platform.method.arrays import Integers

_OLDEST_RUN_DAYS = 7
_BIAS_DAYS = 14
# No run older than this affects a day.
MEMORY_DAYS = _OLDEST_RUN_DAYS + _BIAS_DAYS
# A window, or the hours that observations lag by, and the margin of a spline.
_NEEDED = 2 * DAY + MARGIN
_BIAS_SPAN = 3 * HOUR
# A bias, overall or at an hour of the day, counts in full only once it rests on many more readings than this.
_DOUBT = 2


@dataclass(frozen=True)
class WeatherRun:
    issued: int
    readings: list[Readings]


class WeatherRuns:
    """From rows of station, time, issued_at and the variables."""

    def __init__(self, rows: pd.DataFrame, weights: Mapping[str, float], grid: Grid) -> None:
        self._rows = rows.sort_values("issued_at")
        self._row_issues = to_seconds(self._rows["issued_at"])
        self._issues = np.unique(self._row_issues)
        self._weights, self._grid = weights, grid
        self._blended: dict[int, WeatherRun] = {}
        self._latest: dict[int, WeatherRun | None] = {}

    def corrected(self, moment: int, observations: list[Readings]) -> WeatherRun | None:
        """The latest forecast of each instant, less the bias that those of the last two weeks showed.

        `observations` must hold only what has arrived by the issue time.
        """
        if (run := self.latest(moment)) is None:
            return None
        # From the start of a stretch of days, so that neighbouring days share the conversion from the local clock.
        issues = self._grid.issue_instants(moment // DAY // 64 * 64 - 2 * _BIAS_DAYS, 128)
        moments = issues[issues <= moment][-_BIAS_DAYS:].tolist()
        recent = {each.issued: each for each in map(self.latest, moments) if each}.values()
        # Sunshine errs in proportion, so a shift would light up the night.
        readings = [
            _less_bias(own, [each.readings[number] for each in recent], seen.between(moment - _BIAS_DAYS * DAY, moment))
            if len(own.instants) and variable.name != "irradiance"
            else own
            for number, (variable, own, seen) in enumerate(
                zip(WEATHER_VARIABLES, run.readings, observations, strict=False)
            )
        ]
        return WeatherRun(run.issued, readings)

    def latest(self, moment: int) -> WeatherRun | None:
        """The last run before an issue time, completed by earlier ones where it says nothing."""
        if moment not in self._latest:
            self._latest[moment] = self._combine(moment)
        return self._latest[moment]

    def _combine(self, moment: int) -> WeatherRun | None:
        first, end = self._issues.searchsorted([moment - _OLDEST_RUN_DAYS * DAY, moment])
        combined: WeatherRun | None = None
        for issued in self._issues[first:end][::-1].tolist():
            run = self._run(issued)
            # A run that lacks most stations has no readings, and is passed over.
            if combined is None and not any(len(readings.instants) for readings in run.readings):
                continue
            pairs = zip((combined or run).readings, run.readings, strict=True)
            combined = WeatherRun((combined or run).issued, [own.completed_by(older) for own, older in pairs])
            if _covers(combined.readings[0], moment - _NEEDED, moment + _NEEDED):
                break
        return combined

    def _run(self, issued: int) -> WeatherRun:
        if issued not in self._blended:
            rows = self._rows.iloc[slice(*self._row_issues.searchsorted([issued, issued + 1]))]
            self._blended[issued] = WeatherRun(issued, blend(rows, self._weights))
        return self._blended[issued]


def _covers(readings: Readings, start: int, end: int) -> bool:
    instants = readings.instants
    return bool(
        len(instants) > 1
        and instants[0] <= start
        and instants[-1] >= end
        and np.diff(instants).max() <= LONGEST_SPACING
    )


def _less_bias(forecast: Readings, earlier: list[Readings], observed: Readings) -> Readings:
    matches = [np.intersect1d(run.instants, observed.instants, return_indices=True) for run in earlier]
    spans = np.concatenate([_span(instants) for instants, _, _ in matches])
    errors = np.concatenate(
        [r.values[own] - observed.values[seen] for r, (_, own, seen) in zip(earlier, matches, strict=True)]
    )
    overall, count = errors.sum() / (len(errors) + _DOUBT), DAY // _BIAS_SPAN
    by_span = np.bincount(spans, errors - overall, count) / (np.bincount(spans, minlength=count) + _DOUBT)
    return Readings(forecast.instants, forecast.values - overall - by_span[_span(forecast.instants)])


def _span(instants: Integers) -> Integers:
    return (instants + _BIAS_SPAN // 2) % DAY // _BIAS_SPAN
