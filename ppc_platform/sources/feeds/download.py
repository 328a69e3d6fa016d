"""One request to a publisher, and how to read its reply."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Literal

from ppc_platform.sources.batch import Batch

Service = Literal["odre", "synop", "open_meteo"]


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
