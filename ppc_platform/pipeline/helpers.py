"""Processes that help a large run on the home's own machine. They read the warehouse, and never write to it."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import islice
from typing import TypeVar

from ppc_platform.config.home import Home
from ppc_platform.garbage_collection import collect_seldom
from ppc_platform.warehouse.readers import Reader
from ppc_platform.warehouse.store import Warehouse

Part = TypeVar("Part")
Result = TypeVar("Result")

# Memory that is handed back eagerly costs page faults for every large array.
WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
}
_POOL: ContextVar[tuple[futures.Executor, int] | None] = ContextVar("pool", default=None)


@contextmanager
def helpers(count: int) -> Iterator[None]:
    """Within the block, `shared_out` uses so many processes, or those of an outer block."""
    pool = None
    if count > 1 and not _POOL.get():
        # Unlike the standard library's, these workers do not run the program's main script again.
        from joblib.externals.loky import ProcessPoolExecutor

        with suppress(OSError, NotImplementedError):
            pool = ProcessPoolExecutor(count, initializer=_start, initargs=(os.getpid(),), env=WORKER_ENVIRONMENT)
    if pool is None:
        yield
        return
    outer = _POOL.set((pool, count))
    try:
        yield
    finally:
        _POOL.reset(outer)
        pool.shutdown(kill_workers=True)


def shared_out(
    work: Callable[[Warehouse, Part], Result], warehouse: Warehouse, parts: Iterable[Part]
) -> Iterator[Result]:
    """The work's results, as they come. What the helpers fail at is done in this process, which raises any error."""
    remaining, failed = iter(parts), list[Part]()
    if current := _POOL.get():
        (pool, count), running = current, dict[futures.Future[Result], Part]()
        while True:
            for part in () if failed else islice(remaining, 2 * count - len(running)):
                try:
                    running[pool.submit(_as_reader, work, warehouse.home, part)] = part
                except (OSError, RuntimeError):
                    failed.append(part)
            if not running:
                break
            for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                if error := future.exception():
                    if not failed:
                        logging.getLogger(__name__).warning("Going on in one process: %r", error)
                    failed.append(running.pop(future))
                else:
                    del running[future]
                    yield future.result()
    for left in (failed, remaining):
        yield from (work(warehouse, part) for part in left)


def _as_reader(work: Callable[[Warehouse, Part], Result], home: Home, part: Part) -> Result:
    return work(Reader(home), part)


def _start(parent: int) -> None:
    def end_with_parent() -> None:
        """A helper must not outlive a run that was killed."""
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    from joblib.externals.loky import process_executor

    # The pool would take a part of long histories for a leak, and start the helper anew.
    process_executor._MAX_MEMORY_LEAK_SIZE = 2**31
    collect_seldom()
    threading.Thread(target=end_with_parent, daemon=True).start()
