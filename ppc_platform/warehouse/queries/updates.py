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
    where, parameters = selection.where()
    key = "series, issue_date, model, weather, update_at"
    only = f"QUALIFY row_number() OVER (PARTITION BY {key} ORDER BY origin DESC, version DESC) = 1" if once else ""
    order = "series, issue_date, model, starts_at, weather, origin, version"
    query = f"SELECT forecast_id FROM forecast_updates WHERE {where} {only} ORDER BY {order}"
    return session.column(query, **parameters)


def standing_ids(session: Session, selection: Selection, of_updates: bool) -> list[str]:
    """One for each series, day and model, and time of day: the last live one, or else the backtest stored last."""
    where, parameters = selection.where()
    table, key = ("forecast_updates", ", update_at") if of_updates else ("forecasts", "")
    return session.column(
        f"""SELECT forecast_id FROM {table} WHERE {where} QUALIFY row_number() OVER (
            PARTITION BY series, issue_date, model{key} ORDER BY origin DESC, version DESC, stored_at DESC
        ) = 1 ORDER BY series, issue_date, model, starts_at""",
        **parameters,
    )


def newest_update_ids(session: Session, selection: Selection) -> list[str]:
    """For each series, day and model."""
    where, parameters = selection.where()
    return session.column(
        f"""SELECT forecast_id FROM forecast_updates WHERE {where} QUALIFY row_number() OVER (
            PARTITION BY series, issue_date, model ORDER BY origin DESC, starts_at DESC, version DESC
        ) = 1 ORDER BY series""",
        **parameters,
    )


def read_updates(session: Session, ids: Sequence[str], whole: bool = True) -> list[Forecast]:
    return read_from(session, "forecast_updates", ids, whole)


def undelivered_updates(session: Session) -> list[str]:
    return session.column(
        """SELECT forecast_id FROM forecast_updates ANTI JOIN deliveries USING (forecast_id)
        WHERE origin = 'live' ORDER BY issue_date, starts_at, version, series"""
    )


def mark_updates_delivered(session: Session, updates: Sequence[Forecast]) -> None:
    names, ids = [update.series for update in updates], [update.forecast_id for update in updates]
    session.insert("deliveries", pa.table({"series": names, "forecast_id": ids}))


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
