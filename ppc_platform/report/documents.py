"""One forecast as a CSV or JSON document, or in a sentence."""

import csv
import io
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from ppc_platform.config.settings import Settings
from ppc_platform.evaluation.decisions import central_interval, with_what_happened
from ppc_platform.forecasting.records import Forecast
from ppc_platform.report.tables import as_text_cell
from ppc_platform.sources.batch import WATTS

_MOST_CAUSES = 4
# Of the largest change.
_LEAST_SHARE = 0.05


def local_times(forecast: Forecast, settings: Settings) -> list[datetime]:
    return [datetime.fromtimestamp(instant, ZoneInfo(settings.timezone)) for instant in forecast.instants.tolist()]


def _stamps(forecast: Forecast, settings: Settings) -> list[str]:
    return [time.isoformat() for time in local_times(forecast, settings)]


def peak_of(forecast: Forecast, settings: Settings) -> dict[str, Any]:
    """The mean curve's peak, and its range at the main level if there are scenarios. An update's may be past."""
    scenarios = forecast.scenarios.around(forecast.mean) if forecast.scenarios else forecast.mean[None]
    forecast, scenarios = with_what_happened(forecast, scenarios)
    peak = {
        "load": float(forecast.mean.max()),
        "time": local_times(forecast, settings)[forecast.mean.argmax()].isoformat(),
    }
    if not forecast.scenarios:
        return peak
    lower, upper = central_interval(scenarios.max(axis=1), settings.main_level)
    return peak | {"level": settings.main_level, "lower": lower, "upper": upper}


def as_json(forecast: Forecast, settings: Settings) -> dict[str, Any]:
    copied = ["series", "model", "model_id", "weather", "origin", "version", "lacked"]
    copied += ["update_at"] if forecast.update_at else []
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


def reason_for(forecast: Forecast, settings: Settings) -> str:
    """As in "3.1 GW above last Tuesday: colder (+3.6), school holidays (-0.4)". Amounts are means over the window."""
    if not forecast.causes:
        is_profile = "all but a weekly profile" in forecast.lacked
        return "a weekly profile cannot be explained" if is_profile else f"{forecast.model} gave no explanation"
    changes, lead = np.array([cause.change for cause in forecast.causes]), ""
    names = [cause.phrase or cause.name for cause in forecast.causes]
    if is_compared := np.isfinite(changes).all():
        lead = f"{'above' if changes.sum() >= 0 else 'below'} last {local_times(forecast, settings)[0]:%A}"
    else:
        changes, names = np.array([c.values.mean() for c in forecast.causes]), [c.name for c in forecast.causes]
    largest = float(max(np.abs(changes).max(), abs(changes.sum())))
    larger = [unit for unit, watts in WATTS.items() if WATTS[settings.unit] <= watts <= largest * WATTS[settings.unit]]
    unit = larger[-1] if larger else settings.unit
    factor = WATTS[settings.unit] / WATTS[unit]
    decimals = int(np.clip(1 - np.floor(np.log10(largest * factor or 1)), 0, 6))
    # Among means, one holds the load's level. A share of that would hide all the others.
    least = _LEAST_SHARE * largest if is_compared else 0.5 * 10.0**-decimals / factor
    order = [n for n in np.argsort(-np.abs(changes))[:_MOST_CAUSES] if abs(changes[n]) >= least]
    parts = ", ".join(f"{names[n]} ({changes[n] * factor:+,.{decimals}f})" for n in order)
    total = (abs(changes.sum()) if is_compared else changes.sum()) * factor
    return f"{total:,.{decimals}f} {unit} {lead or 'on average'}: {parts}"
