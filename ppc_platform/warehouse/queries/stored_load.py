"""Stored load to hold an import against."""

import pandas as pd
import pyarrow as pa

from ppc_platform.warehouse.session import Session


def is_imported(session: Session, digest: str) -> bool:
    return bool(session.value("SELECT count(*) FROM imports WHERE digest = $it AND undone_at IS NULL", it=digest))


def load_within(session: Session, windows: pd.DataFrame) -> pd.DataFrame:
    """The best series, time and load from `since` to `until` for each series of `windows`."""
    session.bind("windows", pa.Table.from_pandas(windows, preserve_index=False))
    return session.frame(
        """SELECT series, time, load FROM int_best_load JOIN windows USING (series)
        WHERE time BETWEEN $since AND $until AND time BETWEEN windows.since AND windows.until
            AND series IN (SELECT series FROM windows)
        ORDER BY series, time""",
        since=windows["since"].min().to_pydatetime(),
        until=windows["until"].max().to_pydatetime(),
    )
