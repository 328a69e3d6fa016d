"""From what a table says of time to instants. Here a frame has a row a value, and its lines as the index."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppc_platform.sources.batch import Unreadable
from ppc_platform.sources.files.cells import Column
from ppc_platform.sources.files.numbers import parse_numbers, refuse_first
from ppc_platform.sources.files.times import for_distinct, looks_like_clock, on_days, parse_clock
from ppc_platform.sources.files.zones import fixed_zone

Times: TypeAlias = "pd.Series[pd.Timestamp]"
_PERIODS_A_DAY = (24, 48, 96, 144, 288, 1_440)


def with_clock(stamps: pd.DataFrame, cells: Column, zone: str, has_value: "pd.Series[bool]") -> pd.DataFrame:
    """Add a time of day, a fraction of a day or a period's number to dates.

    Periods counted from 1 give their starts, whatever the header calls them, and the column `is_counted` says so.
    """
    days = stamps["wall"].dt.normalize()
    if looks_like_clock(cells[:50]).any():
        home_zone = zone if "/" in zone else "UTC"
        return on_days(days, for_distinct(cells, lambda distinct: parse_clock(distinct, home_zone)))
    # The two passes of a repeated hour may be 2A and 2B, or 2 and 2*.
    digits = cells.str.replace(r"^\D+| ?[abxABX*]$", "", regex=True)
    numbers = parse_numbers(digits.reset_index(drop=True), "the period", decimal=",")
    numbers.index = cells.index
    refuse_first(~numbers.between(0, 2_400), cells, "is not a time of day or a period's number")
    if numbers.max() <= 1 and (numbers % 1 > 0).any():
        return stamps.assign(wall=days + pd.to_timedelta((numbers * 1_440).round(), "min"))
    if (numbers % 1 > 0).any():
        refuse_first(numbers > 24, cells, "is not an hour of the day")
        refuse_first((numbers * 4) % 1 > 0, cells, "is not a time of day: write it as 12:30")
        return stamps.assign(wall=days + pd.to_timedelta(numbers, "h"))
    if numbers.max() >= 2_300 or (numbers.max() >= 100 and (numbers % 5 == 0).all()):
        return stamps.assign(wall=days + pd.to_timedelta(numbers // 100 * 60 + numbers % 100, "min"))
    starts = _by_period(days, numbers - min(numbers.min(), 1), cells, zone, has_value)
    return starts.assign(is_counted=True) if numbers.min() >= 1 else starts


def _by_period(
    days: Times, periods: "pd.Series[float]", cells: Column, zone: str, has_value: "pd.Series[bool]"
) -> pd.DataFrame:
    """Periods count from local midnight, so the days of a clock change have fewer or more."""
    last = periods.groupby(days.to_numpy()).max().quantile(0.75, interpolation="higher") + 1
    count = next((count for count in _PERIODS_A_DAY if count * 23 / 24 <= last <= count * 25 / 24), None)
    if count is None:
        raise Unreadable(f"its days have up to {last:.0f} periods, so their length is unclear: include a whole day")
    step = pd.Timedelta(days=1) / count
    midnight, following = (
        day.dt.tz_localize(zone, ambiguous=np.ones(len(day), bool), nonexistent="shift_forward")
        for day in (days, days + pd.Timedelta(days=1))
    )
    length = (following - midnight) / step
    used = periods.where(has_value).groupby(days.to_numpy()).transform("max") + 1
    # Some files number the slots of the clock instead, and have as many on every day.
    by_clock = (used == count) & (length != count)
    refuse_first(has_value & ~by_clock & (periods >= length), cells, "is beyond the last period of its day")
    elapsed = pd.to_timedelta(periods * step.total_seconds(), "s")
    utc = (midnight + elapsed).dt.tz_convert("UTC").dt.tz_localize(None)
    return pd.DataFrame({"wall": utc.mask(by_clock, days + elapsed), "offset": np.where(by_clock, np.nan, 0)})


def on_clock(wall: Times, zone: str, is_first: bool) -> Times:
    """UTC instants: NaT in the skipped hour, and in the repeated one its first or second pass."""
    return wall.dt.tz_localize(zone, ambiguous=np.full(len(wall), is_first), nonexistent="NaT").dt.tz_convert("UTC")


def localize(stamps: pd.DataFrame, zone: str, values: pd.DataFrame, drop_skipped: bool, notes: list[str]) -> Times:
    """UTC instants, NaT for rows to leave out. `values` has the columns series and load."""
    wall, is_local = stamps["wall"], stamps["offset"].isna().to_numpy()
    given: Times = (wall - pd.to_timedelta(stamps["offset"], "s")).dt.tz_localize("UTC")
    if not is_local.any():
        return given
    first, second = on_clock(wall, zone, True), on_clock(wall, zone, False)
    skipped = first.isna() & values["load"].notna() & is_local
    if skipped.any() and not drop_skipped:
        raise Unreadable(
            f"{wall[skipped].iloc[0]:%Y-%m-%d %H:%M} does not exist in {zone}, as the clocks went forward: "
            + _advice_on_skipped(wall, values, skipped.to_numpy(), (first != second) & first.notna(), zone),
            int(wall.index[skipped][0]),
        )
    times: Times = first.where(is_local, given)
    repeated = first.notna() & (first != second) & is_local
    if not repeated.any():
        return times
    if "says_dst" in stamps:
        # A mark on a few rows singles out the extra hour. One on the whole summer means summer time.
        marks_extra_hour = not (stamps["says_dst"] & ~repeated).any()
        return times.mask(repeated & (stamps["says_dst"] == marks_extra_hour), second)

    rows = values.assign(wall=wall)[repeated].reset_index(drop=True)
    moves = np.sign(wall.groupby(values["series"].to_numpy()).diff().dt.total_seconds().dropna())
    forward, backward = (moves > 0).sum(), (moves < 0).sum()
    # A row that is merely there twice is not another pass of the hour.
    passes = rows.groupby(["series", "wall"])["load"]
    is_copy = (passes.transform("size") > 2) & rows.duplicated(["series", "wall", "load"])
    order = rows[~is_copy].groupby(["series", "wall"]).cumcount(ascending=forward >= backward).reindex(rows.index)
    chosen = times[repeated].where((order == 0).to_numpy(), second[repeated]).mask(is_copy.to_numpy())
    if min(forward, backward) > 0.2 * len(moves) + 1:
        unknowable = ((passes.transform("nunique") > 1) | rows["load"].isna()).to_numpy()
        chosen = chosen.mask(unknowable)
        if unknowable.any():
            notes.append(
                f"{unknowable.sum()} rows of a repeated hour are left out: in no order, they cannot be told apart"
            )
    times.iloc[np.flatnonzero(repeated)] = chosen.array  # type: ignore[call-overload]
    return times


def _advice_on_skipped(
    wall: Times, values: pd.DataFrame, skipped: NDArray[np.bool_], is_repeated: "pd.Series[bool]", zone: str
) -> str:
    """Dropping the rows is right only if they are fillers. On a clock that never changes, it shifts all summer."""
    load, series = values["load"], values["series"].to_numpy()
    is_copy = (load == 0) | (load == load.groupby(series).shift()) | (load == load.groupby(series).shift(-1))
    has_second_pass = values.assign(wall=wall)[is_repeated].duplicated(["series", "wall"]).any()
    if has_second_pass or is_copy[skipped].all():
        return "name the file's zone with --timezone or, if such rows are mere fillers, add --drop-skipped"
    before = (wall[skipped].iloc[0] - pd.Timedelta(hours=12)).tz_localize(zone).utcoffset() or pd.Timedelta(0)
    winter = fixed_zone(before.total_seconds() / 60)
    standard = f", or --timezone {winter} if it keeps winter time all year" if winter.startswith("Etc") else ""
    return f"name the file's zone, as in --timezone UTC if that is what it uses{standard}"


def known_from(stamps: pd.DataFrame, zone: str) -> Times:
    """UTC instants of stamps that say when something became known. In a repeated hour, the later one is safe."""
    given = (stamps["wall"] - pd.to_timedelta(stamps["offset"], "s")).dt.tz_localize("UTC")
    local = stamps["wall"].dt.tz_localize(zone, ambiguous=np.zeros(len(stamps), bool), nonexistent="shift_forward")
    moments: Times = given.fillna(local.dt.tz_convert("UTC"))
    return moments


def step_of(times: Times, default: pd.Timedelta) -> pd.Timedelta:
    """The commonest distance between instants."""
    distances = times.dropna().drop_duplicates().sort_values().diff().dropna()
    return pd.Timedelta(distances.mode().iloc[0]) if len(distances) else default
