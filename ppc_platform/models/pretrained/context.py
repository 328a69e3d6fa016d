"""What the network is shown of a series: its last weeks, as streams with one value for each slot of the clock."""

from typing import NamedTuple

import numpy as np

from ppc_platform.config.settings import CalendarSettings, public_holidays
from ppc_platform.curves.calendar import calendar_days
from ppc_platform.method.arrays import Floats, Integers, Mask, compiled

CONTEXT_DAYS = 56
LEAST_DAYS = 2
MOST_DAYS_AHEAD = 10
# The rows of `Context.weather`.
VARIABLES = ("temperature", "wind", "cloud", "humidity", "irradiance")
TEMPERATURE, WIND, CLOUD, HUMIDITY, IRRADIANCE = range(len(VARIABLES))
# The rows of `Context.calendar`. Weekdays are numbered so that 6 ends the weekend, and a holiday counts as one.
OFF, WEEKDAY, HOLIDAY, CHRISTMAS, OFF_THE_DAY_BEFORE, OFF_THE_DAY_AFTER, NEAR_HOLIDAY = range(7)


class Context(NamedTuple):
    """Streams over whole days that start at the issue time's `hour`: some of history, and then those to forecast.

    What was not known at the issue time is NaN. `untested` is 0 if the weather ahead is of the same kind as that of
    the history, and 1 if it is a forecast and the history has only observations.
    """

    load: Floats
    weather: Floats
    calendar: Integers
    slots: int
    hour: float
    is_forecast: float
    untested: float


def calendar_table(settings: CalendarSettings, first_day: int, count: int) -> Integers:
    """(7, days), for days from midnight."""
    days = calendar_days(settings, first_day - 1, count + 2)
    weekend = public_holidays(settings.country, settings.subdivision, ()).weekend
    last = max(day for day in weekend if (day + 1) % 7 not in weekend)
    holiday = (days["holiday"] != "").to_numpy()
    off = days["weekend"].to_numpy() | holiday
    weekday = np.where(holiday, 6, (days["issue_date"].dt.day_of_week - last + 6) % 7)
    today = [values[1:-1] for values in (off, weekday, holiday, days["christmas"].to_numpy())]
    return np.array([*today, off[:-2], off[2:], holiday[:-2] | holiday[2:]], np.int64)


@compiled
def usual_by_kind(values: Floats, known: Mask, kinds: Integers, slots: int, half_life: float) -> Floats:
    """For each row of `values` (instants, columns), the running mean at its slot over the earlier days of its kind.

    Until there is such a day, the days of all kinds stand in. `half_life` counts days of the kind.
    """
    (count, width), any_kind, memory = values.shape, kinds.max() + 1, 0.5 ** (1 / half_life)
    means, weights = np.zeros((slots, any_kind + 1, width)), np.zeros((slots, any_kind + 1))
    usual, unseen = np.empty(values.shape), np.full(slots, any_kind)
    for day in range(count // slots):
        for slot in range(slots):
            at = day * slots + slot
            kind = kinds[at]
            source = kind if weights[slot, kind] else any_kind
            for column in range(width):
                usual[at, column] = means[slot, source, column] if weights[slot, source] else np.nan
            if known[at]:
                unseen[slot] -= weights[slot, kind] == 0
                for learner in (kind, any_kind):
                    if learner == kind or unseen[slot]:
                        weights[slot, learner] = memory * weights[slot, learner] + 1
                        share = 1 / weights[slot, learner]
                        for column in range(width):
                            means[slot, learner, column] += share * (values[at, column] - means[slot, learner, column])
    return usual
