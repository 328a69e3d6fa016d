"""The tables and files that each run brings up to date as a whole: curves, scores and what is published."""

import dagster as dg

from ppc_platform.defs.assets.metadata import REVISION, asset_revisions, file_metadata, score_metadata, table_metadata
from ppc_platform.pipeline.forecast.scoring import score_due
from ppc_platform.pipeline.ingest.curves import refresh_load_curves, refresh_weather_curves
from ppc_platform.pipeline.publish.outbox import deliver
from ppc_platform.pipeline.publish.reporting import write_report
from ppc_platform.warehouse.backups import write_snapshot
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


@dg.asset(deps=["forecasts", "int_expected_load"], group_name="scores", kinds={"python", "duckdb"})
def forecast_scores(warehouse: dg.ResourceParam[Warehouse]) -> dg.MaterializeResult[None]:
    """One row per forecast whose outcome has arrived. Not partitioned: each run scores all that is due."""
    metadata = {"scored": score_due(warehouse)} | score_metadata(warehouse)
    return dg.MaterializeResult(metadata=table_metadata(warehouse, "forecast_scores") | metadata)


@dg.asset(deps=["forecast_scores"], group_name="outbox", kinds={"duckdb"})
def snapshot(warehouse: dg.ResourceParam[Warehouse]) -> dg.MaterializeResult[None]:
    """A read-only copy of the warehouse, which analysts can keep open without holding anything up."""
    return dg.MaterializeResult(metadata=file_metadata(write_snapshot(warehouse)))


@dg.asset(deps=["forecast_scores"], group_name="outbox", kinds={"html"})
def report(warehouse: dg.ResourceParam[Warehouse]) -> dg.MaterializeResult[None]:
    """One page with the latest forecast, its track record and the state of the data."""
    return dg.MaterializeResult(metadata=file_metadata(write_report(warehouse)))


@dg.asset(deps=["forecasts"], group_name="outbox", kinds={"csv", "json"})
def outbox(warehouse: dg.ResourceParam[Warehouse]) -> dg.MaterializeResult[None]:
    """Each live forecast as files for other programs. The forecasting step writes them at once; this, any it left."""
    deliver(warehouse)
    revision = asset_revisions(warehouse)["outbox"] or "empty"
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(warehouse.home.outbox), REVISION: revision})
