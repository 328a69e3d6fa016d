"""Bringing the stored curves up to date with the raw rows."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta

import pandas as pd
import pyarrow as pa

from ppc_platform.config.settings import Settings
from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.curves.calendar import calendar_days
from ppc_platform.curves.grid import Grid
from ppc_platform.curves.load import build_load_curves
from ppc_platform.curves.weather._sources import Source
from ppc_platform.curves.weather.daily import REACH, curves_of_sources, days_reached
from ppc_platform.curves.weather.runs import MEMORY_DAYS
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.inputs import digest
from ppc_platform.pipeline.ingest.places import Blend, blends, delay_of
from ppc_platform.progress import in_parts, progress
from ppc_platform.warehouse.queries import curves as stored
from ppc_platform.warehouse.queries.raw import extents, last_import, weather_stations
from ppc_platform.warehouse.queries.totals import update_totals
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.store import Warehouse

# Raise these when curves are built differently, so that homes rebuild theirs.
_RECIPE_VERSION = 2
_WEATHER_RECIPE_VERSION = 2
# A load curve depends on no load older than this: suspects are judged against a year.
_MEMORY = timedelta(days=375)
SERIES_AT_ONCE = 25


def refresh_load_curves(warehouse: Warehouse) -> int:
    """Returns the number of curves written."""
    settings, written = warehouse.settings, 0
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
        for names in progress(in_parts(list(since), SERIES_AT_ONCE), "Curves", "part"):
            with warehouse.read() as session:
                loads = stored.best_loads(session, list(names), min(since[series] for series in names) - _MEMORY)
            builds = [
                stored.Build(
                    series, since[series], _load_rows(settings, series, *load, since[series]), import_id, recipe
                )
                for series, load in loads.items()
            ]
            with warehouse.write() as session:
                stored.store_builds(session, "load_curves", builds)
            written += sum(build.rows.num_rows for build in builds)
    return written


def refresh_weather_curves(warehouse: Warehouse) -> int:
    """Returns the number of curves written."""
    settings, grid, written = warehouse.settings, Grid.of(warehouse.settings), 0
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
        stale = [(places[name], since) for name, since in days.items()]
        for part in progress(in_parts(stale, SERIES_AT_ONCE), "Weather", "part"):
            with warehouse.read() as session:
                readings = _read_weather(session, part)
            builds = [
                stored.Build(
                    place.name, since, _weather_rows(settings, place, *rows, since), import_id, recipes[place.name]
                )
                for (place, since), rows in zip(part, readings, strict=True)
            ]
            with warehouse.write() as session:
                stored.store_builds(session, "weather_curves", builds)
            written += sum(build.rows.num_rows for build in builds)
    return written


def _stale_since(
    session: Session,
    built: Mapping[str, tuple[int, str]],
    raw_tables: list[str],
    wanted: Mapping[str, tuple[str, Iterable[str]]],
) -> dict[str, date]:
    """The first day to rebuild, for those that need it. Each is `wanted` by a recipe, from some series or stations.

    Whole rebuilds come first, as a part reads as far back as any of its members needs.
    """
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


def _load_rows(settings: Settings, series: str, instants: Integers, load: Floats, since: date) -> pa.Table:
    if not len(load):
        return pa.table({})
    curves = build_load_curves(Grid.of(settings), instants, load, settings.checks.set_suspects_aside)
    calendar = calendar_days(settings.calendar, curves.first_day, len(curves.values))
    return stored.load_rows(series, curves, calendar, since)


def _read_weather(session: Session, stale: Sequence[tuple[Blend, date]]) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
    """For each place, the readings and runs that its curves since that day depend on."""
    stations = sorted({station for place, _ in stale for station in place.stations})
    recent = min(since for _, since in stale) - timedelta(days=MEMORY_DAYS + 5)
    # A blend of several stations learns how they differ from all their earlier readings.
    has_blends = any(len(layer.weights) > 1 for place, _ in stale for layer in place.layers)
    readings = stored.best_weather(session, stations, stored.BEGINNING if has_blends else recent)
    runs = stored.weather_runs(session, stations, recent)
    return [(_of_place(readings, place), _of_place(runs, place)) for place, _ in stale]


def _of_place(rows: pd.DataFrame, place: Blend) -> pd.DataFrame:
    return rows[rows["station"].isin(place.stations)]


def _weather_rows(
    settings: Settings, place: Blend, readings: pd.DataFrame, runs: pd.DataFrame, since: date
) -> pa.Table:
    grid, days = Grid.of(settings), days_reached(pd.concat([readings["time"], runs["time"]]), since)
    sources = [
        Source.of(grid, x.weights, readings, runs, delay_of(x, settings), not x.places)
        for x in place.layers
        if x.weights
    ]
    return stored.weather_rows(place.name, list(curves_of_sources(grid, sources, *days)) if sources else [])
