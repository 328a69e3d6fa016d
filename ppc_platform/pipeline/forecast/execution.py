"""Making forecasts, wherever they are computed, and storing them from this one process as they arrive."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from ppc_platform import clock
from ppc_platform.curves.grid import Grid
from ppc_platform.errors import Refusal
from ppc_platform.forecasting.jobs import Job, run_job
from ppc_platform.forecasting.reconciliation import reconcile
from ppc_platform.forecasting.records import Forecast, SkippedForecast
from ppc_platform.pipeline.forecast.histories import refresh_curves
from ppc_platform.pipeline.forecast.plan import Plan
from ppc_platform.pipeline.forecast.request import Request
from ppc_platform.pipeline.forecast.workers import compute_all
from ppc_platform.progress import progress
from ppc_platform.warehouse.queries import resuming
from ppc_platform.warehouse.queries.write_forecasts import add_live, replace_backtests
from ppc_platform.warehouse.store import Warehouse

# These bound what waits in memory, and what an interruption loses.
_ENTRIES_A_WRITE = 1_500
_SECONDS_A_WRITE = 10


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


def run_forecasts(warehouse: Warehouse, request: Request, after_write: Callable[[], None] = lambda: None) -> Tally:
    """A run that was interrupted resumes, unless its data or settings have changed since."""
    settings = warehouse.settings
    if request.live and request.days != (Grid.of(settings).issue_date_at(clock.now()),):
        raise Refusal("only the current issue date can be forecast live; any other day is a backtest")
    # Cheap when the curves are current, and a run may have been launched without them.
    refresh_curves(warehouse, request.live)
    plan = Plan(warehouse, request)
    writer = _Writer(warehouse, request, plan, after_write)
    cluster = request.cluster(settings.cluster) if plan.is_divisible else settings.cluster.in_one_process()
    results = compute_all(run_job, plan.jobs(), cluster, must_finish=request.live, together=plan.together)
    for job, entries in progress(results, "Forecasting", "part", plan.size):
        writer.take(job, entries)
    writer.flush(is_last=True)
    return writer.tally


class _Writer:
    def __init__(self, warehouse: Warehouse, request: Request, plan: Plan, after_write: Callable[[], None]) -> None:
        self._warehouse, self._request, self._plan, self._after_write = warehouse, request, plan, after_write
        self._awaited = plan.urgent
        self._partial: defaultdict[str, dict[str, list[Forecast | SkippedForecast]]] = defaultdict(dict)
        self._ready: dict[str, list[Forecast | SkippedForecast]] = {}
        self._last_write = time.monotonic()
        self.tally = Tally()

    def take(self, job: Job, entries: list[Forecast | SkippedForecast]) -> None:
        settings, by_series = self._warehouse.settings, self._partial[job.batch]
        by_series[job.history.series] = entries
        is_urgent = self._plan.is_urgent(job)
        self._awaited -= is_urgent
        if len(by_series) < job.batch_size:
            return
        # In order of name, so that no digit depends on which worker was quicker.
        batch = [entry for _, of_series in sorted(self._partial.pop(job.batch).items()) for entry in of_series]
        self._ready[job.batch] = reconcile(batch, settings.totals, settings.main_level) if job.batch_size > 1 else batch
        is_full = sum(map(len, self._ready.values())) >= _ENTRIES_A_WRITE
        if is_full or (is_urgent and not self._awaited) or time.monotonic() - self._last_write > _SECONDS_A_WRITE:
            self.flush()

    def flush(self, is_last: bool = False) -> None:
        entries = [entry for batch in self._ready.values() for entry in batch]
        if self._request.live:
            add_live(self._warehouse, entries, self._request.reissue)
        else:
            replace_backtests(self._warehouse, entries, resuming.Progress(self._plan.run, list(self._ready), is_last))
        self.tally.add(entries)
        self._after_write()
        self._ready, self._last_write = {}, time.monotonic()
