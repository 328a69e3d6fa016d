"""Columns of weather and of regressors, from a file or a frame: which is which, its unit, and its rows to store."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.config.weather_variables import WEATHER_VARIABLES, WeatherVariable
from ppc_platform.method.arrays import Floats
from ppc_platform.sources.batch import Unreadable
from ppc_platform.sources.files.cells import Column
from ppc_platform.sources.files.numbers import LOOKS_NUMERIC, is_missing, parse_numbers
from ppc_platform.sources.files.tables.headers import words
from ppc_platform.sources.files.tables.instants import step_of
from ppc_platform.sources.steps import average_to_step, start_of_step, straddles, weighted_by_time

# For each of our units, the others: what to add to a value, and what to multiply the sum by.
_CONVERSIONS: dict[str, dict[str, tuple[float, float]]] = {
    "°C": {"°F": (-32, 1 / 1.8), "K": (-273.15, 1)},
    "m/s": {"km/h": (0, 1 / 3.6), "mp/h": (0, 0.44704), "mph": (0, 0.44704), "kn": (0, 0.514444)},
    "%": {"oktas": (0, 12.5), "tenths": (0, 10), "shares of 1": (0, 100)},
    # Energy is per hour, which is how weather services give it.
    "W/m²": {
        "kW/m²": (0, 1_000),
        "J/cm²": (0, 1e4 / 3_600),
        "MJ/m²": (0, 1e6 / 3_600),
        "kJ/m²": (0, 1 / 3.6),
        "J/m²": (0, 1 / 3_600),
    },
}
# How a header's words spell them.
_SPELLINGS = {
    "°F": "f|fahrenheit|degf",
    "K": "k|kelvin",
    "km/h": "km h|kmh|kph|kmph",
    "mph": "mph|mp h",
    "kn": "kn|kts?|knots?",
    "oktas": "o[ck]tas?",
    "tenths": "tenths",
    "kW/m²": "kwh? ?m2",
    "J/cm²": "j ?cm2",
    "MJ/m²": "mj ?m2",
    "kJ/m²": "kj ?m2",
    "J/m²": "j ?m2",
}
# With one of these, a header is about something else than the variable that it mentions.
_OTHER_THINGS = (
    "direction dir gust gusts rafale rafales power generation production farm output mw mwh plan setpoint supply water "
    "soil indoor dew dewpoint apparent feels chill min max low mid high base direct diffuse specific absolute"
)
# The issue time of a regressor that was known all along.
ALWAYS_KNOWN = pd.Timestamp(0, tz="UTC")
MOST_LABELS = 12
_LONGEST_SPACING = pd.Timedelta(hours=9)
_LONGEST_HOLD = pd.Timedelta(days=1)


def convert(values: Floats, given: str, wanted: str) -> Floats:
    """Raises KeyError for a unit that is not known."""
    if given == wanted:
        return values
    offset, factor = _CONVERSIONS[wanted][given]
    return (values + offset) * factor


def variable_in(header: str) -> WeatherVariable | None:
    said = {word.rstrip("0123456789") for word in words(header)} | set(words(header))
    if said & set(_OTHER_THINGS.split()) or ({"kw", "kwh"} & said and "m2" not in said):
        return None
    return next((v for v in WEATHER_VARIABLES if said & {v.name, *v.names.get("table", "").split()}), None)


def weather_columns(headers: Sequence[str]) -> dict[str, WeatherVariable]:
    """The headers that name a weather variable. Of several, the one that is its plain name wins."""
    found: dict[str, WeatherVariable] = {}
    for variable in WEATHER_VARIABLES:
        named = [header for header in headers if variable_in(header) == variable]
        named = [header for header in named if words(header) == [variable.name]] or named
        if len(named) > 1:
            raise Unreadable(
                f"{' and '.join(map(repr, named[:3]))} could each be the {variable.name}: call one {variable.name!r}"
            )
        found |= dict.fromkeys(named, variable)
    return found


def in_our_unit(values: "pd.Series[float]", header: str, variable: WeatherVariable) -> "tuple[pd.Series[float], str]":
    """The values, and the unit that they were in: the header's, or one that only the values can be in, or ours."""
    others, said = _CONVERSIONS.get(variable.unit, {}), " ".join(words(header))
    unit = next((u for u in others if u in _SPELLINGS and re.search(rf"\b(?:{_SPELLINGS[u]})\b", said)), None)
    if unit is None and "K" in others and values.median() > 200:
        unit = "K"
    elif unit is None and variable.unit == "%" and "%" not in header and values.max() <= 1 and (values % 1 > 0).any():
        unit = "shares of 1"
    converted = pd.Series(convert(values.to_numpy(), unit or variable.unit, variable.unit), values.index)
    # A few are faults of the sensor. So many, that are not a mark for no value, are another unit.
    is_beyond = converted.gt(variable.bounds[1]) & ~values.isin([999, 999.9, 9_999, 9_999.9, 99_999])
    if is_beyond.sum() > 0.25 * converted.count():
        example = f"{variable.name} ({next(iter(others), variable.unit)})"
        raise Unreadable(
            f"{is_beyond.sum() / converted.count():.0%} of {header!r} is impossible in {unit or variable.unit}: "
            f"convert it, or name its unit in the header, as in {example!r}"
        )
    return converted, unit or variable.unit


