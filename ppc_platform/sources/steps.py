"""One value for each step of the home."""

import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import Unreadable


def drop_repeats(rows: pd.DataFrame, keys: list[str], value: str) -> pd.DataFrame:
    """Drop rows that repeat another, and refuse two that disagree. The index holds their lines."""
    identity = [*keys, "time"]
    if not rows.duplicated(identity).any():
        return rows
    rows = rows.drop_duplicates([*identity, value])
    conflicts = rows[rows.duplicated(identity)]
    if len(conflicts):
        later = conflicts.iloc[0]
        earlier = rows[(rows[identity] == later[identity]).all(axis=1)]
        raise Unreadable(
            f"conflicting duplicates: {later['time'].isoformat()} is {later[value]:.10g} here but "
            f"{earlier[value].iloc[0]:.10g} on line {earlier.index[0]} ({len(conflicts)} in all). Keep one of each",
            int(conflicts.index[0]),
        )
    return rows


def start_of_step(times: "pd.Series[pd.Timestamp]", settings: Settings) -> "pd.Series[pd.Timestamp]":
    """Steps follow the local clock, which may be half an hour off UTC."""
    wall = times.dt.tz_convert(settings.timezone).dt.tz_localize(None)
    return times - (wall - wall.dt.floor(f"{settings.step_minutes}min"))


def average_to_step(rows: pd.DataFrame, keys: list[str], settings: Settings) -> pd.DataFrame:
    stepped = rows.assign(time=start_of_step(rows["time"], settings))
    return stepped.groupby([*keys, "time"], as_index=False, observed=True).mean()
