"""Which column is which weather variable, and its values in the variable's own unit."""

import re
from collections.abc import Sequence

import pandas as pd

from ppc_platform.config.weather_variables import WEATHER_VARIABLES, WeatherVariable
from ppc_platform.method.arrays import Floats
from ppc_platform.sources.batch import Unreadable
from ppc_platform.sources.files.tables.headers import words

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
