"""Each series' history, read a few at a time."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path

import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import Grid
from ppc_platform.curves.history import History
from ppc_platform.curves.regressors import Regressor, regressors_of
from ppc_platform.pipeline.executors import IN_PROCESS, Executor
from ppc_platform.pipeline.forecast.settled_load import load_with_copies
from ppc_platform.pipeline.ingest.curves import SERIES_AT_ONCE, refresh_load_curves, refresh_weather_curves
from ppc_platform.pipeline.ingest.places import Blend, blends, coordinates_of, delay_of
from ppc_platform.progress import in_parts
from ppc_platform.sources.batch import HOME_STATION, own_station
from ppc_platform.warehouse.queries import curves as stored
from ppc_platform.warehouse.queries.raw import extents, weather_stations
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.store import Warehouse

KeptWeather = dict[frozenset[str], stored.WeatherOf]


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
    return _histories(warehouse, in_parts(names, SERIES_AT_ONCE * 2), first, last, None, {})


def _histories(
    warehouse: Warehouse,
    parts: Sequence[Sequence[str]],
    first: date,
    last: date,
    state: Path | None,
    kept: KeptWeather,
) -> Iterator[History]:
    """`kept` holds the weather that was read last, which the next part often shares."""
    grid, last = Grid.of(warehouse.settings), last + timedelta(days=1)
    for part in map(list, parts):
        with warehouse.read() as session:
            places = blends(warehouse.settings, part, weather_stations(session))
            stations = {name: place.name for name, place in places.items()}
            if (wanted := frozenset(stations.values())) not in kept:
                kept.clear()
                kept[wanted] = stored._weather_of(stored._weather_curves(session, set(wanted), last), grid)
            if state:
                load = load_with_copies(session, part, last, grid.slots, state)
            else:
                load = stored.by_series(stored._load_curves(session, part, last), grid.slots)
            complete = _completer(session, warehouse.settings, places)
        yield from map(complete, stored.histories_of(load, kept[wanted], grid, stations, first, last))


def _completer(session: Session, settings: Settings, places: Mapping[str, Blend]) -> Callable[[History], History]:
    """Adds to these series' histories all but their curves."""
    owners = extents(session, "raw_regressors").keys() & {HOME_STATION, *map(own_station, places)}
    rows = stored.regressor_rows(session, sorted(owners)) if owners else pd.DataFrame()

    # Series with the same regressors and span share their arrays.
    @lru_cache(maxsize=2)
    def regressors(stations: tuple[str, ...], days: range) -> tuple[Regressor, ...]:
        return regressors_of(rows, list(stations), Grid.of(settings), days) if stations else ()

    def complete(history: History) -> History:
        series, place = history.series, places[history.series]
        stations = tuple(station for station in (own_station(series), HOME_STATION) if station in owners)
        return replace(
            history,
            regressors=regressors(stations, range(history.first_day, history.first_day + len(history))),
            coordinates=coordinates_of(series, place, settings),
            weather_lag=max(delay_of(layer, settings).longest for layer in place.layers),
            bounds=settings.bounds(series),
        )

    return complete
