"""Where forecasts are computed: in this process or on Dask."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from ppc_platform.config.settings import ClusterSettings
from ppc_platform.errors import Refusal
from ppc_platform.pipeline.helpers import WORKER_ENVIRONMENT

if TYPE_CHECKING:
    from distributed import Client, Future

Job = TypeVar("Job")
Result = TypeVar("Result")

_CONFIG = {
    # A job's arrays are used once, so there is nothing to gain from scattering them first.
    "distributed.admin.large-graph-warning-threshold": "1GB",
    **{f"distributed.nanny.pre-spawn-environ.{name}": value for name, value in WORKER_ENVIRONMENT.items()},
    "distributed.worker.profile.enabled": False,
}
_WAIT_SECONDS = 30


def compute_all(
    compute: Callable[[Job], Result],
    jobs: Iterable[Job],
    cluster: ClusterSettings,
    must_finish: bool,
    together: int = 1,
) -> Iterator[tuple[Job, Result]]:
    """Results as they come. If it `must_finish`, this process takes over from a cluster that fails.

    So many jobs travel to a worker `together`, with one copy of the arrays that they share.
    """
    remaining, unfinished = iter(jobs), dict[int, list[Job]]()
    if cluster.scheduler or cluster.workers > 1:
        try:
            yield from _on_dask(compute, iter(lambda: list(islice(remaining, together)), []), unfinished, cluster)
        except _ClusterFailure as failure:
            if not must_finish:
                raise
            logging.getLogger(__name__).warning("Going on in one process: %s", failure)
    for left in (*unfinished.values(), remaining):
        yield from ((job, compute(job)) for job in left)


class _ClusterFailure(Refusal):
    pass


def _on_dask(
    compute: Callable[[Job], Result],
    parcels: Iterator[list[Job]],
    unfinished: dict[int, list[Job]],
    cluster: ClusterSettings,
) -> Iterator[tuple[Job, Result]]:
    try:
        import dask.config
        from distributed import wait
    except ImportError:
        raise _ClusterFailure('workers need the dask extra: run pip install ".[dask]" in the project') from None

    with dask.config.set(_CONFIG), ExitStack() as stack:
        client = _connect(cluster, stack)
        # Only this many parcels and results are in memory at once. Dask itself reruns those of a worker that dies.
        window, numbered = 3 * sum(client.nthreads().values()), enumerate(parcels)
        running: dict[Future[Any], int] = {}
        while True:
            for number, parcel in islice(numbered, window - len(running)):
                unfinished[number] = parcel
                try:
                    running[client.submit(_compute_each, compute, tuple(parcel), pure=False)] = number
                except Exception as error:
                    raise _ClusterFailure(f"the cluster took no more work: {error}") from error
            if not running:
                return
            try:
                done = wait(list(running), timeout=cluster.patience_seconds, return_when="FIRST_COMPLETED").done
                finished = [(future, future.result()) for future in done]
            except Exception as error:
                raise _ClusterFailure(f"the cluster failed ({error!r}): run this again to resume") from error
            for future, results in finished:
                yield from zip(unfinished.pop(running.pop(future)), results, strict=True)


def _compute_each(compute: Callable[[Job], Result], jobs: Iterable[Job]) -> list[Result]:
    return [compute(job) for job in jobs]


def _connect(cluster: ClusterSettings, stack: ExitStack) -> "Client":
    from distributed import Client, LocalCluster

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
        client: Client = stack.enter_context(Client(address, timeout=_WAIT_SECONDS))
        client.wait_for_workers(1, timeout=_WAIT_SECONDS)
    except (OSError, ValueError, RuntimeError) as error:
        raise _ClusterFailure(
            f"no Dask cluster with a worker answers at {cluster.scheduler or 'home'}: {error}"
        ) from None
    return client
