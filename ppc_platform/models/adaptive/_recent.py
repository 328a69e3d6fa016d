"""What recent days say of the next: means and medians of each slot."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ppc_platform.method.arrays import Floats, Integers, compiled
from ppc_platform.models.adaptive._analogues import analogue_medians
from ppc_platform.models.adaptive.experts import LeadDayData
from ppc_platform.models.inputs import fill_nan
from ppc_platform.models.smoothing import running_means

SLOW_HALF_LIFE = 14


@dataclass(frozen=True)
class Recent:
    """Curves (rows, slots). The pooled expert starts from `anchor`, the last days' mean with this `half_life`.

    `departure` is the outcome less the anchor, over the load's size. `of_kind` and `of_weekday` are its usual value
    on such a day. The others are in the load's unit.
    """

    half_life: float
    anchor: Floats
    slow: Floats
    analogue: Floats
    week_median: Floats
    month_median: Floats
    kind_median: Floats
    departure: Floats
    of_kind: Floats
    of_weekday: Floats

    @classmethod
    def of(cls, data: LeadDayData, half_life: float) -> Self:
        latest, kinds, delay = data.inputs.latest_load(1), data.days.kinds, data.delay
        anchor = fill_nan(running_means(latest, half_life), data.lags.latest)
        departure = (data.outcomes - anchor) / data.lags.size
        weekdays = (data.first_day + np.arange(len(latest))) % 7
        return cls(
            half_life=half_life,
            anchor=anchor,
            slow=fill_nan(running_means(latest, SLOW_HALF_LIFE), anchor),
            analogue=fill_nan(analogue_medians(data), anchor),
            week_median=fill_nan(_running_medians(latest, 7), anchor),
            month_median=fill_nan(_running_medians(latest, 28), anchor),
            kind_median=fill_nan(among_alike(data.outcomes, kinds, delay, lambda v: _running_medians(v, 8)), anchor),
            departure=departure,
            of_kind=np.nan_to_num(among_alike(departure, kinds, delay, lambda v: running_means(v, 6))),
            of_weekday=np.nan_to_num(among_alike(departure, weekdays, delay, lambda v: running_means(v, 6))),
        )


def blurred(curves: Floats, hours: float = 1.0) -> Floats:
    """A noisy load's spikes do not come back at the same minute."""
    return np.asarray(gaussian_filter1d(np.asarray(curves, float), hours * curves.shape[1] / 24, mode="nearest"))


def among_alike(values: Floats, kinds: Integers, delay: int, summary: Callable[[Floats], Floats]) -> Floats:
    """For each row, the running summary of the rows of its kind that are at least `delay` earlier."""
    result = np.full(values.shape, np.nan)
    for kind in np.unique(kinds):
        rows = np.flatnonzero(kinds == kind)
        known = rows.searchsorted(rows - delay, "right") - 1
        result[rows[known >= 0]] = summary(values[rows])[known[known >= 0]]
    return result


@compiled
def _running_medians(values: Floats, days: int) -> Floats:
    """Of each column's last `days` rows, less any NaN."""
    count, slots = values.shape
    medians, ordered = np.full((count, slots), np.nan), np.empty(days + 1)
    for slot in range(slots):
        size = 0
        for row in range(count):
            old, new = values[row - days, slot] if row >= days else np.nan, values[row, slot]
            if not np.isnan(old):
                size -= 1
                for place in range(size):
                    if ordered[place] >= old:
                        ordered[place] = ordered[place + 1]
            if not np.isnan(new):
                place = size
                while place and ordered[place - 1] > new:
                    ordered[place] = ordered[place - 1]
                    place -= 1
                ordered[place] = new
                size += 1
            if size:
                medians[row, slot] = (ordered[size // 2] + ordered[(size - 1) // 2]) / 2
    return medians
