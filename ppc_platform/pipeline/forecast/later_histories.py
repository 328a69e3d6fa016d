"""Histories whose days end at the time of an update. The stored curves end at noon, so these are built in memory."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc

from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import Grid
from ppc_platform.curves.history import History
from ppc_platform.pipeline.forecast.histories import _completer
from ppc_platform.pipeline.ingest.curves import SERIES_AT_ONCE, _load_rows, _read_weather, _weather_rows
from ppc_platform.pipeline.ingest.places import blends
from ppc_platform.progress import in_parts
from ppc_platform.warehouse.queries import curves as stored
from ppc_platform.warehouse.queries.raw import weather_stations
from ppc_platform.warehouse.store import Warehouse

_WEATHER_COLUMNS = pa.schema(
    [("station", pa.string()), ("issue_date", pa.date32()), ("kind", pa.string()), ("age_hours", pa.float64())]
)


def later_histories(
    warehouse: Warehouse, later: Settings, names: Sequence[str], first: date, last: date, with_weather: bool
) -> Iterator[History]:
    """As `histories` would give them in a home with the `later` settings. Series without load are left out."""
    grid, last = Grid.of(later), last + timedelta(days=1)

    @lru_cache(maxsize=2)
    def weather_of(station: str) -> stored.WeatherOf:
        rows = _WEATHER_COLUMNS.empty_table()
        if with_weather:
            place = next(place for place in places.values() if place.name == station)
            with warehouse.read() as session:
                (readings,) = _read_weather(session, [(place, stored.BEGINNING)])
            rows = pa.concat_tables(
                [rows, _weather_rows(later, place, *readings, stored.BEGINNING)], promote_options="default"
            )
        return stored._weather_of(rows.filter(pc.field("issue_date") <= last), grid)

    for part in in_parts(names, SERIES_AT_ONCE):
        with warehouse.read() as session:
            places = blends(later, part, weather_stations(session))
            loads, complete = (
                stored.best_loads(session, list(part), stored.BEGINNING),
                _completer(session, later, places),
            )
        for series, load in loads.items():
            if len(rows := _load_rows(later, series, *load, stored.BEGINNING)):
                rows = rows.set_column(0, "issue_date", rows["issue_date"].cast(pa.date32()))
                rows = rows.append_column("training", rows["complete"]).filter(pc.field("issue_date") <= last)
                station, own = places[series].name, stored.by_series(rows, grid.slots)
                yield from map(
                    complete, stored.histories_of(own, weather_of(station), grid, {series: station}, first, last)
                )
