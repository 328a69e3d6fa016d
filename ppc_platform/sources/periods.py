"""How long each value of a table holds, judged from the distances between its times."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_HOUR = 3_600.0
_USUAL_STEPS = (60, 120, 300, 600, 900, 1_200, 1_800, 3_600)
# So many equal distances in a row are a step, not rows that happen to be missing.
_STEADY_RUN, _STEADY_RUN_AT_AN_END = 12, 3
_FEWEST_IRREGULAR = 8


def seconds_of(times: "pd.Series[pd.Timestamp]") -> NDArray[np.float64]:
    return np.asarray((times - pd.Timestamp(0, tz="UTC")).dt.total_seconds(), float)


def as_duration(seconds: NDArray[np.float64]) -> NDArray[np.timedelta64]:
    return (seconds * 1e6).round().astype("timedelta64[us]")


def periods_of(
    rows: pd.DataFrame, default_minutes: int, at_end: bool = False, are_states: bool = False
) -> pd.DataFrame:
    """Rows with a series and a time, given the `start` and the `seconds` of their periods, and `is_irregular`.

    A row with no value counts too: it ends the state before it.
    """
    direction = -1 if at_end else 1
    codes, stamped = pd.factorize(rows["series"])[0], seconds_of(rows["time"])
    moments = _without_jitter(codes, stamped)
    order = np.lexsort((direction * moments, codes))
    is_new = np.r_[True, (np.diff(codes[order]) != 0) | (np.diff(moments[order]) != 0)]
    distinct = order[is_new]
    found = _lengths(codes[distinct], direction * moments[distinct], default_minutes * 60.0, are_states)
    places = np.empty(len(rows), int)
    places[order] = np.cumsum(is_new) - 1
    seconds, is_irregular = found[0][places], found[1][places]
    times = rows["time"] + as_duration(moments - stamped)
    return rows.assign(
        time=times, start=times - as_duration(seconds * at_end), seconds=seconds, is_irregular=is_irregular
    )


def _without_jitter(codes: NDArray[np.intp], moments: NDArray[np.float64]) -> NDArray[np.float64]:
    """A logger that means 12:15 may write 12:14:58."""
    if not (moments % 300).any():
        return moments
    order = np.lexsort((moments, codes))
    distances = np.diff(moments[order])
    typical = np.median(distances[distances > 0]) if (distances > 0).any() else 0
    step = next((step for step in _USUAL_STEPS if abs(typical - step) < 0.05 * step), None)
    if step is None:
        return moments
    grid = math.gcd(step, 900)
    nearest = (moments / grid).round() * grid
    is_near = np.abs(nearest - moments) <= min(0.1 * step, 90)
    snapped = np.where(is_near, nearest, moments)
    merges = ((np.diff(snapped[order]) == 0) & (distances > 0)).any()
    return snapped if is_near.mean() >= 0.95 and not merges else moments


def _lengths(
    codes: NDArray[np.intp], moments: NDArray[np.float64], default: float, are_states: bool
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """For distinct moments, in order within each series."""
    is_last = np.r_[np.diff(codes) != 0, True]
    distances = pd.Series(np.r_[np.diff(moments), np.nan].round(3)).mask(is_last)
    steps = _steps(codes, distances, is_last).fillna(default)
    lengths = np.fmin(steps.to_numpy(), distances.to_numpy())

    # Outages say nothing of how regular the rest is.
    is_short = distances <= _HOUR
    sums = pd.DataFrame(
        {"covered": lengths, "spanned": distances, "off_step": distances % steps != 0, "fine": steps < 300, "rows": 1}
    )[is_short]
    sums = sums.groupby(codes[is_short]).sum().reindex(range(codes.max() + 1))
    covered, is_fine = sums["covered"] / sums["spanned"], sums["fine"] > sums["rows"] / 2
    is_uneven = (sums["off_step"] > 0.2 * sums["rows"]) | (covered < np.where(is_fine, 0.6, 0.35))
    is_irregular = (is_uneven & (sums["rows"] >= _FEWEST_IRREGULAR)).to_numpy()[codes] | are_states
    if not is_irregular.any():
        return lengths, is_irregular
    # A log of changes is silent for as long as nothing changes. In any other, a long silence is an outage.
    usual = distances.groupby(codes).transform("quantile", 0.9)
    longest = 24 * _HOUR if are_states else (10 * usual).clip(_HOUR, 6 * _HOUR)
    held = distances.where(distances <= longest, distances.groupby(codes).transform("median").clip(upper=_HOUR))
    return np.where(is_irregular, held.fillna(default), lengths), is_irregular


def _steps(codes: NDArray[np.intp], distances: "pd.Series[float]", is_last: NDArray[np.bool_]) -> "pd.Series[float]":
    """The step in force at each moment: that of the last steady run of distances, or else the commonest distance."""
    runs = (distances != distances.shift()).cumsum().to_numpy()
    run_lengths = np.bincount(runs)[runs]
    is_at_an_end = np.isin(runs, runs[np.roll(is_last, 1) | np.roll(is_last, -1)])
    is_steady = (run_lengths >= _STEADY_RUN) | (is_at_an_end & (run_lengths >= _STEADY_RUN_AT_AN_END))
    is_steady |= (run_lengths >= 2) & (distances == distances.groupby(codes).transform("min")).to_numpy()
    steps = distances.where(is_steady & (distances <= _HOUR)).groupby(codes).ffill().groupby(codes).bfill()
    if steps.notna().all():
        return steps
    counts = distances.groupby([codes, distances]).size().sort_values(ascending=False, kind="stable")
    commonest = {code: distance for code, distance in counts.index[::-1] if distance <= _HOUR}
    steps = steps.fillna(pd.Series(codes).map(commonest).astype(float))
    return steps.fillna(steps.median()) if steps.notna().any() else steps
