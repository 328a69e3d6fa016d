"""What is published after a run."""

import dagster as dg

from ppc_platform.pipeline.publish.reporting import write_report
from ppc_platform.warehouse.backups import write_snapshot
from ppc_platform.warehouse.store import Warehouse


@dg.asset(deps=["forecast_scores"], group_name="publishing", kinds={"duckdb"})
def snapshot(warehouse: dg.ResourceParam[Warehouse]) -> dg.MaterializeResult[None]:
    """A read-only copy of the warehouse, which analysts can keep open without holding anything up."""
    file = write_snapshot(warehouse)
    return dg.MaterializeResult(
        metadata={"path": dg.MetadataValue.path(file), "megabytes": file.stat().st_size / 2**20}
    )


@dg.asset(deps=["forecast_scores"], group_name="publishing", kinds={"html"})
def report(warehouse: dg.ResourceParam[Warehouse]) -> dg.MaterializeResult[None]:
    """One page with the latest forecast, its track record and the state of the data."""
    file = write_report(warehouse)
    return dg.MaterializeResult(
        metadata={"path": dg.MetadataValue.path(file), "megabytes": file.stat().st_size / 2**20}
    )
