"""Load curves. A curve depends on nothing stamped after its own end, so it is safe to use from then on."""

from dataclasses import dataclass

import numpy as np

from ppc_platform.curves.grid import HOUR, Grid
from ppc_platform.curves.suspects import find_suspects
from ppc_platform.method.arrays import Floats, Integers, Mask

SHORT_GAP = 2 * HOUR


@dataclass(frozen=True)
class LoadCurves:
    """All (days, slots). Suspect load counts as a gap, and a long gap is NaN."""

    first_day: int
    values: Floats
    filled: Mask
    suspects: Integers
    # The readings as they came, suspects included.
    measured: Floats | None = None


def build_load_curves(grid: Grid, instants: Integers, load: Floats, screen: bool = True) -> LoadCurves:
    """Put load on the slots of the local clock: a repeated hour is averaged, a skipped one filled as a gap."""
    return from_readings(grid, *on_slots(grid, instants, load), screen)


def on_slots(grid: Grid, instants: Integers, load: Floats) -> tuple[int, Floats]:
    """The first day, and the readings (days, slots)."""
    days, slots = grid.locate(instants)
    first, count = int(days.min()), int(days.max() - days.min()) + 1
    known = np.isfinite(load)
    position = ((days - first) * grid.slots + slots)[known]
    readings = np.bincount(position, minlength=count * grid.slots)
    totals = np.bincount(position, load[known], minlength=count * grid.slots)
    return first, np.where(readings > 0, totals / np.maximum(readings, 1), np.nan).reshape(count, grid.slots)


def from_readings(grid: Grid, first: int, readings: Floats, screen: bool) -> LoadCurves:
    measured = readings.copy()
    suspects = find_suspects(measured, max(4, SHORT_GAP // grid.step)) if screen else np.zeros(measured.shape, np.int8)
    measured[suspects > 0] = np.nan
    values = _fill_short_gaps(measured, SHORT_GAP // grid.step)
    return LoadCurves(first, values, np.isnan(measured) & np.isfinite(values), suspects, readings)


def continue_curves(curves: Floats, days_before: Floats, missing: int) -> Floats:
    """Replace the last `missing` slots by carrying on from the slot before with the previous day's shape."""
    if not missing:
        return curves
    shape = np.nan_to_num(days_before[..., -missing:] - days_before[..., -missing - 1, None])
    return np.concatenate([curves[..., :-missing], curves[..., -missing - 1, None] + shape], axis=-1)


def _fill_short_gaps(measured: Floats, longest: int) -> Floats:
    slots, flat = measured.shape[1], measured.ravel()
    position = np.arange(len(flat))
    known = np.isfinite(flat)
    before = np.maximum.accumulate(np.where(known, position, -1))
    after = np.minimum.accumulate(np.where(known, position, len(flat))[::-1])[::-1]
    # A line may start in the curve before, but must end in its own.
    bridged = ~known & (before >= 0) & (after - before - 1 <= longest) & (after // slots == position // slots)
    values: Floats = flat.copy()
    if bridged.any():
        values[bridged] = np.interp(position[bridged], position[known], flat[known])
    values = values.reshape(measured.shape)

    missing_at_end = (position - before)[slots - 1 :: slots]
    for day in np.flatnonzero((missing_at_end > 0) & (missing_at_end <= longest)):
        values[day] = continue_curves(values[day], values[day - 1] if day else np.zeros(slots), missing_at_end[day])
    return values
