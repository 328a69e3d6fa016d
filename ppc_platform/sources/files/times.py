"""Dates and times of day, as people write them."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ppc_platform.sources.batch import Unreadable
from ppc_platform.sources.files.cells import Column, plain
from ppc_platform.sources.files.numbers import refuse_first
from ppc_platform.sources.files.zones import ABBREVIATION, abbreviation_minutes

_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrt|maa|mrz",
    "apr|avr|abr",
    "may|mai|mei|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun|lun|mardi|mar\.|mer|jeu|ven|sam|dim)[a-z]*\.?,? +)?"
_DATE = (
    _WEEKDAY
    + r"(?P<a>\d{1,4}|[a-zéû]{3,9})(?:er|st|nd|rd|th)?[-/. 年]+"
    + r"(?P<b>\d{1,2}|[a-zéûäç]{3,10})(?:st|nd|rd|th)?[-/., 月]+(?P<c>\d{4}|\d{1,2})日?"
)
_CLOCK = (
    r"(?P<hour>\d{1,2}) ?(?:[:h.] ?(?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?|h)? ?(?P<half>[ap]\.?m\.?)?"
    rf"(?:uhr|uur)? ?\(?(?P<zone>{ABBREVIATION}|dst|std)? ?"
    r"(?:(?P<sign>[+-])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?(?:\[[a-z_/]+\])?)?\)?"
)
_STAMP = f"^{_DATE}(?:(?:t|_|,? +(?:à |at |- )?){_CLOCK})?z?$"
# A span such as 00:00-00:30 stands for its start. It would read as an offset if seconds or a T came before.
_SPAN_START = r"(?:^| )\d\d?[:h]\d\d"
_SPAN_ENDS = (
    rf"({_SPAN_START})(?: ?[–/~] ?| - |-| to | à | bis )(?:[\d./-]{{8,10}} )?\d\d?[:h]\d\d( \((?:utc|gmt)\))$",
    rf"({_SPAN_START})(?: ?[–/~] ?| - |-| to | à | bis )(?:[\d./-]{{8,10}} )?\d\d?[:h]\d\d(?: \(.*\))?()$",
    rf"({_SPAN_START}(?::\d\d)?(?: \(?(?:{ABBREVIATION})\)?)?) [-–] [\d./-]{{8,10}} \d\d?:\d\d.*()$",
)
_SPREADSHEET_EPOCH = pd.Timestamp("1899-12-30")


def _lower(cells: Column) -> Column:
    return cells.str.lower().str.replace("[\u00a0\u202f]", " ", regex=True).str.lstrip("'")


def _span_starts(text: Column) -> Column:
    spans = text.str.contains(r" - |[–~]| to | à | bis |^\d\d?[:h]\d\d-| \d\d?:\d\d/")
    starts = text[spans]
    for pattern in _SPAN_ENDS if len(starts) else ():
        starts = starts.str.replace(pattern, r"\1\2", regex=True)
    text = text.copy()
    text[spans] = starts.array
    return text


def are_spans(cells: Column) -> bool:
    text = _lower(cells[:50])
    return bool((_span_starts(text) != text).any())


def _fields(cells: Column, pattern: str) -> pd.DataFrame:
    text = _span_starts(_lower(cells))
    found = pc.extract_regex(pa.array(text), pattern)
    fields: pd.DataFrame = pa.table({"": found}).flatten().to_pandas()
    return fields.rename(columns=lambda name: name.lstrip(".")).set_index(cells.index)


def looks_like_date(cells: Column) -> "pd.Series[bool]":
    # Most columns hold plain numbers or words, and the full pattern takes long to compile.
    if not (may_be := cells.str.contains(r"\d") & cells.str.contains(r"[^0-9a-zA-Z].*[^0-9a-zA-Z]")).any():
        return may_be
    is_number = cells.str.fullmatch(r"\d{1,3}(?:[. ]\d{3})+.*|[12]\.(?:8|29)\.\d")
    return may_be & _fields(cells, _STAMP)["a"].notna() & ~is_number


def looks_like_clock(cells: Column) -> "pd.Series[bool]":
    may_be = cells.str.contains("[:hHmM]")
    return may_be & _fields(cells, f"^{_CLOCK}$")["hour"].notna() if may_be.any() else may_be


def parse_clock(cells: Column, home_zone: str = "UTC") -> pd.DataFrame:
    """Columns `since_midnight` and `offset`, in seconds, and `says_dst`. The offset is NaN where none is written."""
    fields = _fields(cells, f"^{_CLOCK}$")
    refuse_first(fields["hour"].isna(), cells, "is not a time of day")
    return _clock(fields, cells, home_zone)


def parse_stamps(
    cells: Column, day_first: bool | None, assume_day_first: bool = False, home_zone: str = "UTC"
) -> pd.DataFrame:
    """Columns `wall`, the time as written, `offset` in seconds or NaN, and `says_dst` if any time is so marked."""
    # A long table repeats each stamp for every series.
    return for_distinct(cells, lambda distinct: _stamps(distinct, day_first, assume_day_first, home_zone))


def for_distinct(cells: Column, parse: Callable[[Column], pd.DataFrame]) -> pd.DataFrame:
    codes, _ = pd.factorize(cells)
    return parse(cells[~cells.duplicated().to_numpy()]).iloc[codes].set_index(cells.index)


def _stamps(cells: Column, day_first: bool | None, assume_day_first: bool, home_zone: str) -> pd.DataFrame:
    compact = r"^((?:19|20|21)\d\d)(\d\d)(\d\d)(?:[T _]?(\d\d):?(\d\d)(?::?\d\d)?)?(Z?)$"
    is_compact = cells.str.fullmatch(compact)
    written = cells[is_compact].str.replace(compact, r"\1-\2-\3 \4:\5\6", regex=True).str.removesuffix(" :")
    text = cells.mask(is_compact, written)
    if text.str.fullmatch(r"\d+(?:[.,]\d+)?").all():
        return _numeric_stamps(text.str.replace(",", ".").astype(float), cells)

    fields = _fields(text, _STAMP)
    refuse_first(fields["a"].isna(), cells, "is not a date")
    first, second, third = (_numbers(fields[name]) for name in "abc")
    year_first = fields["a"].str.fullmatch(r"\d{4}")
    named_first, named_second = ~fields["a"].str.isdigit(), ~fields["b"].str.isdigit()
    doubtful = ~(year_first | named_first | named_second)
    if day_first is None and doubtful.any():
        day_first = (assume_day_first and not (second[doubtful] > 12).any()) or _is_day_first(
            first[doubtful], second[doubtful], cells
        )
    month_first = named_first | (doubtful & (not day_first))
    year = first.where(year_first, third.where(third >= 100, third + np.where(third < 70, 2000, 1900)))
    parts = {
        "year": year,
        "month": second.mask(month_first, first),
        "day": third.where(year_first, second.where(month_first, first)),
    }
    is_possible = year.between(1970, 2199) & parts["month"].between(1, 12) & parts["day"].between(1, 31)
    refuse_first(~is_possible, cells, "is not a date between 1970 and 2199")
    days = pd.to_datetime(pd.DataFrame(parts), errors="coerce")
    refuse_first(days.isna(), cells, "is not a day of the calendar")
    return on_days(days, _clock(fields, cells, home_zone))


def on_days(days: "pd.Series[pd.Timestamp]", clock: pd.DataFrame) -> pd.DataFrame:
    stamps = pd.DataFrame({"wall": days + pd.to_timedelta(clock["since_midnight"], "s"), "offset": clock["offset"]})
    return stamps.assign(says_dst=clock["says_dst"]) if clock["says_dst"].any() else stamps


def _numeric_stamps(values: "pd.Series[float]", cells: Column) -> pd.DataFrame:
    """Spreadsheet serials, or seconds or milliseconds since 1970."""
    if values.median() > 1e8:
        seconds = values / (1_000 if values.median() > 1e11 else 1)
        refuse_first(~seconds.between(1e8, 7e9), cells, "is not a time in seconds since 1970")
        return pd.DataFrame({"wall": pd.to_datetime(seconds.round(), unit="s"), "offset": 0.0})
    refuse_first(~values.between(25_569, 109_000), cells, "is not a date")
    # Serials are often saved with too few digits for seconds.
    minutes = pd.to_timedelta((values * 1_440).round(), unit="min")
    return pd.DataFrame({"wall": minutes + _SPREADSHEET_EPOCH, "offset": np.nan})


def _numbers(cells: Column) -> "pd.Series[float]":
    """Digits as they are, a month's name as its number, and anything else as NaN."""
    names = cells[~cells.str.fullmatch(r"[\d.]*")].unique()
    months = {name: str(n) for name in names for n, starts in enumerate(_MONTHS, 1) if re.match(starts, plain(name))}
    text = cells.replace(dict.fromkeys(names, "") | months) if len(names) else cells
    return pd.Series(np.array(pc.cast(pa.array(text.mask(text == "")), pa.float64())), index=cells.index)


