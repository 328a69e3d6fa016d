"""The exports that are derived from stored scenarios."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ppc_platform.errors import Refusal
from ppc_platform.evaluation import decisions
from ppc_platform.evaluation.tables import with_keys
from ppc_platform.forecasting.records import Forecast
from ppc_platform.method.arrays import Floats
from ppc_platform.progress import in_parts
from ppc_platform.warehouse.queries.read_forecasts import forecast_ids, read_forecasts
from ppc_platform.warehouse.queries.selection import Selection
from ppc_platform.warehouse.store import Warehouse


def derived_parts(
    warehouse: Warehouse, what: str, selection: Selection, quantiles: Sequence[float], above: float
) -> Iterator[pd.DataFrame]:
    with warehouse.read() as session:
        ids = forecast_ids(session, selection)
    found = False
    for part in in_parts(ids, 200):
        with warehouse.read() as session:
            forecasts = read_forecasts(session, part)
        for forecast in forecasts:
            if forecast.scenarios:
                scenarios = forecast.scenarios.around(forecast.mean)
                table = derived_table(what, forecast, scenarios, quantiles or decisions.QUANTILES, above)
                yield with_keys(forecast, table)
                found = True
    if not found:
        raise Refusal("no stored forecast with scenarios matches: make one with `ppc forecast` or `ppc backfill`")


def derived_table(
    what: str, forecast: Forecast, scenarios: Floats, quantiles: Sequence[float], above: float
) -> pd.DataFrame:
    match what:
        case "scenarios":
            return decisions.curves_table(forecast, "scenario", range(1, len(scenarios) + 1), scenarios)
        case "quantiles":
            return decisions.curves_table(forecast, "quantile", quantiles, decisions.quantiles_of(scenarios, quantiles))
        case "totals":
            return decisions.peak_and_energy(forecast, scenarios, quantiles)
        case "peak-times":
            return decisions.peak_times(forecast, scenarios)
    return decisions.exceedance(forecast, scenarios, above)
