"""The file format that analysts' tools can open. They carry older releases of DuckDB than the platform does."""

from pathlib import Path

import duckdb

from ppc_platform.errors import Refusal

STORAGE = "v1.0.0"
CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "memory_limit": "1500MB",
    "storage_compatibility_version": STORAGE,
}


def is_in_older_format(file: Path) -> bool:
    with duckdb.connect(file, read_only=True, config=CONFIG) as connection:
        query = "SELECT tags['storage_version'] FROM duckdb_databases() WHERE database_name = current_database()"
        return str(connection.execute(query).fetchall()[0][0]).startswith(STORAGE)


def rewrite_in_older_format(source: Path, target: Path) -> None:
    quoted = str(target).replace("'", "''")
    try:
        with duckdb.connect(source, config=CONFIG) as connection:
            name = connection.execute("SELECT current_database()").fetchall()[0][0]
            connection.execute(
                f"""SET enable_progress_bar = false;
                ATTACH '{quoted}' AS snapshot (STORAGE_VERSION '{STORAGE}');
                COPY FROM DATABASE "{name}" TO snapshot;
                CHECKPOINT snapshot"""
            )
    except duckdb.Error as error:
        raise Refusal(f"the snapshot could not be written: {str(error).splitlines()[0]}") from error
    finally:
        Path(f"{target}.wal").unlink(missing_ok=True)
