"""What recent days say of the next: means and medians of each slot."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.features.analogues import analogue_medians
from ppc_platform.models.adaptive.features.lead_day import LeadDayData
from ppc_platform.models.inputs import fill_nan
from ppc_platform.models.learners.running import (
    mean_among_alike,
    running_mean,
    running_median,
)
from ppc_platform.models.learners.state import (
    State,
)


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
    def of(cls, data: LeadDayData, half_life: float, state: State) -> Self:
        latest, kinds, delay, days = data.inputs.latest_load(1), data.days.kinds, data.delay, tuning.MEDIAN_DAYS
        anchor = fill_nan(running_mean(latest, half_life, state["anchor"]), data.lags.latest)
        departure = (data.outcomes - anchor) / data.lags.size
        weekdays, memory = (data.first_day + np.arange(len(latest))) % 7, tuning.DEPARTURE_HALF_LIFE
        return cls(
            half_life=half_life,
            anchor=anchor,
            slow=fill_nan(running_mean(latest, tuning.SLOW_HALF_LIFE, state["slow"]), anchor),
            analogue=fill_nan(analogue_medians(data, state["analogues"]), anchor),
            week_median=fill_nan(running_median(latest, days["week"], state["week"]), anchor),
            month_median=fill_nan(running_median(latest, days["month"], state["month"]), anchor),
            kind_median=fill_nan(running_median(data.outcomes, days["kind"], state["kind"], kinds, delay), anchor),
            departure=departure,
            of_kind=np.nan_to_num(mean_among_alike(departure, kinds, 4, delay, memory, state["of kind"])),
            of_weekday=np.nan_to_num(mean_among_alike(departure, weekdays, 7, delay, memory, state["of weekday"])),
        )


def last_values(curves: Floats, late: int) -> list[Floats]:
    """(rows, 1) each: the means over the last slot, two hours, six hours and day that have arrived."""
    slots, arrived = curves.shape[1], np.roll(curves, late, axis=1)
    return [arrived[:, -count:].mean(axis=1, keepdims=True) for count in (1, slots // 12, slots // 4, slots)]
