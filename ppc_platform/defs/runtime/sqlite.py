"""Making Dagster's SQLite storage quick. A backfill records two events for each of its days."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache
from importlib import import_module
from typing import Any, Self, cast

from sqlalchemy import Engine, NullPool, QueuePool, create_engine, event

_STORAGES = ("event_log.sqlite.sqlite_event_log", "runs.sqlite.sqlite_run_storage")
_KEPT: ContextVar[dict[str, Engine] | None] = ContextVar("kept", default=None)


class _LastingPool(QueuePool):
    """Dagster disposes of an engine after each use."""

    def dispose(self) -> None:
        pass

    def recreate(self) -> Self:
        return self


@contextmanager
def keeping_open() -> Iterator[None]:
    """Dagster opens its files anew for each event. SQLite then reads the schema, and rewrites the file on closing."""
    outer = _KEPT.set(engines := dict[str, Engine]())
    try:
        yield
    finally:
        _KEPT.reset(outer)
        for engine in engines.values():
            QueuePool.dispose(cast(QueuePool, engine.pool))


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
    if others != {"poolclass": NullPool}:
        return create_engine(url, **options)
    if (kept := _KEPT.get()) is None:
        return _unpooled_engine(url, arguments)
    if url not in kept:
        kept[url] = create_engine(url, poolclass=_LastingPool, connect_args=dict(arguments))
    return kept[url]


@lru_cache(maxsize=16)
def _unpooled_engine(url: str, arguments: tuple[tuple[str, object], ...]) -> Engine:
    """It holds no connection, so threads and forked processes can share it."""
    return create_engine(url, poolclass=NullPool, connect_args=dict(arguments))


@event.listens_for(Engine, "checkout")
def _without_waiting_for_the_disk(connection: object, *_: object) -> None:
    """With a write-ahead log, a power cut can then lose the last events, but cannot damage the file."""
    if isinstance(connection, sqlite3.Connection) and connection.execute("PRAGMA journal_mode").fetchone() == ("wal",):
        connection.execute("PRAGMA synchronous = NORMAL")
