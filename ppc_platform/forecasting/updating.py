"""Updates: the rest of a window, forecast again at a later time of day.

The full `adaptive` is simply issued anew, as if the home's issue time were that of the update, so that everything that
holds at noon holds here. Any other model, and a large home's light blend, has its noon forecast conditioned instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np

from ppc_platform.config.settings import Settings
from ppc_platform.config.vocabulary import ModelName, Weather
from ppc_platform.curves.grid import DAY, HOUR, Grid, day_number
from ppc_platform.curves.history import History
from ppc_platform.forecasting.conditioning import conditioned
from ppc_platform.forecasting.forecaster import forecast_inputs, kind_of_day
from ppc_platform.forecasting.jobs import thread_pools
from ppc_platform.forecasting.records import Forecast, SkippedForecast
from ppc_platform.forecasting.state.stores import Store
from ppc_platform.method.arrays import Floats
from ppc_platform.models.inputs import Conditions, Inputs

Entries = list[Forecast | SkippedForecast]


@dataclass(frozen=True)
class UpdateTime:
    """A local time within the first 24 hours of the windows of a home with these settings."""

    settings: Settings
    at: time

    @property
    def label(self) -> str:
        return f"{self.at:%H:%M}"

    @cached_property
    def seen_slots(self) -> int:
        grid = Grid.of(self.settings)
        return (self.at.hour * HOUR + self.at.minute * 60 - grid.issue_offset) % DAY // grid.step

    @property
    def slots_left(self) -> int:
        return self.settings.horizon_hours * 60 // self.settings.step_minutes - self.seen_slots

    @cached_property
    def later_settings(self) -> Settings:
        """Those of a home that issues at this time."""
        hours = max(-(-self.slots_left * self.settings.step_minutes // 60), 24)
        return self.settings.model_copy(update={"issue_time": self.at, "horizon_hours": hours})

    def later_day(self, issue_date: date) -> date:
        """The day on which the window of an issue date is updated."""
        return issue_date + timedelta(days=self.at < self.settings.issue_time)

    def instant(self, issue_date: date) -> int:
        return int(Grid.of(self.later_settings).issue_instants(day_number(self.later_day(issue_date)), 1)[0])

    def issues_anew(self, model: ModelName) -> bool:
        return model == "adaptive" and not self.settings.adaptive.light

    def seen_in(self, later: History, issue_date: date) -> Floats:
        """From a history on the grid of `later_settings`, whose curves owe nothing to load after this time."""
        row = day_number(self.later_day(issue_date)) - later.first_day - 1
        measured = np.where(later.filled[row], np.nan, later.load[row]) if row >= 0 else later.load[0] * np.nan
        return self.on_instants(measured[-self.seen_slots :], issue_date)

    def on_instants(self, by_slot: Floats, issue_date: date) -> Floats:
        """From the first slots of a window to its instants before this time."""
        instants, slots = Grid.of(self.settings).window(day_number(issue_date), self.seen_slots + self.slots_left)
        return by_slot.take(slots[instants < self.instant(issue_date)].clip(max=self.seen_slots - 1))


def issued_anew(
    later: History, when: UpdateTime, weather: Weather, days: Sequence[date], state: Path | Store | None = None
) -> Entries:
    """`later` is the series' history on the grid of `later_settings`."""
    inputs, entries = Inputs(later, when.later_settings, Conditions(weather), wanted_slots=when.slots_left), Entries()
    with thread_pools().limit(limits=1):
        made = forecast_inputs(inputs, "adaptive", [when.later_day(day) for day in days], state)
    for day, entry in zip(sorted(days), made, strict=True):
        if isinstance(entry, Forecast):
            special, day_group = kind_of_day(when.settings.calendar, day_number(day))
            seen = when.seen_in(later, day)
            entry = replace(entry, special=special, day_group=day_group, update_at=when.label, seen=seen)
        entries.append(replace(entry, issue_date=day))
    return entries


def from_noon(noon: Forecast | SkippedForecast, seen: Floats, when: UpdateTime) -> Forecast | SkippedForecast:
    if isinstance(noon, SkippedForecast):
        return noon
    if noon.starts_at + len(seen) * noon.step != when.instant(noon.issue_date) or len(seen) >= len(noon.mean):
        return skipped(noon, "its forecast was issued for another window: reissue it first")
    if noon.scenarios is None:
        return skipped(
            noon, "its forecast has no scenarios to learn from: set keep.scenarios, or wait for more history"
        )
    return replace(conditioned(noon, noon.scenarios, seen, when.settings), update_at=when.label)


def unless_nothing_is_new(entry: Forecast | SkippedForecast) -> Forecast | SkippedForecast:
    if isinstance(entry, Forecast) and np.isnan(entry.seen).all():
        return skipped(entry, "no load has arrived since the issue time")
    return entry


def skipped(entry: Forecast, reason: str) -> SkippedForecast:
    return SkippedForecast(
        series=entry.series, issue_date=entry.issue_date, model=entry.model, weather=entry.weather, reason=reason
    )
