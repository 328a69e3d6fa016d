"""Sending out a command's live forecast before Dagster starts, which takes about as long as the forecast."""

import logging
from dataclasses import replace

from ppc_platform.pipeline.forecast.execution import run_forecasts
from ppc_platform.pipeline.forecast.request import Request, known_series
from ppc_platform.pipeline.publish.outbox import deliver
from ppc_platform.warehouse.store import Warehouse

# More series take long enough to be worth watching in the UI.
_MOST_SERIES = 10


def issue_first_model(warehouse: Warehouse, request: Request) -> None:
    """The run that follows finds these forecasts issued, and does the rest. A reissue would be made twice."""
    if not request.live or request.reissue or (count := len(known_series(warehouse))) > _MOST_SERIES:
        return
    first = (request.models or warehouse.settings.forecast.models_for(count))[0]
    try:
        run_forecasts(warehouse, replace(request, models=(first,)))
        deliver(warehouse)
    except Exception as error:
        # The run tries again, and its failure is recorded and alerted.
        logging.getLogger(__name__).warning("Trying again within a Dagster run: %s", error)
