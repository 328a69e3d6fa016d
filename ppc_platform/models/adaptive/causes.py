"""The blend's forecast split into causes.

Its experts mix weather, calendar and load in ways that cannot be pulled apart term by term. So the blend is asked as a
whole: an online regression of its own forecasts on the drivers' terms finds how it answers each of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.method.arrays import Floats, Integers, compiled
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.features.drivers import Drivers, off_slots, times_of_day
from ppc_platform.models.adaptive.features.lead_day import LeadDayData
from ppc_platform.models.inputs import Inputs, row_means
from ppc_platform.models.learners.regression import fit_online, stacked
from ppc_platform.models.learners.running import (
    mean_among_alike,
)
from ppc_platform.models.learners.state import (
    State,
    earlier,
    with_past,
)
from ppc_platform.models.protocol import Cause, with_recent_load

# The variable that shows which way a cause has moved, and the words for less and for more of it.
_WORDS = {
    "temperature": [("temperature", "colder", "warmer")],
    "sun": [("irradiance", "less sun", "more sun"), ("cloud", "more sun", "less sun")],
    "wind": [("wind", "less wind", "more wind")],
}


@dataclass(frozen=True)
class Causes:
    """Curves (causes, rows, slots) for one day of the window and for a week before it. NaN if a cause is unknown."""

    names: list[str]
    now: Floats
    week_before: Floats

    @classmethod
    def of(cls, data: LeadDayData, means: Floats, state: State) -> Self:
        is_special, count = data.days.special, len(means)
        week_of = with_past(data.lags.latest, 6, state["week"])
        rise = means - np.mean([week_of[age:][:count] for age in range(7)], axis=0)
        names: list[str] = []
        effects: Floats = np.zeros((3, 0, *means.shape))
        if drivers := data.drivers:
            names = list(dict.fromkeys(filter(None, drivers.causes)))
            effects = _effects(data, drivers, names, rise, state["fit"])
        now, lately, week_before = effects
        # What the blend expects beyond the last seven days, weather and regressors aside, is due to the kind of day.
        gap, weekdays = rise - np.nansum(now - lately, axis=0), (data.first_day + np.arange(count)) % 7
        regular = np.where((data.usable & ~is_special)[:, None], gap, np.nan)
        usual = mean_among_alike(regular, weekdays, 7, data.delay, tuning.CAUSE_WEEKS, state["weekdays"])
        calendar = np.nan_to_num(np.where(is_special[:, None], gap, usual))
        return cls(
            ["calendar", *names],
            np.vstack([calendar[None], now]),
            np.vstack([earlier(calendar, data.weekly_delay, state["calendar"], 0)[None], week_before]),
        )


def _effects(data: LeadDayData, drivers: Drivers, names: list[str], rise: Floats, state: State) -> Floats:
    """(3, causes, rows, slots): in the window, over the last seven days, and a week before the window."""
    inputs, (count, slots), size = data.inputs, rise.shape, len(drivers.causes)
    lately = drivers.week_mean(inputs)
    # Days off have terms of their own, or a cold weekend would seem to lower the load.
    off = off_slots(inputs.grid, data.days)
    terms = np.empty((count, slots, size + len(hours := times_of_day(slots, 6)) + 2))
    terms[..., : len(hours) + 2] = stacked([np.ones(1), off, *(off * when for when in hours)], rise.shape)
    np.subtract(drivers.ahead, lately, out=terms[..., -size:])
    terms[..., -size:] *= np.array(list(map(bool, drivers.causes)))
    terms[np.isnan(terms)] = 0
    penalties = np.concatenate([np.ones(len(hours) + 2), tuning.PENALTY * drivers.penalties])
    response, usable = rise / data.lags.size, data.usable & ~data.days.special
    fit = fit_online(terms, response, usable, penalties, tuning.CAUSE_HALF_LIFE, data.delay, 1, state, drivers.own)
    coefficients = np.ascontiguousarray(fit[:, -size:]) * data.lags.size
    owners = np.array([names.index(cause) if cause else -1 for cause in drivers.causes])
    days = drivers.ahead, lately, inputs.before(drivers.past, inputs.days_to_same_weekday(data.lead), False)
    return np.array(
        [_by_cause(day, drivers.ahead, drivers.reference, coefficients, owners, len(names)) for day in days]
    )


def causes_of(days: Sequence[Causes], inputs: Inputs, row: int, mean: Floats) -> tuple[Cause, ...]:
    mean = mean[: inputs.wanted_slots]
    width, found = len(mean), []
    now, before = (
        np.hstack([getattr(day, part)[:, row] for day in days])[:, :width] for part in ("now", "week_before")
    )
    for name, values, earlier_values in zip(days[0].names, now, before, strict=True):
        if np.isfinite(values).any():
            change = float(np.nan_to_num(values - earlier_values).mean())
            found.append(Cause(name, np.nan_to_num(values), change, _phrase(name, inputs, row)))
    last_week = inputs.week_before[row, :width]
    is_known = np.isfinite(last_week).mean() > 0.9
    return with_recent_load(found, mean, float(np.nanmean(mean - last_week)) if is_known else np.nan)


def _phrase(cause: str, inputs: Inputs, row: int) -> str:
    slots = inputs.wanted_slots or inputs.window_slots
    for variable, less, more in _WORDS.get(cause, ()):
        if variable in inputs.past_variables:
            place = VARIABLES.index(variable)
            before = inputs.weather_a_week_before[row, place, :slots]
            rise = row_means((inputs.expected_weather[row, place, :slots] - before)[None]).item()
            if np.isfinite(rise):
                return more if rise > 0 else less
    return cause


@compiled
def _by_cause(
    terms: Floats, ahead: Floats, reference: Floats, coefficients: Floats, owners: Integers, count: int
) -> Floats:
    """The effect over the reference's of the terms, which may lack the first rows. Only those known `ahead` count."""
    rows, slots, size = ahead.shape
    effects, ago = np.full((count, rows, slots), np.nan), rows - len(terms)
    for row in range(ago, rows):
        for slot in range(slots):
            then, usual, told = terms[row - ago, slot], reference[row, slot], ahead[row, slot]
            total = np.nan
            for term in range(size):
                change = then[term] - usual[term]
                if not np.isnan(change + told[term]):
                    total = (0.0 if np.isnan(total) else total) + change * coefficients[row, term]
                owner = owners[term]
                if term + 1 == size or owners[term + 1] != owner:
                    if owner >= 0 and not np.isnan(total):
                        so_far = effects[owner, row, slot]
                        effects[owner, row, slot] = total if np.isnan(so_far) else so_far + total
                    total = np.nan
    return effects