def _is_day_first(first: "pd.Series[float]", second: "pd.Series[float]", cells: Column) -> bool:
    if (first > 12).any() or (second > 12).any() or (first == second).all():
        return bool((first > 12).sum() >= (second > 12).sum())
    line = int(first.index[first != second][0])
    raise Unreadable(
        f"{cells[line]!r} and every other date read both ways: add --day-first or --month-first to say which", line
    )


def _clock(fields: pd.DataFrame, cells: Column, home_zone: str) -> pd.DataFrame:
    names = ("hour", "minute", "second", "zone_hours", "zone_minutes")
    hour, minute, second, zone_hours, zone_minutes = (
        _numbers(fields[n].str.replace(",", ".")).fillna(0) for n in names
    )
    half = fields["half"].str[:1]
    wrong = (hour * 60 + minute > 1_440) | (minute > 59) | (second >= 60) | (zone_hours > 14) | (zone_minutes > 59)
    refuse_first(wrong | ((half != "") & (hour > 12)), cells, "has an impossible time of day")
    hour = hour.where(half == "", hour % 12 + 12 * (half == "p"))
    written = zone_hours * 60 + zone_minutes
    written = written.mask(fields["sign"] == "-", -written)
    offset = written.where(fields["sign"] != "", fields["zone"].map(abbreviation_minutes(home_zone)).astype(float))
    since_midnight = (hour * 3_600 + minute * 60 + second).round()
    return pd.DataFrame({"since_midnight": since_midnight, "offset": offset * 60, "says_dst": fields["zone"] == "dst"})
