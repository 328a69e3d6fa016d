"""Telling an outside monitor that the day's forecast went out, so that it notices a service that has died."""

import os

from ppc_platform import clock
from ppc_platform.curves.grid import Grid
from ppc_platform.errors import Refusal
from ppc_platform.sources.feeds.http import ping
from ppc_platform.warehouse.queries import health_queries
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.store import Warehouse


def ping_heartbeat(warehouse: Warehouse) -> str | None:
    """Request the heartbeat URL, if there is one and the noon was good. Returns what went wrong, and never raises."""
    if not (url := os.environ.get("PPC_HEARTBEAT_URL") or warehouse.settings.checks.heartbeat):
        return None
    try:
        if reason := _why_noon_was_not_good(warehouse):
            return f"the heartbeat was held back, as {reason}"
        ping(url)
    except Refusal as refusal:
        return str(refusal)
    except Exception as error:
        # Its text might quote the address, which is a secret.
        return f"the heartbeat failed with {type(error).__name__}"
    return None


def _why_noon_was_not_good(warehouse: Warehouse) -> str | None:
    """A series that was declined with a reason can have no forecast, and `forecast_issued` reports it."""
    today, model = Grid.of(warehouse.settings).issue_date_at(clock.now()), warehouse.settings.forecast.models[0]
    with warehouse.read() as session:
        entries = health_queries.live_entries(session, today, model)
        untried = sorted(extents(session).keys() - entries.keys())
        undelivered = health_queries.undelivered_series(session, today, model)
    if all(entry["reason"] for entry in entries.values()):
        return f"no series has a live forecast for {today}"
    if untried:
        return f"{untried[0]} has no live forecast for {today}"
    if undelivered:
        return f"the forecast of {undelivered[0]} has not reached the outbox"
    return None
