"""What a reader returns, and what it is told."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from ppc_platform.config.settings import zone_names
from ppc_platform.errors import Refusal

# The station of the weather and regressors that were imported for the whole home.
HOME_STATION = "file:home"
Vintage = Literal["real_time", "consolidated", "definitive"]
GUESS = "guess: "
WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9}


@dataclass(frozen=True)
class ImportOptions:
    """What the user said about the files. None leaves it to the file, and then to the home."""

    series: str | None = None
    timezone: str | None = None
    unit: str | None = None
    energy: bool = False
    period_end: bool = False
    day_first: bool | None = None
    decimal: str | None = None
    drop_skipped: bool = False
    time_column: str | None = None
    load_column: str | None = None
    temperature_column: str | None = None
    series_column: str | None = None
    wide: bool = False
    sheet: str | None = None
    vintage: Vintage | None = None
    # The digests of earlier imports hash the repr.
    regressors: tuple[str, ...] = field(default=(), repr=False)
    power: bool = field(default=False, repr=False)
    cumulative: bool | None = field(default=None, repr=False)
    period_start: bool = field(default=False, repr=False)
    encoding: str | None = field(default=None, repr=False)
    accept: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        if self.series is not None:
            check_name(self.series)
        if self.timezone is not None and self.timezone not in zone_names():
            raise Refusal(f"{self.timezone!r} is not a time zone: give an IANA name such as UTC or Europe/Paris")
        if self.energy and self.power:
            raise Refusal("the values cannot be both energy and power: give only one of the two options")
        if self.period_start and self.period_end:
            raise Refusal("a time cannot mark both the start and the end of its period: give only one of the two")
        try:
            b"text".decode(self.encoding or "utf-8", errors="ignore")
        except (LookupError, ValueError):
            raise Refusal(f"{self.encoding!r} is not an encoding: give a name such as utf-8 or shift_jis") from None


@dataclass
class Batch:
    """The rows of one file or reply, with times in UTC, load in the home's unit and on its step.

    load: series, time, load, vintage. publisher_forecasts: series, time, model, load.
    weather: station, time, and any of the weather variables. weather_forecasts: the same, and issued_at.
    regressors: station, name, time, issued_at, and a value or a label.
    """

    source: str
    name: str = ""
    digest: str = ""
    load: pd.DataFrame | None = None
    publisher_forecasts: pd.DataFrame | None = None
    weather: pd.DataFrame | None = None
    weather_forecasts: pd.DataFrame | None = None
    notes: list[str] = field(default_factory=list)
    regressors: pd.DataFrame | None = None

    @property
    def is_empty(self) -> bool:
        frames = self.load, self.publisher_forecasts, self.weather, self.weather_forecasts, self.regressors
        return all(rows is None or rows.empty for rows in frames)


class Unreadable(Refusal):
    """A fault in a file. Whoever opened the file adds its name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line

    def in_file(self, name: str) -> Refusal:
        return Refusal(f"{name}{f', line {self.line}' if self.line else ''}: {self}")


class NoData(Unreadable):
    """A sound file that holds neither load nor weather."""


def check_name(series: str) -> str:
    if not (series.strip() and len(series) <= 200 and series.replace("\u00a0", " ").isprintable()):
        raise Unreadable(f"{series[:60]!r} cannot name a series: use 1 to 200 printable characters")
    return series


def own_station(series: str) -> str:
    """The station under which a series keeps the weather and regressors of its own files."""
    return f"series:{series}"


@dataclass
class Findings:
    """`corrections` name what was done beyond taking the values as written, and so set one reading apart."""

    notes: list[str] = field(default_factory=list)
    corrections: set[str] = field(default_factory=set)

    def note(self, text: str, correction: str | None = None) -> None:
        if text not in self.notes:
            self.notes.append(text)
        if correction:
            self.corrections.add(correction)

    def guess(self, text: str, option: str, correction: str | None = None) -> None:
        self.note(f"{GUESS}{text}. If not, add {option}", correction)


def listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:8])) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
