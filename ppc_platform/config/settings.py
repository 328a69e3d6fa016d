"""What `ppc.toml` can say, and the checks on it. Whoever uses the settings checks the names of models and feeds."""

import difflib
import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, time
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Literal, Self
from zoneinfo import available_timezones

import holidays
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from ppc_platform.config import france
from ppc_platform.config.vocabulary import BANDS, BandName, ModelName
from ppc_platform.errors import Refusal

Level = Annotated[float, Field(gt=0, lt=1)]
Name = Annotated[str, Field(min_length=1, max_length=200)]

MOST_SERIES_COMPARED = 50
# The country of a home that has weekends, but no public holidays.
NO_COUNTRY = "none"
# Listing them reads hundreds of files.
zone_names = cache(available_timezones)


def public_holidays(country: str, subdivision: str | None, years: Iterable[int]) -> holidays.HolidayBase:
    """Dates and their English names. Its `weekend` holds the weekdays that are off today, Monday being 0."""
    if country == NO_COUNTRY:
        return holidays.HolidayBase()
    return holidays.country_holidays(country, subdiv=subdivision, years=set(years), language="en_US")


def _countries() -> dict[str, list[str]]:
    return holidays.list_supported_countries() | {NO_COUNTRY: []}


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"{key!r} is not a setting{_hint(key, list(cls.model_fields))}")
        return values


