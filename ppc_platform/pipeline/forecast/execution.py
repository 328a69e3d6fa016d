"""Running forecasts, live or as backtests, and storing them from this one process as they arrive."""

import logging
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from joblib import cpu_count

from ppc_platform.config.settings import Settings
from ppc_platform.errors import Refusal
from ppc_platform.forecasting.jobs import Job
from ppc_platform.forecasting.reconciliation import reconcile
from ppc_platform.forecasting.records import Forecast, SkippedForecast
from ppc_platform.forecasting.state.stores import forget_unused
from ppc_platform.pipeline.executors import IN_PROCESS, Executor, cluster_executor, local_executor
from ppc_platform.pipeline.forecast.histories import refresh_curves
from ppc_platform.pipeline.forecast.plan import Plan
from ppc_platform.pipeline.forecast.request import Request, current_issue_date, known_series
from ppc_platform.pipeline.forecast.tasks import run_plan
from ppc_platform.pipeline.ingest.fetching import fetch
from ppc_platform.pipeline.ingest.subscriptions import Subscriptions
from ppc_platform.pipeline.monitor.alerts import ping_heartbeat
from ppc_platform.pipeline.publish.outbox import deliver
from ppc_platform.progress import progress
from ppc_platform.sources.feeds.http import HURRIED
from ppc_platform.warehouse.queries.undoing import forget_outdated
from ppc_platform.warehouse.queries.write_forecasts import Progress, add_live, replace_backtests
from ppc_platform.warehouse.store import Warehouse

# These bound what waits in memory, and what an interruption loses.
_ENTRIES_A_WRITE = 1_500
_SECONDS_A_WRITE = 10
# A local worker takes two seconds to start.
_FEWEST_JOBS = 100
_MOST_LOCAL_WORKERS = 4
_UNRECONCILED = "the forecasts issued before it, to add up with"


@dataclass
class Tally:
    """What a run stored. It may have covered years of many series, so it keeps only the first forecast of each day."""

    forecasts: Counter[date] = field(default_factory=Counter)
    leading: dict[date, Forecast] = field(default_factory=dict)
    silences: dict[date, list[str]] = field(default_factory=dict)

    def add(self, entries: Sequence[Forecast | SkippedForecast]) -> None:
        for entry in entries:
            if isinstance(entry, Forecast):
                self.forecasts[entry.issue_date] += 1
                if entry.issue_date not in self.leading or entry.series < self.leading[entry.issue_date].series:
                    self.leading[entry.issue_date] = replace(entry, scenarios=None, fitted=None)
            elif len(reasons := self.silences.setdefault(entry.issue_date, [])) < 5:
                reasons.append(f"{entry.model} makes no forecast for {entry.series}: {entry.reason}")


def local_workers(warehouse: Warehouse, request: Request) -> int:
    """1 is this process alone. Whoever names a number of workers has said how much of the machine a run may take."""
    settings, series = warehouse.settings, len(known_series(warehouse, request.series))
    # A job is one live model, or one year of a backtest.
    each = (request.models or settings.forecast.models_for(series)) if request.live else {d.year for d in request.days}
    is_named = request.workers is not None or "workers" in settings.cluster.model_fields_set
    if is_named or series * len(each) < _FEWEST_JOBS:
        return 1
    return int(min(cpu_count(), _MOST_LOCAL_WORKERS))


def run_forecasts(
    warehouse: Warehouse,
    request: Request,
    after_write: Callable[[], None] = lambda: None,
    local: Executor | None = None,
) -> Tally:
    """Plan, compute, reconcile and store. An interrupted run resumes, unless its data or settings have changed.

    The `local` executor builds the curves, and also forecasts unless there is a cluster. By default it suits the run.
    """
    settings, tally = warehouse.settings, Tally()
    if request.live and request.days != (current_issue_date(settings),):
        raise Refusal("only the current issue date can be forecast live; any other day is a backtest")
    with nullcontext(local) if local else local_executor(local_workers(warehouse, request)) as local:
        # Cheap when the curves are current, and a run may have been launched without them.
        refresh_curves(warehouse, request.live, local)
        plan = Plan(warehouse, request)
        without_cluster = local if plan.is_portable and plan.size >= _FEWEST_JOBS else IN_PROCESS
        with cluster_executor(plan.cluster, request.live, without_cluster) as executor:
            results = run_plan(plan, warehouse, executor)
            batches = _reconciled(progress(results, "Forecasting", "part", plan.size), settings)
            for write, is_last in _in_writes(batches, plan.urgent):
                entries = [entry for batch in write for entry in batch.entries]
                _store(warehouse, request, entries, Progress(plan.key, [batch.name for batch in write], is_last))
                tally.add(entries)
                after_write()
    forget_unused(warehouse.home.state)
    return tally


