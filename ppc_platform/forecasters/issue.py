"""Running a model over issue dates."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from ppc_platform.curves.grid import day_number
from ppc_platform.curves.history import History
from ppc_platform.forecasters.gam import Gam
from ppc_platform.forecasters.inputs import Inputs
from ppc_platform.forecasters.naive import Naive
from ppc_platform.forecasters.ppc import Ppc
from ppc_platform.forecasters.protocol import Declined, Forecaster, Prediction
from ppc_platform.forecasters.records import Forecast, Silence
from ppc_platform.forecasters.sar import Sar, Sarx
from ppc_platform.settings import Settings
from ppc_platform.vocabulary import ModelName, Weather

FORECASTERS: dict[ModelName, Callable[[Inputs], Forecaster]] = {
    "ppc": Ppc,
    "gam": Gam,
    "sar": Sar,
    "sarx": Sarx,
    "naive": Naive,
}


def forecast_days(
    history: History, settings: Settings, model: ModelName, weather: Weather, days: Sequence[date]
) -> list[Forecast | Silence]:
    """One entry for each day, in order. A day without the weather asked for does without, and says so."""
    rows = np.array(sorted({day_number(day) - history.first_day for day in days}))
    has_weather = np.isfinite(history.observed_weather[rows, 0]).all(axis=1) & (weather == "observed")
    entries: list[Forecast | Silence] = []
    cases: list[tuple[Weather, bool]] = [("observed", True), ("none", False)]
    for used, wanted in cases:
        inputs, chosen = Inputs(history, settings, used), rows[has_weather == wanted]
        lacked = () if used == weather else (f"{weather} weather",)
        for row, result in zip(chosen, FORECASTERS[model](inputs).predict(chosen), strict=True):
            entries.append(_entry(inputs, model, row, result, lacked))
    return sorted(entries, key=lambda entry: entry.issue_date)


def _entry(
    inputs: Inputs, model: str, row: int, result: Prediction | Declined, lacked: tuple[str, ...]
) -> Forecast | Silence:
    series, day = inputs.history.series, inputs.date(row)
    if isinstance(result, Declined):
        return Silence(series=series, issue_date=day, model=model, weather=inputs.weather, reason=result.reason)
    instants, slots = inputs.grid.window(day_number(day), len(result.mean))
    return Forecast(
        series=series,
        issue_date=day,
        model=model,
        weather=inputs.weather,
        starts_at=int(instants[0]),
        step=inputs.grid.step,
        special=bool(inputs.calendar["special"].iat[row]),
        day_group=str(inputs.calendar["day_group"].iat[row]),
        model_id=result.fitted.model_id,
        mean=result.mean[slots],
        bands=tuple(replace(band, lower=band.lower[slots], upper=band.upper[slots]) for band in result.bands),
        quantile_curves={level: curves[:, slots] for level, curves in result.quantile_curves.items()},
        lacked=lacked,
        fitted=result.fitted,
    )
