"""The package's own log records, in the log of the run that caused them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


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
def logging_to(run_log: logging.Logger) -> Iterator[None]:
    """Needs nothing of `dagster.yaml`, which is the user's. What a terminal would have shown, it still shows."""
    logger = logging.getLogger("ppc_platform")
    handler = _Forwarder(run_log, also_print=not logger.hasHandlers())
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
