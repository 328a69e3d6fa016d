"""One forecast as a CSV or JSON document."""

import csv
import io
from datetime import datetime
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

from ppc_platform.config.settings import Settings
from ppc_platform.evaluation.decisions import central_interval, with_what_happened
from ppc_platform.forecasting.records import Forecast
from ppc_platform.report.tables import as_text_cell


def local_times(forecast: Forecast, settings: Settings) -> list[datetime]:
    return [datetime.fromtimestamp(instant, ZoneInfo(settings.timezone)) for instant in forecast.instants.tolist()]


def _stamps(forecast: Forecast, settings: Settings) -> list[str]:
    return _iso_times(forecast.starts_at, forecast.step, len(forecast.mean), settings.timezone).copy()


@lru_cache(maxsize=8)
def _iso_times(start: int, step: int, count: int, zone: str) -> list[str]:
    return [datetime.fromtimestamp(start + n * step, ZoneInfo(zone)).isoformat() for n in range(count)]


def peak_of(forecast: Forecast, settings: Settings) -> dict[str, Any]:
    """The mean curve's peak, and its range at the main level if there are scenarios. An update's may be past."""
    scenarios = forecast.scenarios.around(forecast.mean) if forecast.scenarios else forecast.mean[None]
    forecast, scenarios = with_what_happened(forecast, scenarios)
    peak = {
        "load": float(forecast.mean.max()),
        "time": _stamps(forecast, settings)[forecast.mean.argmax()],
    }
    if not forecast.scenarios:
        return peak
    lower, upper = central_interval(scenarios.max(axis=1), settings.main_level)
    return peak | {"level": settings.main_level, "lower": lower, "upper": upper}


def as_json(forecast: Forecast, settings: Settings) -> dict[str, Any]:
    copied = (
        "series",
        "model",
        "model_id",
        "weather",
        "origin",
        "version",
        "lacked",
        *["update_at"] * bool(forecast.update_at),
    )
    return {name: getattr(forecast, name) for name in copied} | {
        "issue_date": forecast.issue_date.isoformat(),
        "unit": settings.unit,
        "time": _stamps(forecast, settings),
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
    first = _cells(as_text_cell(forecast.series), forecast.issue_date)
    last = _cells(forecast.version, forecast.model_id, "; ".join(forecast.lacked), *filter(None, [forecast.update_at]))
    times, means = _stamps(forecast, settings), list(map(repr, forecast.mean.tolist()))
    bands = [((band.name, str(band.level)), band.lower.tolist(), band.upper.tolist()) for band in forecast.bands]
    header = "series,issue_date,time,model,weather,origin,band,level,mean,lower,upper,version,model_id,lacked"
    lines = [f"{header},update_at\n" if forecast.update_at else f"{header}\n"]
    for band, lower, upper in bands or [(("", ""), [""] * len(times), [""] * len(times))]:
        middle, rows = (
            _cells(forecast.model, forecast.weather, forecast.origin, *band),
            zip(times, means, lower, upper, strict=True),
        )
        lines += [f"{first},{time},{middle},{mean},{low},{high},{last}\n" for time, mean, low, high in rows]
    return "".join(lines)


def _cells(*values: object) -> str:
    """Quoted once, as they are the same on every line."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(values)
    return text.getvalue()[:-1]
