"""How large a day's errors are expected to be, from its season, its kind and the latest errors."""

from functools import lru_cache

import numpy as np

from ppc_platform.config.settings import CalendarSettings
from ppc_platform.curves.calendar import calendar_days
from ppc_platform.method.arrays import Floats, Integers, Mask, compiled
from ppc_platform.models.learners.running import (
    blur,
    known_mean,
)
from ppc_platform.models.learners.state import (
    State,
    accumulated,
    earlier,
)

REMEMBERED_DAYS = 1_096
_SEASON_DAYS = 22
_HALF_LIFE = 600
_OTHER_SEASONS = 0.02
_OTHER_KINDS = 0.4
_PRIOR_DAYS = 8.0


@lru_cache(maxsize=16)
def _day_flags(calendar: CalendarSettings, first_day: int, count: int) -> Floats:
    table = calendar_days(calendar, first_day, count + 1)
    holiday = (table["holiday"] != "").to_numpy()
    flags = [table["special"][:-1], holiday[:-1], holiday[1:], table["christmas"][:-1], table["weekend"][1:]]
    return np.array([*flags, np.ones(count)], dtype=float).T


@lru_cache(maxsize=16)
def _day_kinds(calendar: CalendarSettings, first_day: int, count: int) -> Integers:
    table = calendar_days(calendar, first_day, count + 1)
    off = (table["weekend"] | (table["holiday"] != "")).to_numpy()
    return np.asarray(2 * off[:-1] + off[1:])


@lru_cache(maxsize=8)
def _likeness_by_age(delay: int) -> Floats:
    """How much a day so long ago says about the size of a day's errors."""
    ages = np.arange(REMEMBERED_DAYS)
    apart = np.abs((ages + 182.625) % 365.25 - 182.625)
    by_age = (np.exp(-0.5 * np.square(apart / _SEASON_DAYS)) + _OTHER_SEASONS) * 0.5 ** (ages / _HALF_LIFE)
    return np.asarray(by_age * (ages >= delay))


def usual_sizes(errors: Floats, calendar: CalendarSettings, first_day: int, delay: int) -> Floats:
    """For each row of `errors` but the first `REMEMBERED_DAYS`."""
    sums, totals = _weighted_sizes(errors, _day_kinds(calendar, first_day, len(errors)), _likeness_by_age(delay))
    usual = blur(sums, 1) / np.where(totals > 0, totals, np.nan)[:, None]
    # A few errors say little about which slots are hard. And no slot is certain, even if it has never been wrong.
    flat = 0.02 + 1 / (2 + totals[:, None])
    return np.asarray((1 - flat) * usual + flat * usual.mean(axis=1, keepdims=True) + 1e-9)


@compiled
def _weighted_sizes(errors: Floats, kinds: Integers, by_age: Floats) -> tuple[Floats, Floats]:
    count, slots = len(errors) - len(by_age), errors.shape[1]
    sums, totals = np.zeros((count, slots)), np.zeros(count)
    for row in range(count):
        today, line = row + len(by_age), sums[row]
        for age in range(len(by_age)):
            curve = errors[today - age]
            if by_age[age] > 0 and not np.isnan(curve[0]):
                weight = by_age[age] * (1.0 if kinds[today - age] == kinds[today] else _OTHER_KINDS)
                totals[row] += weight
                for slot in range(slots):
                    line[slot] += weight * abs(curve[slot])
    return sums, totals


def day_factors(
    relative: Floats, known: Mask, calendar: CalendarSettings, first_day: int, delay: int, state: State
) -> Floats:
    """How much worse than usual each day is expected to be: an online regression of the log of its largest error."""
    largest = np.log(np.clip(relative.max(axis=1) / 2.5, 0.1, 10))
    seen = known & np.isfinite(largest)
    spells = [known_mean(np.where(seen, largest, np.nan), days, delay, state[f"spell {days}"]) for days in (1, 5)]
    terms = np.column_stack([*np.nan_to_num(spells), _day_flags(calendar, first_day, len(known))])
    # What is assumed until the record says otherwise.
    prior = np.array([0.15, 0.35, 0.2, 0.15, 0.15, 0, 0, 0])

    rows, surprises = terms * seen[:, None], np.nan_to_num(largest - (terms * prior).sum(axis=1))
    rows, surprises = earlier(rows, delay, state["rows"], 0), earlier(surprises, delay, state["surprises"], 0)
    gram = accumulated(np.add, rows[:, :, None] * rows[:, None], state["gram"])
    moments = accumulated(np.add, rows * surprises[:, None], state["moments"])
    learnt = np.linalg.solve(gram + _PRIOR_DAYS * np.eye(len(prior)), moments[..., None])[..., 0]
    return np.asarray(np.exp((terms * (prior + learnt)).sum(axis=1)))
