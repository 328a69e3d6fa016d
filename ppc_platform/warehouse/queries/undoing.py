"""Listing imports, and taking a mistaken one back."""

from collections.abc import Sequence

import pandas as pd

from ppc_platform import clock
from ppc_platform.errors import Refusal
from ppc_platform.forecasting.records import Entry
from ppc_platform.sources.batch import own_station
from ppc_platform.warehouse.queries.raw import RAW_TABLES, extents, last_import, weather_stations
from ppc_platform.warehouse.queries.updates import delete_updates
from ppc_platform.warehouse.queries.write_forecasts import delete_forecasts
from ppc_platform.warehouse.session import Session, table_of
from ppc_platform.warehouse.store import Warehouse


def list_imports(session: Session) -> pd.DataFrame:
    return session.frame(
        """SELECT import_id AS id, date_trunc('second', arrived_at) AS arrived, source, name, rows_added,
            undone_at IS NOT NULL AS undone
        FROM imports WHERE source != 'undo' ORDER BY import_id"""
    )


def undo(session: Session, ids: Sequence[int]) -> list[str]:
    """Remove the rows of these imports, or of the last import of files. Returns their names."""
    standing = session.rows("FROM imports WHERE undone_at IS NULL AND source != 'undo' ORDER BY import_id")
    of_files = [row for row in standing if row["digest"]]
    ids = list(ids) or [row["import_id"] for row in of_files if row["arrived_at"] == of_files[-1]["arrived_at"]]
    if not ids or set(ids) - {row["import_id"] for row in standing}:
        raise Refusal("there is no such import to undo: `ppc imports` lists them")
    for row in of_files:
        if row["import_id"] not in ids and set(row["builds_on"]) & set(ids):
            raise Refusal(
                f"import {row['import_id']} ({row['name']}) repeats some of these rows and would lose them: undo it "
                "too, then import it again"
            )

    stamp = {"ids": ids, "undoing": last_import(session) + 1}
    chosen = "import_id IN (SELECT unnest($ids))"
    for table in RAW_TABLES.values():
        session.run(f"DELETE FROM {table.name} WHERE {chosen}", ids=ids)
    session.run(f"UPDATE imports SET undone_at = $now WHERE {chosen}", ids=ids, now=clock.now())
    # Recorded as a change of the same spans, so that curves and scores follow.
    session.run(
        "INSERT INTO imports VALUES ($id, 'undo', '', '', $now, 0, [], NULL)", id=stamp["undoing"], now=clock.now()
    )
    session.run(f"INSERT INTO changes SELECT * REPLACE ($undoing AS import_id) FROM changes WHERE {chosen}", **stamp)
    # A fetch may have left out rows that these imports had, so it starts afresh.
    session.run("DELETE FROM fetches")
    # A window may no longer have an outcome at all.
    touched = f"SELECT subject FROM changes WHERE {chosen} AND raw_table = 'raw_load'"
    for name in ("forecast_scores", "band_scores"):
        session.run(f"DELETE FROM {name} WHERE series IN ({touched})", ids=ids)
    _forget_vanished_series(session)
    _forget_vanished_weather(session)
    return [row["name"] for row in standing if row["import_id"] in ids]


def _forget_vanished_series(session: Session) -> None:
    """Their backtests go with them. Their live forecasts are records, and stay."""
    names = list(extents(session))
    _delete_backtests(session, "NOT list_contains($names::VARCHAR[], series)", names=names)
    if not names:
        session.run("DELETE FROM meta WHERE key IN ('step_minutes', 'unit')")


def _forget_vanished_weather(session: Session) -> None:
    """Backtests with weather of a series that now has none. A note of each stays, so that a rebuild redoes it."""
    stations = weather_stations(session)
    if any(not station.startswith(own_station("")) for station in stations):
        return
    names = [series for series in extents(session) if own_station(series) not in stations]
    orphaned = "weather != 'none' AND list_contains($names::VARCHAR[], series)"
    notes = session.arrow(
        f"""SELECT series, issue_date, model, weather, origin, 'its weather was undone' AS reason FROM forecasts
        WHERE origin = 'backtest' AND {orphaned}
        UNION ALL BY NAME FROM silences WHERE origin = 'backtest' AND {orphaned}""",
        names=names,
    )
    _delete_backtests(session, orphaned, names=names)
    session.insert("silences", notes)


def forget_outdated(warehouse: Warehouse, entries: Sequence[Entry], weather: str) -> None:
    """These days were asked for with this weather and no longer have it, so earlier backtests with it are void."""
    if entries:
        with warehouse.write() as session:
            session.bind("lacking", table_of([{"s": e.series, "day": e.issue_date, "m": e.model} for e in entries]))
            same = "EXISTS (FROM lacking WHERE s = series AND day = issue_date AND m = model)"
            _delete_backtests(session, f"weather = $weather AND {same}", weather=weather)


def _delete_backtests(session: Session, condition: str, **parameters: object) -> None:
    chosen = f"origin = 'backtest' AND {condition}"
    session.run(f"DELETE FROM silences WHERE {chosen}", **parameters)
    delete_updates(session, session.column(f"SELECT forecast_id FROM forecast_updates WHERE {chosen}", **parameters))
    doomed = session.arrow(f"SELECT forecast_id, model_id FROM forecasts WHERE {chosen}", **parameters)
    delete_forecasts(session, doomed)
