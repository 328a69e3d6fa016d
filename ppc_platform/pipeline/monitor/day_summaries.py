"""What is known of each issue date: the forecast that stands for it and, once the load is in, how that did."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ppc_platform.curves.grid import Grid
from ppc_platform.evaluation.scores import score
from ppc_platform.forecasting.records import Forecast
from ppc_platform.warehouse.queries.read_forecasts import read_forecasts
from ppc_platform.warehouse.queries.revisions import leading_forecasts
from ppc_platform.warehouse.queries.scores import trusted_outcomes
from ppc_platform.warehouse.store import Warehouse

_MOST_EXPLAINED = 400


@dataclass(frozen=True)
class ForecastDay:
    """`made` changes when a forecast of the day is stored, and `outcome` when its load arrives or is revised."""

    issue_date: date
    forecast_id: str
    origin: str
    forecasts: int
    made: int
    outcome: int | None


@dataclass(frozen=True)
class DayOutcome:
    peak: float
    mae: float
    mape: float | None
    band_held: bool | None


def forecast_days(warehouse: Warehouse) -> list[ForecastDay]:
    """The days that have a forecast, newest first."""
    settings = warehouse.settings
    with warehouse.read() as session:
        rows = leading_forecasts(session, settings.default_series, list(settings.forecast.models))
    return [ForecastDay(**row) for row in rows]


def summarize_days(
    warehouse: Warehouse, days: Sequence[ForecastDay]
) -> list[tuple[ForecastDay, Forecast, DayOutcome | None]]:
    """Scored here, not read back, so that a backtest can show its error from the moment it is stored."""
    if not days:
        return []
    by_id = {day.forecast_id: day for day in days}
    with warehouse.read() as session:
        forecasts = [
            replace(f, scenarios=None) for f in read_forecasts(session, list(by_id), whole=len(days) <= _MOST_EXPLAINED)
        ]
        ended = [forecast for forecast in forecasts if by_id[forecast.forecast_id].outcome]
        load = trusted_outcomes(session, Grid.of(warehouse.settings), ended)
    outcomes = {}
    for forecast in ended:
        seen, level = load[forecast.series], warehouse.settings.main_level
        scored = score(forecast, seen)
        if scored.point["points"]:
            held = next((bool(band["covered"]) for band in scored.bands if band["level"] == level), None)
            peak = float(np.nanmax(seen.over(forecast)))
            outcomes[forecast.forecast_id] = DayOutcome(peak, scored.point["mae"], scored.point.get("mape"), held)
    return [(by_id[f.forecast_id], f, outcomes.get(f.forecast_id)) for f in forecasts]
