"""Load and weather as curves."""

import dagster as dg

from ppc_platform.defs.assets.metadata import table_metadata
from ppc_platform.pipeline.ingest.curves import refresh_load_curves, refresh_weather_curves
from ppc_platform.warehouse.store import Warehouse


@dg.asset(deps=["int_expected_load"], group_name="curves", kinds={"python", "duckdb"})
def load_curves(warehouse: dg.ResourceParam[Warehouse]) -> dg.MaterializeResult[None]:
    """One row per series and issue date: the load up to the next issue time, on the slots of the local clock."""
    written = refresh_load_curves(warehouse)
    return dg.MaterializeResult(metadata=table_metadata(warehouse, "load_curves") | {"curves_written": written})


@dg.asset(deps=["int_best_weather", "stg_weather_forecasts"], group_name="curves", kinds={"python", "duckdb"})
def weather_curves(warehouse: dg.ResourceParam[Warehouse]) -> dg.MaterializeResult[None]:
    """One row per weighted set of stations (such as the national temperature), issue date and kind of knowledge."""
    written = refresh_weather_curves(warehouse)
    return dg.MaterializeResult(metadata=table_metadata(warehouse, "weather_curves") | {"curves_written": written})
