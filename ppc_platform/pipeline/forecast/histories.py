"""Each series' history, read a few at a time."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache

import pandas as pd

from ppc_platform.curves._regressors import Regressor, regressors_of
from ppc_platform.curves.grid import Grid
from ppc_platform.curves.history import History
from ppc_platform.pipeline.ingest.curves import SERIES_AT_ONCE, refresh_load_curves, refresh_weather_curves
from ppc_platform.pipeline.ingest.places import blends, coordinates_of, delay_of
from ppc_platform.progress import in_parts
from ppc_platform.sources.batch import HOME_STATION, own_station
from ppc_platform.warehouse.queries.curves import read_histories, regressor_rows
from ppc_platform.warehouse.queries.raw import extents, weather_stations
from ppc_platform.warehouse.store import Warehouse


def refresh_curves(warehouse: Warehouse, live: bool = False) -> None:
    refresh_load_curves(warehouse)
    try:
        refresh_weather_curves(warehouse)
    except Exception:
        if not live:
            raise
        logging.getLogger(__name__).exception("The weather curves could not be updated; going on without")


def histories(warehouse: Warehouse, names: Sequence[str], first: date, last: date) -> Iterator[History]:
    """In the order of `names`, from the stored curves, with rows for at least these issue dates and their windows."""
    settings, grid = warehouse.settings, Grid.of(warehouse.settings)

    # Series with the same regressors and span share their arrays.
    @lru_cache(maxsize=2)
    def regressors(stations: tuple[str, ...], days: range) -> tuple[Regressor, ...]:
        return regressors_of(rows, list(stations), grid, days) if stations else ()

    for part in in_parts(names, SERIES_AT_ONCE):
        with warehouse.read() as session:
            places = blends(settings, part, weather_stations(session))
            read = read_histories(
                session, grid, {name: place.name for name, place in places.items()}, first, last + timedelta(days=1)
            )
            owners = extents(session, "raw_regressors").keys() & {HOME_STATION, *map(own_station, part)}
            rows = regressor_rows(session, sorted(owners)) if owners else pd.DataFrame()
        for history in read:
            series, place = history.series, places[history.series]
            stations = tuple(station for station in (own_station(series), HOME_STATION) if station in owners)
            yield replace(
                history,
                regressors=regressors(stations, range(history.first_day, history.first_day + len(history))),
                coordinates=coordinates_of(series, place, settings),
                weather_lag=max(delay_of(layer, settings).longest for layer in place.layers),
                bounds=settings.bounds(series),
            )
