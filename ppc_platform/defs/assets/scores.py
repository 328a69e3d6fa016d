"""Scores."""

import dagster as dg

from ppc_platform.defs.assets.metadata import score_metadata, table_metadata
from ppc_platform.pipeline.forecast.scoring import score_due
from ppc_platform.warehouse.store import Warehouse


@dg.asset(deps=["forecasts", "int_expected_load"], group_name="scores", kinds={"python", "duckdb"})
def forecast_scores(warehouse: dg.ResourceParam[Warehouse]) -> dg.MaterializeResult[None]:
    """One row per forecast whose outcome has arrived. Not partitioned: each run scores all that is due."""
    metadata = {"scored": score_due(warehouse)} | score_metadata(warehouse)
    return dg.MaterializeResult(metadata=table_metadata(warehouse, "forecast_scores") | metadata)
