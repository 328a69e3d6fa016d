"""Dividing a request into jobs, less those that an earlier run has done."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from itertools import groupby, islice

from ppc_platform.config.settings import CheckSettings, DagsterSettings
from ppc_platform.config.vocabulary import ModelName
from ppc_platform.curves.history import History
from ppc_platform.forecasting.jobs import Job
from ppc_platform.forecasting.reconciliation import families
from ppc_platform.models.inputs import digest
from ppc_platform.models.registry import is_built_in
from ppc_platform.pipeline.forecast.histories import histories
from ppc_platform.pipeline.forecast.request import Request, choose_series, known_series
from ppc_platform.progress import in_parts
from ppc_platform.warehouse.queries.health_queries import live_entries
from ppc_platform.warehouse.queries.write_forecasts import finished_batches
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.store import Warehouse

_SERIES_DAYS_A_BATCH = 10_000
# Only a large home keeps copies of its old load, which is slow to pick out from that of many other series.
_FEWEST_SERIES_COPIED = 100
Family = list[str]
Models = tuple[ModelName, ...]
UnreadJobs = dict[str, Callable[[History], Job]]


class Plan:
    """A job is one series over at most a calendar year. A batch is those of series that a sum ties together.

    A live run has a round for each model, so that no forecast of the first waits for those of the others.
    """

    def __init__(self, warehouse: Warehouse, request: Request) -> None:
        settings, stored = warehouse.settings, known_series(warehouse)
        self._warehouse, self.request = warehouse, request
        models = tuple(dict.fromkeys(request.models or settings.forecast.models_for(len(stored))))
        self._state = warehouse.home.state if settings.keep.state else None
        self.copies = self._state if len(stored) >= _FEWEST_SERIES_COPIED else None
        # Secrets stay here.
        self._settings = settings.for_size(len(stored)).model_copy(
            update={
                "checks": CheckSettings(set_suspects_aside=settings.checks.set_suspects_aside),
                "dagster": DagsterSettings(),
                "series": {},
            }
        )
        how = settings.for_size(len(stored)).model_dump(exclude={"cluster", "lock_timeout_seconds"})
        self.key = digest(how, request.days, request.weather, request.series, models)
        tied = families(choose_series(stored, request.series), settings.totals)
        tied = [[name for name in family if name in stored] for family in tied]
        self._whole = set(map(tuple, tied))
        with warehouse.read() as session:
            self._finished = set() if request.live else finished_batches(session, self.key)
            self._rounds: dict[Models, list[Family]] = (
                {(model,): self._owed(session, model, tied) for model in models} if request.live else {models: tied}
            )
        sizes = [sum(len(family) * len(self._spans(family)) for family in owed) for owed in self._rounds.values()]
        self.size, self.is_divisible = sum(sizes), max(sizes) > 1
        self.cluster = request.cluster(settings.cluster) if self.is_divisible else settings.cluster.in_one_process()
        self._urgent_models = models[:1] if request.live else ()
        self.urgent = sizes[0] if request.live else 0
        # Sending a single day's job costs a good part of computing it. Small runs keep their workers evenly busy.
        self.together = min(1 + self.size // 40, 20) if len(request.days) == 1 else 1
        # Another process would not know a model that the program has registered in this one.
        self.is_portable = all(map(is_built_in, (*models, *settings.adaptive.guests)))

    def is_urgent(self, job: Job) -> bool:
        """Whether it is one of the `urgent` jobs, whose results should go out as soon as the last is in."""
        return job.models == self._urgent_models

    def jobs(self) -> Iterator[Job]:
        days, live = self.request.days, self.request.live
        for models, owed in self._rounds.items():
            unread = histories(self._warehouse, [name for family in owed for name in family], days[0], days[-1])
            for family in owed:
                members = list(islice(unread, len(family)))
                # A backfill resumes only on the same data. What has gone out live stands, whatever has changed.
                data = digest(models, family) if live else digest(*(p for h in members for p in h.up_to(days[-1])))
                for span in self._spans(family):
                    if (batch := digest(data, span)) not in self._finished:
                        yield from map(self._job(models, family, span, batch), members)

    def live_jobs(self) -> Iterator[UnreadJobs]:
        """The jobs of each round by series, each still without its history."""
        for models, owed in self._rounds.items():
            jobs = [self._job(models, family, self.request.days, digest(models, family)) for family in owed]
            yield {name: job for family, job in zip(owed, jobs, strict=True) for name in family}

    def _job(self, models: Models, family: Family, days: tuple[date, ...], batch: str) -> Callable[[History], Job]:
        return partial(
            Job,
            settings=self._settings,
            models=models,
            weather=self.request.weather,
            days=days,
            batch=batch,
            batch_size=len(family),
            urgent=models == self._urgent_models,
            joins_late=tuple(family) not in self._whole,
            state=self._state,
        )

    def _owed(self, session: Session, model: ModelName, tied: list[Family]) -> list[Family]:
        if self.request.reissue:
            return tied
        entries = live_entries(session, self.request.days[0], model)
        issued = {name for name, entry in entries.items() if not entry["reason"]}
        return [owed for family in tied if (owed := [name for name in family if name not in issued])]

    def _spans(self, family: Family) -> list[tuple[date, ...]]:
        years = [tuple(days) for _, days in groupby(self.request.days, key=lambda day: day.year)]
        return [tuple(span) for year in years for span in in_parts(year, max(_SERIES_DAYS_A_BATCH // len(family), 1))]
