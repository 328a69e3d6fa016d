"""Each series' history, read a few at a time."""

import logging
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from ppc_platform.curves.grid import Grid
from ppc_platform.curves.history import History
from ppc_platform.pipeline.ingest.curves import SERIES_AT_ONCE, refresh_load_curves, refresh_weather_curves
from ppc_platform.pipeline.ingest.places import blends
from ppc_platform.progress import in_parts
from ppc_platform.warehouse.queries.curves import read_histories
from ppc_platform.warehouse.queries.raw import extents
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
    for part in in_parts(names, SERIES_AT_ONCE):
        with warehouse.read() as session:
            places = blends(warehouse.settings, part, extents(session, "raw_weather"))
            stations = {series: place.name for series, place in places.items()}
            read = read_histories(session, Grid.of(warehouse.settings), stations, first, last + timedelta(days=1))
        yield from read
