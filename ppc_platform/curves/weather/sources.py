"""The weather sources of one series, and what they had delivered by a moment."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Self

import pandas as pd

from ppc_platform.curves.grid import Grid
from ppc_platform.curves.weather.delays import Delay
from ppc_platform.curves.weather.runs import WeatherRun, WeatherRuns
from ppc_platform.curves.weather.spline import Readings
from ppc_platform.curves.weather.stations import blend


@dataclass(frozen=True)
class Source:
    """Weighted stations. The forecasts of a source that the user supplied come before those of any other."""

    observations: list[Readings]
    runs: WeatherRuns
    delay: Delay = field(default_factory=Delay)
    is_users: bool = True

    @classmethod
    def of(
        cls,
        grid: Grid,
        weights: Mapping[str, float],
        readings: pd.DataFrame,
        runs: pd.DataFrame,
        delay: Delay,
        is_users: bool = True,
    ) -> Self:
        """From rows of station, time and the variables, of these stations or others; `runs` also has issued_at."""
        readings, runs = (rows[rows["station"].isin(list(weights))] for rows in (readings, runs))
        return cls(blend(readings, weights), WeatherRuns(runs, weights, grid), delay, is_users)


def observed(sources: Sequence[Source], start: int, end: int) -> list[Readings]:
    """Each variable from the first source, and from the next where that one has none."""
    return _combined([readings.between(start, end) for readings in source.observations] for source in sources)


def delivered(sources: Sequence[Source], start: int, moment: int) -> list[Readings]:
    """The observations since `start` that had arrived by `moment`."""
    return _combined([r.between(start, s.delay.known_until(moment)) for r in s.observations] for s in sources)


def forecast(sources: Sequence[Source], moment: int, seen: list[Readings]) -> WeatherRun | None:
    """What was forecast by an issue time, less its bias against the observations `seen` by then."""
    ordered = sorted(sources, key=lambda source: not source.is_users)
    runs = [run for source in ordered if (run := source.runs.corrected(moment, seen))]
    ahead = [run for run in runs if len(run.readings[0].between(moment, 2**62).instants)] or runs
    return WeatherRun(ahead[0].issued, _combined(run.readings for run in runs)) if runs else None


def _combined(layers: Iterable[list[Readings]]) -> list[Readings]:
    return [reduce(Readings.completed_by, of_variable) for of_variable in zip(*layers, strict=True)]
