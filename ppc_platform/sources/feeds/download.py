"""Requests to a publisher: what each asks for, how its reply is read, and how many fit in the publisher's limits."""

import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import ClassVar

from ppc_platform import clock
from ppc_platform.config.settings import Settings
from ppc_platform.errors import Refusal
from ppc_platform.sources.batch import Batch

Service = str
# Between the pages of a reply. Neither JSON nor XML can hold this byte.
PAGE_BREAK = b"\x1e"
_MINUTE = timedelta(seconds=61)


@dataclass(frozen=True)
class Download:
    """`key` names it from one fetch to the next; it is due again `every` so often."""

    service: Service
    key: str
    url: str
    read: Callable[[bytes], Batch]
    every: timedelta
    query: Mapping[str, str] = field(default_factory=dict, repr=False)
    may_be_absent: bool = False
    # Why it cannot be asked for at all, such as a missing token.
    obstacle: str | None = None
    # What it counts for under the service's limit, and that limit.
    calls: float = 1
    calls_a_minute: float | None = None
    # For work that can wait: the calls that all such downloads of the service may spend in 24 hours.
    spare_calls_a_day: float | None = None
    # What an error's status and text mean at this service, if it knows better than HTTP does.
    explain: Callable[[int, str], Refusal | None] | None = None
    # From a page's query and content to the next one's query. `read` gets all pages, parted by PAGE_BREAK.
    next_page: Callable[[Mapping[str, str], bytes], Mapping[str, str] | None] | None = None


@dataclass(frozen=True)
class Area:
    """An area under its proper name, with whichever of a new home's settings follow from it."""

    name: str
    timezone: str | None = None
    country: str | None = None
    step_minutes: int | None = None
    subdivision: str | None = None


class LoadFeed(ABC):
    """One area of a service that publishes load. `[fetch] load` in ppc.toml names it as `feed:area`."""

    # The areas that the service has, or none if it takes any. These may also be named without the feed.
    areas: ClassVar[tuple[str, ...]] = ()
    # The whole years of history that a new home asks for, if not all of them.
    usual_years: ClassVar[int | None] = None

    def __init__(self, area: str, settings: Settings) -> None:
        self.area, self.settings = area, settings

    @property
    @abstractmethod
    def series(self) -> Sequence[str]:
        """The series that its replies fill."""

    @abstractmethod
    def latest(self, now: datetime) -> Download:
        """The last few days. It is asked for every hour, and again at the issue time."""

    @abstractmethod
    def history(self, now: datetime) -> list[Download]:
        """Everything since `first_issue_date`, newest first."""

    @classmethod
    def default_areas(cls, settings: Settings, usual_watts: float | None) -> tuple[str, ...]:
        """What a home follows if it names no feed. `usual_watts` is the level of its default series, if it has one."""
        return ()

    @classmethod
    def describe(cls, area: str) -> Area:
        """Raises ValueError if the service cannot have such an area."""
        return Area(area)

    @classmethod
    def obstacle(cls) -> str | None:
        """What keeps the service from being asked, such as a missing token."""
        return None


class Pacer:
    """It knows of one fetch's downloads only. Other programs' requests show as a 429, which is waited out."""

    def __init__(self, last_fetched: Iterable[tuple[Download, datetime | None]]) -> None:
        self._recent: dict[str, list[tuple[datetime, float]]] = defaultdict(list)
        self._spare_spent: dict[str, float] = defaultdict(float)
        for download, moment in last_fetched:
            if download.spare_calls_a_day is not None and moment and clock.now() - moment < timedelta(days=1):
                self._spare_spent[download.service] += download.calls

    def must_put_off(self, download: Download) -> bool:
        """Whether it is work that can wait, and such work has had its share of the day."""
        share = download.spare_calls_a_day
        return share is not None and self._spare_spent[download.service] + download.calls > share

    def wait_for_room(self, download: Download) -> None:
        """Sleep until it fits in the minute's calls, and count it."""
        if download.spare_calls_a_day is not None:
            self._spare_spent[download.service] += download.calls
        if download.calls_a_minute is None:
            return
        recent, free_at = self._recent[download.service], clock.now()
        while recent and sum(calls for _, calls in recent) + download.calls > download.calls_a_minute:
            free_at = recent.pop(0)[0] + _MINUTE
        if (wait := (free_at - clock.now()).total_seconds()) > 0:
            time.sleep(wait)
        recent.append((clock.now(), download.calls))