def _store(warehouse: Warehouse, request: Request, entries: list[Forecast | SkippedForecast], done: Progress) -> None:
    if request.live:
        add_live(warehouse, entries, request.reissue)
    else:
        forget_outdated(warehouse, [entry for entry in entries if entry.weather != request.weather], request.weather)
        replace_backtests(warehouse, entries, done)


class _Batch(NamedTuple):
    """The results of the jobs that a sum ties together."""

    name: str
    entries: list[Forecast | SkippedForecast]
    urgent_jobs: int


def _reconciled(
    results: Iterable[tuple[Job, list[Forecast | SkippedForecast]]], settings: Settings
) -> Iterator[_Batch]:
    """Each batch, as soon as its last job is in."""
    partial: defaultdict[str, dict[str, list[Forecast | SkippedForecast]]] = defaultdict(dict)
    for job, entries in results:
        for entry in (entry for entry in entries if entry.traceback):
            logging.getLogger(__name__).error("%s failed on %r:\n%s", entry.model, entry.series, entry.traceback)
        partial[job.batch][job.history.series] = entries
        if len(partial[job.batch]) == job.batch_size:
            # In order of name, so that no digit depends on which worker was quicker.
            joined = [entry for _, of_series in sorted(partial.pop(job.batch).items()) for entry in of_series]
            if job.batch_size > 1:
                joined = reconcile(joined, settings.totals, settings.main_level)
            if job.joins_late:
                joined = [
                    replace(e, lacked=(*e.lacked, _UNRECONCILED)) if isinstance(e, Forecast) else e for e in joined
                ]
            yield _Batch(job.batch, joined, job.batch_size * job.urgent)


def _in_writes(batches: Iterable[_Batch], urgent_jobs: int) -> Iterator[tuple[list[_Batch], bool]]:
    """What to store in each transaction, and whether it is the last. The last urgent job is stored at once."""
    waiting: list[_Batch] = []
    last_write = time.monotonic()
    for batch in batches:
        waiting.append(batch)
        urgent_jobs -= batch.urgent_jobs
        is_full = sum(len(each.entries) for each in waiting) >= _ENTRIES_A_WRITE
        if is_full or (batch.urgent_jobs and not urgent_jobs) or time.monotonic() - last_write > _SECONDS_A_WRITE:
            yield waiting, False
            waiting, last_write = [], time.monotonic()
    yield waiting, True


def issue_live(warehouse: Warehouse, request: Request, fetch_first: bool, warn: Callable[[str], None]) -> Tally:
    if request.weather == "observed":
        raise Refusal("a live forecast cannot know its observed weather: set weather to forecast or none")
    if request.days != (current_issue_date(warehouse.settings),):
        warn("This is not the current issue date, so it is stored as a backtest.")
        return run_forecasts(warehouse, replace(request, live=False))
    if fetch_first:
        fetch_latest_load(warehouse, warn)

    def deliver_so_far() -> None:
        # An outbox that cannot be written must not stop the forecasting. The last delivery reports it.
        with suppress(OSError, Refusal):
            deliver(warehouse, local)

    with local_executor(local_workers(warehouse, request)) as local:
        tally = run_forecasts(warehouse, request, deliver_so_far, local)
        deliver(warehouse, local)
    if problem := ping_heartbeat(warehouse):
        warn(problem)
    return tally


def fetch_latest_load(warehouse: Warehouse, warn: Callable[[str], None]) -> None:
    for service, result in fetch(warehouse, Subscriptions.of(warehouse).latest_load(), HURRIED).items():
        if result.error:
            warn(f"Going on without the latest load. {service}: {result.error}")
