"""The library's arguments as settings and as the rows that a home would store."""

import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ppc_platform.config.settings import NO_COUNTRY, Settings, checked_settings
from ppc_platform.config.weather_variables import VARIABLES, WEATHER_VARIABLES
from ppc_platform.errors import BadInput, Refusal
from ppc_platform.models.registry import check_models
from ppc_platform.sources.frames import Tabular, UserFrame, ids_by_name, series_name, step_minutes, tidy_load
from ppc_platform.sources.periods import periods_of
from ppc_platform.sources.steps import drop_repeats, load_on_step
from ppc_platform.sources.weather_columns import (
    ALWAYS_KNOWN,
    convert,
    in_our_unit,
    regressor_on_step,
    variable_in,
    weather_columns,
    weather_on_step,
)

# The station of the weather that names no series.
SHARED = ""
_KEYS = ["station", "issued_at", "time"]


@dataclass(frozen=True)
class Rows:
    """The frames as they were read, in UTC and in our units. More can be added, as they are not yet on the step.

    `load` has series, time and load. `weather` and `runs` have station, issued_at, time, and a column for each weather
    variable and regressor. Series and stations are named by text, and `ids` gives the id that the user had for each.
    `settings` are the `options` with the zone and the step that were found, and `units` those found for each header.
    """

    options: Mapping[str, Any]
    settings: Settings
    load: pd.DataFrame
    weather: pd.DataFrame
    runs: pd.DataFrame
    ids: Mapping[str, Hashable]
    units: Mapping[str, str]

    @cached_property
    def names(self) -> set[str]:
        return {*self.load["series"].unique(), *self.settings.totals}


class WeatherTables(NamedTuple):
    """On the step. `readings` has station, time and weather variables, and `runs` has issued_at too.

    `regressors` has station, name, time, issued_at, and a value or a label.
    """

    readings: pd.DataFrame
    runs: pd.DataFrame
    regressors: pd.DataFrame


def read_rows(
    load: Tabular, weather: "Tabular | None", weather_forecasts: "Tabular | None", options: Mapping[str, Any]
) -> Rows:
    """`options` are nested as settings are. Their zone may be None, and their step is usually left out."""
    frame = UserFrame.of("load", load, "load")
    options, ids = keyed_by_name(options, frame.ids())
    zone = options["timezone"] or frame.zone()
    # The step is found from the times, which cannot be read until their zone has been checked.
    settings = settings_of(options, zone, 15)
    rows = _load_rows(frame, settings, settings.default_series)
    settings = settings_of(options, zone, step_minutes(rows))
    bare = Rows(options, settings, rows, _no_weather(), _no_weather(), ids, {})
    return with_weather(bare, weather, weather_forecasts, frame)


def with_more_rows(
    known: Rows, load: "Tabular | None", weather: "Tabular | None", weather_forecasts: "Tabular | None"
) -> Rows:
    """A value replaces the one known for its time. A missing value erases nothing."""
    frame = None if load is None else UserFrame.of("load", load, "load")
    if frame:
        only, *others = known.load["series"].unique()
        if others and not frame.series_column:
            raise BadInput(f"load has no column 'series', and there are several, such as {only!r} and {others[0]!r}")
        rows = revised(known.load, _load_rows(frame, known.settings, only), ["series", "time"])
        known = replace(known, load=rows, ids={**frame.ids(), **known.ids})
    new = with_weather(known, weather, weather_forecasts, frame)
    return replace(new, weather=revised(known.weather, new.weather, _KEYS), runs=revised(known.runs, new.runs, _KEYS))


def with_weather(
    known: Rows, weather: "Tabular | None", weather_forecasts: "Tabular | None", load: UserFrame | None = None
) -> Rows:
    """With this weather in place of its own."""
    readings, runs, units = _no_weather(), _no_weather(), dict(known.units)
    if weather is not None:
        readings = _read_weather(_weather_frame("weather", weather, load), known, units)
        beside = [name for name in load.value_columns if name != load.load_column] if load else []
        _warn_left_out(beside, "only the columns of weather= are used when it is given")
    elif load:
        readings = _weather_beside(load, known, units)
    if weather_forecasts is not None:
        runs = _read_weather(_weather_frame("weather_forecasts", weather_forecasts, load), known, units)
    return replace(known, weather=readings, runs=runs, units=units)


