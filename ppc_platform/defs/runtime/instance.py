"""The home's Dagster instance, shared by the commands, the web server and the daemon, and its quick SQLite storage."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Self, cast

import dagster as dg
import filelock
import yaml
from sqlalchemy import Engine, NullPool, QueuePool, create_engine, event

from ppc_platform.config.home import Home
from ppc_platform.errors import Refusal
from ppc_platform.files import write_atomically

_DEFAULTS = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    # Runs take turns at the warehouse. A cap here would let backfills keep the noon run in the queue.
    "concurrency": {"runs": {"max_concurrent_runs": -1}},
    "retention": {"sensor": {"purge_after_days": {"skipped": 7}}},
}
_URL_VARIABLE = "PPC_DAGSTER_STORAGE"
_POSTGRES = {"postgres": {"postgres_url": {"env": _URL_VARIABLE}}}
_STORAGES = ("event_log.sqlite.sqlite_event_log", "runs.sqlite.sqlite_run_storage")
_KEPT: ContextVar[dict[str, Engine] | None] = ContextVar("kept", default=None)


def open_instance(home: Home) -> dg.DagsterInstance:
    """`dagster/dagster.yaml` is written once, and is then the user's, but for the choice of Postgres."""
    reuse_engines()
    home.dagster.mkdir(exist_ok=True)
    # Two processes that create Dagster's tables at once collide.
    with filelock.FileLock(home.dagster / ".lock"):
        file = home.dagster / "dagster.yaml"
        config = (yaml.safe_load(file.read_text(encoding="utf-8")) or {}) if file.exists() else _DEFAULTS
        wanted = {key: value for key, value in config.items() if (key, value) != ("storage", _POSTGRES)}
        if url := os.environ.get("PPC_POSTGRES_URL") or home.settings.dagster.postgres_url:
            if not find_spec("dagster_postgres"):
                raise Refusal('Postgres needs the postgres extra: run pip install ".[postgres]" in the project')
            # Dagster shows its configuration in the UI, so the password goes by way of the environment.
            # The driver is named, as SQLAlchemy's default is not the one that Dagster installs.
            os.environ[_URL_VARIABLE] = re.sub(r"^postgres(?:ql)?://", "postgresql+psycopg2://", url)
            wanted["storage"] = _POSTGRES
        if wanted != config or not file.exists():
            write_atomically(file, yaml.safe_dump(wanted))
        try:
            return dg.DagsterInstance.from_config(str(home.dagster))
        except Exception as error:
            if not url:
                raise
            raise Refusal(f"Dagster cannot use Postgres ({type(error).__name__}): check postgres_url") from None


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
