"""What the weather and the user's regressors add to the load, as learnt from the series itself."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ppc_platform.method.arrays import Floats, compiled
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.features.blocks import Block, averages, block, products, side_by_side
from ppc_platform.models.adaptive.features.days import Days
from ppc_platform.models.adaptive.features.drivers import Drivers
from ppc_platform.models.adaptive.features.lead_day import LeadDayData
from ppc_platform.models.adaptive.features.recent import Recent
from ppc_platform.models.learners.regression import fit_online
from ppc_platform.models.learners.running import (
    running_mean,
)
from ppc_platform.models.learners.state import (
    State,
)


@dataclass(frozen=True)
class Effects:
    """Curves (rows, slots): the effect on each of these days less that on the anchor's days, over the load's size.

    A lagged curve misleads unless its own weather is allowed for.
    """

    window: Floats
    latest: Floats
    second: Floats
    week: Floats
    slow: Floats

    @classmethod
    def none(cls, recent: Recent) -> Self:
        return cls(*np.zeros((5, *recent.anchor.shape)))

    @classmethod
    def of(cls, data: LeadDayData, recent: Recent, drivers: Drivers | None, half_life: float, state: State) -> Self:
        if drivers is None:
            return cls.none(recent)
        inputs, past, latest = data.inputs, drivers.past, data.inputs.days_to_latest_load
        lagged = inputs.before(past, latest)
        anchor = running_mean(lagged, recent.half_life, state["anchor"])
        # Without the window's weather, its effect is still learnt from hindsight, for the sake of the lags.
        known = inputs.after(past, data.lead) if data.weather.window is None else drivers.ahead
        # The calendar's share is taken out, or a cold weekend would seem to lower the load.
        terms = np.empty((*anchor.shape[:2], 2 + past.shape[2]))
        terms[..., 0], terms[..., 1] = recent.of_kind, recent.of_weekday
        np.subtract(known, anchor, out=terms[..., 2:])
        terms[np.isnan(terms)] = 0
        penalties = np.append([1, 1], tuning.PENALTY * drivers.penalties)
        fit = fit_online(
            terms, recent.departure, data.usable, penalties, half_life, data.delay, 1, state["fit"], drivers.own
        )
        coefficients = np.ascontiguousarray(fit[:, 2:])
        older = (inputs.before(past, days, False) for days in (latest + 1, inputs.days_to_same_weekday(data.lead)))
        slow = running_mean(lagged, tuning.SLOW_HALF_LIFE, state["slow"])
        return cls(*(_effect(terms, anchor, coefficients) for terms in (drivers.ahead, lagged, *older, slow)))

    def blocks(self, days: Days) -> list[Block]:
        """As regressors of a whole curve, which brings the series' own thresholds into the ridge experts."""
        daily = side_by_side(self.window.mean(axis=1), self.latest.mean(axis=1))
        lags = side_by_side(self.week.mean(axis=1), self.second.mean(axis=1), self.latest[:, -1])
        by_day = products(daily, side_by_side(days.off[:, :2], days.harmonics[:, :4]))
        return [block("older days and effects", averages(self.window, 12), averages(self.latest, 6), by_day, lags)]


@compiled
def _effect(terms: Floats, anchor: Floats, coefficients: Floats) -> Floats:
    """Of the terms, which may lack the first rows, less the anchor's. A term that is unknown has none."""
    count, slots, size = anchor.shape
    effect, ago = np.zeros((count, slots)), count - len(terms)
    for row in range(ago, count):
        if not coefficients[row].any():
            continue
        for slot in range(slots):
            for term in range(size):
                change = terms[row - ago, slot, term] - anchor[row, slot, term]
                effect[row, slot] += 0.0 if np.isnan(change) else change * coefficients[row, term]
    return effect
