"""Which column is what. Where a file could be read two ways, it is refused with the option that settles it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from ppc_platform.config.weather_variables import WEATHER_VARIABLES
from ppc_platform.sources.batch import ImportOptions, Unreadable
from ppc_platform.sources.files.numbers import LOOKS_NUMERIC
from ppc_platform.sources.files.tables.headers import (
    is_issue_time,
    is_temperature,
    is_utc,
    means,
    unit_in,
    words,
)
from ppc_platform.sources.files.tables.labels import is_unit_column, is_zone_column, label_columns
from ppc_platform.sources.files.tables.layout import Table
from ppc_platform.sources.files.tables.load_columns import load_columns
from ppc_platform.sources.files.times import looks_like_clock, looks_like_date
from ppc_platform.sources.weather_columns import variable_in

UNIT_SUFFIX = r"(?i) ?([kmg]?wh?|°[cf])$"
_LEAST_SLOTS = 23


@dataclass(frozen=True)
class Roles:
    """Positions of columns. With `by_slot`, the `loads` are the slots of one day; otherwise each is a series.

    A table without `loads` holds `weather`, by variable, or `regressors`. With `issued` they are forecasts.
    """

    date: int
    clock: int | None
    loads: list[int]
    by_slot: bool
    temperature: int | None
    series: int | None
    unit: int | None
    weather: Mapping[str, int] = field(default_factory=dict)
    regressors: tuple[int, ...] = ()
    issued: int | None = None
    zone: int | None = None
    # A second column of the series' name, and the column that names each row's register.
    subseries: int | None = None
    register: int | None = None
    left_out: tuple[int, ...] = ()


def assign_roles(table: Table, options: ImportOptions) -> Roles:
    headers, everything = table.headers, range(len(table.headers))
    samples = [table.sample(position) for position in everything]
    numeric = [p for p in everything if _is_numeric(samples[p])]
    dated = [p for p in everything if p < 30 or p not in numeric]
    dated = [p for p in dated if len(samples[p]) and looks_like_date(samples[p]).mean() > 0.5]

    def precision(position: int) -> tuple[bool, bool, bool, bool]:
        sample, header = samples[position], headers[position]
        has_offset = sample.str.contains(r":\d\d ?(?:Z|[+-]\d\d:?\d\d)$").all() or is_utc(header)
        has_clock = bool(sample.str.contains(r"\d[:h]\d").any())
        return (
            not means(header, "end"),
            sample.nunique() > 1 and has_clock,
            bool(has_offset),
            position == table.date_column,
        )

    issued = next((p for p in everything if is_issue_time(headers[p]) and headers[p] != options.time_column), None)
    stamps = [p for p in dated if p != issued]
    date = table.date_column if options.time_column or not stamps else max(stamps, key=precision)
    if date == issued:
        raise Unreadable(f"beside {headers[date]!r} it needs a column with the time that each value is for")
    own = [_position(headers, name) for name in options.regressors]
    rest = [p for p in everything if p not in (date, issued, *dated, *own)]
    zones = (p for p in rest[:30] if headers[p] != options.series_column and is_zone_column(headers[p], samples[p]))
    zone, has_times = next(zones, None), _has_times(table, date)
    rest = [p for p in rest if p != zone]
    slots = [] if has_times else _slot_columns(headers, rest)
    clock = None if slots or has_times else _clock_column(table, rest, samples)
    rest = [p for p in rest if p != clock and p not in slots]

    def named(kind: str, wanted: str | None = None) -> int | None:
        if wanted:
            return _position(headers, wanted)
        labels = (p for p in rest if means(headers[p], kind) and len(samples[p]) and not means(headers[p], "load"))
        # A column of numbers that keep changing is a load, whatever it is called.
        return next((p for p in labels if p not in numeric or _is_identifier(headers[p], samples[p])), None)

    series = named("series", options.series_column)
    unit = next((p for p in rest if p not in numeric and is_unit_column(samples[p])), None)
    # A unit may also be a flat or a machine, and then there are several.
    if unit is None and (unit := named("unit")) is not None and samples[unit].nunique() > 1:
        unit = None
    measured = [
        p for p in rest if p in numeric and p not in (series, unit) and not _is_named(headers, p, options.load_column)
    ]
    weather = _weather_columns(headers, measured, options)
    warm = [p for p in measured if is_temperature(headers[p]) and not means(headers[p], "other")]
    left = [p for p in rest if p not in (series, unit, *weather.values(), *warm)]
    if not slots and _holds_no_load(headers, left, samples, bool(weather), options):
        # Text can be a regressor too, but only if it is named.
        own += [p for p in left if p in numeric and not options.regressors and not _is_row_number(headers, p)]
        own += [p for p in warm if p not in weather.values() and not options.regressors]
        # In a calendar, a column of names is about its days. Series repeat each other's times.
        if series is not None and not options.series_column and words(headers[series]) != ["series"]:
            is_repeated = clock is not None or issued is not None or table.column(date).duplicated().mean() > 0.3
            series = series if is_repeated else None
        temperature = weather.get("temperature")
        return Roles(date, clock, [], False, temperature, series, None, weather, tuple(own), issued, zone)

    labels = [p for p in left if len(samples[p]) and (p not in numeric or _may_be_a_code(headers[p], samples[p]))]
    labels = [p for p in labels if not _is_named(headers, p, options.load_column) and [p] != numeric]
    stamped = [date] if clock is None else [date, clock]
    naming, register = label_columns(table, stamped, labels, series, bool(options.series_column))
    left = [p for p in left if p not in (*naming, register)]
    loads = slots or ([_position(headers, options.load_column)] if options.load_column else [])
    loads = loads or load_columns(
        headers, [p for p in left if not _is_row_number(headers, p)], numeric, samples, options
    )
    weather, own = ({}, []) if slots else (weather, own)
    series, subseries = (*naming, None, None)[:2]
    left_out = tuple(p for p in (*left, *warm) if p in numeric and p not in (*loads, *weather.values()))
    roles = Roles(date, clock, loads, bool(slots), weather.get("temperature"), series, unit, weather, tuple(own))
    return replace(roles, zone=zone, subseries=subseries, register=register, left_out=left_out)


def _may_be_a_code(header: str, sample: "pd.Series[str]") -> bool:
    is_measure = any(means(header, kind) for kind in ("load", "value", "time", "clock"))
    return not is_measure and bool(sample.str.isdigit().all() or sample.str.fullmatch(r"[12]\.8\.\d").all())


def _is_named(headers: list[str], position: int, wanted: str | None) -> bool:
    return bool(wanted) and position == _position(headers, wanted or "")


def _weather_columns(headers: list[str], measured: list[int], options: ImportOptions) -> dict[str, int]:
    found = {}
    for variable in WEATHER_VARIABLES[1:]:
        named = [p for p in measured if variable_in(headers[p]) == variable and not means(headers[p], "beside")]
        named = [p for p in named if words(headers[p]) == [variable.name]] or named
        if len(named) == 1:
            found[variable.name] = named[0]
    if options.temperature_column:
        return found | {"temperature": _position(headers, options.temperature_column)}
    warm = [p for p in measured if is_temperature(headers[p]) and not means(headers[p], "other")]
    if len(warm) > 1:
        warm = [p for p in warm if variable_in(headers[p])] or warm
    if len(warm) > 1:
        raise Unreadable(f"{_listed(headers, warm)} could each be the temperature: choose with --temperature-column")
    return found | {"temperature": warm[0]} if warm else found


def _holds_no_load(
    headers: list[str], left: list[int], samples: "list[pd.Series[str]]", has_weather: bool, options: ImportOptions
) -> bool:
    """Whether it is a table of weather or regressors. Unless they were named, nothing in it may be a load."""
    numbers = [p for p in left if _is_numeric(samples[p]) and not _is_row_number(headers, p)]
    is_load = any(means(headers[p], "load") and len(samples[p]) and not means(headers[p], "plan") for p in left)
    if options.load_column or options.wide or is_load:
        return False
    if options.regressors or any(map(is_issue_time, headers)):
        return not any(unit_in(headers[p]) and not means(headers[p], "plan") for p in numbers)
    is_regressor = [means(headers[p], "plan") or _is_flag(headers[p], samples[p]) for p in numbers]
    is_aside = [means(headers[p], "other") or means(headers[p], "weather") for p in numbers]
    return (has_weather or any(is_regressor)) and all(map(max, is_regressor, is_aside))


def _is_flag(header: str, sample: "pd.Series[str]") -> bool:
    return len(sample) > 20 and set(sample) == {"0", "1"} and not unit_in(header) and not means(header, "value")


def _is_row_number(headers: list[str], position: int) -> bool:
    """As data frames write them."""
    return not position and headers[position] in ("column 1", "#", "n°", "N°", "id", "ID", "row", "index", "Unnamed: 0")


def _is_numeric(sample: "pd.Series[str]") -> bool:
    return bool(
        len(sample) and sample.str.replace(UNIT_SUFFIX, "", regex=True).str.fullmatch(LOOKS_NUMERIC).mean() > 0.5
    )


def _is_identifier(header: str, sample: "pd.Series[str]") -> bool:
    is_label = len(words(header)) == 1 or words(header)[-1] == "id"
    return bool(is_label and not header[-1].isdigit() and sample.str.isdigit().all() and sample.duplicated().any())


def _position(headers: list[str], wanted: str) -> int:
    found = [p for p, header in enumerate(headers) if header == wanted]
    found = found or [p for p, header in enumerate(headers) if words(header) == words(wanted)]
    found = found or [position for position in range(len(headers)) if str(position + 1) == wanted.lstrip("0")]
    if len(found) != 1:
        choices = _listed(headers, list(range(len(headers))))
        raise Unreadable(
            f"{len(found) or 'no'} columns are called {wanted!r}: give the name or number of one of {choices}"
        )
    return found[0]


def _listed(headers: list[str], positions: list[int]) -> str:
    return ", ".join(repr(headers[p]) for p in positions[:8]) + (", ..." if len(positions) > 8 else "")


def _slot_columns(headers: list[str], rest: list[int]) -> list[int]:
    labels = pd.Series([headers[p] for p in rest], index=rest, dtype="str")
    is_slot = looks_like_clock(labels) | labels.str.fullmatch(
        r"(?i)(?:h|he|hh|hr|p|sp|hour|heure|period|p.riode|slot)?[ _]?\d{1,3}"
    )
    return list(labels.index[is_slot]) if _LEAST_SLOTS <= is_slot.sum() <= 300 else []


def _has_times(table: Table, date: int) -> bool:
    """Whether the dates carry times of day, other than a spreadsheet's midnight."""
    cells = table.cells.column_at(date, table.lines[:3_000])
    timed = cells.str.contains(r"\d[:h]\d|\d{9}|^\d{5}[.,]0*[1-9]|\d ?[aApP]\.?[mM]")
    return bool((timed & ~cells.str.contains(r"[T ]00:00(?::00(?:\.0+)?)?(?:Z|[+-]\d\d:?\d\d)?$")).any())


def _clock_column(table: Table, rest: list[int], samples: "list[pd.Series[str]]") -> int | None:
    ordered = sorted(rest[:30], key=lambda position: means(table.headers[position], "end"))
    written = (p for p in ordered if len(samples[p]) and looks_like_clock(samples[p]).mean() > 0.5)
    counted = (
        p
        for p in ordered
        if means(table.headers[p], "clock") and not unit_in(table.headers[p]) and _is_numeric(samples[p])
    )
    return next(written, next(counted, None))
