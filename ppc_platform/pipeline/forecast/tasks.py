"""The forecasting task, which reads some series and forecasts them, and how a plan is cut into such tasks."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from uuid import UUID, uuid4

from ppc_platform.forecasting.jobs import Job, run_job
from ppc_platform.forecasting.records import Forecast, SkippedForecast
from ppc_platform.pipeline.executors import Executor
from ppc_platform.pipeline.forecast.histories import KeptWeather, histories_of_part
from ppc_platform.pipeline.forecast.plan import Plan, UnreadJobs
from ppc_platform.warehouse.store import Warehouse

Done = tuple[Job, list[Forecast | SkippedForecast]]
_SMALLEST_PART, _LARGEST_PART, _SECONDS_A_PART = 10, 80, 4


@dataclass(frozen=True)
class Unread:
    """Jobs whose histories are still in the warehouse. Copies of their old load are kept in the folder `copies`."""

    jobs: UnreadJobs
    day: date
    copies: Path | None
    run: UUID

    def read(self, warehouse: Warehouse) -> Iterator[Job]:
        histories = histories_of_part(
            warehouse, list(self.jobs), self.day, self.day, self.copies, _weather_of(self.run)
        )
        return (self.jobs[history.series](history) for history in histories)


def forecast_task(jobs: Unread | Iterable[Job], warehouse: Warehouse | None = None) -> list[Done]:
    """The same wherever it runs. The jobs go back without their histories' rows."""
    if isinstance(jobs, Unread):
        assert warehouse is not None
        jobs = jobs.read(warehouse)
    return [(replace(job, history=job.history.without_rows()), run_job(job)) for job in jobs]


def run_plan(plan: Plan, warehouse: Warehouse, executor: Executor) -> Iterator[Done]:
    def task(unread: Unread) -> partial[list[Done]]:
        # Reading and sending a history costs a third as much as its noon forecast, so a worker that can reads its own.
        if executor.sees_home:
            return partial(forecast_task, unread, warehouse)
        return partial(forecast_task, list(unread.read(warehouse)))

    if plan.request.live:
        day, run = plan.request.days[0], uuid4()
        rounds: Iterable[Iterable[partial[list[Done]]]] = (
            (task(Unread(part, day, plan.copies, run)) for part in _in_parts(unread, executor.workers))
            for unread in plan.live_jobs()
        )
    else:
        # The plan has read these histories already, to see whether an earlier run can be resumed.
        jobs = plan.jobs()
        rounds = [(partial(forecast_task, part) for part in iter(lambda: list(islice(jobs, plan.together)), []))]
    # A round at a time, or the first model's deliveries would queue behind the jobs of the second.
    for tasks in rounds:
        for done in executor.run(tasks):
            yield from done


def _in_parts(jobs: UnreadJobs, workers: int) -> Iterator[UnreadJobs]:
    """A large part is cheaper to read. But deliveries queue behind parts, and the workers should end together."""
    remaining, sent, start = iter(jobs.items()), 0, time.monotonic()
    smallest = min(1 + len(jobs) // (2 * workers), _SMALLEST_PART)
    while sent < len(jobs):
        # The allowance keeps the first parts small, as they are sent before any has been timed.
        done_in_time = int(_SECONDS_A_PART * sent / (time.monotonic() - start + _SECONDS_A_PART) / workers)
        size = max(min(done_in_time, (len(jobs) - sent) // (3 * workers), _LARGEST_PART), smallest)
        sent += size
        yield dict(islice(remaining, size))


@lru_cache(maxsize=1)
def _weather_of(run: UUID) -> KeptWeather:
    return {}
