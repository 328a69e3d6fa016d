"""Sharing a large run's forecasts among helpers on the home's machine."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import islice
from uuid import UUID, uuid4

from joblib import cpu_count

from ppc_platform.config.settings import ClusterSettings
from ppc_platform.curves.history import History
from ppc_platform.forecasting.jobs import Job, run_job
from ppc_platform.forecasting.records import Forecast, SkippedForecast
from ppc_platform.pipeline.forecast.histories import KeptWeather, _histories
from ppc_platform.pipeline.forecast.plan import Plan
from ppc_platform.pipeline.forecast.request import Request
from ppc_platform.pipeline.helpers import shared_out
from ppc_platform.warehouse.store import Warehouse

Done = tuple[Job, list[Forecast | SkippedForecast]]
_UnreadJobs = dict[str, Callable[[History], Job]]
# A helper takes two seconds to start.
_FEWEST_JOBS = 100
_MOST_HELPERS = 4
_SMALLEST_PART, _LARGEST_PART, _SECONDS_A_PART = 10, 80, 4


def helper_count(configured: ClusterSettings, request: Request, jobs: int) -> int:
    """1 is none. Whoever names a number of workers has said how much of the machine a run may take."""
    if request.workers is not None or "workers" in configured.model_fields_set or jobs < _FEWEST_JOBS:
        return 1
    return int(min(cpu_count(), _MOST_HELPERS))


def results_of_helpers(plan: Plan, warehouse: Warehouse, request: Request, helpers: int) -> Iterator[Done]:
    if not request.live:
        jobs = plan.jobs()
        for done in shared_out(_run, warehouse, iter(lambda: list(islice(jobs, plan.together)), [])):
            yield from done
        return
    # A round at a time, or the first model's deliveries would queue behind the jobs of the second.
    for unread in plan.live_jobs():
        for done in shared_out(partial(_read_and_run, request, uuid4()), warehouse, _in_parts(unread, helpers)):
            yield from done


def _in_parts(jobs: _UnreadJobs, helpers: int) -> Iterator[_UnreadJobs]:
    """A large part is cheaper to read. But deliveries queue behind parts, and the helpers should end together."""
    remaining, sent, start = iter(jobs.items()), 0, time.monotonic()
    while sent < len(jobs):
        # The allowance keeps the first parts small, as they are sent before any has been timed.
        done_in_time = int(_SECONDS_A_PART * sent / (time.monotonic() - start + _SECONDS_A_PART) / helpers)
        size = max(min(done_in_time, (len(jobs) - sent) // (3 * helpers), _LARGEST_PART), _SMALLEST_PART)
        sent += size
        yield dict(islice(remaining, size))


def _read_and_run(request: Request, run: UUID, warehouse: Warehouse, part: _UnreadJobs) -> list[Done]:
    """At noon, reading and sending a history costs a third as much as forecasting from it, so the helper reads it."""
    state = warehouse.home.state if warehouse.settings.keep.state else None
    histories = _histories(warehouse, [list(part)], request.days[0], request.days[-1], state, _weather_kept_for(run))
    return _run(warehouse, (part[history.series](history) for history in histories))


@lru_cache(maxsize=1)
def _weather_kept_for(run: UUID) -> KeptWeather:
    return {}


def _run(_: Warehouse, jobs: Iterable[Job]) -> list[Done]:
    """The jobs go back without their histories' rows."""
    return [(replace(job, history=job.history.without_rows()), run_job(job)) for job in jobs]
