"""How good a series' forecasts have been, summed up for the report."""

from typing import Any

import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.config.vocabulary import BANDS
from ppc_platform.evaluation.tables import leading_measure

_WINDOW = "28D"
_MOST_TRACKS = 6
_LEAST_CHARTED = 14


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
