"""Access to the file. DuckDB lets one process write or several read, so every visit is short and takes its turn."""

import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import lru_cache
from pathlib import Path

import duckdb

from ppc_platform.config.home import Home
from ppc_platform.config.settings import check_names
from ppc_platform.errors import Refusal
from ppc_platform.files import replacing
from ppc_platform.models.registry import check_models
from ppc_platform.sources.feeds.registry import find_feed
from ppc_platform.warehouse import schema
from ppc_platform.warehouse.locks import holding
from ppc_platform.warehouse.session import Session

# The file format that analysts' tools can open. They carry older releases of DuckDB than the platform does.
STORAGE = "v1.0.0"
CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "memory_limit": "1500MB",
    "storage_compatibility_version": STORAGE,
}


@lru_cache(maxsize=4)
def _engine(file: Path) -> duckdb.DuckDBPyConnection:
    """Starting DuckDB takes longer than most visits. It holds the file only while that is attached."""
    return duckdb.connect(config=CONFIG | {"temp_directory": f"{file}.tmp"})


# An engine's threads would not follow into a forked process.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_engine.cache_clear)


class Warehouse:
    def __init__(self, home: Home) -> None:
        source = home.path / "ppc.toml"
        check_models(home.settings, str(source))
        check_names(home.settings.fetch.load or (), find_feed, f"{source}: fetch.load")
        self.home = home
        self.settings = home.settings
        self.file = home.warehouse_file
        self._checked = False

    @contextmanager
    def read(self) -> Iterator[Session]:
        with self.turn(), self._connect(self.file, read_only=True) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """One transaction: all of the block's changes are stored, or none."""
        with self.turn(), self._transaction(self.file) as session:
            yield session

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait for the platform's other processes. The system frees the lock of one that dies."""
        with self.lock("warehouse"):
            if not self._checked:
                self._prepare()
                self._checked = True
            yield

    def lock(self, name: str) -> AbstractContextManager[None]:
        return holding(self.home.path / f".{name}.lock", self.settings.lock_timeout_seconds)

    def copy_to(self, file: Path) -> None:
        with self.turn():
            # A killed writer leaves its last transactions in the log.
            if self.file.with_suffix(".duckdb.wal").exists():
                with self._connect(self.file, read_only=False) as session:
                    session.run("CHECKPOINT")
            shutil.copyfile(self.file, file)

    def _prepare(self) -> None:
        if not self.file.exists():
            # A kill during creation must not leave a file that DuckDB cannot open.
            with replacing(self.file) as draft, self._transaction(draft) as session:
                schema.upgrade(session)
        with self._connect(self.file, read_only=True) as session:
            meta = schema.read_meta(session)
        if not schema.is_current(meta, self.file):
            with self._transaction(self.file) as session:
                schema.upgrade(session)
            # Once, so that a snapshot is a mere copy from then on. Without room for it, each is rewritten.
            with suppress(Refusal, OSError):
                if not is_in_older_format(self.file):
                    with replacing(self.file) as draft:
                        rewrite_in_older_format(self.file, draft)
                        shutil.copymode(self.file, draft)
        schema.check_settings(meta, self.settings)

    @contextmanager
    def _transaction(self, file: Path) -> Iterator[Session]:
        with self._connect(file, read_only=False) as session:
            session.run("BEGIN")
            yield session
            session.run("COMMIT")

    @contextmanager
    def _connect(self, file: Path, read_only: bool) -> Iterator[Session]:
        try:
            engine = _engine(self.file)
            with engine.cursor() as connection:
                self._wait_for_outsiders(connection, file, read_only)
                try:
                    connection.execute("USE warehouse; SET TimeZone = 'UTC'; SET enable_progress_bar = false")
                    yield Session(connection)
                finally:
                    # Closing rolls back what was not committed.
                    connection.close()
                    with engine.cursor() as closing:
                        closing.execute("DETACH warehouse")
        except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
            _engine.cache_clear()
            raise Refusal(f"{self.file} cannot be used: {str(error).splitlines()[0]}") from error

    def _wait_for_outsiders(self, connection: duckdb.DuckDBPyConnection, file: Path, read_only: bool) -> None:
        quoted = str(file).replace("'", "''")
        deadline = time.monotonic() + self.settings.lock_timeout_seconds
        while True:
            try:
                connection.execute(f"ATTACH '{quoted}' AS warehouse (TYPE duckdb, READ_ONLY {read_only})")
                return
            except duckdb.IOException as error:
                if not re.search(r"Could not set lock|already open in", str(error)):
                    raise
                if time.monotonic() > deadline:
                    holder = re.search(r"(?:held|open) in\s+(.*?\(PID \d+\))", str(error), re.DOTALL)
                    raise Refusal(
                        f"{file} is held open by {holder[1] if holder else 'another program'}; waited "
                        f"{self.settings.lock_timeout_seconds:g} s. Close it there; "
                        "analysts can read snapshot.duckdb instead"
                    ) from None
                time.sleep(0.02)


class Reader(Warehouse):
    """For a process that works for another, which has checked the file and does all the writing.

    It takes no turn. DuckDB's own lock admits many readers or one writer, and each side waits for the other.
    """

    @contextmanager
    def read(self) -> Iterator[Session]:
        with self._connect(self.file, read_only=True) as session:
            # Processes must not spill into one folder, and each has one core.
            session.run("SET temp_directory = ''; SET threads = 1")
            yield session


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
