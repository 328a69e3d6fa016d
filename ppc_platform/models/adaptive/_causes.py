"""A forecast split into causes, by the effects that the model has learnt and feeds to its experts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.method.arrays import Floats, Integers, compiled
from ppc_platform.models._carry import earlier, in_place_of, with_past
from ppc_platform.models.adaptive._effects import Effects
from ppc_platform.models.adaptive.experts import LeadDayData
from ppc_platform.models.inputs import Inputs, row_means
from ppc_platform.models.protocol import Cause, _with_recent_load
from ppc_platform.models.smoothing import _means_among_alike

_WEEKS_REMEMBERED = 6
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
    def of(cls, data: LeadDayData, effects: Effects, means: Floats) -> Self:
        inputs, drivers, count = data.inputs, data.drivers, len(means)
        names = list(dict.fromkeys(filter(None, drivers.causes))) if drivers else []
        now = latest = week = np.zeros((0, *means.shape))
        if drivers and effects.coefficients is not None:
            owners = np.array([names.index(cause) if cause else -1 for cause in drivers.causes])
            days = (
                (drivers.ahead, 0),
                (drivers.past, 1 + inputs.late // inputs.grid.slots),
                (drivers.past, 7 - data.lead),
            )
            now, latest, week = (
                data.lags.size
                * _by_cause(terms, ago, drivers.ahead, drivers.reference, effects.coefficients, owners, len(names))
                for terms, ago in days
            )
        # What the model expects beyond the last seven days, weather and regressors aside, is due to the kind of day.
        week_of = with_past(data.lags.latest - np.nansum(latest, axis=0), 6)
        days_of = np.array([week_of[age:][: len(week_of) - 6] for age in range(7)])
        base = in_place_of(count, np.nansum(days_of, axis=0) / np.isfinite(days_of).sum(axis=0).clip(1))
        gap = means - np.nansum(now, axis=0) - base
        is_special = data.days.special[:, None]
        weekdays = (data.first_day + np.arange(count)) % 7
        usual = _means_among_alike(np.where(is_special, np.nan, gap), weekdays, 7, 1, _WEEKS_REMEMBERED)
        calendar = np.nan_to_num(np.where(is_special, gap, usual))
        return cls(
            ["calendar", *names], np.vstack([calendar[None], now]), np.vstack([earlier(calendar, 7, 0)[None], week])
        )


def causes_of(days: Sequence[Causes], inputs: Inputs, row: int, mean: Floats) -> tuple[Cause, ...]:
    width, found = len(mean), []
    now, before = (
        np.hstack([getattr(day, part)[:, row] for day in days])[:, :width] for part in ("now", "week_before")
    )
    for name, values, earlier_values in zip(days[0].names, now, before, strict=True):
        if np.isfinite(values).any():
            change = float(np.nan_to_num(values - earlier_values).mean())
            found.append(Cause(name, np.nan_to_num(values), change, _phrase(name, inputs, row)))
    last_week = inputs.week_before[row]
    is_known = np.isfinite(last_week).mean() > 0.9
    return _with_recent_load(found, mean, float(np.nanmean(mean - last_week)) if is_known else np.nan)


def _phrase(cause: str, inputs: Inputs, row: int) -> str:
    slots = inputs.window_slots
    for variable, less, more in _WORDS.get(cause, ()) if row >= 7 else ():
        if variable in inputs._past_variables:
            place = VARIABLES.index(variable)
            before = inputs.past_weather[row - 7 : row - 5, place].ravel()[:slots]
            rise = row_means((inputs.expected_weather[row, place, :slots] - before)[None]).item()
            if np.isfinite(rise):
                return more if rise > 0 else less
    return cause


@compiled
def _by_cause(
    terms: Floats, ago: int, ahead: Floats, reference: Floats, coefficients: Floats, owners: Integers, count: int
) -> Floats:
    """The effect of the terms so many rows `ago`, over the reference's. Only those that are known `ahead` count."""
    rows, slots, size = terms.shape
    effects = np.full((count, rows, slots), np.nan)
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
