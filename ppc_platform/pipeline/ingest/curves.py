"""Bringing the stored curves up to date with the raw rows."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, timedelta
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa

from ppc_platform.config.settings import Settings
from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.curves.calendar import calendar_days
from ppc_platform.curves.grid import Grid, day_number
from ppc_platform.curves.load import from_readings, on_slots
from ppc_platform.curves.weather.daily import MEMORY, REACH, WeatherCurve, curves_of_sources, days_reached
from ppc_platform.curves.weather.sources import Source
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.inputs import digest
from ppc_platform.pipeline.executors import IN_PROCESS, Executor
from ppc_platform.pipeline.ingest.places import Blend, blends, delay_of
from ppc_platform.progress import in_parts, progress
from ppc_platform.warehouse.queries import curves as stored
from ppc_platform.warehouse.queries.raw import extents, last_import, weather_stations
from ppc_platform.warehouse.queries.totals import update_totals
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.store import Warehouse

# Raise these when curves are built differently, so that homes rebuild theirs.
_RECIPE_VERSION = 4
_WEATHER_RECIPE_VERSION = 2
# A load curve depends on no load older than this: suspects are judged against a year.
_MEMORY = timedelta(days=405)
SERIES_AT_ONCE = 25
_EXTENDED_AT_ONCE = 125
_ROWS_A_WRITE = 20_000


def refresh_load_curves(warehouse: Warehouse, executor: Executor = IN_PROCESS) -> int:
    """Returns the number of curves written."""
    settings = warehouse.settings
    recipe = digest(_RECIPE_VERSION, Grid.of(settings), settings.calendar, settings.checks.set_suspects_aside)
    with warehouse.lock("load_curves"):
        update_totals(warehouse)
        with warehouse.read() as session:
            import_id, built = last_import(session), stored.last_builds(session, "load_curves")
            wanted = {series: (recipe, [series]) for series in {*extents(session), *built}}
            since = _stale_since(session, built, ["raw_load"], wanted)
            # The days of an outage get their empty curves once load resumes.
            ends = stored.last_days(session)
            since = {series: min(day, ends.get(series, day)) for series, day in since.items()}
        parts = _parts(since)
        days = ({series: since[series] for series in part} for part in parts)
        results = executor.run(partial(_load_builds, warehouse, part, import_id, recipe) for part in days)
        return _store(warehouse, "load_curves", progress(results, "Curves", "part", len(parts)))


def refresh_weather_curves(warehouse: Warehouse, executor: Executor = IN_PROCESS) -> int:
    """Returns the number of curves written."""
    settings, grid = warehouse.settings, Grid.of(warehouse.settings)
    with warehouse.lock("weather_curves"):
        with warehouse.read() as session:
            import_id, built = last_import(session), stored.last_builds(session, "weather_curves")
            blended = blends(settings, extents(session), weather_stations(session))
            places = {place.name: place for place in blended.values()}
            recipes = {
                name: digest(
                    _WEATHER_RECIPE_VERSION, grid, VARIABLES, [(x.weights, delay_of(x, settings)) for x in place.layers]
                )
                for name, place in places.items()
            }
            wanted = {name: (recipes[name], place.stations) for name, place in places.items()}
            days = _stale_since(session, built, ["raw_weather", "raw_weather_forecasts"], wanted)
        if unused := sorted(built.keys() - places.keys()):
            with warehouse.write() as session:
                stored.drop_weather_curves(session, unused)
        parts = _parts(days, large={name for name, place in places.items() if len(place.stations) != 1})
        stale = ([(places[name], days[name], recipes[name]) for name in part] for part in parts)
        results = executor.run(partial(_weather_builds, warehouse, part, import_id) for part in stale)
        return _store(warehouse, "weather_curves", progress(results, "Weather", "part", len(parts)))


def _store(warehouse: Warehouse, table: stored.CurveTable, parts: Iterable[list[stored.Build]]) -> int:
    """Small parts are stored together, as each transaction compresses the end of the table anew."""
    waiting, written = list[stored.Build](), 0
    for part in chain(parts, [None]):
        waiting += part or []
        rows = sum(build.rows.num_rows for build in waiting)
        if waiting and (part is None or rows >= _ROWS_A_WRITE):
            with warehouse.write() as session:
                stored.store_builds(session, table, waiting)
            waiting, written = [], written + rows
    return written


def _load_builds(warehouse: Warehouse, since: Mapping[str, date], import_id: int, recipe: str) -> list[stored.Build]:
    settings, first, earlier = warehouse.settings, min(since.values()), {}
    with warehouse.read() as session:
        # A curve may start on the UTC day before its own.
        loads = stored.best_loads(session, list(since), first - timedelta(days=1))
        if first != stored.BEGINNING:
            earlier = stored.stored_readings(session, list(since), first - _MEMORY, Grid.of(settings).slots)
    return [
        stored.Build(name, day, _load_rows(settings, name, *loads[name], day, earlier.get(name)), import_id, recipe)
        for name, day in since.items()
    ]


def _weather_builds(
    warehouse: Warehouse, part: Sequence[tuple[Blend, date, str]], import_id: int
) -> list[stored.Build]:
    """Each place has the first day to rebuild, and its recipe."""
    with warehouse.read() as session:
        readings = read_weather(session, [(place, since) for place, since, _ in part])
    builds = []
    for (place, since, recipe), rows in zip(part, readings, strict=True):
        curves = curves_of_place(warehouse.settings, place, *rows, since)
        builds.append(stored.Build(place.name, since, stored.weather_rows(place.name, curves), import_id, recipe))
    return builds


def _stale_since(
    session: Session,
    built: Mapping[str, tuple[int, str]],
    raw_tables: list[str],
    wanted: Mapping[str, tuple[str, Iterable[str]]],
) -> dict[str, date]:
    """The first day to rebuild, for those that need it. Each is `wanted` by a recipe, from some series or stations."""
    undone = stored.last_undo(session)
    watched = {
        name: (built[name][0], subjects)
        for name, (recipe, subjects) in wanted.items()
        # An undo may move a subject's first or last day, so all are built anew after one.
        if name in built and built[name][1] == recipe and built[name][0] >= undone
    }
    changes = stored.first_changes(session, raw_tables, watched)
    anew = dict.fromkeys(sorted(wanted.keys() - watched.keys()), stored.BEGINNING)
    return anew | {name: moment.date() - REACH for name, moment in sorted(changes.items())}


def _parts(since: Mapping[str, date], large: Collection[str] = ()) -> list[Sequence[str]]:
    """A part reads as far back as any member needs. Many go at once if they are small, and only their ends are new."""
    recently = max(since.values(), default=stored.BEGINNING) - timedelta(days=60)
    anew, old, recent = list[str](), list[str](), list[str]()
    for day, name in sorted((day, name) for name, day in since.items()):
        (anew if day == stored.BEGINNING else old if day <= recently or name in large else recent).append(name)
    return [*in_parts(anew, SERIES_AT_ONCE), *in_parts(old, SERIES_AT_ONCE), *in_parts(recent, _EXTENDED_AT_ONCE)]


def _load_rows(
    settings: Settings,
    series: str,
    instants: Integers,
    load: Floats,
    since: date,
    earlier: tuple[Integers, Floats] | None = None,
) -> pa.Table:
    """The curves from a day on. `earlier` has the days and readings of stored curves, to judge them against."""
    if not len(load):
        return pa.table({})
    grid = Grid.of(settings)
    first, readings = on_slots(grid, instants, load)
    if earlier and (is_kept := earlier[0] < day_number(since)).any():
        start, days = int(earlier[0].min()), first + np.arange(len(readings))
        is_new = days >= day_number(since)
        joined = np.full((max(days[-1] + 1, day_number(since)) - start, grid.slots), np.nan)
        joined[earlier[0][is_kept] - start], joined[days[is_new] - start] = earlier[1][is_kept], readings[is_new]
        first, readings = start, joined
    curves = from_readings(grid, first, readings, settings.checks.set_suspects_aside)
    calendar = calendar_days(settings.calendar, curves.first_day, len(curves.values))
    return stored.load_rows(series, curves, calendar, since)


def read_weather(session: Session, stale: Sequence[tuple[Blend, date]]) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
    """For each place, the readings and runs that its curves since that day depend on."""
    stations = sorted({station for place, _ in stale for station in place.stations})
    recent = min(since for _, since in stale) - MEMORY
    # A blend of several stations learns how they differ from all their earlier readings.
    has_blends = any(len(layer.weights) > 1 for place, _ in stale for layer in place.layers)
    readings = stored.best_weather(session, stations, stored.BEGINNING if has_blends else recent)
    runs = stored.weather_runs(session, stations, recent)
    places = [place for place, _ in stale]
    return list(zip(_by_place(readings, places), _by_place(runs, places), strict=True))


def _by_place(rows: pd.DataFrame, places: Sequence[Blend]) -> list[pd.DataFrame]:
    if len(places) == 1:
        return [rows]
    found, none = rows.groupby("station").indices, np.zeros(0, int)
    return [rows.take(np.concatenate([none, *(found.get(s, none) for s in dict.fromkeys(p.stations))])) for p in places]


def curves_of_place(
    settings: Settings, place: Blend, readings: pd.DataFrame, runs: pd.DataFrame, since: date
) -> list[WeatherCurve]:
    grid, days = Grid.of(settings), days_reached(pd.concat([readings["time"], runs["time"]]), since)
    sources = [
        Source.of(grid, x.weights, readings, runs, delay_of(x, settings), not x.places)
        for x in place.layers
        if x.weights
    ]
    return list(curves_of_sources(grid, sources, *days)) if sources else []