class CalendarSettings(Section):
    country: str = "FR"
    subdivision: str | None = None
    day_classes: tuple[tuple[int, ...], ...] = france.DAY_CLASSES
    month_classes: tuple[tuple[int, ...], ...] = france.MONTH_CLASSES
    christmas: tuple[str, ...] = france.CHRISTMAS
    special_days: tuple[date, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _abroad(cls, values: Any) -> Any:
        """Outside France the classes are plain weekdays and seasons. Christmas needs to be a holiday."""
        country = values.get("country", "FR") if isinstance(values, dict) else "FR"
        if country == "FR" or not isinstance(country, str) or country not in _countries():
            return values
        known = public_holidays(country, None, [2025])
        edges = {day for off in known.weekend for day in ((off - 1) % 7, off, (off + 1) % 7)}
        midweek = tuple(day + 1 for day in range(7) if day not in edges)
        return {
            "day_classes": sorted([midweek, *((day + 1,) for day in edges)]),
            "month_classes": ((12, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11)),
            "christmas": ("12-24", "01-01") if date(2025, 12, 25) in known else (),
        } | values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        countries = _countries()
        if self.country not in countries:
            raise ValueError(
                f"country {self.country!r} has no calendar: give an ISO 3166 code such as FR, DE or AU, or none"
            )
        if self.subdivision is not None and self.subdivision not in countries[self.country]:
            known = ", ".join(countries[self.country]) or "none"
            raise ValueError(f"subdivision {self.subdivision!r} is not one of {self.country}'s: {known}")
        for name, last in (("day_classes", 7), ("month_classes", 12)):
            if sorted(number for members in getattr(self, name) for number in members) != list(range(1, last + 1)):
                raise ValueError(f"{name} must hold each of 1 to {last} exactly once")
        try:
            ends = [date.fromisoformat(f"2000-{day}") for day in self.christmas]
        except ValueError:
            ends = [date.min]
        if len(ends) not in (0, 2):
            raise ValueError('christmas must be its first and last day, as in ["12-20", "01-03"], or [] for none')
        return self


class Place(Section):
    """A weather station, or any point given by its coordinates."""

    station: Name
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    weight: float = Field(default=1.0, gt=0)


def centre(places: Sequence[Place]) -> tuple[float, float] | None:
    """Their weighted latitude and longitude."""
    if not places:
        return None
    total = sum(place.weight for place in places)
    # Longitudes are taken around the first, so that places on both sides of the date line stay close.
    east = sum(((p.longitude - places[0].longitude + 180) % 360 - 180) * p.weight for p in places) / total
    return sum(p.latitude * p.weight for p in places) / total, (places[0].longitude + east + 180) % 360 - 180


class WeatherSettings(Section):
    """`delay_hours` is how late the observations of the user's own tables arrive. The coordinates place the sun."""

    places: tuple[Place, ...] | None = None
    delay_hours: float = Field(default=0, ge=0, le=48)
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self


class SeriesSettings(Section):
    places: tuple[Place, ...] | None = None
    sum_of: tuple[Name, ...] = ()
    minimum: float | None = None
    maximum: float | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.minimum is not None and self.maximum is not None and self.minimum >= self.maximum:
            raise ValueError("minimum must be below maximum")
        return self


class ClusterSettings(Section):
    workers: int = Field(default=1, ge=1, le=1_024)
    scheduler: str | None = None
    patience_seconds: float = Field(default=900, gt=0)

    def in_one_process(self) -> Self:
        return self.model_copy(update={"workers": 1, "scheduler": None})


class DagsterSettings(Section):
    postgres_url: str | None = Field(default=None, repr=False)
    keep_runs_days: int = Field(default=30, ge=0)


class ForecastSettings(Section):
    models: tuple[ModelName, ...] = Field(default=("adaptive", "ppc"), min_length=1)
    floor_late_bands: bool = True
    update_times: tuple[time, ...] = Field(default=(), max_length=96)

    def models_for(self, series: int) -> tuple[ModelName, ...]:
        """`ppc` takes three times as long as `adaptive`, so a home of many series runs it only if told to."""
        return self.models if "models" in self.model_fields_set or series <= MOST_SERIES_COMPARED else self.models[:1]


class FetchSettings(Section):
    load: tuple[str, ...] | None = None
    weather: bool = True
    free_weather_archives: bool = Field(default=False, repr=False)


class CheckSettings(Section):
    set_suspects_aside: bool = True
    stale_load_hours: float = Field(default=4, gt=0, le=10_000)
    webhook: str | None = Field(default=None, repr=False)
    notify: tuple[str, ...] = Field(default=(), repr=False)
    heartbeat: str | None = Field(default=None, repr=False)


class KeepSettings(Section):
    bands: tuple[BandName, ...] = BANDS
    quantile_curves: bool = True
    scenarios: bool = True
    model_arrays: bool = True
    contributions: bool = True
    state: bool = True


class BaselineSettings(Section):
    refresh_days: int = Field(default=28, ge=1, le=366)


class AdaptiveSettings(Section):
    """`guests` are other models to add to the blend. A `light` blend does without its slowest experts."""

    light: bool | None = None
    guests: tuple[ModelName, ...] = ()


class PretrainedSettings(Section):
    """`weights` is a file that `python -m training` made, to use in place of the one in the package."""

    weights: str | None = Field(default=None, min_length=1)


class ChronosSettings(Section):
    """`weights` is a name on the Hugging Face hub, or a folder."""

    weights: Name = "amazon/chronos-2"


class PpcSettings(Section):
    selection: Literal["aic", "lasso", "ridge"] = "aic"
    envelope: Literal["draws", "exact"] = "draws"
    draws: Annotated[int, Field(ge=100, le=1_000_000)] | Literal["loo"] = 5_000
    resamples: Annotated[int, Field(ge=0, le=1_000_000)] | Literal["loo"] = 3_000


class SavedImport(Section):
    """The options of `ppc import` for the files whose names match a pattern, such as `meter_*.csv`."""

    files: Name
    series: Name | None = None
    timezone: str | None = None
    unit: Literal["W", "kW", "MW", "GW"] | None = None
    energy: bool = False
    power: bool = False
    cumulative: bool | None = None
    period_end: bool = False
    period_start: bool = False
    day_first: bool | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Name | None = None
    drop_skipped: bool = False
    time_column: Name | None = None
    load_column: Name | None = None
    temperature_column: Name | None = None
    regressors: tuple[Name, ...] = ()
    series_column: Name | None = None
    wide: bool = False
    sheet: Name | None = None
    vintage: Literal["real_time", "consolidated", "definitive"] | None = None
    accept: bool = False


class Settings(Section):
    default_series: Name = "france"
    timezone: str = "Europe/Paris"
    issue_time: time = time(12)
    step_minutes: Literal[15, 30, 60] = 30
    horizon_hours: int = Field(default=24, ge=24, le=48)
    unit: Literal["W", "kW", "MW", "GW"] = "MW"
    levels: tuple[Level, ...] = Field(default=(0.4, 0.9, 0.99), min_length=1)
    first_issue_date: date = date(2012, 1, 1)
    lock_timeout_seconds: float = Field(default=120, gt=0)
    calendar: CalendarSettings = CalendarSettings()
    weather: WeatherSettings = WeatherSettings()
    forecast: ForecastSettings = ForecastSettings()
    series: dict[str, SeriesSettings] = {}
    cluster: ClusterSettings = ClusterSettings()
    dagster: DagsterSettings = DagsterSettings()
    fetch: FetchSettings = FetchSettings()
    imports: tuple[SavedImport, ...] = ()
    checks: CheckSettings = CheckSettings()
    keep: KeepSettings = KeepSettings()
    adaptive: AdaptiveSettings = AdaptiveSettings()
    pretrained: PretrainedSettings = PretrainedSettings()
    chronos: ChronosSettings = ChronosSettings()
    ppc: PpcSettings = PpcSettings()
    baselines: BaselineSettings = BaselineSettings()

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        if name not in (zones := zone_names()):
            close = difflib.get_close_matches(name, zones, n=1)
            raise ValueError(f"{name!r} is not a time zone: give an IANA name such as {(close or ['Europe/Paris'])[0]}")
        return name

    @field_validator("levels")
    @classmethod
    def _ordered(cls, levels: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(levels)))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.issue_time.minute % self.step_minutes or self.issue_time.second or self.issue_time.tzinfo:
            raise ValueError(f'issue_time must be a local time on the {self.step_minutes}-minute step, such as "12:00"')
        for at in self.forecast.update_times:
            self.update_time(at)
        for total, parts in self.totals.items():
            if len(set(parts)) < len(parts):
                raise ValueError(f"series.{total}.sum_of names a series twice")
        spots: dict[str, tuple[float, float]] = {}
        for place in (*self.places, *(place for own in self.series.values() for place in own.places or ())):
            if spots.setdefault(place.station, (place.latitude, place.longitude)) != (place.latitude, place.longitude):
                raise ValueError(f"two places are called {place.station!r}: give each its own station name")
        return self

    @property
    def totals(self) -> dict[str, tuple[str, ...]]:
        """Each declared total and its parts, after any totals among those."""
        sums = {name: series.sum_of for name, series in self.series.items() if series.sum_of}
        try:
            return {name: sums[name] for name in TopologicalSorter(sums).static_order() if name in sums}
        except CycleError as error:
            raise ValueError(f"sum_of makes {error.args[1][0]!r} a part of itself") from None

    def update_time(self, given: str | time) -> time:
        """A time of day at which a forecast can be updated. Raises ValueError for any other."""
        try:
            at = time.fromisoformat(given.zfill(5)) if isinstance(given, str) and ":" in given else given
        except ValueError:
            at = given
        if not isinstance(at, time) or at.minute % self.step_minutes or at.second or at.tzinfo:
            raise ValueError(
                f'an update needs a local time on the {self.step_minutes}-minute step, such as "06:00", '
                f"not {str(given)!r}"
            )
        if at == self.issue_time:
            raise ValueError(f"{at:%H:%M} is the issue time, when a new window starts: update at another time")
        return at

    def for_size(self, series: int) -> Self:
        """With the defaults that depend on the number of series filled in."""
        if self.adaptive.light is not None or series <= MOST_SERIES_COMPARED:
            return self
        return self.model_copy(update={"adaptive": self.adaptive.model_copy(update={"light": True})})

    def bounds(self, series: str) -> tuple[float | None, float | None]:
        own = self.series.get(series, SeriesSettings())
        return own.minimum, own.maximum

    def coordinates(self, places: Sequence[Place]) -> tuple[float, float] | None:
        """Where a load with these weather places lies: at the coordinates set, or else at their centre."""
        if self.weather.latitude is not None and self.weather.longitude is not None:
            return self.weather.latitude, self.weather.longitude
        return centre(places)

    @property
    def main_level(self) -> float:
        """The level that summaries and charts lead with."""
        return min(self.levels, key=lambda level: abs(level - 0.9))

    @property
    def places(self) -> tuple[Place, ...]:
        """The home's weather places: those set, or else France's for a French home."""
        if self.weather.places is not None:
            return self.weather.places
        stations = france.STATIONS if self.calendar.country == "FR" else {}
        return tuple(Place(station=s, latitude=y, longitude=x, weight=w) for s, (y, x, w) in stations.items())


