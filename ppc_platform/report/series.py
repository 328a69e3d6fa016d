"""One series' part of the report: its latest forecast, its track record, and the data of their charts."""

from base64 import b64encode
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.config.vocabulary import BANDS
from ppc_platform.evaluation.scores import Outcomes
from ppc_platform.evaluation.tables import leading_measure
from ppc_platform.forecasting.records import Forecast
from ppc_platform.method.arrays import Floats
from ppc_platform.report.documents import local_times, peak_of, reason_for

_MISSING = 65_535
_WINDOW = "28D"
_MOST_TRACKS = 6
_LEAST_CHARTED = 14


@dataclass(frozen=True)
class SeriesReportData:
    """`left_out` counts the past forecasts that the page has no room for."""

    name: str
    latest: Forecast | None
    past: list[Forecast]
    left_out: int
    outcomes: Outcomes | None
    scores: pd.DataFrame
    span: tuple[datetime, datetime]
    counts: dict[str, int]
    update: Forecast | None = None


def describe_series(evidence: SeriesReportData, settings: Settings) -> dict[str, Any]:
    """The template reads all of it, and the page's script reads `charts`."""
    latest, record = evidence.latest, track_record(evidence.scores, settings)
    tracks: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    for forecast in evidence.past:
        band = forecast.main_band(settings.main_level)
        curves = [forecast.mean, _outcome(forecast, evidence.outcomes), *((band.lower, band.upper) if band else ())]
        tracks[f"{forecast.model}, weather {forecast.weather}"][str(forecast.issue_date)] = _packed(forecast, curves)
    charts = {"tracks": tracks, "record": record.pop("charts", None), "latest": None}
    if latest is None:
        return {"evidence": evidence, "record": record, "charts": charts}

    bands = [band for level in reversed(settings.levels) if (band := latest.main_band(level))]
    quantiles = latest.quantile_curves.get(settings.main_level, np.empty((0, 0)))
    edges = [edge for band in bands for edge in (band.lower, band.upper)]
    curves = [latest.mean, _outcome(latest, evidence.outcomes), *edges, *quantiles]
    charts["latest"] = {"day": _packed(latest, curves), "levels": [band.level for band in bands]}
    if latest.causes:
        names = [cause.name for cause in latest.causes[1:]]
        charts["causes"] = (
            {"day": _packed(latest, [cause.values for cause in latest.causes[1:]]), "names": names} if names else None
        )
    if evidence.update:
        charts["update"] = _packed(latest, _with_update(latest, evidence.update, evidence.outcomes, settings))
    times = local_times(latest, settings)
    return {
        "why": reason_for(latest, settings),
        "update": _describe_update(evidence.update, latest, settings) if evidence.update else None,
        "so_far": _so_far(latest, evidence.outcomes, settings),
        "evidence": evidence,
        "record": record,
        "charts": charts,
        "peak": peak_of(latest, settings) | {"time": times[latest.mean.argmax()]},
        "starts": times[0],
        "energy": latest.mean.sum() * latest.step / 3_600,
        "band": latest.main_band(settings.main_level),
    }


def _with_update(noon: Forecast, update: Forecast, outcomes: Outcomes | None, settings: Settings) -> list[Floats]:
    """Over the whole window: the noon mean, the load, the noon band, and the update's mean and band."""
    curves = []
    for forecast in (noon, update):
        band = forecast.main_band(settings.main_level)
        own = [forecast.mean, *((band.lower, band.upper) if band else [forecast.mean * np.nan] * 2)]
        curves += [np.concatenate([np.full(len(forecast.seen), np.nan), curve]) for curve in own]
    return [curves[0], _outcome(noon, outcomes), *curves[1:]]


def _describe_update(update: Forecast, noon: Forecast, settings: Settings) -> dict[str, Any]:
    peak = peak_of(update, settings)
    moment = datetime.fromisoformat(peak["time"])
    return {
        "starts": local_times(update, settings)[0],
        "shift": float((update.mean - noon.mean[len(update.seen) :]).mean()),
        "peak": peak | {"time": moment, "is_past": moment.timestamp() < update.starts_at},
        "lacked": update.lacked,
    }


def _so_far(forecast: Forecast, outcomes: Outcomes | None, settings: Settings) -> dict[str, int] | None:
    """Of a window that is under way: how many values have arrived, and how many lie outside the main band."""
    load, band = _outcome(forecast, outcomes), forecast.main_band(settings.main_level)
    if band is None or np.isnan(load).all() or np.isfinite(load[-1]):
        return None
    return {"arrived": int(np.isfinite(load).sum()), "outside": int(((load < band.lower) | (load > band.upper)).sum())}


