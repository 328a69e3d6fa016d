"""What is published after a run."""

import dagster as dg

from ppc_platform.defs.assets.metadata import REVISION, asset_revisions, file_metadata
from ppc_platform.pipeline.publish.outbox import deliver
from ppc_platform.pipeline.publish.reporting import write_report
from ppc_platform.warehouse.backups import write_snapshot
from ppc_platform.warehouse.store import Warehouse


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
