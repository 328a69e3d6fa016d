"""The live forecast, from the freshest load to the outbox."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ppc_platform import clock
from ppc_platform.curves.grid import Grid
from ppc_platform.errors import Refusal
from ppc_platform.pipeline.executors import local_executor
from ppc_platform.pipeline.forecast.execution import Tally, local_workers, run_forecasts
from ppc_platform.pipeline.forecast.request import Request
from ppc_platform.pipeline.ingest.fetching import fetch
from ppc_platform.pipeline.ingest.subscriptions import Subscriptions
from ppc_platform.pipeline.monitor.heartbeat import ping_heartbeat
from ppc_platform.pipeline.publish.outbox import deliver
from ppc_platform.sources.feeds.http import HURRIED
from ppc_platform.warehouse.store import Warehouse


def issue_live(warehouse: Warehouse, request: Request, fetch_first: bool, warn: Callable[[str], None]) -> Tally:
    if request.weather == "observed":
        raise Refusal("a live forecast cannot know its observed weather: set weather to forecast or none")
    if request.days != (Grid.of(warehouse.settings).issue_date_at(clock.now()),):
        warn("This is not the current issue date, so it is stored as a backtest.")
        return run_forecasts(warehouse, replace(request, live=False))
    if fetch_first:
        fetch_latest_load(warehouse, warn)

    def deliver_so_far() -> None:
        # An outbox that cannot be written must not stop the forecasting. The last delivery reports it.
        with suppress(OSError, Refusal):
            deliver(warehouse, local)

    with local_executor(local_workers(warehouse, request)) as local:
        tally = run_forecasts(warehouse, request, deliver_so_far, local)
        deliver(warehouse, local)
    if problem := ping_heartbeat(warehouse):
        warn(problem)
    return tally


def fetch_latest_load(warehouse: Warehouse, warn: Callable[[str], None]) -> None:
    for service, result in fetch(warehouse, Subscriptions.of(warehouse).latest_load(), HURRIED).items():
        if result.error:
            warn(f"Going on without the latest load. {service}: {result.error}")
