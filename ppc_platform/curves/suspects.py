"""Load that is probably wrong. Each curve is judged by itself and the days before it, never by later ones."""

import numpy as np

from ppc_platform.curves.running import running_quantile
from ppc_platform.method.arrays import Floats, Integers, Mask, compiled

# A slot's code is its fault's place here, counted from 1; 0 is sound.
FAULTS = ("range", "spikes", "flat_lines", "straight_lines")
_LEAST_DAYS = 14
# Where lines are this common they are the load's nature, as at a plant that idles or a coarse meter.
_COMMON = 0.1


def find_suspects(measured: Floats, line_slots: int) -> Integers:
    """Codes (days, slots). A line must run through `line_slots` slots, its ends aside."""
    # Each row gets the end of the day before, and nothing of the day after.
    stream = np.concatenate([np.full(line_slots + 1, np.nan), measured.ravel()])
    slots = measured.shape[1]
    rows = np.lib.stride_tricks.sliding_window_view(stream, slots + line_slots + 1)[::slots]
    rises = np.diff(rows, axis=1, prepend=np.nan)
    next_rises = np.diff(rows, axis=1, append=np.nan)
    own = slice(-slots, None)

    high = _usual(np.fmax.reduce(measured, axis=1), 365, 0.98)
    low = _usual(np.fmin.reduce(measured, axis=1), 365, 0.02)
    margin = np.maximum(high - low, np.abs(high))
    # Load that has always been well above zero does not suddenly vanish.
    never_idle = low > 0.2 * high
    floor = np.where(never_idle, 0.2 * low, low - margin)
    out_of_range = _unless_lasting((margin > 0) & ((measured > high + margin) | (measured < floor)), measured)

    largest_rise = _usual(np.fmax.reduce(np.abs(rises[:, own]), axis=1), 28, 0.9)
    limit = np.where(largest_rise > 0, 1.5 * largest_rise, np.nan)
    spikes = (rises * next_rises < 0) & (np.minimum(np.abs(rises), np.abs(next_rises)) > limit)
    # The last slot has one neighbour to be judged by, so the bar is higher.
    spikes[:, -1] = (np.abs(rises[:, -1]) > 2 * limit[:, 0]) & ~spikes[:, -2]

    # Rounding to whole numbers bends a line by up to one.
    tolerance = np.where(rows == np.round(rows), 1, 1e-4 * largest_rise)
    # Zero is where a plant rests. It is no more a resting place than any other for a load that crosses it, or that
    # had not rested there before this week.
    rested = _in_runs(measured == 0, line_slots).any(axis=1)
    rests = _usual(np.asarray(rested, float), 365, 0.98, skip=7)
    busy = (rows != 0) | never_idle | ((low < 0) & (high > 0)) | (rests == 0)
    flat = _unusual_runs(busy & (rises == 0), line_slots + 1, own)
    straight = _unusual_runs(busy & (np.abs(next_rises - rises) <= tolerance), line_slots, own)
    return np.select([out_of_range, spikes[:, own], flat, straight], range(1, len(FAULTS) + 1), 0).astype(np.int8)


def _unless_lasting(beyond: Mask, measured: Floats) -> Mask:
    """Load that has been out of range for most of two days is on a new level. A meter stuck at zero is not."""
    shares = np.concatenate([[np.nan, np.nan], (beyond & (measured != 0)).mean(axis=1)])
    is_new_level = shares[:-2] + shares[1:-1] > 1.2
    return np.asarray(beyond & (~is_new_level[:, None] | (measured == 0)))


def _usual(daily: Floats, days: int, quantile: float, skip: int = 0) -> Floats:
    """(days, 1): a quantile over the days before, less the last `skip`."""
    usual = np.concatenate([np.full(1 + skip, np.nan), running_quantile(daily, days, quantile, _LEAST_DAYS)])
    return usual[: len(daily), None]


@compiled
def _in_runs(marks: Mask, length: int) -> Mask:
    """The marks that are among at least so many in a row."""
    kept = np.zeros(marks.shape, np.bool_)
    for row in range(len(marks)):
        run = 0
        for slot in range(marks.shape[1]):
            run = run + 1 if marks[row, slot] else 0
            if run >= length:
                kept[row, slot - length + 1 : slot + 1] = True
    return kept


def _unusual_runs(marks: Mask, length: int, own: slice) -> Mask:
    is_rare = _usual(marks[:, own].mean(axis=1), 28, 0.75) < _COMMON
    return np.asarray(_in_runs(np.ascontiguousarray(marks), length)[:, own] & is_rare)
