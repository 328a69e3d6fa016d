"""Stored updates. They stand apart from forecasts, so that nothing reads them unless it asks."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa

from ppc_platform.forecasting.records import Forecast, Origin
from ppc_platform.method.arrays import Floats
from ppc_platform.warehouse.queries.read_forecasts import Selection, read_from
from ppc_platform.warehouse.queries.write_forecasts import FORECAST_TABLES, forecast_tables, insert_tables, keys_table
from ppc_platform.warehouse.session import Session, matrix_of
from ppc_platform.warehouse.store import Warehouse

_SAME_DAY = "u.series = e.series AND u.issue_date = e.issue_date AND u.model = e.model"


def store_updates(warehouse: Warehouse, updates: Sequence[Forecast], origin: Origin) -> list[Forecast]:
    """All are of one time of day. A live one is the day's next version, and a backtest replaces its earlier self."""
    if not updates:
        return []
    with warehouse.write() as session:
        session.bind("entries", keys_table(updates))
        earlier = session.rows(
            f"""SELECT u.series, u.issue_date, u.model, version, forecast_id, update_at, u.weather = e.weather AS alike
            FROM forecast_updates u, entries e WHERE {_SAME_DAY} AND origin = $origin ORDER BY version""",
            origin=origin,
        )
        versions = {(row["series"], row["issue_date"], row["model"]): row["version"] for row in earlier}
        if origin == "backtest":
            versions.clear()
            same = [row["forecast_id"] for row in earlier if row["update_at"] == updates[0].update_at and row["alike"]]
            delete_updates(session, same)
        stored = [
            replace(u, origin=origin, version=versions.get((u.series, u.issue_date, u.model), 0) + 1) for u in updates
        ]
        insert_tables(session, forecast_tables(stored, origin))
    return stored


def delete_updates(session: Session, ids: Sequence[str]) -> None:
    if ids:
        session.bind("outdated", pa.table({"forecast_id": pa.array(ids, pa.string())}))
        for table in ("forecast_updates", *FORECAST_TABLES[1:]):
            session.run(f"DELETE FROM {table} WHERE forecast_id IN (SELECT forecast_id FROM outdated)")


def update_ids(session: Session, selection: Selection, once: bool = False) -> list[str]:
    """With `once`, a day and time of day count once: as the last live update, or else as the backtest."""
    alike = "weather, update_at" if once else "forecast_id"
    return _first_ids(session, "forecast_updates", selection, f"model, {alike}", "version DESC")


def standing_ids(session: Session, selection: Selection, of_updates: bool) -> list[str]:
    """One for each series, day and model, and time of day: the last live one, or else the backtest stored last."""
    table, alike = ("forecast_updates", "model, update_at") if of_updates else ("forecasts", "model")
    return _first_ids(session, table, selection, alike, "version DESC, stored_at DESC")


def newest_update_ids(session: Session, selection: Selection) -> list[str]:
    """For each series, day and model."""
    return _first_ids(session, "forecast_updates", selection, "model", "starts_at DESC, version DESC")


def _first_ids(session: Session, table: str, selection: Selection, alike: str, preference: str) -> list[str]:
    """Of a series' rows of one day that are `alike`, the first by `preference`. Live ones come before backtests."""
    where, parameters = selection.where()
    return session.column(
        f"""SELECT forecast_id FROM {table} WHERE {where}
        QUALIFY row_number() OVER (PARTITION BY series, issue_date, {alike} ORDER BY origin DESC, {preference}) = 1
        ORDER BY series, issue_date, model, starts_at, weather, origin, version""",
        **parameters,
    )


def read_updates(session: Session, ids: Sequence[str], whole: bool = True) -> list[Forecast]:
    return read_from(session, "forecast_updates", ids, whole)


def backtested_updates(session: Session) -> list[dict[str, Any]]:
    """Each model, weather and time of day, with the series that share one list of backtested days."""
    return session.rows(
        """SELECT model, weather, update_at, days, list(series ORDER BY series) AS series FROM (
            SELECT series, model, weather, update_at, list(issue_date ORDER BY issue_date) AS days
            FROM forecast_updates WHERE origin = 'backtest' GROUP BY ALL
        ) GROUP BY ALL"""
    )


def trusted_load_of(session: Session, day: date, slots: int) -> dict[str, Floats]:
    """Each series' curve of an issue date, with NaN for what is missing, suspect or only filled in."""
    rows = session.arrow("SELECT series, load, filled FROM load_curves WHERE issue_date = $day", day=day)
    load = np.where(matrix_of(rows["filled"], slots), np.nan, matrix_of(rows["load"], slots))
    return dict(zip(rows["series"].to_pylist(), load, strict=True))
