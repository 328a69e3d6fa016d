"""One request to a publisher, and how to read its reply."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import ClassVar

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import Batch

Service = str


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


class LoadFeed(ABC):
    """One area of a service that publishes load. `[fetch] load` in ppc.toml names it as `feed:area`."""

    # The areas that the service has, or none if it takes any. These may also be named without the feed.
    areas: ClassVar[tuple[str, ...]] = ()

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
