"""What recent days say of the next: means and medians of each slot."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ppc_platform.method.arrays import Floats, Integers, compiled
from ppc_platform.models.adaptive.analogues import analogue_medians
from ppc_platform.models.adaptive.experts import LeadDayData
from ppc_platform.models.blur import blur
from ppc_platform.models.carry import advance, earlier
from ppc_platform.models.inputs import fill_nan
from ppc_platform.models.smoothing import means_among_alike, running_means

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
        alike, outcomes = np.zeros(len(latest), np.int64), earlier(data.outcomes, delay)
        return cls(
            half_life=half_life,
            anchor=anchor,
            slow=fill_nan(running_means(latest, SLOW_HALF_LIFE), anchor),
            analogue=fill_nan(analogue_medians(data), anchor),
            week_median=fill_nan(_medians_by_kind(latest, alike, alike, 1, 7), anchor),
            month_median=fill_nan(_medians_by_kind(latest, alike, alike, 1, 28), anchor),
            kind_median=fill_nan(_medians_by_kind(outcomes, np.roll(kinds, delay), kinds, 4, 8), anchor),
            departure=departure,
            of_kind=np.nan_to_num(means_among_alike(departure, kinds, 4, delay, 6)),
            of_weekday=np.nan_to_num(means_among_alike(departure, weekdays, 7, delay, 6)),
        )


def blurred(curves: Floats, hours: float = 1.0) -> Floats:
    """A noisy load's spikes do not come back at the same minute."""
    return blur(curves, hours * curves.shape[1] / 24, "nearest")


def _medians_by_kind(values: Floats, learnt: Integers, asked: Integers, kinds: int, days: int) -> Floats:
    """Each row joins the last `days` of its `learnt` kind, and gets the median of its `asked` kind, less any NaN."""
    medians, shape = np.full(values.shape, np.nan), (kinds, values.shape[1])
    state = (
        np.full((*shape, days), np.nan),
        np.zeros((*shape, days)),
        np.zeros(shape, np.int64),
        np.zeros(kinds, np.int64),
    )
    advance(_update_medians, len(values), state, values, learnt, asked, medians)
    return medians


@compiled
def _update_medians(
    first: int,
    stop: int,
    arrived: Floats,
    in_order: Floats,
    sizes: Integers,
    turns: Integers,
    values: Floats,
    learnt: Integers,
    asked: Integers,
    medians: Floats,
) -> None:
    for row in range(first, stop):
        kind, wanted = learnt[row], asked[row]
        turn = (turns[kind] + 1) % arrived.shape[2]
        turns[kind] = turn
        for slot in range(values.shape[1]):
            old, new = arrived[kind, slot, turn], values[row, slot]
            ordered, size = in_order[kind, slot], sizes[kind, slot]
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
            arrived[kind, slot, turn], sizes[kind, slot] = new, size
            count, curve = sizes[wanted, slot], in_order[wanted, slot]
            if count > 0:
                medians[row, slot] = (curve[count // 2] + curve[(count - 1) // 2]) / 2
