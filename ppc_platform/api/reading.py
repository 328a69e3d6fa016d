"""The library's arguments as settings and as the rows that a home would store."""

import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ppc_platform.config.settings import NO_COUNTRY, Settings, checked_settings
from ppc_platform.config.weather_variables import WEATHER_VARIABLES
from ppc_platform.errors import BadInput, Refusal
from ppc_platform.models.registry import check_models
from ppc_platform.sources.frames import Tabular, UserFrame, ids_by_name, series_name, step_minutes, tidy_load
from ppc_platform.sources.periods import periods_of
from ppc_platform.sources.steps import drop_repeats, load_on_step
from ppc_platform.sources.weather_columns import (
    ALWAYS_KNOWN,
    in_our_unit,
    regressor_on_step,
    variable_in,
    weather_columns,
    weather_on_step,
)

# The station of the weather that names no series.
SHARED = ""


@dataclass(frozen=True)
class Tables:
    """`load` has series, time and load. The others have station, time and weather variables; `runs` has issued_at.

    `regressors` has station, name, time, issued_at, and a value or a label. Series and stations are named by text, and
    `ids` gives the id that the user had for each series.
    """

    settings: Settings
    load: pd.DataFrame
    weather: pd.DataFrame
    runs: pd.DataFrame
    regressors: pd.DataFrame
    ids: Mapping[str, Hashable] = field(default_factory=dict)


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
    ids = frame.ids()
    if isinstance(values.get("series"), Mapping):
        declared = _checked_ids(values["series"])
        values["series"], ids = _keyed_by_name(values["series"], ids), declared | ids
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
    if weather is None:
        readings, own = _weather_beside(frame, settings, names), list[pd.DataFrame]()
    else:
        readings, own = _read_weather(_weather_frame("weather", weather, frame), settings, names)
        _warn_left_out(
            [c for c in frame.value_columns if c != frame.load_column],
            "only the columns of weather= are used when it is given",
        )
    runs, own_runs = _no_weather(["station", "issued_at"]), list[pd.DataFrame]()
    if weather_forecasts is not None:
        runs, own_runs = _read_weather(_weather_frame("weather_forecasts", weather_forecasts, frame), settings, names)
    regressors = pd.concat(own + own_runs or [pd.DataFrame(columns=["station", "name"])])
    return Tables(settings, rows, readings, runs, regressors, {name: ids.get(name, name) for name in sorted(names)})


def name_among(given: Hashable, ids: Mapping[str, Hashable]) -> str:
    """The name of the series that an id means. The text "1.0" means the id 1.0, too."""
    name = series_name(given)
    return name if name in ids else next((known for known, own in ids.items() if str(own) == name), name)


def _calendar(values: dict[str, Any]) -> dict[str, Any]:
    country = str(values["country"] or NO_COUNTRY)
    return values | {"country": NO_COUNTRY if country.lower() == NO_COUNTRY else country.upper()}


def _checked_ids(own_settings: Mapping[Hashable, Any]) -> dict[str, Hashable]:
    try:
        return ids_by_name(own_settings)
    except Refusal as refusal:
        raise BadInput(f"settings, series: {refusal}") from None


def _keyed_by_name(own_settings: Mapping[Hashable, Any], ids: Mapping[str, Hashable]) -> dict[str, Any]:
    named = {}
    for given, own in own_settings.items():
        if isinstance(own, Mapping) and pd.api.types.is_list_like(own.get("sum_of")):
            own = {**own, "sum_of": [name_among(part, ids) for part in own["sum_of"]]}
        named[name_among(given, ids)] = own
    return named


def _checked(values: Mapping[str, Any]) -> Settings:
    try:
        return check_models(checked_settings(values, "cannot forecast"), "cannot forecast")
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


