"""Fitting the paper's model for every group of days, without issuing a forecast."""

from collections.abc import Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from ppc_platform.config.vocabulary import Weather
from ppc_platform.errors import Refusal
from ppc_platform.models.inputs import Conditions, Inputs
from ppc_platform.models.ppc import MIN_CURVES, Ppc
from ppc_platform.models.protocol import FittedModel, Prediction
from ppc_platform.pipeline.forecast.histories import histories, refresh_curves
from ppc_platform.pipeline.forecast.request import current_issue_date, known_series
from ppc_platform.warehouse.queries.write_forecasts import add_models
from ppc_platform.warehouse.store import Warehouse


def fit_group_models(warehouse: Warehouse, series: Sequence[str], weather: Weather) -> int:
    """Store each group's model as of its latest day that can be forecast. Returns how many were fitted."""
    settings, names, count = warehouse.settings, known_series(warehouse, series), 0
    today = current_issue_date(settings)
    refresh_curves(warehouse)
    for history in histories(warehouse, names, today, today):
        fitted = _latest_fits(Inputs(history, settings, Conditions(weather)))
        # A series without weather has the model of load alone, as its forecasts do.
        fitted = fitted or _latest_fits(Inputs(history, settings, Conditions("none")))
        add_models(warehouse, history.series, "ppc", fitted)
        count += len(fitted)
    if not count:
        raise Refusal(f"no group of days has the {MIN_CURVES} whole curves that a model needs: import more history")
    return count


def _latest_fits(inputs: Inputs) -> list[FittedModel]:
    model, groups = Ppc(inputs), inputs.calendar["day_group"].to_numpy(str)
    fitted = []
    with threadpool_limits(1):
        for group in np.unique(groups):
            results = (next(model.predict(np.array([row]))) for row in np.flatnonzero(groups == group)[::-1])
            if latest := next((result for result in results if isinstance(result, Prediction)), None):
                fitted.append(latest.fitted)
    return fitted
