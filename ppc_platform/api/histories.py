"""The histories of the library's series. Weather curves are slow to build, so they can be kept between forecasts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from ppc_platform.api.reading import SHARED, Rows, WeatherTables, load_table, revised, weather_tables
from ppc_platform.config.settings import Settings, centre
from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.curves.grid import HOUR, Grid, date_of, day_number, to_seconds
from ppc_platform.curves.history import History, LoadRows, Surroundings, build_history
from ppc_platform.curves.load import build_load_curves
from ppc_platform.curves.regressors import regressors_of
from ppc_platform.curves.weather.daily import MEMORY, REACH, DailyWeather, curves_of_sources, days_reached, on_window
from ppc_platform.curves.weather.delays import Delay
from ppc_platform.curves.weather.sources import Source
from ppc_platform.curves.weather.spline import MARGIN
from ppc_platform.evaluation.scores import VINTAGES, Outcomes
from ppc_platform.method.arrays import Integers

# By the issue time's offset from midnight, and the station.
KeptCurves = dict[tuple[int, str], DailyWeather]
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Outlook:
    """One forecast's window, from the `moment` when it is made, and the weather `given` for this forecast alone."""

    moment: pd.Timestamp
    instants: Integers
    given: WeatherTables


class Histories:
    """`kept` holds curves that these rows bear out, and gains those that are built. None keeps nothing."""

    def __init__(self, rows: Rows, kept: KeptCurves | None = None) -> None:
        load = load_table(rows)
        self.rows, self.kept, self.weather = rows, kept, weather_tables(rows)
        self.settings = rows.settings.for_size(len(rows.names))
        self.first_load, self.last_load = load["time"].agg(["min", "max"])
        self.outcomes = {
            str(name): Outcomes(to_seconds(own["time"]), own["load"].to_numpy(), np.full(len(own), len(VINTAGES) - 1))
            for name, own in load.groupby("series")
        }
        self._stations = _by_station(self.weather)

    def with_rows(self, rows: Rows) -> "Histories":
        """Those of other rows. They take over the curves from before each station's first change."""
        other, since = Histories(rows, kept := KeptCurves()), dict[str, int]()
        for old, new in zip(self.weather[:2], other.weather[:2], strict=True):
            changed = pd.concat([old, new]).drop_duplicates(keep=False)
            for station, own in changed.groupby("station"):
                day = days_reached(own.filter(["time", "issued_at"]).min())[0]
                since[str(station)] = min(day, since.get(str(station), day))
        for (offset, station), curves in (self.kept or {}).items():
            end = min([curves.days.stop, *(since[layer] for layer in (station, SHARED) if layer in since)])
            if end > curves.days.start:
                kept[offset, station] = curves.within(range(curves.days.start, end))
        return other

    def of(
        self, names: Iterable[str], settings: Settings, first: date, last: date, outlook: Outlook | None = None
    ) -> Iterator[History]:
        """In the order of `names`, on the grid of `settings`, with rows for these issue dates and their windows."""
        grid, last, regressors = Grid.of(settings), last + _DAY, self.weather.regressors
        given = _by_station(outlook.given) if outlook else {}
        if outlook:
            ahead = outlook.given.regressors[outlook.given.regressors["time"] >= outlook.moment]
            keys = ["station", "name", "issued_at", "time"]
            regressors = pd.concat([regressors, ahead]).drop_duplicates(keys, keep="last") if len(ahead) else regressors

        @lru_cache(maxsize=2)
        def weather_of(station: str) -> DailyWeather:
            end = day_number(last) + 1
            past = self._past_weather(grid, station, day_number(outlook.moment.date() - REACH) if outlook else end)
            if not outlook:
                return past
            days = range(past.days.stop, end)
            sources = [
                self._source_at(grid, layer, days, outlook, given.get(layer), given.get(SHARED))
                for layer in dict.fromkeys([station, SHARED])
            ]
            return _continued(past, grid, sources, end)

        for series in names:
            load, own = self.outcomes[series], settings.series.get(series)
            around = Surroundings(
                weather_of(series if series in self._stations or series in given else SHARED),
                partial(regressors_of, regressors, [series, SHARED], grid),
                centre(own.places) if own and own.places else settings.coordinates(settings.weather.places or ()),
                self._delay.longest,
                settings.bounds(series),
            )
            yield build_history(series, [LoadRows.of(settings, load.instants, load.load)], around, first, last)

    @property
    def _delay(self) -> Delay:
        return Delay(round(self.settings.weather.delay_hours * HOUR))

    def _past_weather(self, grid: Grid, station: str, end: int) -> DailyWeather:
        """The curves of the days before `end`."""
        station = station if station in self._stations else SHARED
        layers = [layer for layer in dict.fromkeys([station, SHARED]) if layer in self._stations]
        if (curves := (self.kept or {}).get((grid.issue_offset, station))) is None:
            times = [rows["time"] for layer in layers for rows in self._stations[layer]]
            start = days_reached(pd.concat(times))[0] if times else end
            curves = DailyWeather.of(range(start, start), grid.slots)
        if days := range(curves.days.stop, end):
            sources = [Source.of(grid, {name: 1.0}, *self._rows_for(name, days), self._delay) for name in layers]
            curves = _continued(curves, grid, sources, end)
            if self.kept is not None:
                self.kept[grid.issue_offset, station] = curves
        return curves.within(range(min(curves.days.start, end), end))

    def _rows_for(self, station: str, days: range) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The readings and runs that the curves of these days depend on."""
        readings, runs = self._stations.get(station) or (self.weather.readings[:0], self.weather.runs[:0])
        span = pd.Timestamp(date_of(days.start) - MEMORY, tz="UTC"), pd.Timestamp(date_of(days.stop) + REACH, tz="UTC")
        return readings[readings["time"].between(*span)], runs[runs["issued_at"].between(*span)]

    def _source_at(
        self,
        grid: Grid,
        station: str,
        days: range,
        outlook: Outlook,
        given: tuple[pd.DataFrame, pd.DataFrame] | None,
        given_for_all: tuple[pd.DataFrame, pd.DataFrame] | None,
    ) -> Source:
        """Readings from the moment on are forecasts, which complete the runs. Those given alone come before them."""
        moment, (readings, runs) = outlook.moment, self._rows_for(station, days)
        past, later, ahead = readings[readings["time"] < moment], readings[readings["time"] >= moment], readings[:0]
        if given := given or given_for_all:
            ahead, new = (rows.assign(station=station) for rows in given)
            ahead = ahead[ahead["time"].between(moment, moment + 2 * REACH)]
            # What earlier forecasts were told stays as it was.
            new = new[(new["time"] >= moment) | (new["issued_at"] >= moment - _DAY)]
            runs = revised(runs, new, ["station", "issued_at", "time"])
        source = Source.of(grid, {station: 1.0}, past, runs, self._delay)
        ahead = _beyond_the_runs(ahead, source, outlook) if len(outlook.given.runs) else ahead
        made_up = [rows for rows in (ahead, _beyond_the_runs(later, source, outlook)) if len(rows)]
        made_up = [rows.assign(issued_at=moment - timedelta(seconds=age)) for age, rows in enumerate(made_up, 1)]
        return Source.of(grid, {station: 1.0}, past, pd.concat([runs, *made_up]), self._delay) if made_up else source


def _by_station(tables: WeatherTables) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """Its readings and its runs."""
    readings, runs = (dict(iter(rows.groupby("station"))) if len(rows) else {} for rows in tables[:2])
    return {
        str(station): (readings.get(station, tables.readings[:0]), runs.get(station, tables.runs[:0]))
        for station in {*readings, *runs}
    }


def _continued(curves: DailyWeather, grid: Grid, sources: list[Source], end: int) -> DailyWeather:
    added = curves_of_sources(grid, sources, curves.days.stop, end - curves.days.stop) if sources else ()
    return DailyWeather.of(range(curves.days.start, end), grid.slots, added).overlaid(curves)


def _beyond_the_runs(later: pd.DataFrame, source: Source, outlook: Outlook) -> pd.DataFrame:
    """The readings of the times that no run covers, or none if the runs cover the window."""
    moment = int(outlook.instants[0])
    if later.empty or (run := source.runs.latest(moment)) is None:
        return later
    told = {
        name: seen.between(moment - MARGIN, moment).then(ahead)
        for name, seen, ahead in zip(VARIABLES, source.observations, run.readings, strict=False)
        if name in later and later[name].notna().any()
    }
    # The first variable, as a rule temperature, decides whether a window has weather.
    if not told or np.isfinite(on_window(next(iter(told.values())), outlook.instants)[0]).all():
        return later[:0]
    instants = to_seconds(later["time"])
    return later.assign(**{name: later[name].where(np.isnan(own.on(instants)[0])) for name, own in told.items()})


def trusted_outcomes(outcomes: Outcomes, settings: Settings) -> Outcomes:
    """Less the load that curves set aside."""
    grid = Grid.of(settings)
    built = build_load_curves(grid, outcomes.instants, outcomes.load, settings.checks.set_suspects_aside)
    days, slots = grid.locate(outcomes.instants)
    return outcomes.without(outcomes.instants[built.suspects[days - built.first_day, slots] > 0])
