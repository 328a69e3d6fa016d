"""What ENTSO-E and EIA have in common: a token, a history read in spans, and revisions made in place."""

import os
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import ClassVar

import numpy as np
import pandas as pd

from ppc_platform import clock
from ppc_platform.config.settings import Settings
from ppc_platform.errors import Refusal
from ppc_platform.sources.batch import WATTS, Batch, NoData
from ppc_platform.sources.feeds.download import LoadFeed
from ppc_platform.sources.feeds.http import Unavailable
from ppc_platform.sources.steps import start_of_step

# Spans overlap by this much, so that a step across their border is whole in one of them.
_OVERLAP = timedelta(hours=1)


class TokenFeed(LoadFeed):
    service: ClassVar[str]
    variable: ClassVar[str]
    where_to_register: ClassVar[str]
    first_day: ClassVar[date]
    span_days: ClassVar[int]
    # What a 429 means at this service, and how long it lasts.
    limit_passed: ClassVar[str]
    ban: ClassVar[timedelta]
    usual_years = 4

    @property
    def series(self) -> list[str]:
        return [self.describe(self.area).name]

    @classmethod
    def token(cls) -> str:
        spellings = (os.environ.get(name, "").strip() for name in (f"PPC_{cls.variable}", cls.variable))
        return next(filter(None, spellings), "")

    @classmethod
    def obstacle(cls) -> str | None:
        if cls.token():
            return None
        return f"there is no token: set {cls.variable} in the environment. It is free from {cls.where_to_register}"

    def recent_span(self, now: datetime) -> tuple[datetime, datetime]:
        """From three days ago to the end of tomorrow, in any zone."""
        today = datetime.combine(now.date(), time(), UTC)
        return today - timedelta(days=3), today + timedelta(days=3)

    def spans(self, now: datetime) -> Iterator[tuple[datetime, datetime, timedelta]]:
        """Start, end and how often to read it again, newest first. They lie on fixed dates, which name them."""
        first = max(self.settings.first_issue_date, self.first_day)
        for number in range(now.toordinal() // self.span_days, first.toordinal() // self.span_days - 1, -1):
            start = datetime.fromordinal(number * self.span_days).replace(tzinfo=UTC)
            end = start + timedelta(days=self.span_days)
            age = (now - end).days
            every = timedelta(hours=20) if age < 30 else timedelta(days=30 if age < 400 else 180)
            yield max(start, datetime.combine(first, time(), UTC)), end + _OVERLAP, every

    def batch(self, actual: pd.DataFrame | None = None, day_ahead: pd.DataFrame | None = None) -> Batch:
        """From periods, as `on_home_steps` takes them."""
        batch, name = Batch(self.service), self.series[0]
        if actual is not None:
            ended = actual[actual["start"] + pd.to_timedelta(actual["minutes"], "min") <= clock.now()]
            # Neither service says when a value is final.
            batch.load = on_home_steps(ended, self.settings).assign(series=name, vintage="real_time")
        if day_ahead is not None:
            model = f"{self.service}_day_ahead"
            batch.publisher_forecasts = on_home_steps(day_ahead, self.settings).assign(series=name, model=model)
        if batch.is_empty:
            raise self.no_data()
        return batch

    def explain(self, status: int, said: str) -> Refusal | None:
        if status in (401, 403):
            return Unavailable(f"the token was refused ({status}: {said}): check {self.variable}", final=True)
        if status == 429:
            return Unavailable(f"the service says that {self.limit_passed} (429)", clock.now() + self.ban)
        return None

    def no_data(self) -> NoData:
        return NoData(f"the service has no load for {self.series[0]} in these days")


def on_home_steps(periods: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """From rows of `start`, `minutes` and `megawatts`, to rows of `time` and `load`.

    A long period gives its value to each step in it. A step that the periods cover only in part is left out, as its
    mean would be biased on a ramp. Where periods overlap the shortest count, and if those disagree none does.
    """
    # Every zone's offset is a multiple of a quarter hour, so no cell straddles two steps.
    cell = int(np.gcd.reduce([15, *periods["minutes"].unique()]))
    periods = periods.reset_index(drop=True)
    cells = periods.loc[periods.index.repeat(periods["minutes"] // cell)]
    offsets = pd.to_timedelta(cells.groupby(level=0).cumcount().to_numpy() * cell, "min")
    cells = cells.reset_index(drop=True)
    cells = cells.assign(start=cells["start"] + offsets).drop_duplicates()
    cells = cells[cells["minutes"] == cells.groupby("start")["minutes"].transform("min")]
    cells = cells.drop_duplicates("start", keep=False)
    steps = cells.groupby(start_of_step(cells["start"], settings).rename("time"))["megawatts"]
    whole = steps.mean()[steps.count() == settings.step_minutes // cell]
    return (whole * (WATTS["MW"] / WATTS[settings.unit])).rename("load").reset_index()
