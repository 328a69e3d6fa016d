"""Computing everything again from the raw rows. Live forecasts are records, and stay."""

from datetime import time

from ppc_platform.pipeline.forecast.execution import run_forecasts
from ppc_platform.pipeline.forecast.histories import refresh_curves
from ppc_platform.pipeline.forecast.request import Request
from ppc_platform.pipeline.forecast.scoring import score_due
from ppc_platform.pipeline.forecast.updates import run_updates
from ppc_platform.warehouse.queries.updates import backtested_updates
from ppc_platform.warehouse.queries.write_forecasts import forget_derived, stored_backtests
from ppc_platform.warehouse.store import Warehouse


def rebuild(warehouse: Warehouse) -> int:
    """Returns the number of backtests made again. Each is replaced in place, so a rebuild can be stopped and rerun."""
    with warehouse.write() as session:
        forget_derived(session)
        backtests, updates = stored_backtests(session), backtested_updates(session)
    refresh_curves(warehouse)
    requests = [Request(tuple(r["days"]), r["weather"], (r["model"],), tuple(r["series"])) for r in backtests]
    made = sum(run_forecasts(warehouse, request).forecasts.total() for request in requests)
    for row in updates:
        request = Request(tuple(row["days"]), row["weather"], (row["model"],), tuple(row["series"]))
        if (at := time.fromisoformat(row["update_at"])) != warehouse.settings.issue_time:
            made += run_updates(warehouse, request, at).count
    score_due(warehouse)
    return made
