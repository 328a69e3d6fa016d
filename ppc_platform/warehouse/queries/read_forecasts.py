"""Choosing stored forecasts, and reading them back."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa

from ppc_platform.forecasting.records import Forecast, Scenarios, SkippedForecast
from ppc_platform.models.protocol import Band, Cause
from ppc_platform.warehouse.session import Session


@dataclass(frozen=True)
class Selection:
    """Which stored rows a query is about. Both dates are included. What is left empty selects everything."""

    first: date | None = None
    last: date | None = None
    series: tuple[str, ...] = ()
    models: tuple[str, ...] = ()
    weather: str | None = None
    origin: str | None = None

    def where(self, day: str = "issue_date") -> tuple[str, dict[str, object]]:
        """A condition and its parameters. `day` is the expression that the dates apply to."""
        options: dict[str, tuple[str, object]] = {
            "first": (f"{day} >= $first", self.first),
            "last": (f"{day} <= $last", self.last),
            "series": ("series IN $series", list(self.series)),
            "models": ("model IN (SELECT unnest($models))", list(self.models)),
            "weather": ("weather = $weather", self.weather),
            "origin": ("origin = $origin", self.origin),
        }
        given = {name: option for name, option in options.items() if option[1]}
        condition = " AND ".join(sql for sql, _ in given.values()) or "true"
        return condition, {name: value for name, (_, value) in given.items()}


def forecast_ids(session: Session, selection: Selection) -> list[str]:
    where, parameters = selection.where()
    order = "series, issue_date, model, weather, origin, version"
    return session.column(f"SELECT forecast_id FROM forecasts WHERE {where} ORDER BY {order}", **parameters)


def read_forecasts(session: Session, ids: Sequence[str], whole: bool = True) -> list[Forecast]:
    """In the order asked for, less any that no longer exist. Unless `whole`, they have only their mean and bands."""
    return read_from(session, "forecasts", ids, whole)


def read_from(session: Session, head_table: str, ids: Sequence[str], whole: bool) -> list[Forecast]:
    session.bind("wanted", pa.table({"forecast_id": pa.array(ids, pa.string())}))
    (span,) = session.rows(
        f"""SELECT min(issue_date) AS first, max(issue_date) AS last
        FROM {head_table} SEMI JOIN wanted USING (forecast_id)"""
    )

    def parts(table: str, order: str) -> dict[str, list[dict[str, Any]]]:
        # The dates let DuckDB skip the blocks of other days, which a list of ids does not.
        found = session.arrow(
            f"""SELECT * FROM {table} SEMI JOIN wanted USING (forecast_id)
            WHERE issue_date BETWEEN $first AND $last ORDER BY {order}""",
            **span,
        )
        columns = [_values(column) for column in found.columns]
        grouped = defaultdict(list)
        for values in zip(*columns, strict=True):
            row = dict(zip(found.column_names, values, strict=True))
            grouped[row["forecast_id"]].append(row)
        return grouped

    heads, bands = parts(head_table, "forecast_id"), parts("forecast_bands", "position")
    curves = parts("forecast_quantile_curves", "level, rank") if whole else defaultdict(list)
    scenarios = parts("forecast_scenarios", "forecast_id") if whole else defaultdict(list)
    causes = parts("forecast_contributions", "position") if whole else defaultdict(list)
    return [_forecast(head, bands[key], curves[key], scenarios[key], causes[key]) for key in ids for head in heads[key]]


def current_forecasts(session: Session, series: str) -> list[dict[str, Any]]:
    """One for each day, model and weather: the last live one, or else the backtest. Newest first."""
    return session.rows(
        """SELECT forecast_id, issue_date, model, weather, origin, len(mean) AS instants FROM forecasts
        WHERE series = $series
        QUALIFY row_number() OVER (PARTITION BY issue_date, model, weather ORDER BY origin DESC, version DESC) = 1
        ORDER BY issue_date DESC, origin DESC, stored_at DESC""",
        series=series,
    )


def read_silences(session: Session, selection: Selection) -> list[SkippedForecast]:
    where, parameters = selection.where()
    rows = session.rows(f"SELECT * EXCLUDE origin FROM silences WHERE {where} ORDER BY ALL", **parameters)
    return [SkippedForecast(**row) for row in rows]


def _values(column: pa.ChunkedArray) -> list[Any]:
    is_numeric_list = pa.types.is_list(column.type) and not pa.types.is_string(column.type.value_type)
    return list(column.to_numpy() if is_numeric_list else column.to_pylist())


def _forecast(
    head: dict[str, Any],
    bands: list[dict[str, Any]],
    curves: list[dict[str, Any]],
    scenarios: list[dict[str, Any]],
    causes: list[dict[str, Any]],
) -> Forecast:
    copied = ("series", "issue_date", "model", "weather", "origin", "version", "model_id", "day_group", "special")
    levels = dict.fromkeys(curve["level"] for curve in curves)
    return Forecast(
        **{name: head[name] for name in copied},
        starts_at=int(head["starts_at"].timestamp()),
        step=head["step_seconds"],
        mean=head["mean"],
        scenarios=next(map(_scenarios, scenarios), None),
        causes=tuple(Cause(c["cause"], c["load"], c["change"], c["phrase"]) for c in causes),
        update_at=head.get("update_at"),
        seen=head.get("seen", np.zeros(0)),
        lacked=tuple(head["lacked"]),
        bands=tuple(Band(band["band"], band["level"], band["lower"], band["upper"]) for band in bands),
        quantile_curves={level: np.array([c["load"] for c in curves if c["level"] == level]) for level in levels},
    )


def _scenarios(row: dict[str, Any]) -> Scenarios:
    return Scenarios(np.frombuffer(row["steps"], np.int8).reshape(-1, len(row["unit"])), row["unit"])


def newest_group_models(session: Session, most: int) -> list[dict[str, Any]]:
    """For each series and group, the `ppc` model that was trained up to the latest day."""
    return session.rows(
        """SELECT series, day_group, curves, dimension, trained_from::VARCHAR AS trained_from,
            trained_to::VARCHAR AS trained_to
        FROM models WHERE model = 'ppc'
        QUALIFY row_number() OVER (PARTITION BY series, day_group ORDER BY trained_to DESC, rowid DESC) = 1
        ORDER BY series, day_group LIMIT $most""",
        most=most,
    )
