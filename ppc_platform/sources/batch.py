"""What a reader returns, and what it is told."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from ppc_platform.errors import Refusal

Vintage = Literal["real_time", "consolidated", "definitive"]


@dataclass(frozen=True)
class ImportOptions:
    """What the user said about the files. None leaves it to the file, and then to the home."""

    series: str | None = None


@dataclass
class Batch:
    """The rows of one file or reply, with times in UTC, load in the home's unit and on its step.

    load: series, time, load, vintage. publisher_forecasts: series, time, model, load.
    weather: station, time, temperature (°C), wind (m/s), cloud (%). weather_forecasts: the same, and issued_at.
    """

    source: str
    name: str = ""
    digest: str = ""
    load: pd.DataFrame | None = None
    publisher_forecasts: pd.DataFrame | None = None
    weather: pd.DataFrame | None = None
    weather_forecasts: pd.DataFrame | None = None
    notes: list[str] = field(default_factory=list)


class Unreadable(Refusal):
    """A fault in a file. Whoever opened the file adds its name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line

    def in_file(self, name: str) -> Refusal:
        return Refusal(f"{name}{f', line {self.line}' if self.line else ''}: {self}")


class NoData(Unreadable):
    """A sound file that holds neither load nor weather."""


def own_station(series: str) -> str:
    """The station under which a series keeps the temperature from its own file."""
    return f"series:{series}"
