"""The home, as Dagster hands it to assets and sensors."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import dagster as dg

from ppc_platform.config.home import Home
from ppc_platform.defs.runtime.changes import report_assets, report_days
from ppc_platform.defs.runtime.dagster_runs import sign_of_life
from ppc_platform.warehouse.store import Warehouse

# A tick has a minute in all, and another follows soon.
_TICK_PATIENCE_SECONDS = 10
# The `assets_changed` sensor reports the rest.
_MOST_DAYS_AFTER_A_RUN = 20


class WarehouseResource(dg.ConfigurableResource[Warehouse]):
    """Reads `ppc.toml` anew for each run and tick."""

    home: str

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Any]:
        home = Home.open(self.home)
        if context.run is None or context.instance is None or context.log is None:
            yield _hurried(home)
            return
        with sign_of_life(home, context.run.run_id) as lock, _logging_to(context.log):
            try:
                yield Warehouse(home)
            finally:
                _report_changes(context.instance, home)
                Path(lock.lock_file).unlink(missing_ok=True)


def _hurried(home: Home) -> Warehouse:
    patience = min(_TICK_PATIENCE_SECONDS, home.settings.lock_timeout_seconds)
    return Warehouse(replace(home, settings=home.settings.model_copy(update={"lock_timeout_seconds": patience})))


def _report_changes(instance: dg.DagsterInstance, home: Home) -> None:
    """After the last step, so that it can neither delay a forecast nor fail a run."""
    try:
        report_assets(instance, _hurried(home))
        report_days(instance, _hurried(home), _MOST_DAYS_AFTER_A_RUN)
    except Exception as error:
        logging.getLogger(__name__).warning("The UI will show this run's other changes later: %s", error)


class _Forwarder(logging.Handler):
    def __init__(self, run_log: logging.Logger, also_print: bool) -> None:
        super().__init__()
        self._run_log, self._also_print = run_log, also_print

    def emit(self, record: logging.LogRecord) -> None:
        # Dagster stores only a record's message, so the traceback is made part of it.
        self._run_log.log(record.levelno, "%s", self.format(record))
        if self._also_print and logging.lastResort and record.levelno >= logging.lastResort.level:
            logging.lastResort.handle(record)


@contextmanager
def _logging_to(run_log: logging.Logger) -> Iterator[None]:
    """Needs nothing of `dagster.yaml`, which is the user's. What a terminal would have shown, it still shows."""
    logger = logging.getLogger("ppc_platform")
    handler = _Forwarder(run_log, also_print=not logger.hasHandlers())
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
