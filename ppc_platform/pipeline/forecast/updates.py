"""Making updates and storing them, live or as backtests."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, time
from itertools import groupby
from zoneinfo import ZoneInfo

import numpy as np

from ppc_platform import clock
from ppc_platform.config.settings import Settings
from ppc_platform.config.vocabulary import ModelName, Weather
from ppc_platform.curves.grid import Grid
from ppc_platform.errors import Refusal
from ppc_platform.forecasting.reconciliation import families, reconcile
from ppc_platform.forecasting.records import Forecast, SkippedForecast
from ppc_platform.forecasting.updating import (
    Entries,
    UpdateTime,
    from_noon,
    issued_anew,
    skipped,
    unless_nothing_is_new,
)
from ppc_platform.method.arrays import Floats
from ppc_platform.pipeline.forecast.histories import later_histories
from ppc_platform.pipeline.forecast.request import Request, choose_series, current_issue_date, known_series
from ppc_platform.pipeline.ingest.curves import refresh_load_curves
from ppc_platform.pipeline.publish.outbox import deliver
from ppc_platform.progress import progress
from ppc_platform.warehouse.queries import updates as stored
from ppc_platform.warehouse.queries.health_queries import newest_weather_run
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.queries.read_forecasts import Selection, forecast_ids, read_forecasts
from ppc_platform.warehouse.store import Warehouse

_UPDATES_A_WRITE = 500
_NOTHING_NEW = "nothing has arrived since its last forecast"


@dataclass
class Updated:
    """How many updates were stored, the first few of them, and why each series or day has none."""

    count: int = 0
    shown: list[Forecast] = field(default_factory=list)
    skipped: list[SkippedForecast] = field(default_factory=list)


def latest_update_time(settings: Settings) -> time:
    """The start of the present step."""
    now = clock.now().astimezone(ZoneInfo(settings.timezone))
    return time(now.hour, now.minute - now.minute % settings.step_minutes)


def checked_time(settings: Settings, given: str | time) -> time:
    try:
        return settings.update_time(given)
    except ValueError as error:
        raise Refusal(str(error)) from None


def run_updates(warehouse: Warehouse, request: Request, at: time) -> Updated:
    """The first model, unless others are asked for. Days whose update time is still to come are left out."""
    everything, result = known_series(warehouse), Updated()
    when = UpdateTime(warehouse.settings.for_size(len(everything)), at)
    days = tuple(day for day in request.days if when.instant(day) <= clock.now().timestamp())
    if not days:
        raise Refusal(f"{when.label} has not come yet in the window of {request.days[0]}")
    if request.live and days != (current_issue_date(when.settings),):
        raise Refusal("only the current window can be updated live; any other is a backtest")
    refresh_load_curves(warehouse)
    tied = families(choose_series(everything, request.series), when.settings.totals)
    tied = [sorted(set(family).intersection(everything)) if len(family) > 1 else family for family in tied]
    for model in request.models or when.settings.forecast.models[:1]:
        for _, of_year in groupby(days, key=lambda day: day.year):
            run = _Run(warehouse, when, model, request.weather, tuple(of_year), request.live)
            for part in progress(_in_parts(tied, len(run.days)), "Updating", "part"):
                entries = run.entries(part)
                made = stored.store_updates(
                    warehouse, [e for e in entries if isinstance(e, Forecast)], "live" if request.live else "backtest"
                )
                if request.live:
                    deliver(warehouse)
                result.count += len(made)
                result.shown = (result.shown + made)[:8]
                result.skipped += [entry for entry in entries if isinstance(entry, SkippedForecast)]
    return result


def _in_parts(tied: list[list[str]], days: int) -> list[list[str]]:
    parts: list[list[str]] = [[]]
    for family in tied:
        if len(parts[-1]) * days >= _UPDATES_A_WRITE:
            parts.append([])
        parts[-1] += family
    return parts


@dataclass(frozen=True)
class _Run:
    warehouse: Warehouse
    when: UpdateTime
    model: ModelName
    weather: Weather
    days: tuple[date, ...]
    live: bool

    def entries(self, names: list[str]) -> Entries:
        settings = self.when.settings
        made = list(self._anew(names) if self.when.issues_anew(self.model) else self._conditioned(names))
        for entry in (entry for entry in made if entry.traceback):
            logging.getLogger(__name__).error("%s failed on %r:\n%s", entry.model, entry.series, entry.traceback)
        made = self._unless_stale(made, names) if self.live else list(map(unless_nothing_is_new, made))
        tied = {name for total, parts in settings.totals.items() for name in (total, *parts)}
        summed = reconcile([entry for entry in made if entry.series in tied], settings.totals, settings.main_level)
        return [entry for entry in made if entry.series not in tied] + summed

    def _anew(self, names: list[str]) -> Iterator[Forecast | SkippedForecast]:
        when, state = self.when, self.warehouse.home.state
        first, last = when.later_day(self.days[0]), when.later_day(self.days[-1])
        for later in later_histories(self.warehouse, when.later_settings, names, first, last, True):
            yield from issued_anew(later, when, self.weather, self.days, state if self._keeps_state else None)

    @property
    def _keeps_state(self) -> bool:
        """Only at the times of the schedule, as any other may never come again."""
        return self.when.settings.keep.state and self.when.at in self.when.settings.forecast.update_times

    def _conditioned(self, names: list[str]) -> Iterator[Forecast | SkippedForecast]:
        noons, seen = self._noon_forecasts(names), self._seen(names)
        for name in names:
            for day in self.days:
                if (name, day) in noons:
                    yield from_noon(noons[name, day], seen[name, day], self.when)
                else:
                    reason = "it has no forecast of that day to update"
                    yield SkippedForecast(
                        series=name, issue_date=day, model=self.model, weather=self.weather, reason=reason
                    )

    def _noon_forecasts(self, names: list[str]) -> dict[tuple[str, date], Forecast]:
        """For a live update, the live one. For a backtest, one with its weather, or else with none."""
        selection = Selection(
            self.days[0], self.days[-1], tuple(names), (self.model,), origin="live" if self.live else None
        )
        with self.warehouse.read() as session:
            forecasts = read_forecasts(session, forecast_ids(session, selection))
        usable = [forecast for forecast in forecasts if forecast.weather in (self.weather, "none")]
        usable.sort(key=lambda f: (not self.live and f.weather != "none", f.origin == "backtest", f.version))
        return {(forecast.series, forecast.issue_date): forecast for forecast in usable}

    def _seen(self, names: list[str]) -> dict[tuple[str, date], Floats]:
        when, slots = self.when, Grid.of(self.when.settings).slots
        with self.warehouse.read() as session:
            spans, day = extents(session), self.days[0]
            # A stored curve serves if nothing later than the update went into it.
            is_cut = len(self.days) == 1
            current = [name for name in names if is_cut and spans[name].last.timestamp() < when.instant(day)]
            curves = stored.trusted_load_of(session, day, slots) if current else {}
        seen = {(name, day): when.on_instants(curves.get(name, np.full(slots, np.nan)), day) for name in current}
        rest = [name for name in names if (name, day) not in seen]
        span = when.later_day(self.days[0]), when.later_day(self.days[-1])
        for later in later_histories(self.warehouse, when.later_settings, rest, *span, False):
            seen |= {(later.series, each): when.seen_in(later, each) for each in self.days}
        return seen

    def _unless_stale(self, made: Entries, names: list[str]) -> Entries:
        """An update needs load, or a weather run that it can use, which the one before did not have."""
        day, noon = self.days[0], Grid.of(self.when.settings).issue_time(self.days[0])
        with self.warehouse.read() as session:
            ids = stored.newest_update_ids(session, Selection(day, day, tuple(names), (self.model,), origin="live"))
            before = {update.series: update for update in stored.read_updates(session, ids, whole=False)}
            run = newest_weather_run(session) if self.when.issues_anew(self.model) else None

        def is_news(entry: Forecast) -> bool:
            last, seen = before.get(entry.series), np.full(len(entry.seen), np.nan)
            if last and last.starts_at > entry.starts_at:
                return False
            if last:
                seen[: len(last.seen)] = last.seen[: len(seen)]
            since = last.starts_at if last else noon.timestamp()
            has_run = run is not None and entry.weather == "forecast" and since <= run.timestamp() < entry.starts_at
            return has_run or bool((np.isfinite(entry.seen) & (entry.seen != seen)).any())

        # Series that a sum ties together are updated together.
        news = {entry.series for entry in made if isinstance(entry, Forecast) and is_news(entry)}
        news = {name for family in families(sorted(news), self.when.settings.totals) for name in family}
        return [skipped(e, _NOTHING_NEW) if isinstance(e, Forecast) and e.series not in news else e for e in made]
