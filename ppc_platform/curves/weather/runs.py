"""Weather forecasts as they stood at each issue time, less their recent bias."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppc_platform.curves.grid import DAY, HOUR, Grid, day_number, to_seconds, to_times
from ppc_platform.curves.weather.spline import Readings
from ppc_platform.curves.weather.stations import blend
from ppc_platform.method.arrays import Integers

_OLDEST_RUN_DAYS = 7
_BIAS_DAYS = 14
# No run older than this affects a day.
MEMORY_DAYS = _OLDEST_RUN_DAYS + _BIAS_DAYS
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

    def corrected(self, moment: int, observations: list[Readings]) -> WeatherRun | None:
        """The last run before an issue time, less the bias that those of the last two weeks showed."""
        if (run := self._last_before(moment)) is None:
            return None
        today = day_number(self._grid.issue_date_at(to_times(np.array([moment]))[0]))
        moments = self._grid.issue_instants(today - _BIAS_DAYS + 1, _BIAS_DAYS).tolist()
        recent = {each.issued: each for each in map(self._last_before, moments) if each}.values()
        readings = [
            _less_bias(own, [each.readings[number] for each in recent], seen.between(moment - _BIAS_DAYS * DAY, moment))
            for number, (own, seen) in enumerate(zip(run.readings, observations, strict=True))
        ]
        return WeatherRun(run.issued, readings)

    def _last_before(self, moment: int) -> WeatherRun | None:
        """A run that lacks most stations is passed over."""
        first, end = self._issues.searchsorted([moment - _OLDEST_RUN_DAYS * DAY, moment])
        for issued in self._issues[first:end][::-1].tolist():
            if issued not in self._blended:
                rows = self._rows.iloc[slice(*self._row_issues.searchsorted([issued, issued + 1]))]
                self._blended[issued] = WeatherRun(issued, blend(rows, self._weights))
            if len(self._blended[issued].readings[0].instants):
                return self._blended[issued]
        return None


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
