"""What the weather and the user's regressors add to the load, as learnt from the series itself."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ppc_platform.method.arrays import Floats, compiled
from ppc_platform.models.adaptive.blocks import Block, averages, products, side_by_side
from ppc_platform.models.adaptive.days import Days
from ppc_platform.models.adaptive.drivers import Drivers
from ppc_platform.models.adaptive.experts import LeadDayData
from ppc_platform.models.adaptive.recent import SLOW_HALF_LIFE, Recent
from ppc_platform.models.inputs import shifted
from ppc_platform.models.online import fit_online
from ppc_platform.models.smoothing import running_means

_PENALTY = 150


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
    def of(cls, data: LeadDayData, recent: Recent, drivers: Drivers | None, half_life: float) -> Self:
        if drivers is None:
            return cls.none(recent)
        past, back = drivers.past, 1 + data.inputs.late // data.inputs.grid.slots

        def usual(memory: float) -> Floats:
            return running_means(lagged, memory)

        lagged = shifted(past, back)
        anchor = usual(recent.half_life)
        # Without the window's weather, its effect is still learnt from hindsight, for the sake of the lags.
        known = shifted(past, -data.lead) if data.outlook.window is None else drivers.ahead
        # The calendar's share is taken out, or a cold weekend would seem to lower the load.
        terms = np.empty((*past.shape[:2], 2 + past.shape[2]))
        terms[..., 0], terms[..., 1] = recent.of_kind, recent.of_weekday
        np.subtract(known, anchor, out=terms[..., 2:])
        terms[np.isnan(terms)] = 0
        penalties = np.append([1, 1], _PENALTY * drivers.penalties)
        fit = fit_online(terms, recent.departure, data.usable, penalties, half_life, data.delay, 1, drivers.own)
        coefficients = np.ascontiguousarray(fit[:, 2:])
        days = (drivers.ahead, 0), (past, back), (past, back + 1), (past, 7 - data.lead), (usual(SLOW_HALF_LIFE), 0)
        return cls(*(_effect(terms, ago, anchor, coefficients) for terms, ago in days))

    def blocks(self, days: Days) -> list[Block]:
        """As regressors of a whole curve, which brings the series' own thresholds into the ridge experts."""
        daily = side_by_side(self.window.mean(axis=1), self.latest.mean(axis=1))
        lags = side_by_side(self.week.mean(axis=1), self.second.mean(axis=1), self.latest[:, -1])
        by_day = products(daily, side_by_side(days.off[:, :2], days.harmonics[:, :4]))
        return [Block(side_by_side(averages(self.window, 12), averages(self.latest, 6), by_day, lags), 0.01)]


@compiled
def _effect(terms: Floats, ago: int, anchor: Floats, coefficients: Floats) -> Floats:
    """Of the terms so many rows `ago`, less the anchor's. A term that is unknown has none."""
    count, slots, size = terms.shape
    effect = np.zeros((count, slots))
    for row in range(ago, count):
        if not coefficients[row].any():
            continue
        for slot in range(slots):
            for term in range(size):
                change = terms[row - ago, slot, term] - anchor[row, slot, term]
                effect[row, slot] += 0.0 if np.isnan(change) else change * coefficients[row, term]
    return effect
