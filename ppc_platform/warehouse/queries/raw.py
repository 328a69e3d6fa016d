"""Raw rows. A revision is a new row, and a value that is already the latest adds nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import pandas as pd
import pyarrow as pa

from ppc_platform import clock
from ppc_platform.config import france
from ppc_platform.config.settings import Settings
from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.sources.batch import Batch
from ppc_platform.sources.files.rte import series_name
from ppc_platform.warehouse import schema
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.store import Warehouse


@dataclass(frozen=True)
class RawTable:
    """`keys` start with the series or station."""

    name: str
    keys: tuple[str, ...]
    values: tuple[str, ...]


RAW_TABLES = {
    "load": RawTable("raw_load", ("series", "time", "vintage"), ("load",)),
    "publisher_forecasts": RawTable("raw_publisher_forecasts", ("series", "time", "model"), ("load",)),
    "weather": RawTable("raw_weather", ("station", "time"), VARIABLES),
    "weather_forecasts": RawTable("raw_weather_forecasts", ("station", "time", "issued_at"), VARIABLES),
    "regressors": RawTable("raw_regressors", ("station", "time", "name", "issued_at"), ("value", "label")),
}


@dataclass(frozen=True)
class Receipt:
    """`import_id` is None when the same bytes had been imported before."""

    import_id: int | None
    rows_added: int = 0
    rows_revised: int = 0


@dataclass(frozen=True)
class Extent:
    first: datetime
    last: datetime


def store_batches(warehouse: Warehouse, batches: Sequence[Batch]) -> list[Receipt]:
    """Store all the batches, or none."""
    with warehouse.write() as session:
        arrived_at = clock.now()
        return [store_batch(session, warehouse.settings, batch, arrived_at) for batch in batches]


def last_import(session: Session) -> int:
    return int(session.value("SELECT coalesce(max(import_id), 0) FROM imports"))


def extents(session: Session, raw_table: str = "raw_load") -> dict[str, Extent]:
    """The first and last instant of each series or station."""
    rows = session.rows(
        """SELECT subject, min(first_time) AS first, max(last_time) AS last
        FROM changes JOIN imports USING (import_id)
        WHERE raw_table = $raw_table AND undone_at IS NULL AND source != 'undo'
        GROUP BY subject ORDER BY subject""",
        raw_table=raw_table,
    )
    return {row["subject"]: Extent(row["first"], row["last"]) for row in rows}


def sources(session: Session) -> set[str]:
    return set(
        session.column("SELECT DISTINCT source FROM imports WHERE undone_at IS NULL AND source NOT IN ('undo', 'sum')")
    )


def store_batch(
    session: Session, settings: Settings, batch: Batch, arrived_at: datetime, only_if_new: bool = False
) -> Receipt:
    if batch.digest and is_imported(session, batch.digest):
        return Receipt(None)
    stamp = {"source": batch.source, "arrived_at": arrived_at, "import_id": last_import(session) + 1}
    added, revised, builds_on = 0, 0, set[int]()
    for attribute, table in RAW_TABLES.items():
        frame = getattr(batch, attribute)
        if frame is None or frame.empty:
            continue
        if "series" in frame:
            frame = _with_known_spelling(session, frame)
        # A source need not give every weather variable.
        frame = frame[list(table.keys)].assign(**{value: frame.get(value, float("nan")) for value in table.values})
        session.bind("incoming", pa.Table.from_pandas(frame, preserve_index=False))
        _compare_with_stored(session, table)
        _append_news(session, table, stamp)
        added += session.value("SELECT count(*) FROM compared WHERE is_news")
        revised += session.value("SELECT count(earlier_import) FROM compared WHERE is_news")
        builds_on.update(session.column("SELECT DISTINCT earlier_import FROM compared WHERE NOT is_news"))
        if attribute == "load":
            for key, value in schema.fixed_settings(settings).items():
                schema.write_meta(session, key, value)
    if only_if_new and not added:
        return Receipt(None)
    session.run(
        "INSERT INTO imports VALUES ($import_id, $source, $name, $digest, $arrived_at, $added, $builds_on, NULL)",
        **stamp,
        name=batch.name.encode(errors="replace").decode(),
        digest=batch.digest,
        added=added,
        builds_on=sorted(builds_on),
    )
    return Receipt(last_import(session), added, revised)


def _with_known_spelling(session: Session, rows: pd.DataFrame) -> pd.DataFrame:
    """RTE and users' tables spell the French regions in several ways. Each stays one series, as first spelt."""
    regions = {name: slug for name in rows["series"].unique() if (slug := series_name(name)) in france.REGIONS}
    stored = {series_name(name): name for name in extents(session)} if regions else {}
    renamed = {name: stored[slug] for name, slug in regions.items() if stored.get(slug, name) != name}
    return (
        rows.assign(series=rows["series"].replace(renamed))
        if renamed and len(set(regions.values())) == len(regions)
        else rows
    )


def _compare_with_stored(session: Session, table: RawTable) -> None:
    keys, values, subject = ", ".join(table.keys), ", ".join(table.values), table.keys[0]
    differs = " OR ".join(f"incoming.{value} IS DISTINCT FROM stored.{value}" for value in table.values)
    bounds = session.rows("SELECT min(time) AS first, max(time) AS last FROM incoming")[0]
    session.run(
        f"""CREATE OR REPLACE TEMP TABLE compared AS
        WITH stored AS (
            SELECT {keys}, {values}, import_id FROM {table.name}
            WHERE time BETWEEN $first AND $last AND {subject} IN (SELECT DISTINCT {subject} FROM incoming)
            QUALIFY row_number() OVER (PARTITION BY {keys} ORDER BY import_id DESC) = 1
        )
        SELECT incoming.*, stored.import_id AS earlier_import, stored.import_id IS NULL OR {differs} AS is_news
        FROM incoming LEFT JOIN stored USING ({keys})""",
        **bounds,
    )


def _append_news(session: Session, table: RawTable, stamp: dict[str, object]) -> None:
    subject = table.keys[0]
    # Stored in order, so that reading one series skips the blocks of the others.
    session.run(
        f"""INSERT INTO {table.name} BY NAME
        SELECT * EXCLUDE (earlier_import, is_news),
            $source AS source, $arrived_at AS arrived_at, $import_id AS import_id
        FROM compared WHERE is_news ORDER BY {subject}, time""",
        **stamp,
    )
    session.run(
        f"""INSERT INTO changes
        SELECT $import_id, $raw_table, {subject}, min(time), max(time)
        FROM compared WHERE is_news GROUP BY {subject}""",
        import_id=stamp["import_id"],
        raw_table=table.name,
    )


def weather_stations(session: Session) -> set[str]:
    """Those with observations or forecasts."""
    return {*extents(session, "raw_weather"), *extents(session, "raw_weather_forecasts")}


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
