"""The library's arguments as settings and as the rows that a home would store."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ppc_platform.config.settings import NO_COUNTRY, Settings, checked_settings
from ppc_platform.config.weather_variables import VARIABLES, WEATHER_VARIABLES
from ppc_platform.errors import BadInput, Refusal
from ppc_platform.sources._frames import Tabular, UserFrame, step_minutes, tidy_load
from ppc_platform.sources.steps import average_to_step, drop_repeats

# The station of the weather that names no series.
SHARED = ""


@dataclass(frozen=True)
class Tables:
    """`load` has series, time and load. The others have station, time and weather variables; `runs` has issued_at."""

    settings: Settings
    load: pd.DataFrame
    weather: pd.DataFrame
    runs: pd.DataFrame


def read_tables(
    load: Tabular,
    weather: "Tabular | None",
    weather_forecasts: "Tabular | None",
    chosen: Mapping[str, Any],
    more_settings: Mapping[str, Any],
) -> Tables:
    """`chosen` holds the settings that have arguments of their own."""
    frame = UserFrame.of("load", load, "load")
    values = {**chosen, **more_settings}
    values["timezone"] = str(values["timezone"] or frame.zone())
    for section in ("calendar", "forecast"):
        values[section] = chosen[section] | dict(more_settings.get(section, {}))
    values["calendar"] = _calendar(values["calendar"])
    # The step is found from the times, which cannot be read until their zone has been checked.
    settings = _checked({"default_series": "load", "step_minutes": 15} | values)
    rows = tidy_load(frame, settings.timezone, settings.default_series)
    settings = _checked({"default_series": "load", "step_minutes": step_minutes(rows)} | values)
    with frame.blaming(frame.time_column):
        rows = average_to_step(drop_repeats(rows, ["series"], "load"), ["series"], settings)
    rows = _with_totals(rows, settings)
    names = set(rows["series"])
    return Tables(
        settings,
        rows,
        _read_weather("weather", weather, settings, names),
        _read_weather("weather_forecasts", weather_forecasts, settings, names),
    )


def _calendar(values: dict[str, Any]) -> dict[str, Any]:
    country = str(values["country"] or NO_COUNTRY)
    return values | {"country": NO_COUNTRY if country.lower() == NO_COUNTRY else country.upper()}


def _checked(values: Mapping[str, Any]) -> Settings:
    try:
        return checked_settings(values, "cannot forecast")
    except Refusal as refusal:
        raise BadInput(str(refusal)) from None


def _with_totals(load: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    for total, parts in settings.totals.items():
        if unknown := sorted(set(parts) - set(load["series"])):
            raise BadInput(f"{total!r} is declared a sum of {unknown[0]!r}, which has no load")
        if not (load["series"] == total).any():
            sums = load[load["series"].isin(parts)].groupby("time")["load"].sum(min_count=len(parts)).dropna()
            load = pd.concat([load, sums.reset_index().assign(series=total)], ignore_index=True)
    return load


def _read_weather(argument: str, given: "Tabular | None", settings: Settings, names: set[str]) -> pd.DataFrame:
    is_runs = argument == "weather_forecasts"
    keys = ["station", "issued_at"] if is_runs else ["station"]
    if given is None:
        never = pd.DatetimeIndex([], tz="UTC")
        return pd.DataFrame({"station": pd.array([], "str"), "time": never, "issued_at": never})[[*keys, "time"]]
    frame = UserFrame.of(argument, given, "temperature")
    if is_runs != ("issued_at" in frame.rows):
        remedy = "say when each forecast was issued" if is_runs else "give forecasts as weather_forecasts"
        raise BadInput(f"{argument} has {'no' if is_runs else 'a'} column 'issued_at': {remedy}")
    rows = pd.DataFrame({"station": frame.names(SHARED)})
    if unknown := sorted(set(rows["station"]) - names - {SHARED}):
        raise BadInput(f"{argument}, column 'series': {unknown[0]!r} is not a series of load")
    if is_runs:
        rows["issued_at"] = frame.moments("issued_at", settings.timezone)

    columns = {name.strip().lower(): name for name in frame.value_columns}
    if "temperature" not in columns:
        raise BadInput(f"{argument} has no column 'temperature' (it has {', '.join(map(repr, columns.values()))})")
    if unused := [name for known, name in columns.items() if known not in VARIABLES]:
        warnings.warn(f"{argument}: {', '.join(map(repr, unused))} is not a weather variable", stacklevel=2)
    for variable in WEATHER_VARIABLES:
        if variable.name in columns:
            values = frame.numbers(columns[variable.name])
            rows[variable.name] = values.where(values.between(*variable.bounds))
            if rows[variable.name].count() < values.count() / 2:
                cause = f"most values are impossible in {variable.unit}: convert them"
                raise BadInput(f"{argument}, column {columns[variable.name]!r}: {cause}")
    groups = rows.groupby(keys).ngroup().astype("str")
    rows["time"] = frame.times(settings.timezone, groups, rows["temperature"])
    with frame.blaming(frame.time_column):
        return average_to_step(drop_repeats(rows.dropna(subset="time"), keys, "temperature"), keys, settings)
