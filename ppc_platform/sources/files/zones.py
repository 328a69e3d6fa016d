"""Time zones as files name them."""

import re
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

from ppc_platform.config.settings import zone_names

# Standard time, its hours from UTC, summer time, and a zone that changes between the two.
_CLOCKS = (
    ("wet", 0, "west", "Europe/Lisbon"),
    ("gmt", 0, "bst", "Europe/London"),
    ("cet", 1, "cest", "Europe/Berlin"),
    ("mez", 1, "mesz", "Europe/Berlin"),
    ("eet", 2, "eest", "Europe/Helsinki"),
    ("nst", -3.5, "ndt", "America/St_Johns"),
    ("ast", -4, "adt", "America/Halifax"),
    ("est", -5, "edt", "America/New_York"),
    ("cst", -6, "cdt", "America/Chicago"),
    ("mst", -7, "mdt", "America/Denver"),
    ("pst", -8, "pdt", "America/Los_Angeles"),
    ("akst", -9, "akdt", "America/Anchorage"),
    ("acst", 9.5, "acdt", "Australia/Adelaide"),
    ("aest", 10, "aedt", "Australia/Sydney"),
    ("nzst", 12, "nzdt", "Pacific/Auckland"),
)
_HOURS = (
    {"z": 0, "utc": 0, "hst": -10, "brt": -3, "sast": 2, "msk": 3, "ist": 5.5, "awst": 8, "sgt": 8, "hkt": 8}
    | {"jst": 9, "kst": 9}
    | {standard: hours for standard, hours, _, _ in _CLOCKS}
    | {summer: hours + 1 for _, hours, summer, _ in _CLOCKS}
)
_PREVAILING = {"ept": "est", "cpt": "cst", "mpt": "mst", "ppt": "pst"}
_SPELT = {"eastern": "est", "central": "cst", "mountain": "mst", "pacific": "pst"}
_CHANGING = {standard: zone for standard, _, _, zone in _CLOCKS if standard != "gmt"}
ABBREVIATION = "|".join(sorted(_HOURS, key=len, reverse=True))
_OFFSET = r"([+-])(\d\d?)(?::?([0-5]\d))?"


def abbreviation_minutes(home_zone: str) -> dict[str, float]:
    """Minutes ahead of UTC. CST or IST mean what they mean in the home's zone, if it uses them."""
    moments = [datetime(2020, month, 15, tzinfo=ZoneInfo(home_zone)) for month in (1, 7)]
    own = {str(moment.tzname()).lower(): moment.utcoffset() for moment in moments}
    minutes = {name: hours * 60.0 for name, hours in _HOURS.items()}
    return minutes | {name: offset.total_seconds() / 60 for name, offset in own.items() if offset and name in minutes}


def zones_in(text: str, home_zone: str) -> list[str]:
    """The zone that a header or a cell names. CET or EST may or may not follow summer time: the likelier is first."""
    for name in re.findall(r"[A-Za-z]+(?:/[A-Za-z_-]+)+(?:[+-]\d+)?", text):
        if name.lower() in _iana_names():
            return [_iana_names()[name.lower()]]
    text = text.lower().replace("−", "-")
    if shift := re.search(f"(?:utc|gmt) ?{_OFFSET}(?!\\d)", text) or re.fullmatch(_OFFSET, text):
        minutes = int(shift[2]) * 60 + int(shift[3] or 0)
        return [fixed_zone(-minutes if shift[1] == "-" else minutes)] if minutes <= 14 * 60 else []
    said, minutes_of = re.findall(r"[^\W_]+", text), abbreviation_minutes(home_zone)
    for standard, _, summer, zone in _CLOCKS:
        if standard in said and summer in said:
            return [zone]
    if short := re.search(r"\(([ecmp])t\)", text):
        return [_CHANGING[f"{short[1]}st"]]
    if spelt := re.search(f"({'|'.join(_SPELT)})( standard| prevailing)? time|\\((eastern|pacific)\\)", text):
        name = _SPELT[spelt[1] or spelt[3]]
        return [fixed_zone(_HOURS[name] * 60) if spelt[2] == " standard" else _CHANGING[name]]
    for word in said:
        if word in _PREVAILING:
            return [_CHANGING[_PREVAILING[word]]]
        if word in minutes_of and (word != "z" or said == ["z"]):
            fixed = fixed_zone(minutes_of[word])
            if word not in _CHANGING or minutes_of[word] != _HOURS[word] * 60:
                return [fixed]
            # Europeans write CET all year round. Elsewhere, a standard time is usually meant as one.
            return [_CHANGING[word], fixed] if _CHANGING[word].startswith("Europe") else [fixed, _CHANGING[word]]
    return []


def fixed_zone(minutes: float) -> str:
    hours, rest = divmod(round(abs(minutes)), 60)
    if rest:
        return f"{'-' if minutes < 0 else '+'}{hours:02}:{rest:02}"
    # The names of fixed zones have their sign reversed.
    return f"Etc/GMT{'+' if minutes < 0 else '-'}{hours}" if hours else "UTC"


@cache
def _iana_names() -> dict[str, str]:
    return {name.lower(): name for name in zone_names()}
