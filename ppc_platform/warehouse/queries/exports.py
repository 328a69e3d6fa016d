"""The tables that `ppc export` writes, a part at a time so that neither memory nor the lock is held for long."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.queries.read_forecasts import Selection
from ppc_platform.warehouse.queries.totals import update_totals
from ppc_platform.warehouse.store import Warehouse

_FORECAST = "series, issue_date, time, model, weather, origin"
_VIEWS = {
    "forecasts": f"SELECT {_FORECAST}, band, level, mean, lower, upper, version, model_id, lacked FROM forecast_points",
    "quantile-curves": f"SELECT {_FORECAST}, level, rank, load, version FROM quantile_curve_points",
}
_ORDER = {"forecasts": "band, level", "quantile-curves": "level, rank"}


def export_parts(warehouse: Warehouse, what: str, selection: Selection) -> Iterator[pd.DataFrame]:
    """At least one frame, so that an empty export still has its columns."""
    if what == "load":
        update_totals(warehouse)
    with warehouse.read() as session:
        names = selection.series or tuple(extents(session)) or ("",)
    for name in names:
        if what == "load":
            one = Selection(selection.first, selection.last, (name,))
            where, parameters = one.where(day="timezone($zone, time)::DATE")
            parameters |= {"zone": warehouse.settings.timezone} if one.first or one.last else {}
            query = f"SELECT series, time, load, vintage FROM int_best_load WHERE {where} ORDER BY time"
        else:
            where, parameters = replace(selection, series=(name,)).where()
            order = f"issue_date, model, weather, origin, version, {_ORDER[what]}, time"
            query = f"{_VIEWS[what]} WHERE {where} ORDER BY {order}"
        with warehouse.read() as session:
            part = session.arrow(query, **parameters)
        for start in range(0, max(len(part), 1), 200_000):
            yield part.slice(start, 200_000).to_pandas()
