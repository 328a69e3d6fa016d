"""Listing imports, and taking a mistaken one back."""

from collections.abc import Sequence

import pandas as pd

from ppc_platform import clock
from ppc_platform.errors import Refusal
from ppc_platform.warehouse.queries.raw import RAW_TABLES, extents, last_import
from ppc_platform.warehouse.queries.write_forecasts import FORECAST_TABLES
from ppc_platform.warehouse.session import Session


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
    _forget_vanished_series(session)
    return [row["name"] for row in standing if row["import_id"] in ids]


def _forget_vanished_series(session: Session) -> None:
    """Their backtests go with them. Their live forecasts are records, and stay."""
    names = list(extents(session))
    vanished = "origin = 'backtest' AND NOT list_contains($names::VARCHAR[], series)"
    for table in reversed(FORECAST_TABLES):
        ids = f"SELECT forecast_id FROM forecasts WHERE {vanished}"
        session.run(f"DELETE FROM {table} WHERE forecast_id IN ({ids})", names=names)
    session.run(f"DELETE FROM silences WHERE {vanished}", names=names)
    if not names:
        session.run("DELETE FROM meta WHERE key IN ('step_minutes', 'unit')")
