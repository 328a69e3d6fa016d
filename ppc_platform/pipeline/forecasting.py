"""Making forecasts, wherever they are computed, and storing them from this one process as they arrive."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import groupby, islice

from ppc_platform import clock
from ppc_platform.curves.grid import Grid
from ppc_platform.errors import Refusal
from ppc_platform.forecasters.inputs import digest
from ppc_platform.forecasters.jobs import Job, run_job
from ppc_platform.forecasters.reconciliation import families, reconcile
from ppc_platform.forecasters.records import Forecast, Silence
from ppc_platform.pipeline.histories import histories, refresh_curves
from ppc_platform.pipeline.request import Request, known_series
from ppc_platform.pipeline.workers import compute_all
from ppc_platform.progress import in_parts, progress
from ppc_platform.settings import CheckSettings, DagsterSettings
from ppc_platform.warehouse import resuming
from ppc_platform.warehouse.forecasts import add_live, replace_backtests
from ppc_platform.warehouse.store import Warehouse
from ppc_platform.warehouse.vitals import live_entries

# These bound what waits in memory, and what an interruption loses.
_ENTRIES_A_WRITE = 1_500
_SECONDS_A_WRITE = 10
_SERIES_DAYS_A_BATCH = 10_000


@dataclass
class Tally:
    """What a run stored. It may have covered years of many series, so it keeps only the first forecast of each day."""

    forecasts: Counter[date] = field(default_factory=Counter)
    leading: dict[date, Forecast] = field(default_factory=dict)
    silences: dict[date, list[str]] = field(default_factory=dict)

    def add(self, entries: Sequence[Forecast | Silence]) -> None:
        for entry in entries:
            if isinstance(entry, Forecast):
                self.forecasts[entry.issue_date] += 1
                if entry.issue_date not in self.leading or entry.series < self.leading[entry.issue_date].series:
                    self.leading[entry.issue_date] = replace(entry, scenarios=None, fitted=None)
            elif len(reasons := self.silences.setdefault(entry.issue_date, [])) < 5:
                reasons.append(f"{entry.model} makes no forecast for {entry.series}: {entry.reason}")


def run_forecasts(warehouse: Warehouse, request: Request) -> Tally:
    """A run that was interrupted resumes, unless its data or settings have changed since."""
    settings = warehouse.settings
    if request.live and request.days != (Grid.of(settings).issue_date_at(clock.now()),):
        raise Refusal("only the current issue date can be forecast live; any other day is a backtest")
    # Cheap when the curves are current, and a run may have been launched without them.
    refresh_curves(warehouse, request.live)
    plan = _Plan(warehouse, request)
    writer = _Writer(warehouse, request, plan.run)
    cluster = request.cluster(settings.cluster) if plan.size > 1 else settings.cluster.in_one_process()
    results = compute_all(run_job, plan.jobs(), cluster, must_finish=request.live)
    for job, entries in progress(results, "Forecasting", "part", plan.size):
        writer.take(job, entries)
    writer.flush(is_last=True)
    return writer.tally


class _Plan:
    """A job is one series over at most a calendar year. A batch is those of series that a sum ties together."""

    def __init__(self, warehouse: Warehouse, request: Request) -> None:
        settings, stored = warehouse.settings, set(known_series(warehouse))
        self._warehouse, self._request = warehouse, request
        self._models = tuple(dict.fromkeys(request.models or settings.forecast.models))
        # Secrets stay here.
        self._settings = settings.model_copy(
            update={"checks": CheckSettings(), "dagster": DagsterSettings(), "series": {}}
        )
        how = settings.model_dump(exclude={"cluster", "lock_timeout_seconds"})
        self.run = digest(how, request.days, request.weather, request.series, self._models)
        tied = families(known_series(warehouse, request.series), settings.totals)
        self._families = [[name for name in family if name in stored] for family in tied]
        with warehouse.read() as session:
            self._finished = set() if request.live else resuming.finished_batches(session, self.run)
            if request.live and not request.reissue:
                entries = [live_entries(session, request.days[0], model) for model in self._models]
                issued = set.intersection(*({name for name, row in e.items() if not row["reason"]} for e in entries))
                self._families = [family for family in self._families if not issued.issuperset(family)]
        self.size = sum(len(family) * len(self._spans(family)) for family in self._families)

    def _spans(self, family: list[str]) -> list[tuple[date, ...]]:
        years = [tuple(days) for _, days in groupby(self._request.days, key=lambda day: day.year)]
        return [tuple(span) for year in years for span in in_parts(year, max(_SERIES_DAYS_A_BATCH // len(family), 1))]

    def jobs(self) -> Iterator[Job]:
        days, weather = self._request.days, self._request.weather
        names = [name for family in self._families for name in family]
        unread = histories(self._warehouse, names, days[0], days[-1])
        for family in self._families:
            members = list(islice(unread, len(family)))
            data = digest(*(part for history in members for part in history.up_to(days[-1])))
            for span in self._spans(family):
                if (batch := digest(data, span)) not in self._finished:
                    yield from (
                        Job(h, self._settings, self._models, weather, span, batch, len(family)) for h in members
                    )


class _Writer:
    def __init__(self, warehouse: Warehouse, request: Request, run: str) -> None:
        self._warehouse, self._request, self._run = warehouse, request, run
        self._partial: defaultdict[str, dict[str, list[Forecast | Silence]]] = defaultdict(dict)
        self._ready: dict[str, list[Forecast | Silence]] = {}
        self._last_write = time.monotonic()
        self.tally = Tally()

    def take(self, job: Job, entries: list[Forecast | Silence]) -> None:
        settings, by_series = self._warehouse.settings, self._partial[job.batch]
        by_series[job.history.series] = entries
        if len(by_series) < job.batch_size:
            return
        # In order of name, so that no digit depends on which worker was quicker.
        batch = [entry for _, of_series in sorted(self._partial.pop(job.batch).items()) for entry in of_series]
        self._ready[job.batch] = reconcile(batch, settings.totals, settings.main_level) if job.batch_size > 1 else batch
        is_full = sum(map(len, self._ready.values())) >= _ENTRIES_A_WRITE
        if is_full or time.monotonic() - self._last_write > _SECONDS_A_WRITE:
            self.flush()

    def flush(self, is_last: bool = False) -> None:
        entries = [entry for batch in self._ready.values() for entry in batch]
        if self._request.live:
            add_live(self._warehouse, entries, self._request.reissue)
        else:
            replace_backtests(self._warehouse, entries, resuming.Progress(self._run, list(self._ready), is_last))
        self.tally.add(entries)
        self._ready, self._last_write = {}, time.monotonic()
