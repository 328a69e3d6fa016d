"""The median of recent days, weighted by how like the day in question they are. It suits a spiky load."""

import numpy as np

from ppc_platform.method.arrays import Floats, Integers, compiled
from ppc_platform.models.adaptive.experts import LeadDayData
from ppc_platform.models.carry import in_place_of, with_past
from ppc_platform.models.smoothing import running_means

_DAYS = 28
_HALF_LIFE = 6
# The share of the change of level since an earlier day that is added to it.
_LEVEL_SHARE = 0.4


def analogue_medians(data: LeadDayData) -> Floats:
    """(rows, slots), NaN until there is an earlier day."""
    levels = np.median(data.lags.latest, axis=1)
    usual_change = running_means(np.abs(np.diff(levels, prepend=np.nan)), 30) + 1e-300
    reach = _DAYS + data.delay
    outcomes, levels, usual_change = (with_past(values, reach) for values in (data.outcomes, levels, usual_change))
    kinds = with_past(data.days.kinds.astype(np.int64), reach, -1)
    return in_place_of(len(data.outcomes), _medians(outcomes, levels, usual_change, kinds, data.delay)[reach:])


@compiled
def _medians(outcomes: Floats, levels: Floats, usual_change: Floats, kinds: Integers, delay: int) -> Floats:
    """The mean of the middle fifth of the weight, which is a median that does not jump."""
    count, slots = outcomes.shape
    medians, likeness = np.full((count, slots), np.nan), np.empty(_DAYS)
    values, weights = np.empty(_DAYS), np.empty(_DAYS)
    for row in range(_DAYS + delay, count):
        for age in range(_DAYS):
            day = row - delay - age
            alike = 1 + ((row - day) % 7 == 0) + (kinds[day] == kinds[row])
            likeness[age] = 0.5 ** (age / _HALF_LIFE) * alike / (1 + abs(levels[day] - levels[row]) / usual_change[row])
        for slot in range(slots):
            size, total = 0, 0.0
            for age in range(_DAYS):
                value = outcomes[row - delay - age, slot] + _LEVEL_SHARE * (levels[row] - levels[row - delay - age])
                if not np.isnan(value + likeness[age]):
                    place = size
                    while place and values[place - 1] > value:
                        values[place], weights[place] = values[place - 1], weights[place - 1]
                        place -= 1
                    values[place], weights[place] = value, likeness[age]
                    size, total = size + 1, total + likeness[age]
            below, middle = 0.0, 0.0
            for place in range(size):
                middle += values[place] * max(min(below + weights[place], 0.6 * total) - max(below, 0.4 * total), 0)
                below += weights[place]
            if total > 0:
                medians[row, slot] = middle / (0.2 * total)
    return medians