def parse_settings(text: str, source: str) -> Settings:
    """Read TOML text; `source` names it in a refusal."""
    try:
        return checked_settings(tomllib.loads(text), source)
    except tomllib.TOMLDecodeError as error:
        raise Refusal(f"{source} is not valid TOML: {error}") from None


def checked_settings(values: Mapping[str, Any], source: str) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise Refusal(f"{source}: {_describe(error)}") from None


def check_names(names: Iterable[str], check: Callable[[str], object], setting: str) -> None:
    """Refuse the first name for which `check` raises a ValueError."""
    for number, name in enumerate(names):
        try:
            check(name)
        except ValueError as error:
            raise Refusal(f"{setting}.{number}: {error}") from None


def _describe(error: ValidationError) -> str:
    problems = error.errors()
    first = problems[0]
    # A setting that takes one of several types is reported once for each, with the type at the end of its path.
    path = [str(part) for part in first["loc"] if "[" not in str(part) and "-" not in str(part)]
    if first["type"] == "value_error":
        return ": ".join(filter(None, [".".join(path), str(first["ctx"]["error"])]))
    alike = [p for p in problems if p["loc"][: len(path)] == first["loc"][: len(path)] and p["input"] == first["input"]]
    wanted = ", or ".join(problem["msg"].replace("Input ", "it ", 1) for problem in alike)
    return f"{'.'.join(path)} is " + ("missing" if first["type"] == "missing" else f"{first['input']!r}, but {wanted}")


def _hint(word: str, choices: list[str]) -> str:
    close = difflib.get_close_matches(word, choices, n=1)
    return f": did you mean {close[0]!r}?" if close else f" here: choose from {', '.join(choices)}"
