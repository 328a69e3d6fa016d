"""Weather curves of a weighted set of stations, in hindsight and as they were known at the time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal, Self

import numpy as np
import pandas as pd

from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.curves.grid import DAY, HOUR, Grid, day_number
from ppc_platform.curves.weather.runs import MEMORY_DAYS, WeatherRun, WeatherRuns
from ppc_platform.curves.weather.sources import Source, delivered, forecast, observed
from ppc_platform.curves.weather.spline import MARGIN, USUAL_SPACING, Readings
from ppc_platform.method.arrays import Floats, Integers

# A reading moves the curves of its own day and later, and through a spline's margin those of the day before.
REACH = timedelta(days=3)
# Observations are read this far back, to find the bias of the forecasts.
_SEEN = 15 * DAY
# No reading or run older than this moves a day's curves, unless stations are blended.
MEMORY = timedelta(days=MEMORY_DAYS + 5)
# Each kind of curve, and the days that it spans.
KINDS = {"observed": 1, "known": 1, "forecast": 2}
_SPANS_KEPT = 4

WeatherArrays = tuple[Floats, Floats, Floats, Floats]


@dataclass(frozen=True)
class WeatherCurve:
    """`values` is (variables, slots).

    An `observed` curve may use readings from after its window; a `known` one has what had arrived by the window's
    end; a `forecast` one comes from the runs before its issue time, the last of which was then `age_hours` old.
    """

    day: int
    kind: Literal["observed", "known", "forecast"]
    values: Floats
    filled: bool
    age_hours: float | None = None


@dataclass(frozen=True)
class DailyWeather:
    """One place's curves of each kind, (days, variables, slots), and the forecasts' ages. What is unknown is NaN."""

    days: range
    arrays: WeatherArrays
    _spans: dict[tuple[range, int], WeatherArrays] = field(default_factory=dict)

    @classmethod
    def of(cls, days: range, slots: int, curves: Iterable[WeatherCurve] = ()) -> Self:
        kinds = {kind: np.full((len(days), len(VARIABLES), span * slots), np.nan) for kind, span in KINDS.items()}
        ages = np.full(len(days), np.nan)
        for curve in (curve for curve in curves if curve.day in days):
            kinds[curve.kind][curve.day - days.start] = curve.values
            if curve.age_hours is not None:
                ages[curve.day - days.start] = curve.age_hours
        return cls(days, (kinds["observed"], kinds["known"], kinds["forecast"], ages))

    @property
    def slots(self) -> int:
        return int(self.arrays[0].shape[-1])

    def over(self, days: range, since: int) -> WeatherArrays:
        """Blank before the day `since`. Series with the same span get the very same arrays, and so share work."""
        if (arrays := self._spans.get((days, since))) is None:
            if len(self._spans) >= _SPANS_KEPT:
                self._spans.clear()
            arrays = self._spans[days, since] = self.within(range(since, days.stop)).within(days).arrays
        return arrays

    def within(self, days: range) -> "DailyWeather":
        """Cut or padded to these days. It is a view if they are all here."""
        if days.start < self.days.start or days.stop > self.days.stop:
            return DailyWeather.of(days, self.slots).overlaid(self)
        rows = slice(days.start - self.days.start, max(days.stop, days.start) - self.days.start)
        observed, known, ahead, ages = (array[rows] for array in self.arrays)
        return DailyWeather(days, (observed, known, ahead, ages))

    def overlaid(self, other: "DailyWeather") -> Self:
        """Take the other's curves on the days that both have. This works in place, so it is for new arrays only."""
        if both := range(max(self.days.start, other.days.start), min(self.days.stop, other.days.stop)):
            for own, theirs in zip(self.within(both).arrays, other.within(both).arrays, strict=True):
                own[:] = theirs
        return self


def days_reached(times: "pd.Series[pd.Timestamp]", since: date = date.min) -> tuple[int, int]:
    """The first day and the count of those whose curves readings at these times can move."""
    if times.empty:
        return 0, 0
    first = day_number(max(since, times.min().date() - REACH))
    return first, max(day_number(times.max().date() + REACH) - first, 1)


def weather_curves(
    grid: Grid, observations: list[Readings], runs: WeatherRuns, first_day: int, count: int
) -> Iterator[WeatherCurve]:
    """The curves of each day that has any weather, from one source that is never late."""
    return curves_of_sources(grid, [Source(observations, runs)], first_day, count)


def curves_of_sources(grid: Grid, sources: Sequence[Source], first_day: int, count: int) -> Iterator[WeatherCurve]:
    slots, issues = grid.slot_instants(first_day, count + 1), grid.issue_instants(first_day, count + 2).tolist()
    lag = max(source.delay.longest for source in sources)
    known, run = _as_of(sources, issues[0], lag)
    for row in range(count):
        start, end = issues[row : row + 2]
        if run:
            ahead = [readings.between(start - MARGIN, issues[row + 2] + MARGIN) for readings in known]
            parts = [on_window(readings, slots[row : row + 2].ravel()) for readings in ahead]
            yield from _curve(first_day + row, "forecast", parts, (start - run.issued) / HOUR)
        parts = [on_window(readings, slots[row]) for readings in observed(sources, start - MARGIN, end + MARGIN)]
        yield from _curve(first_day + row, "observed", parts)

        known, run = _as_of(sources, end, lag)
        stopped = [readings.between(start - MARGIN, end).carried_on().on(slots[row]) for readings in known]
        yield from _curve(first_day + row, "known", stopped)


def _as_of(sources: Sequence[Source], moment: int, lag: int) -> tuple[list[Readings], WeatherRun | None]:
    """The weather as known at a moment. A forecast, or else persistence, bridges the hours that observations lag by."""
    seen = delivered(sources, moment - lag - _SEEN, moment)
    run = forecast(sources, moment, seen)
    known = [before.then(after) for before, after in zip(seen, run.readings, strict=True)] if run else seen
    is_due = [len(r.instants) and r.instants[-1] >= moment - lag - USUAL_SPACING for r in known]
    return [r.persisted(moment - HOUR) if lag and due else r for r, due in zip(known, is_due, strict=True)], run


def on_window(readings: Readings, slots: Integers) -> tuple[Floats, bool]:
    """A reading stands for the period that it starts, so the last one of a table serves the slots up to the next."""
    values, filled = readings.on(slots)
    if len(readings.instants) > 1 and readings.instants[-1] < slots[-1]:
        period = min(readings.instants[-1] - readings.instants[-2], USUAL_SPACING)
        values[(slots > readings.instants[-1]) & (slots < readings.instants[-1] + period)] = readings.values[-1]
    return values, filled


def _curve(
    day: int, kind: Literal["observed", "known", "forecast"], parts: list[tuple[Floats, bool]], age: float | None = None
) -> Iterator[WeatherCurve]:
    if np.isfinite(values := np.array([values for values, _ in parts])).any():
        yield WeatherCurve(day, kind, values, parts[0][1], age)
