"""One forecast as a CSV or JSON document."""

import csv
import io
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from ppc_platform.config.settings import Settings
from ppc_platform.evaluation.decisions import central_interval
from ppc_platform.forecasting.records import Forecast
from ppc_platform.report.tables import as_text_cell


def local_times(forecast: Forecast, settings: Settings) -> list[datetime]:
    return [datetime.fromtimestamp(instant, ZoneInfo(settings.timezone)) for instant in forecast.instants.tolist()]


def peak_of(forecast: Forecast, settings: Settings) -> dict[str, Any]:
    """The mean curve's peak, and its range at the main level if there are scenarios."""
    peak = {
        "load": float(forecast.mean.max()),
        "time": local_times(forecast, settings)[forecast.mean.argmax()].isoformat(),
    }
    if not forecast.scenarios:
        return peak
    lower, upper = central_interval(forecast.scenarios.around(forecast.mean).max(axis=1), settings.main_level)
    return peak | {"level": settings.main_level, "lower": lower, "upper": upper}


def as_json(forecast: Forecast, settings: Settings) -> dict[str, Any]:
    copied = ("series", "model", "model_id", "weather", "origin", "version", "lacked")
    return {name: getattr(forecast, name) for name in copied} | {
        "issue_date": forecast.issue_date.isoformat(),
        "unit": settings.unit,
        "time": [time.isoformat() for time in local_times(forecast, settings)],
        "mean": forecast.mean.tolist(),
        "peak": peak_of(forecast, settings),
        "bands": [
            {"band": band.name, "level": band.level, "lower": band.lower.tolist(), "upper": band.upper.tolist()}
            for band in forecast.bands
        ],
        "quantile_curves": [
            {"level": level, "rank": rank, "load": curve.tolist()}
            for level, curves in forecast.quantile_curves.items()
            for rank, curve in enumerate(curves, start=1)
        ],
    }


def as_csv(forecast: Forecast, settings: Settings) -> str:
    """The columns of `ppc export forecasts`."""
    text, times = io.StringIO(), [time.isoformat() for time in local_times(forecast, settings)]
    writer = csv.writer(text, lineterminator="\n")
    text.write("series,issue_date,time,model,weather,origin,band,level,mean,lower,upper,version,model_id,lacked\n")
    first, middle = (
        (as_text_cell(forecast.series), forecast.issue_date),
        (forecast.model, forecast.weather, forecast.origin),
    )
    last, blank = (forecast.version, forecast.model_id, "; ".join(forecast.lacked)), [""] * len(times)
    bands = [((band.name, str(band.level)), band.lower.tolist(), band.upper.tolist()) for band in forecast.bands]
    for band, lower, upper in bands or [(("", ""), blank, blank)]:
        for time, *values in zip(times, forecast.mean.tolist(), lower, upper, strict=True):
            writer.writerow([*first, time, *middle, *band, *values, *last])
    return text.getvalue()
