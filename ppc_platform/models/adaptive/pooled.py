"""The pooled expert: one robust regression for all slots, which learns within days and suits a noisy load."""

import numpy as np

from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive.effects import Effects
from ppc_platform.models.adaptive.experts import LeadDayData
from ppc_platform.models.adaptive.recent import Recent, blurred
from ppc_platform.models.carry import earlier
from ppc_platform.models.online import apply_online, fit_online, stacked

_HALF_LIFE = 200
_PENALTY = 150
# How many hours a departure just before the issue time may last.
_FADING_HOURS = (1, 4, 16, np.inf)


def pooled_forecast(data: LeadDayData, recent: Recent, effects: Effects) -> Floats:
    lags, slots = data.lags, data.inputs.grid.slots
    hours = (np.arange(slots) + 1) * 24 / slots + 24 * data.lead
    fadings = [np.exp(-hours / span) for span in _FADING_HOURS]
    medians = [recent.week_median, recent.month_median, recent.kind_median]
    curves = [lags.latest, lags.second, lags.week, lags.fortnight, lags.similar, recent.slow, *medians, recent.analogue]
    curves += [blurred(curve) for curve in (*medians, recent.analogue, lags.latest, recent.anchor)]
    changes = [(curve - recent.anchor) / lags.size for curve in curves]
    usual_yesterday = np.nan_to_num(earlier(recent.of_kind, data.delay))
    of_load = [*changes, recent.of_kind, recent.of_weekday, blurred(recent.of_weekday), usual_yesterday]
    of_load += [end * fading for end in last_values(changes[0], data.inputs.late) for fading in fadings]
    of_load += [change.mean(axis=1, keepdims=True) for change in (changes[2], changes[7])] + [np.full((1, 1), 0.1)]

    def lasting(curve: Floats) -> list[Floats]:
        return [end * fading for end in last_values(curve, data.inputs.late)[::3] for fading in fadings[1::2]]

    of_weather = [effects.window, effects.latest, effects.second, effects.week, effects.slow, blurred(effects.latest)]
    columns = [*of_weather, *lasting(effects.latest), *of_load, *lasting(usual_yesterday)]
    terms, penalties = stacked(columns, recent.anchor.shape), _PENALTY * np.append(0.3, np.ones(len(columns) - 1))
    coefficients = fit_online(terms, recent.departure, data.usable, penalties, _HALF_LIFE, data.delay, 0.3)
    return recent.anchor + lags.size * apply_online(terms, coefficients)


def last_values(curves: Floats, late: int) -> list[Floats]:
    """(rows, 1) each: the means over the last slot, two hours, six hours and day that have arrived."""
    slots, arrived = curves.shape[1], np.roll(curves, late, axis=1)
    return [arrived[:, -count:].mean(axis=1, keepdims=True) for count in (1, slots // 12, slots // 4, slots)]
