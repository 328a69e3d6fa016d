"""Where tasks run: in this process, in local processes or on Dask. Only this process writes to the warehouse."""

import logging
import operator
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

from ppc_platform.config.settings import ClusterSettings
from ppc_platform.errors import Refusal
from ppc_platform.garbage_collection import collect_seldom
from ppc_platform.warehouse.store import Reader, Warehouse

Job = TypeVar("Job")
Result = TypeVar("Result")

# Memory that is handed back eagerly costs page faults for every large array.
WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
}
_DASK_CONFIG = {
    # A task's arrays are used once, so there is nothing to gain from scattering them first.
    "distributed.admin.large-graph-warning-threshold": "1GB",
    **{f"distributed.nanny.pre-spawn-environ.{name}": value for name, value in WORKER_ENVIRONMENT.items()},
    "distributed.worker.profile.enabled": False,
}
_CONNECT_SECONDS = 30


class Executor:
    """Runs tasks in this process. A task is a function with its arguments, and must be safe to run twice.

    If the executor `sees_home`, a task may have the warehouse among its positional arguments, to read from.
    """

    workers = 1
    sees_home = True

    def run(self, tasks: Iterable[partial[Result]]) -> Iterator[Result]:
        """The results, as they come."""
        return (task() for task in tasks)


IN_PROCESS = Executor()


class _Workers(Executor):
    """What they fail at is done in this process, which raises any error of the task's own."""

    # Only so many tasks and results are in memory at once.
    _in_flight: int
    _submit: Callable[[partial[Any]], Any]
    _first_done: Callable[[list[Any]], Iterable[Any]]
    _give_up: Callable[[Exception, list[Any]], None]

    def run(self, tasks: Iterable[partial[Result]]) -> Iterator[Result]:
        remaining, running = iter(tasks), dict[Any, partial[Result]]()
        while (unsent := list(islice(remaining, self._in_flight - len(running)))) or running:
            try:
                while unsent:
                    running[self._submit(unsent[0])] = unsent[0]
                    del unsent[0]
                results = {future: future.result() for future in self._first_done(list(running))}
            except Exception as error:
                self._give_up(error, list(running))
                break
            for future, result in results.items():
                del running[future]
                yield result
        yield from super().run(chain(running.values(), unsent, remaining))


class _LocalWorkers(_Workers):
    def __init__(self, workers: int, stack: ExitStack) -> None:
        # Unlike the standard library's, these workers do not run the program's main script again.
        from joblib.externals.loky import ProcessPoolExecutor

        # The pool replaces a worker that has grown by much since its first task, which loses no work.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
        self._pool = ProcessPoolExecutor(workers, initializer=_start, initargs=(os.getpid(),), env=WORKER_ENVIRONMENT)
        self.workers, self._in_flight = workers, 2 * workers
        stack.callback(self._pool.shutdown, kill_workers=True)

    def _submit(self, task: partial[Any]) -> Any:
        arguments = (Reader(each.home) if isinstance(each, Warehouse) else each for each in task.args)
        return self._pool.submit(task.func, *arguments, **task.keywords)

    def _first_done(self, running: list[Any]) -> Iterable[Any]:
        return futures.wait(running, return_when=futures.FIRST_COMPLETED).done

    def _give_up(self, error: Exception, running: list[Any]) -> None:
        _go_on_alone(repr(error))
        # Or a worker could write a file after this process has written a newer one.
        futures.wait(running)


def _start(parent: int) -> None:
    def end_with_parent() -> None:
        """A worker must not outlive a run that was killed."""
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    collect_seldom()
    threading.Thread(target=end_with_parent, daemon=True).start()


class _DaskWorkers(_Workers):
    """Dask itself reruns the tasks of a worker that dies."""

    sees_home = False

    def __init__(self, cluster: ClusterSettings, must_finish: bool, stack: ExitStack) -> None:
        try:
            import dask.config
            from distributed import Client, LocalCluster, wait
        except ImportError:
            raise Refusal('workers need the dask extra: run pip install ".[dask]" in the project') from None
        stack.enter_context(dask.config.set(_DASK_CONFIG))
        try:
            address = cluster.scheduler or stack.enter_context(
                LocalCluster(
                    n_workers=cluster.workers,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
                    memory_limit=0,
                    silence_logs=logging.CRITICAL,
                )
            )
            client = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS))
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
            self.workers = max(sum(client.nthreads().values()), 1)
        except (OSError, ValueError, RuntimeError) as error:
            raise Refusal(f"no Dask cluster with a worker answers at {cluster.scheduler or 'home'}: {error}") from None
        self._in_flight, self._must_finish = 3 * self.workers, must_finish
        self._submit = partial(client.submit, operator.call, pure=False)
        self._first_done = lambda running: wait(running, cluster.patience_seconds, "FIRST_COMPLETED").done

    def _give_up(self, error: Exception, running: list[Any]) -> None:
        if not self._must_finish:
            raise Refusal(f"the cluster failed ({error!r}): run this again to resume") from error
        _go_on_alone(f"the cluster failed ({error!r})")
        # Later tasks must not wait for it again.
        self._in_flight = 0


def _go_on_alone(reason: object) -> None:
    logging.getLogger(__name__).warning("Going on in one process: %s", reason)


@contextmanager
def local_executor(workers: int) -> Iterator[Executor]:
    """The processes start with the first task, and end with the block."""
    with ExitStack() as stack:
        executor = IN_PROCESS
        with suppress(OSError, NotImplementedError):
            executor = _LocalWorkers(workers, stack) if workers > 1 else IN_PROCESS
        yield executor


@contextmanager
def cluster_executor(cluster: ClusterSettings, must_finish: bool, otherwise: Executor) -> Iterator[Executor]:
    """Dask, if the settings ask for it. If the work `must_finish`, this process takes over from a failed cluster."""
    with ExitStack() as stack:
        executor = otherwise
        try:
            if cluster.scheduler or cluster.workers > 1:
                executor = _DaskWorkers(cluster, must_finish, stack)
        except Refusal as refusal:
            if not must_finish:
                raise
            _go_on_alone(refusal)
            executor = IN_PROCESS
        yield executor


def compute_all(
    compute: Callable[[Job], Result],
    jobs: Iterable[Job],
    cluster: ClusterSettings,
    must_finish: bool,
    together: int = 1,
) -> Iterator[tuple[Job, Result]]:
    """Each job with its result, as they come. So many jobs travel to a worker `together`."""
    remaining, sent = iter(jobs), dict[int, list[Job]]()
    parcels = enumerate(iter(lambda: list(islice(remaining, together)), []))
    tasks = (partial(_compute_each, compute, number, sent.setdefault(number, parcel)) for number, parcel in parcels)
    with cluster_executor(cluster, must_finish, IN_PROCESS) as executor:
        for number, results in executor.run(tasks):
            yield from zip(sent.pop(number), results, strict=True)


def _compute_each(compute: Callable[[Job], Result], number: int, jobs: list[Job]) -> tuple[int, list[Result]]:
    return number, [compute(job) for job in jobs]
