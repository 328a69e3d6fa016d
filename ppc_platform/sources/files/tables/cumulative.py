"""Meter readings that only grow, and the power between them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppc_platform.sources.periods import seconds_of

_DAY, _HOUR = 86_400, 3_600
_LONGEST_GLITCH = 500
# A rate so many times the highest ordinary ones is a new meter, not load.
_IMPOSSIBLE_RATE = 30


def growing_channels(rows: pd.DataFrame, is_called_reading: bool, has_energy_unit: bool) -> list[str]:
    """The values of `channel` whose load hardly ever falls, over a time too long for a load to keep rising."""
    codes, names = pd.factorize(rows["channel"])
    moments = seconds_of(rows["time"])
    order = np.lexsort((moments, codes))
    is_pair = (np.diff(codes[order]) == 0) & (np.diff(moments[order]) > 0)
    owners, changes = codes[order][1:][is_pair], np.diff(rows["load"].to_numpy()[order])[is_pair]

    def total(amounts: NDArray[np.generic]) -> NDArray[np.float64]:
        return np.bincount(owners, amounts.astype(float), len(names)).astype(float)

    rises, falls, span = total(changes > 0), total(changes < 0), total(np.diff(moments[order])[is_pair])
    is_growing = (rises >= 2) & (falls <= rises / (5 if is_called_reading else 10))
    if not is_called_reading:
        # A load may rise all morning, but then its level is not hundreds of times its changes.
        is_slight = total(np.abs(changes) < rows["load"].to_numpy()[order][1:][is_pair] / 200) >= 0.9 * total(
            np.isfinite(changes)
        )
        is_growing &= (rises >= 8) & ((span >= 0.9 * _DAY) | (is_slight & has_energy_unit))
    if not (is_called_reading or has_energy_unit):
        # A made-up ramp is no meter.
        is_growing &= total(np.r_[False, ~np.isclose(changes[1:], changes[:-1])][: len(changes)]) > 0.2 * rises
    return list(names[is_growing])


def power_between(readings: pd.DataFrame, step_minutes: int) -> tuple[pd.DataFrame, int]:
    """One meter's rows with the mean power up to the next reading, and how many periods resets and glitches cost."""
    readings = readings.sort_values("time")
    values, seconds = readings["load"].to_numpy(), np.diff(seconds_of(readings["time"]))
    rates = np.diff(np.where(_glitches(values), np.nan, values)) * _HOUR / seconds
    if (positive := rates[rates > 0]).size >= 10:
        rates[rates > _IMPOSSIBLE_RATE * np.quantile(positive, 0.99, method="lower")] = np.nan
    is_sound = rates >= 0
    # Across missing readings the energy is known, but not when it was used.
    is_close = seconds <= np.maximum(1.5 * readings["seconds"].to_numpy()[:-1], step_minutes * 60)
    periods = readings[:-1].assign(start=readings["time"][:-1], seconds=seconds, load=rates)
    return periods[is_sound & is_close], int((~is_sound).sum())


def _glitches(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Readings that jump away from the count and come back to it."""
    is_glitch = np.zeros(len(values), bool)
    changes = np.diff(values)
    for fall in np.flatnonzero(changes < 0):
        high, low = values[fall], values[fall + 1]
        earlier = np.flatnonzero(values[max(fall - _LONGEST_GLITCH, 0) : fall][::-1] <= low)
        if len(earlier) and changes[first := fall - earlier[0] - 1] >= (high - low) / 2:
            # The way back up from an earlier glitch is not the start of another.
            is_glitch[first + 1 : fall + 1] |= not is_glitch[first]
        later = np.flatnonzero(values[fall + 1 : fall + _LONGEST_GLITCH] >= high)
        if len(later) and changes[last := fall + later[0]] >= (high - low) / 2:
            is_glitch[fall + 1 : last + 1] |= not is_glitch[fall] or later[0] == 1
    if len(changes) > 1 and changes[-1] < 0:
        is_glitch[-1] = True
    return is_glitch