def _outcome(forecast: Forecast, outcomes: Outcomes | None) -> Floats:
    return outcomes.over(forecast) if outcomes else np.full(len(forecast.mean), np.nan)


def _packed(forecast: Forecast, curves: list[Floats]) -> list[object]:
    """Two bytes a value: the start, the count, the lowest value, the size of a unit, and the units in base 64."""
    values = np.array(curves)
    low, unit = float(np.nanmin(values)), float(np.nanmax(values) - np.nanmin(values)) / (_MISSING - 1) or 1.0
    units = np.nan_to_num(np.rint((values - low) / unit), nan=_MISSING).astype("<u2")
    return [
        forecast.starts_at,
        len(forecast.mean),
        float(f"{low:.8g}"),
        float(f"{unit:.7g}"),
        b64encode(units.tobytes()).decode(),
    ]


def track_record(scores: pd.DataFrame, settings: Settings) -> dict[str, Any]:
    """From daily scores. A track is one model under one kind of weather, with its most trustworthy band."""
    if scores.empty:
        return {}
    scores = scores.assign(
        day=pd.to_datetime(scores["issue_date"]),
        track=scores["model"] + ", weather " + scores["weather"],
        covered=100 * scores["covered"].astype(float),
        trust=scores["band"].map({name: place for place, name in enumerate(BANDS)}),
    )
    at_level = scores[scores["level"].isna() | (scores["level"] == settings.main_level)]
    days = at_level.sort_values("trust").drop_duplicates(["track", "day"]).sort_values("day")
    if days.empty:
        return {}
    measure = leading_measure(days["mape"])
    sizes = days.groupby(["track", "model"]).size().reset_index(name="n")
    order = list(
        sizes.assign(later=sizes["model"] != settings.forecast.models[0]).sort_values(
            ["later", "n"], ascending=[True, False]
        )["track"]
    )
    tracks = {track: days[days["track"] == track] for track in order}
    leading = tracks[order[0]]

    models = [
        {"model": rows["model"].iat[0], "weather": rows["weather"].iat[0], "band": rows["band"].iat[-1], "n": len(rows)}
        | {"origin": rows["origin"].iat[0]}
        | rows[["mape", "mae", "covered", "width"]].mean().to_dict()
        | {"leading": leading[leading["day"].isin(rows["day"])][measure].mean()}
        for rows in tracks.values()
    ]
    # A few days make a line that only misleads.
    charted = [track for track in order if len(tracks[track]) >= min(_LEAST_CHARTED, len(leading))][:_MOST_TRACKS]
    scores = scores[scores["track"].isin(charted)]
    charts = {
        "measure": "MAPE, %" if measure == "mape" else f"MAE, {settings.unit}",
        "tracks": [_chart(track, tracks[track], measure) for track in charted],
        "promises": [
            {"name": f"{model}, {band}, weather {weather}"}
            | _points(rows.groupby(rows["level"] * 100)["covered"].mean())
            for (model, band, weather), rows in scores[
                scores["band"].isin(["calibrated", "chi2", "pointwise"])
            ].groupby(["model", "band", "weather"])
        ][:_MOST_TRACKS],
    }
    worst = leading.nlargest(8, measure).to_dict("records")
    return {"models": models, "worst": worst, "leading": order[0], "measure": measure, "charts": charts}


def _chart(track: str, rows: pd.DataFrame, measure: str) -> dict[str, Any]:
    values = rows.set_index("day")[[measure, "covered"]].set_axis(["error", "coverage"], axis=1)
    days = pd.DatetimeIndex(values.index)
    # A long history needs no more points than a screen has.
    smooth = values.rolling(_WINDOW, min_periods=min(7, len(values))).mean().iloc[:: len(values) // 200 + 1]
    views = {
        "time": smooth.set_axis(pd.DatetimeIndex(smooth.index).strftime("%Y-%m-%d")),
        "month": values.groupby(days.month).mean(),
        "weekday": values.groupby(days.day_of_week + 1).mean(),
    }
    return {"name": track} | {f"{name}-{by}": _points(view[name]) for by, view in views.items() for name in values}


def _points(values: "pd.Series[float]") -> dict[str, Any]:
    known = values.dropna()
    return {"x": known.index.tolist(), "y": [float(f"{value:.4g}") for value in known]}
