"""The library's arguments as settings and as the rows that a home would store."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ppc_platform.config.settings import NO_COUNTRY, Settings, checked_settings
from ppc_platform.errors import BadInput, Refusal
from ppc_platform.sources.frames import Tabular, UserFrame, step_minutes, tidy_load
from ppc_platform.sources.periods import periods_of
from ppc_platform.sources.resampling import load_on_step
from ppc_platform.sources.steps import drop_repeats
from ppc_platform.sources.weather_rows import ALWAYS_KNOWN, regressor_on_step, weather_on_step
from ppc_platform.sources.weather_units import in_our_unit, weather_columns

# The station of the weather that names no series.
SHARED = ""


@dataclass(frozen=True)
class Tables:
    """`load` has series, time and load. The others have station, time and weather variables; `runs` has issued_at.

    `regressors` has station, name, time, issued_at, and a value or a label.
    """

    settings: Settings
    load: pd.DataFrame
    weather: pd.DataFrame
    runs: pd.DataFrame
    regressors: pd.DataFrame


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
    for section in ("calendar", "forecast", "weather"):
        values[section] = chosen[section] | dict(more_settings.get(section, {}))
    values["calendar"] = _calendar(values["calendar"])
    # The step is found from the times, which cannot be read until their zone has been checked.
    settings = _checked({"default_series": "load", "step_minutes": 15} | values)
    rows = tidy_load(frame, settings.timezone, settings.default_series)
    settings = _checked({"default_series": "load", "step_minutes": step_minutes(rows)} | values)
    with frame.blaming(frame.time_column):
        rows, _ = load_on_step(periods_of(drop_repeats(rows, ["series"], "load"), settings.step_minutes), settings)
    rows = _with_totals(rows, settings)
    names = set(rows["series"])
    settings = settings.for_size(len(names))
    readings, own = _read_weather("weather", weather, settings, names)
    runs, own_runs = _read_weather("weather_forecasts", weather_forecasts, settings, names)
    return Tables(
        settings, rows, readings, runs, pd.concat(own + own_runs or [pd.DataFrame(columns=["station", "name"])])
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


def _read_weather(
    argument: str, given: "Tabular | None", settings: Settings, names: set[str]
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """The rows of the weather variables, and those of each other column."""
    is_runs = argument == "weather_forecasts"
    keys, never = ["station", "issued_at"] if is_runs else ["station"], pd.DatetimeIndex([], tz="UTC")
    weather = pd.DataFrame({"station": pd.array([], "str"), "time": never, "issued_at": never})[[*keys, "time"]]
    if given is None:
        return weather, []
    frame = UserFrame.of(argument, given, "temperature")
    if is_runs != ("issued_at" in frame.rows):
        remedy = "say when each forecast was issued" if is_runs else "give forecasts as weather_forecasts"
        raise BadInput(f"{argument} has {'no' if is_runs else 'a'} column 'issued_at': {remedy}")
    if "load" in frame.rows:
        raise BadInput(f"{argument}, column 'load': it would count as a regressor that is known ahead, so leave it out")
    if not frame.value_columns:
        raise BadInput(f"{argument} has no column beside the time")
    rows = pd.DataFrame({"station": frame.names(SHARED)})
    if unknown := sorted(set(rows["station"]) - names - {SHARED}):
        raise BadInput(f"{argument}, column 'series': {unknown[0]!r} is not a series of load")
    rows["issued_at"] = frame.moments("issued_at", settings.timezone) if is_runs else ALWAYS_KNOWN

    with frame.blaming(frame.value_columns[0]):
        variables = weather_columns(frame.value_columns)
    values = {
        name: frame.numbers(name) if name in variables else frame.numbers_or_text(name) for name in frame.value_columns
    }
    fingerprints = pd.util.hash_pandas_object(pd.DataFrame(values), index=False).astype(float)
    rows["time"] = frame.times(settings.timezone, rows.groupby(keys).ngroup().astype("str"), fingerprints)
    regressors, measured = [], rows.copy()
    for name, column in values.items():
        with frame.blaming(name):
            if variable := variables.get(name):
                measured[variable.name] = in_our_unit(column, name, variable)[0]
            elif column.notna().any():
                regressors.append(regressor_on_step(name, rows.assign(value=column), settings))
    with frame.blaming(frame.time_column):
        return weather_on_step(measured, keys, settings) if variables else weather, regressors
