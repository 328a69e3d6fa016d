"""Making Dagster's SQLite storage quick. A backfill records two events for each of its days."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import lru_cache
from importlib import import_module
from typing import Any

import dagster as dg
from sqlalchemy import Engine, NullPool, create_engine, event

from ppc_platform.config.home import Home

_STORAGES = ("event_log.sqlite.sqlite_event_log", "runs.sqlite.sqlite_run_storage")


@contextmanager
def keeping_open(home: Home, instance: dg.DagsterInstance, run_id: str) -> Iterator[None]:
    """Dagster opens its SQLite files anew for each event, and SQLite rewrites one whenever its last user leaves."""
    history = home.dagster / "history"
    # This creates the run's own file.
    instance.get_records_for_run(run_id, limit=1)
    with ExitStack() as stack:
        for file in (history / "runs.db", history / "runs" / "index.db", history / "runs" / f"{run_id}.db"):
            if file.exists():
                with suppress(sqlite3.Error):
                    stack.enter_context(closing(sqlite3.connect(file))).execute("PRAGMA schema_version").fetchall()
        yield


def reuse_engines() -> None:
    """Dagster makes an engine for each event, which then compiles its statements anew. It has no setting for that.

    If a later Dagster is laid out differently, it is left as it is, and is only slower.
    """
    for name in _STORAGES:
        with suppress(ImportError):
            storage = vars(import_module(f"dagster._core.storage.{name}"))
            if storage.get("create_engine") is create_engine:
                storage["create_engine"] = _engine


def _engine(url: str, **options: Any) -> Engine:
    others = dict(options)
    arguments = tuple(others.pop("connect_args", {}).items())
    return _unpooled_engine(url, arguments) if others == {"poolclass": NullPool} else create_engine(url, **options)


@lru_cache(maxsize=16)
def _unpooled_engine(url: str, arguments: tuple[tuple[str, object], ...]) -> Engine:
    """It holds no connection, so threads and forked processes can share it."""
    return create_engine(url, poolclass=NullPool, connect_args=dict(arguments))


@event.listens_for(Engine, "connect")
def _without_waiting_for_the_disk(connection: object, _: object) -> None:
    """With a write-ahead log, a power cut can then lose the last events, but cannot damage the file."""
    if isinstance(connection, sqlite3.Connection) and connection.execute("PRAGMA journal_mode").fetchone() == ("wal",):
        connection.execute("PRAGMA synchronous = NORMAL")
