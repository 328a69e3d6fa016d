"""Each series' history, read a few at a time."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import lru_cache, partial
from pathlib import Path

import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import Grid, day_number
from ppc_platform.curves.history import History, LoadRows, Surroundings, build_history
from ppc_platform.curves.regressors import Regressor, regressors_of
from ppc_platform.curves.weather.daily import DailyWeather
from ppc_platform.pipeline.executors import IN_PROCESS, Executor
from ppc_platform.pipeline.forecast.settled_load import load_with_copies
from ppc_platform.pipeline.ingest.curves import (
    SERIES_AT_ONCE,
    curves_of_place,
    read_weather,
    refresh_load_curves,
    refresh_weather_curves,
)
from ppc_platform.pipeline.ingest.places import Blend, blends, coordinates_of, delay_of
from ppc_platform.progress import in_parts
from ppc_platform.sources.batch import HOME_STATION, own_station
from ppc_platform.warehouse.queries import curves as stored
from ppc_platform.warehouse.queries.raw import extents, weather_stations
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.store import Warehouse

KeptWeather = dict[frozenset[str], Callable[[str], DailyWeather]]


def refresh_curves(warehouse: Warehouse, live: bool = False, executor: Executor = IN_PROCESS) -> None:
    refresh_load_curves(warehouse, executor)
    try:
        refresh_weather_curves(warehouse, executor)
    except Exception:
        if not live:
            raise
        logging.getLogger(__name__).exception("The weather curves could not be updated; going on without")


def histories(warehouse: Warehouse, names: Sequence[str], first: date, last: date) -> Iterator[History]:
    """In the order of `names`, from the stored curves, with rows for at least these issue dates and their windows."""
    kept: KeptWeather = {}
    for part in in_parts(names, SERIES_AT_ONCE * 2):
        yield from histories_of_part(warehouse, list(part), first, last, None, kept)


def histories_of_part(
    warehouse: Warehouse, part: list[str], first: date, last: date, state: Path | None, kept: KeptWeather
) -> Iterator[History]:
    """`kept` holds the weather that was read last, which the next part often shares."""
    slots, last = Grid.of(warehouse.settings).slots, last + timedelta(days=1)
    with warehouse.read() as session:
        places = blends(warehouse.settings, part, weather_stations(session))
        if (wanted := frozenset(place.name for place in places.values())) not in kept:
            kept.clear()
            kept[wanted] = stored.weather_curves(session, set(wanted), last, slots)
        if state:
            load = load_with_copies(session, part, last, slots, state)
        else:
            load = stored.load_curves(session, part, last, slots)
        around = _surroundings(session, warehouse.settings, places, kept[wanted])
    return (build_history(series, load.get(series, []), around(series), first, last) for series in places)


def later_histories(
    warehouse: Warehouse, later: Settings, names: Sequence[str], first: date, last: date, with_weather: bool
) -> Iterator[History]:
    """As a home with the `later` settings would have them. The stored curves end at noon, so these use the raw rows.

    Series without load are left out.
    """
    last += timedelta(days=1)

    @lru_cache(maxsize=2)
    def weather_of(station: str) -> DailyWeather:
        place, curves = next(place for place in places.values() if place.name == station), []
        if with_weather:
            with warehouse.read() as session:
                (rows,) = read_weather(session, [(place, stored.BEGINNING)])
            curves = curves_of_place(later, place, *rows, stored.BEGINNING)
        days = range(min([day_number(last), *(curve.day for curve in curves)]), day_number(last) + 1)
        return DailyWeather.of(days, Grid.of(later).slots, curves)

    for part in map(list, in_parts(names, SERIES_AT_ONCE)):
        with warehouse.read() as session:
            places = blends(later, part, weather_stations(session))
            loads = stored.best_loads(session, part, stored.BEGINNING)
            around = _surroundings(session, later, places, weather_of)
        for series, (instants, load) in loads.items():
            if len(load):
                yield build_history(series, [LoadRows.of(later, instants, load)], around(series), first, last)


def _surroundings(
    session: Session, settings: Settings, places: Mapping[str, Blend], weather_of: Callable[[str], DailyWeather]
) -> Callable[[str], Surroundings]:
    owners = extents(session, "raw_regressors").keys() & {HOME_STATION, *map(own_station, places)}
    rows = stored.regressor_rows(session, sorted(owners)) if owners else pd.DataFrame()

    # Series with the same regressors and span share their arrays.
    @lru_cache(maxsize=2)
    def regressors(stations: tuple[str, ...], days: range) -> tuple[Regressor, ...]:
        return regressors_of(rows, list(stations), Grid.of(settings), days) if stations else ()

    def around(series: str) -> Surroundings:
        place = places[series]
        return Surroundings(
            weather_of(place.name),
            partial(regressors, tuple(station for station in (own_station(series), HOME_STATION) if station in owners)),
            coordinates_of(series, place, settings),
            max(delay_of(layer, settings).longest for layer in place.layers),
            settings.bounds(series),
        )

    return around
