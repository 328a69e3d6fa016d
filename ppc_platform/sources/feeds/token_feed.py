"""What ENTSO-E and EIA have in common: a token, a history read in spans, and revisions made in place."""

import os
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import ClassVar

import pandas as pd

from ppc_platform import clock
from ppc_platform.sources.batch import Batch, NoData
from ppc_platform.sources.feeds.download import LoadFeed
from ppc_platform.sources.feeds.http import Unavailable
from ppc_platform.sources.feeds.periods import on_home_steps

# Spans overlap by this much, so that a step across their border is whole in one of them.
_OVERLAP = timedelta(hours=1)


class TokenFeed(LoadFeed):
    service: ClassVar[str]
    variable: ClassVar[str]
    where_to_register: ClassVar[str]
    first_day: ClassVar[date]
    span_days: ClassVar[int]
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

    def refused_token(self, status: int, said: str) -> Unavailable:
        return Unavailable(f"the token was refused ({status}: {said}): check {self.variable}", final=True)

    def no_data(self) -> NoData:
        return NoData(f"the service has no load for {self.series[0]} in these days")