def _weather_beside(load: UserFrame, settings: Settings, names: set[str]) -> pd.DataFrame:
    """The weather columns of the load's own frame. One that cannot be used must not keep the load out."""
    others, usable = [name for name in load.value_columns if name != load.load_column], []
    for variable in WEATHER_VARIABLES:
        named = [name for name in others if variable_in(name) == variable]
        try:
            for name in weather_columns(named):
                in_our_unit(load.numbers(name), name, variable)
                usable.append(name)
        except Refusal as refusal:
            _warn_left_out(named, str(refusal), depth=5)
            others = [name for name in others if name not in named]
    unused = [name for name in others if name not in usable]
    _warn_left_out(unused, "to use a column as a regressor that is known ahead, give it in weather=", depth=5)
    try:
        if usable:
            columns = [*filter(None, [load.time_column, load.series_column]), *usable]
            return _read_weather(replace(load, rows=load.rows[columns]), settings, names)[0]
    except BadInput as error:
        _warn_left_out(usable, str(error), depth=5)
    return _no_weather(["station"])


def _warn_left_out(columns: list[str], reason: str, depth: int = 4) -> None:
    if columns:
        warnings.warn(f"load: left out {', '.join(map(repr, columns))}: {reason}", stacklevel=depth)


def _no_weather(keys: list[str]) -> pd.DataFrame:
    never = pd.DatetimeIndex([], tz="UTC")
    return pd.DataFrame({"station": pd.array([], "str"), "time": never, "issued_at": never})[[*keys, "time"]]


def _weather_frame(argument: str, given: Tabular, load: UserFrame) -> UserFrame:
    frame, is_runs = UserFrame.of(argument, given, "temperature"), argument == "weather_forecasts"
    if is_runs != ("issued_at" in frame.rows):
        remedy = "say when each forecast was issued" if is_runs else "give forecasts as weather_forecasts"
        raise BadInput(f"{argument} has {'no' if is_runs else 'a'} column 'issued_at': {remedy}")
    if leak := next((name for name in ("load", "y") if name in frame.rows and name in ("load", load.load_column)), ""):
        raise BadInput(
            f"{argument}, column {leak!r}: it would count as a regressor that is known ahead, so leave it out"
        )
    if not frame.value_columns:
        raise BadInput(f"{argument} has no column beside the time")
    return frame


def _check_stations(frame: UserFrame, stations: set[str], names: set[str]) -> None:
    """A fleet's weather may hold more series than the load, but a misspelt id must not go unnoticed."""
    unknown, without = sorted(stations - names - {SHARED}), sorted(names - stations)
    if unknown and without and frame.argument != "load":
        fault = f"{frame.argument}, column {frame.series_column!r}: {unknown[0]!r} is not a series of load"
        if not stations & names:
            raise BadInput(f"{fault}, nor is any other: load has {without[0]!r}")
        warnings.warn(f"{fault}, while {without[0]!r} has no rows in it", stacklevel=5)


def _read_weather(frame: UserFrame, settings: Settings, names: set[str]) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """The rows of the weather variables, and those of each other column, for the series of these names."""
    is_runs = "issued_at" in frame.rows
    keys = ["station", "issued_at"] if is_runs else ["station"]
    rows = pd.DataFrame({"station": frame.names(SHARED)})
    _check_stations(frame, set(rows["station"].unique()), names)
    rows["issued_at"] = frame.moments("issued_at", settings.timezone) if is_runs else ALWAYS_KNOWN

    with frame.blaming(frame.value_columns[0]):
        variables = weather_columns(frame.value_columns)
    values = {
        name: frame.numbers(name) if name in variables else frame.numbers_or_text(name) for name in frame.value_columns
    }
    fingerprints = pd.util.hash_pandas_object(pd.DataFrame(values), index=False).astype(float)
    rows["time"] = frame.times(settings.timezone, rows.groupby(keys).ngroup().astype("str"), fingerprints)
    rows = rows[rows["station"].isin([*names, SHARED])]
    regressors, measured = [], rows.copy()
    for name, column in values.items():
        with frame.blaming(name):
            if variable := variables.get(name):
                measured[variable.name] = in_our_unit(column, name, variable)[0]
            elif column[rows.index].notna().any():
                regressors.append(regressor_on_step(name, rows.assign(value=column), settings))
    with frame.blaming(frame.time_column):
        return weather_on_step(measured, keys, settings) if variables else _no_weather(keys), regressors
