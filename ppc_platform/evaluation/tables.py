"""Forecasts and scores as the tables that `ppc export` and `ppc scores` give, and which error leads in them."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ppc_platform.curves.grid import HOUR, to_times
from ppc_platform.evaluation.scores import Outcomes, score
from ppc_platform.forecasting.records import Forecast

KEYS = ["series", "issue_date", "model", "weather", "origin", "version"]
BREAKDOWNS = ("year", "month", "weekday", "group", "lead")
_POINT_COLUMNS = "series issue_date time model weather origin band level mean lower upper version model_id lacked"
_GROUPS = ["series", "model", "weather", "band", "level", "days"]
_MEASURES = "mape coverage pointwise_coverage width mae rmse bias crps interval_score peak_coverage"
# Percentages mean little for load that nears zero, and that is what makes them this large.
_USELESS_MAPE = 30


def with_keys(forecast: Forecast, table: pd.DataFrame) -> pd.DataFrame:
    keys = [*KEYS, "update_at"] if forecast.update_at else KEYS
    return table.assign(**{key: getattr(forecast, key) for key in keys})[[*keys, *table.columns]]


def points_table(forecasts: Sequence[Forecast]) -> pd.DataFrame:
    """One row per forecast, band, level and instant."""
    return _points(forecasts)[[*_POINT_COLUMNS.split(), *_update_key(forecasts)]]


def contributions_table(forecasts: Sequence[Forecast]) -> pd.DataFrame:
    """One row per forecast, cause and instant."""
    pairs = [(forecast, cause) for forecast in forecasts for cause in forecast.causes]
    heads = pd.DataFrame(_labels(forecast) | {"cause": cause.name} for forecast, cause in pairs)
    table = heads.loc[heads.index.repeat([len(cause.values) for _, cause in pairs])].reset_index(drop=True)
    times, values = (
        to_times(np.concatenate([f.instants for f, _ in pairs])),
        np.concatenate([c.values for _, c in pairs]),
    )
    columns = ["series", "issue_date", "time", "model", "cause", "value", *_update_key(forecasts)]
    return table.assign(time=times, value=values)[columns]


def not_explained(models: Iterable[str]) -> str:
    return (
        f"{' and '.join(sorted(set(models)))} gave no contributions. Only a forecast of adaptive or ppc can be "
        "explained, unless it fell back on a weekly profile, is from an earlier release, or keep.contributions is off"
    )


def _update_key(forecasts: Sequence[Forecast]) -> list[str]:
    return ["update_at"] if any(forecast.update_at for forecast in forecasts) else []


def scores_table(forecasts: Sequence[Forecast], outcomes: Mapping[str, Outcomes], by: str | None) -> pd.DataFrame:
    """Means of the daily scores, or with `lead` of each instant's."""
    scored = [(f, result) for f in forecasts if (result := score(f, outcomes[f.series])).point["points"]]
    keys = [*_GROUPS, *_update_key(forecasts), *([by] if by else [])]
    if not scored:
        return pd.DataFrame(columns=[*keys, "n", *_MEASURES.split()])
    if by == "lead":
        rows = _instant_scores([forecast for forecast, _ in scored], outcomes)
    else:
        rows = pd.DataFrame([_labels(f) | result.point | band for f, result in scored for band in result.bands or [{}]])
        rows = rows.rename(columns={"covered": "coverage", "peak_covered": "peak_coverage", "mse": "rmse"})
        rows = rows.reindex(columns=[*(key for key in keys if key != "days"), "special", *_MEASURES.split()])
    measures = [name for name in _MEASURES.split() if name in rows]
    rows = rows.astype(dict.fromkeys(measures, float))
    rows = pd.concat([rows.assign(days="all"), rows.assign(days=np.where(rows["special"], "special", "regular"))])
    groups = rows.groupby(keys, dropna=False)
    table = groups[measures].mean()
    table.insert(0, "n", groups.size())
    return table.assign(rmse=np.sqrt(table["rmse"])).reset_index()


def _labels(forecast: Forecast) -> dict[str, object]:
    day = forecast.issue_date
    periods = {"year": day.year, "month": day.month, "weekday": day.isoweekday(), "group": forecast.day_group}
    return {key: getattr(forecast, key) for key in (*KEYS, "special", "model_id", "update_at")} | periods


def _points(forecasts: Sequence[Forecast]) -> pd.DataFrame:
    pairs = [
        (f, band) for f in forecasts for band in tuple(sorted(f.bands, key=lambda b: (b.name, b.level))) or (None,)
    ]
    heads = pd.DataFrame(
        _labels(f)
        | {"lacked": "; ".join(f.lacked), "band": band and band.name, "level": band.level if band else np.nan}
        for f, band in pairs
    )
    table = heads.loc[heads.index.repeat([len(f.mean) for f, _ in pairs])].reset_index(drop=True)
    edges = {
        edge: np.concatenate([getattr(band, edge) if band else f.mean * np.nan for f, band in pairs])
        for edge in ("lower", "upper")
    }
    return table.assign(
        time=to_times(np.concatenate([f.instants for f, _ in pairs])),
        lead=np.concatenate([(f.instants - f.starts_at) / HOUR for f, _ in pairs]),
        mean=np.concatenate([f.mean for f, _ in pairs]),
        **edges,
    )


def _instant_scores(forecasts: Sequence[Forecast], outcomes: Mapping[str, Outcomes]) -> pd.DataFrame:
    actual = [outcomes[f.series].over(f) for f in forecasts for _ in f.bands or [None]]
    rows = _points(forecasts).assign(load=np.concatenate(actual)).dropna(subset="load")
    load, error, width = rows["load"], rows["mean"] - rows["load"], rows["upper"] - rows["lower"]
    outside = (rows["lower"] - load).clip(lower=0) + (load - rows["upper"]).clip(lower=0)
    return rows.assign(
        mape=100 * (error / load.where(load != 0)).abs(),
        pointwise_coverage=(outside == 0).astype(float).where(outside.notna()),
        width=width,
        mae=error.abs(),
        rmse=error**2,
        bias=error,
        interval_score=width + 2 / (1 - rows["level"]) * outside,
    )


def is_useful_mape(mape: float | None) -> bool:
    return mape is not None and mape < _USELESS_MAPE


def leading_measure(mapes: "pd.Series[float]") -> str:
    return "mape" if mapes.notna().all() and is_useful_mape(mapes.mean()) else "mae"


def with_useful_error_first(scores: pd.DataFrame) -> pd.DataFrame:
    """For people to read: if a series' MAPE is useless, it is left blank and MAE comes before it."""
    is_useless = scores.groupby("series")["mape"].transform(leading_measure) == "mae"
    if not is_useless.any():
        return scores
    others = scores.assign(mape=scores["mape"].mask(is_useless)).drop(columns="mae")
    others.insert(list(others).index("mape"), "mae", scores["mae"])
    return others
