"""What the readers of files and of frames share: columns of weather and of regressors, as rows to store."""

from typing import Any

import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.config.weather_variables import WEATHER_VARIABLES
from ppc_platform.sources.batch import Unreadable
from ppc_platform.sources.files.cells import Column
from ppc_platform.sources.files.numbers import LOOKS_NUMERIC, is_missing, parse_numbers
from ppc_platform.sources.files.tables.instants import step_of
from ppc_platform.sources.resampling import straddles, weighted_by_time
from ppc_platform.sources.steps import average_to_step, start_of_step

# The issue time of a regressor that was known all along.
ALWAYS_KNOWN = pd.Timestamp(0, tz="UTC")
MOST_LABELS = 12
_LONGEST_SPACING = pd.Timedelta(hours=9)
_LONGEST_HOLD = pd.Timedelta(days=1)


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