def revised(old: pd.DataFrame, new: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The rows of both, less the old values that the new rows give anew."""
    if old.empty or new.empty:
        return new if old.empty else old
    is_recent = old["time"] >= new["time"].min()
    recent, new = old[is_recent].reset_index(drop=True), new.copy()
    places, is_revised = pd.MultiIndex.from_frame(recent[keys]), np.zeros(len(recent), bool)
    for name in old.columns.intersection(new.columns).difference(keys):
        was_text, is_text = (not pd.api.types.is_numeric_dtype(rows[name]) for rows in (old, new))
        if was_text != is_text and old[name].notna().any() and new[name].notna().any():
            raise BadInput(f"the column {name!r} held {'labels' if was_text else 'numbers'} before, and must again")
        is_given = places.isin(pd.MultiIndex.from_frame(new.loc[new[name].notna(), keys]))
        recent[name], is_revised = recent[name].mask(is_given), is_revised | is_given
        if was_text and not is_text and new[name].isna().all():
            # Among labels, an empty cell is a label too.
            new[name] = ""
    is_spent = is_revised & recent.drop(columns=keys).isna().all(axis=1)
    return pd.concat([old[~is_recent], recent[~is_spent], new], ignore_index=True)


def load_table(rows: Rows) -> pd.DataFrame:
    """Series, time and load on the step, with the totals."""
    with UserFrame("load", rows.load, "time", None).blaming("time"):
        load, _ = load_on_step(periods_of(rows.load, rows.settings.step_minutes), rows.settings)
    return _with_totals(load, rows.settings)


def weather_tables(rows: Rows) -> WeatherTables:
    stations = [*rows.names, SHARED]
    readings, own = _on_step("weather", rows.weather[rows.weather["station"].isin(stations)], rows.settings)
    runs, own_runs = _on_step("weather_forecasts", rows.runs[rows.runs["station"].isin(stations)], rows.settings)
    return WeatherTables(readings, runs, pd.concat(own + own_runs or [_no_weather().assign(name="")]))


def settings_of(options: Mapping[str, Any], zone: str, step: int) -> Settings:
    values = {"default_series": "load", "step_minutes": step, **options, "timezone": str(zone)}
    country = str(values["calendar"]["country"] or NO_COUNTRY)
    values["calendar"] = values["calendar"] | {
        "country": NO_COUNTRY if country.lower() == NO_COUNTRY else country.upper()
    }
    try:
        return check_models(checked_settings(values, "cannot forecast"), "cannot forecast")
    except Refusal as refusal:
        raise BadInput(str(refusal)) from None


def keyed_by_name(
    options: Mapping[str, Any], ids: dict[str, Hashable]
) -> tuple[Mapping[str, Any], dict[str, Hashable]]:
    """The options with names for the ids of series, and the ids with those that only the options hold."""
    if not isinstance(own_settings := options.get("series"), Mapping):
        return options, ids
    try:
        declared, named = ids_by_name(own_settings), {}
    except Refusal as refusal:
        raise BadInput(f"settings, series: {refusal}") from None
    for given, own in own_settings.items():
        if isinstance(own, Mapping) and pd.api.types.is_list_like(own.get("sum_of")):
            own = {**own, "sum_of": [name_among(part, ids) for part in own["sum_of"]]}
        named[name_among(given, ids)] = own
    return {**options, "series": named}, declared | ids


def name_among(given: Hashable, ids: Mapping[str, Hashable]) -> str:
    """The name of the series that an id means. The text "1.0" means the id 1.0, too."""
    name = series_name(given)
    return name if name in ids else next((known for known, own in ids.items() if str(own) == name), name)


def _load_rows(frame: UserFrame, settings: Settings, default_series: str) -> pd.DataFrame:
    rows = tidy_load(frame, settings.timezone, default_series)
    with frame.blaming(frame.time_column):
        return drop_repeats(rows, ["series"], "load")


def _with_totals(load: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    for total, parts in settings.totals.items():
        if unknown := sorted(set(parts) - set(load["series"])):
            raise BadInput(f"{total!r} is declared a sum of {unknown[0]!r}, which has no load")
        if not (load["series"] == total).any():
            sums = load[load["series"].isin(parts)].groupby("time")["load"].sum(min_count=len(parts)).dropna()
            load = pd.concat([load, sums.reset_index().assign(series=total)], ignore_index=True)
    return load


def _weather_beside(load: UserFrame, known: Rows, units: dict[str, str]) -> pd.DataFrame:
    """The weather columns of the load's own frame. One that cannot be used must not keep the load out."""
    others, usable = [name for name in load.value_columns if name != load.load_column], []
    for variable in WEATHER_VARIABLES:
        named = [name for name in others if variable_in(name) == variable]
        try:
            for name in weather_columns(named):
                in_our_unit(load.numbers(name), name, variable)
                usable.append(name)
        except Refusal as refusal:
            _warn_left_out(named, str(refusal), depth=6)
            others = [name for name in others if name not in named]
    unused = [name for name in others if name not in usable]
    _warn_left_out(unused, "to use a column as a regressor that is known ahead, give it in weather=", depth=6)
    try:
        if usable:
            columns = [*filter(None, [load.time_column, load.series_column]), *usable]
            rows = _read_weather(replace(load, rows=load.rows[columns]), known, units)
            if known.weather.empty:
                _on_step("load", rows, known.settings)
            return rows
    except BadInput as error:
        _warn_left_out(usable, str(error), depth=6)
    return _no_weather()


def _warn_left_out(columns: list[str], reason: str, depth: int = 5) -> None:
    if columns:
        warnings.warn(f"load: left out {', '.join(map(repr, columns))}: {reason}", stacklevel=depth)


def _no_weather() -> pd.DataFrame:
    never = pd.DatetimeIndex([], tz="UTC")
    return pd.DataFrame({"station": pd.array([], "str"), "time": never, "issued_at": never})


def _weather_frame(argument: str, given: Tabular, load: UserFrame | None) -> UserFrame:
    frame, is_runs = UserFrame.of(argument, given, "temperature"), argument == "weather_forecasts"
    if is_runs != ("issued_at" in frame.rows):
        remedy = "say when each forecast was issued" if is_runs else "give forecasts as weather_forecasts"
        raise BadInput(f"{argument} has {'no' if is_runs else 'a'} column 'issued_at': {remedy}")
    names_of_load = ("load", load.load_column if load else "y")
    if leak := next((name for name in ("load", "y") if name in frame.rows and name in names_of_load), ""):
        raise BadInput(
            f"{argument}, column {leak!r}: it would count as a regressor that is known ahead, so leave it out"
        )
    if not frame.value_columns:
        raise BadInput(f"{argument} has no column beside the time")
    return frame


def _check_stations(frame: UserFrame, stations: set[str], known: Rows) -> None:
    """A fleet's weather may hold more series than the load, but a misspelt id must not go unnoticed."""
    names = known.names
    unknown, without = sorted(stations - names - {SHARED}), sorted(names - stations - set(known.settings.totals))
    if unknown and without and frame.argument != "load":
        fault = f"{frame.argument}, column {frame.series_column!r}: {unknown[0]!r} is not a series of load"
        if not stations & names:
            raise BadInput(f"{fault}, nor is any other: load has {without[0]!r}")
        warnings.warn(f"{fault}, while {without[0]!r} has no rows in it", stacklevel=6)


def _read_weather(frame: UserFrame, known: Rows, units: dict[str, str]) -> pd.DataFrame:
    """Adds to `units`."""
    zone, rows = known.settings.timezone, pd.DataFrame({"station": frame.names(SHARED)})
    _check_stations(frame, set(rows["station"].unique()), known)
    rows["issued_at"] = frame.moments("issued_at", zone) if "issued_at" in frame.rows else ALWAYS_KNOWN

    with frame.blaming(frame.value_columns[0]):
        variables = weather_columns(frame.value_columns)
    values = {
        name: frame.numbers(name) if name in variables else frame.numbers_or_text(name) for name in frame.value_columns
    }
    fingerprints = pd.util.hash_pandas_object(pd.DataFrame(values), index=False).astype(float)
    rows["time"] = frame.times(zone, rows.groupby(["station", "issued_at"]).ngroup().astype("str"), fingerprints)
    for name, column in values.items():
        if not (variable := variables.get(name)):
            if column.notna().any() or name in known.weather:
                rows[name] = column
        elif variable.unit == "%" and name in known.units:
            # A few rows cannot tell shares of 1 from percentages.
            rows[variable.name] = convert(column.to_numpy(), units[name], variable.unit)
        else:
            with frame.blaming(name):
                rows[variable.name], units[name] = in_our_unit(column, name, variable)
    return rows


def _on_step(argument: str, rows: pd.DataFrame, settings: Settings) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """The rows of the weather variables, and those of each other column."""
    keys = ["station", "issued_at"] if argument == "weather_forecasts" else ["station"]
    frame, regressors = UserFrame(argument, rows, "time", None), []
    for name in rows.columns.difference([*_KEYS, *VARIABLES]):
        if rows[name].notna().any():
            with frame.blaming(name):
                regressors.append(regressor_on_step(name, rows[_KEYS].assign(value=rows[name]), settings))
    with frame.blaming("time"):
        has_weather = rows.columns.isin(VARIABLES).any()
        return weather_on_step(rows, keys, settings) if has_weather else _no_weather()[[*keys, "time"]], regressors