def numbers_or_labels(cells: Column, header: str, separator: str = "", decimal: str | None = None) -> "pd.Series[Any]":
    """A column that is mostly numbers must be all numbers. Any other is text, in which `none` is a label like any."""
    present = cells[~is_missing(cells)]
    if present.empty or present.str.fullmatch(LOOKS_NUMERIC).mean() > 0.5:
        return parse_numbers(cells, header, separator, decimal)
    return cells.str.lower()


def weather_on_step(rows: pd.DataFrame, keys: list[str], settings: Settings) -> pd.DataFrame:
    """From `keys`, time and some weather variables in our units. Impossible readings must not spoil a mean."""
    names = [variable.name for variable in WEATHER_VARIABLES if variable.name in rows]
    rows = rows.dropna(subset="time").dropna(subset=names, how="all")
    if (spacing := step_of(rows["time"], pd.Timedelta(0))) > _LONGEST_SPACING:
        raise Unreadable(f"its weather is {spacing / pd.Timedelta(hours=1):g} hours apart, but must be at most 9")
    rows = rows.assign(
        **{v.name: rows[v.name].where(rows[v.name].between(*v.bounds)) for v in WEATHER_VARIABLES if v.name in names}
    )
    rows = rows[[*keys, "time", *names]].drop_duplicates()
    periods = rows.assign(start=rows["time"], seconds=spacing.total_seconds())
    if spacing <= pd.Timedelta(hours=1) and len(rows) and straddles(periods, settings).mean() > 0.5:
        return weighted_by_time(periods, keys, names, settings)
    return average_to_step(rows, keys, settings)


def regressor_on_step(name: str, rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """From station, issued_at, time and a `value` of numbers or text. Each holds for the table's step, up to a day."""
    step, keys = pd.Timedelta(minutes=settings.step_minutes), ["station", "issued_at"]
    rows = rows.dropna(subset="time")
    # A daily column may stand in a table of finer weather, with the other rows empty.
    given = rows["time"][rows["value"].notna() & (rows["value"] != "")]
    spacing = step_of(given, step) if step_of(given, step) <= _LONGEST_HOLD else step_of(rows["time"], step)
    rows = rows if spacing <= step_of(rows["time"], step) else rows[rows["time"].isin(given)]
    if spacing > _LONGEST_HOLD + pd.Timedelta(hours=1):
        raise Unreadable(f"{name!r} has a value every {spacing.days} days, but a regressor needs one at least daily")
    rows = rows.dropna(subset="value").drop_duplicates([*keys, "time", "value"])
    if (twice := rows.duplicated([*keys, "time"])).any():
        raise Unreadable(f"{name!r} has two values for one time: keep one of each", int(rows.index[twice][0]))
    is_text = not pd.api.types.is_numeric_dtype(rows["value"])
    if is_text and rows["value"].nunique() > MOST_LABELS:
        raise Unreadable(f"{name!r} has more than {MOST_LABELS} different texts: leave it out, or turn it into numbers")

    rows = rows.assign(time=start_of_step(rows["time"], settings))
    rows = rows.groupby([*keys, "time"], as_index=False).agg({"value": "first" if is_text else "mean"})
    if spacing > step:
        rows = _held(rows, spacing, step, settings.timezone)
    label = rows["value"].astype("str") if is_text else pd.Series(None, rows.index, "str")
    return rows.assign(name=name, label=label, value=float("nan") if is_text else rows["value"])


def _held(rows: pd.DataFrame, spacing: pd.Timedelta, step: pd.Timedelta, zone: str) -> pd.DataFrame:
    ends = rows["time"] + spacing
    if spacing >= _LONGEST_HOLD - pd.Timedelta(hours=1):
        # A day lasts until the same time on the local clock, however many hours that is.
        wall = rows["time"].dt.tz_convert(zone).dt.tz_localize(None) + _LONGEST_HOLD
        ends = wall.dt.tz_localize(zone, ambiguous=[False] * len(wall), nonexistent="shift_forward").dt.tz_convert(
            "UTC"
        )
    following = rows.groupby(["station", "issued_at"])["time"].shift(-1)
    ends = ends.mask(following < ends, following)
    held = rows.loc[rows.index.repeat(-((rows["time"] - ends) // step))]
    return held.assign(time=held["time"] + held.groupby(level=0).cumcount() * step).reset_index(drop=True)
