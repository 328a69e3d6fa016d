"""The package's own log records, in the log of the run that caused them."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

_WAITING: list[tuple[int, str]] = []


class _Forwarder(logging.Handler):
    def __init__(self, forward: Callable[[int, str], None], also_print: bool) -> None:
        super().__init__()
        self._forward, self._also_print = forward, also_print

    def emit(self, record: logging.LogRecord) -> None:
        # Dagster stores only a record's message, so the traceback is made part of it.
        self._forward(record.levelno, self.format(record))
        if self._also_print and logging.lastResort and record.levelno >= logging.lastResort.level:
            logging.lastResort.handle(record)


def logging_to(run_log: logging.Logger) -> AbstractContextManager[None]:
    """Needs nothing of `dagster.yaml`, which is the user's. What a terminal would have shown, it still shows."""

    def forward(level: int, text: str) -> None:
        run_log.log(level, "%s", text)

    while _WAITING:
        forward(*_WAITING.pop(0))
    return _forwarding(forward)


def logging_to_the_next_run() -> AbstractContextManager[None]:
    """For work that this process does ahead of a run."""
    return _forwarding(lambda level, text: _WAITING.append((level, text)))


@contextmanager
def _forwarding(forward: Callable[[int, str], None]) -> Iterator[None]:
    logger = logging.getLogger("ppc_platform")
    handler = _Forwarder(forward, also_print=not logger.hasHandlers())
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
