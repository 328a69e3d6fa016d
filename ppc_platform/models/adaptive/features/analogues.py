"""The median of recent days, weighted by how like the day in question they are. It suits a spiky load."""

import numpy as np

from ppc_platform.method.arrays import Floats, Integers, compiled
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.features.lead_day import LeadDayData
from ppc_platform.models.learners.running import (
    running_mean,
)
from ppc_platform.models.learners.state import (
    State,
    with_past,
)


def analogue_medians(data: LeadDayData, state: State) -> Floats:
    """(rows, slots), NaN until there is an earlier day."""
    reach = tuning.ANALOGUE_DAYS + data.delay
    levels = with_past(np.median(data.lags.latest, axis=1), reach, state["levels"])
    usual_change = running_mean(np.abs(np.diff(levels[reach - 1 :])), tuning.ANALOGUE_CHANGE_HALF_LIFE, state["change"])
    outcomes = with_past(data.outcomes, reach, state["outcomes"])
    kinds = with_past(data.days.kinds.astype(np.int64), reach, state["kinds"], -1)
    by_age = np.array([0.5 ** (age / tuning.ANALOGUE_HALF_LIFE) for age in range(tuning.ANALOGUE_DAYS)])
    return _medians(outcomes, levels, usual_change + 1e-300, kinds, data.delay, by_age, tuning.ANALOGUE_LEVEL_SHARE)


@compiled
def _medians(
    outcomes: Floats, levels: Floats, usual_change: Floats, kinds: Integers, delay: int, by_age: Floats, share: float
) -> Floats:
    """The mean of the middle fifth of the weight, which is a median that does not jump."""
    (count, slots), days = outcomes.shape, len(by_age)
    medians, likeness = np.full((count - days - delay, slots), np.nan), np.empty(days)
    values, weights = np.empty(days), np.empty(days)
    for row in range(days + delay, count):
        for age in range(days):
            day = row - delay - age
            alike = 1 + ((row - day) % 7 == 0) + (kinds[day] == kinds[row])
            likeness[age] = (
                by_age[age] * alike / (1 + abs(levels[day] - levels[row]) / usual_change[row - days - delay])
            )
        for slot in range(slots):
            size, total = 0, 0.0
            for age in range(days):
                value = outcomes[row - delay - age, slot] + share * (levels[row] - levels[row - delay - age])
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
                medians[row - days - delay, slot] = middle / (0.2 * total)
    return medians
