"""The raw tables. Imports append to them; materialising one records its state."""

import dagster as dg

from ppc_platform.defs.metadata import table_metadata
from ppc_platform.warehouse.raw import extents
from ppc_platform.warehouse.store import Warehouse

_DESCRIPTIONS = {
    "raw_load": "One row per series, instant, vintage and revision, with its source and arrival time.",
    "raw_publisher_forecasts": "One row per series, instant, revision and forecast of RTE's own.",
    "raw_weather_forecasts": "One row per station, instant and weather run, with when the run could first be had.",
    "raw_weather": "One row per station, instant and revision, with its source and arrival time.",
}


def _raw_asset(name: str, description: str) -> dg.AssetsDefinition:
    @dg.asset(name=name, description=description, group_name="raw", kinds={"duckdb"})
    def raw_table(warehouse: dg.ResourceParam[Warehouse]) -> dg.MaterializeResult[None]:
        with warehouse.read() as session:
            newest = max((span.last for span in extents(session, name).values()), default=None)
        return dg.MaterializeResult(metadata=table_metadata(warehouse, name) | {"newest": str(newest)})

    return raw_table


raw_assets = [_raw_asset(name, description) for name, description in _DESCRIPTIONS.items()]
