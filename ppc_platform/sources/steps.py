"""One value for each step of the home, from periods of any length and alignment."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import Unreadable
from ppc_platform.sources.periods import as_duration, seconds_of

_MOST_STEPS = 50_000_000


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


def load_on_step(rows: pd.DataFrame, settings: Settings, keeps_energy: bool = False) -> tuple[pd.DataFrame, bool]:
    """From rows with a load and a period to series, time and load, and whether any were weighted by time."""
    codes = pd.factorize(rows["series"])[0]
    is_partial = np.isin(codes, codes[rows["is_irregular"].to_numpy() | straddles(rows, settings)])
    is_weighted = is_partial
    if keeps_energy:
        by_series = rows["seconds"].groupby(codes)
        is_weighted = is_partial | (by_series.transform("min") != by_series.transform("max")).to_numpy()
    plain = rows.loc[~is_weighted, ["series", "start", "load"]].rename(columns={"start": "time"})
    parts = [average_to_step(plain, ["series"], settings)]
    for chosen, least_share in ((is_partial, 0.5), (is_weighted & ~is_partial, 0.0)):
        if chosen.any():
            parts.append(weighted_by_time(rows[chosen], ["series"], ["load"], settings, least_share))
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True), bool(is_weighted.any())


def straddles(rows: pd.DataFrame, settings: Settings) -> NDArray[np.bool_]:
    """Whether each period starts inside one of the home's steps and ends in another."""
    late = (rows["start"] - start_of_step(rows["start"], settings)).dt.total_seconds().to_numpy()
    found: NDArray[np.bool_] = (late > 0) & (late + rows["seconds"].to_numpy() > settings.step_minutes * 60)
    return found


def weighted_by_time(
    rows: pd.DataFrame, keys: list[str], values: list[str], settings: Settings, least_share: float = 0.5
) -> pd.DataFrame:
    """A step gets a value if more than `least_share` of it is covered."""
    step, firsts = settings.step_minutes * 60, start_of_step(rows["start"], settings)
    late = seconds_of(rows["start"]) - seconds_of(firsts)
    ends = late + rows["seconds"].to_numpy()
    counts = np.ceil(ends.round(3) / step).astype(int)
    if counts.sum() > _MOST_STEPS:
        raise Unreadable(f"its periods cover more than the limit of {_MOST_STEPS:,} steps. Split it")
    source = np.repeat(np.arange(len(rows)), counts)
    offsets = (np.arange(len(source)) - np.repeat(np.cumsum(counts) - counts, counts)) * float(step)
    shares = (np.minimum(ends[source], offsets + step) - np.maximum(late[source], offsets)) / step
    pieces = rows[[*keys, *values]].assign(time=firsts).iloc[source].reset_index(drop=True)
    pieces["time"] += as_duration(offsets)
    groups = [pieces[key] for key in (*keys, "time")]
    sums = pieces[values].mul(shares, axis=0).groupby(groups).sum()
    covered = pieces[values].notna().mul(shares, axis=0).groupby(groups).sum()
    return (sums / covered.where(covered > least_share + 1e-9)).dropna(how="all").reset_index()
