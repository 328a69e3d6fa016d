"""Bands that hold whole curves, from a model's own earlier out-of-sample errors.

A band reaches q x scale from the forecast. The scale follows the slot, the season, the kind of day, the size of the
latest errors and the weather, and differs between the two sides where errors are skewed.
q is a quantile of the past year's max |error| / scale, and is nudged after every hit and miss.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ppc_platform.config.settings import CalendarSettings
from ppc_platform.curves.calendar import calendar_days
from ppc_platform.forecasting._scales import instant_factors, side_factors
from ppc_platform.method.arrays import Floats, Integers, Mask, compiled
from ppc_platform.method.depth import most_outlying
from ppc_platform.models.inputs import complete_rows, shifted
from ppc_platform.models.protocol import Band
from ppc_platform.models.smoothing import running_means

LEAST_ERRORS = 3
_WINDOW = 365
_SEASON_DAYS = 22
_HALF_LIFE = 600
_OTHER_SEASONS = 0.02
_OTHER_KINDS = 0.4
# How far q moves on a miss, and how slowly it forgets that.
_STEP = 0.08
_MEMORY = 0.9995
_PRIOR_DAYS = 8.0
_EARLY_ROOM = 2.0


@dataclass(frozen=True)
class Uncertainty:
    """Around one forecast. `scenarios` are error curves, one for each earlier day in the record."""

    bands: tuple[Band, ...]
    quantile_curves: dict[float, Floats]
    scenarios: Floats


class Calibration:
    """`forecasts`, `outcomes` and `hazards` are (days, width), or NaN; each outcome is known `delay` rows later.

    The first `early` slots get a wider share of the band, so that the rest gets a narrower one.
    """

    def __init__(
        self,
        forecasts: Floats,
        outcomes: Floats,
        calendar: CalendarSettings,
        first_day: int,
        delay: int,
        levels: Sequence[float],
        hazards: Sequence[Floats] = (),
        early: int = 0,
    ) -> None:
        self._levels, self._delay = levels, delay
        known = complete_rows(outcomes - forecasts)
        errors = np.where(known[:, None], outcomes - forecasts, 0)
        usual = _usual_sizes(np.abs(errors), known, _likeness(calendar, first_day, len(errors), delay))
        usual = usual * instant_factors(
            np.abs(errors) / usual, known & complete_rows(usual), forecasts, usual, hazards, delay
        )
        self._scales = usual * _day_factors(np.abs(errors) / usual, known, calendar, first_day, delay)[:, None]
        self._standardized = errors / self._scales
        room = np.where(np.arange(errors.shape[1]) < early, _EARLY_ROOM, 1)
        self._below, self._above = (side * room for side in side_factors(self._standardized, known, delay))
        self._scores = np.maximum(-self._standardized / self._below, self._standardized / self._above).max(axis=1)
        at_peak = self._scales[np.arange(len(errors)), np.nan_to_num(forecasts).argmax(axis=1)]
        self._peak_errors = (outcomes.max(axis=1) - forecasts.max(axis=1)) / at_peak
        self._scored = np.flatnonzero(known & np.isfinite(self._scores))
        ends = self._scored.searchsorted(np.arange(len(errors)) - delay, "right")
        by_level = [_multipliers(self._scores, self._scored, ends, level) for level in levels]
        self._multipliers = np.maximum.accumulate(by_level)

    def record(self, row: int) -> Integers:
        """The earlier rows that a row's band rests on."""
        return self._scored[: self._scored.searchsorted(row - self._delay, "right")][-_WINDOW:]

    def width(self, row: int, level: float) -> float:
        """The band's mean width, NaN if there is none."""
        reach = (self._below[row] + self._above[row]) * self._scales[row]
        return float(self._multipliers[self._levels.index(level), row] * reach.mean())

    def around(self, row: int, mean: Floats, widening: float = 1.0, median: Floats | None = None) -> Uncertainty | None:
        record = self.record(row)
        if len(record) < LEAST_ERRORS:
            return None
        scale = self._scales[row] * widening
        errors, below, above = self._standardized[record], self._below[row], self._above[row]
        scenarios, scores = errors * scale, np.maximum(-errors / below, errors / above).max(axis=1)
        bands, curves = [], {}
        for level, multiplier in zip(self._levels, self._multipliers[:, row], strict=True):
            bands.append(
                Band("calibrated", level, mean - multiplier * below * scale, mean + multiplier * above * scale)
            )
            inside = scores <= max(multiplier, np.partition(scores, 2)[2])
            # A record too short to have three curves inside lends its three mildest, shrunk to fit.
            members = scenarios[inside] * (multiplier / np.maximum(scores[inside], multiplier))[:, None]
            curves[level] = mean + members[most_outlying(members)]
        peaks = mean.max() + self._peak_errors[record] * scale[mean.argmax()]
        centre = mean + _steady_median(errors) * scale if median is None else median
        scenarios = centre + scenarios - np.median(scenarios, axis=0)
        return Uncertainty(tuple(bands), curves, _with_peaks(scenarios, peaks) - mean)


def _steady_median(errors: Floats) -> Floats:
    """The median at each slot, less the part that is chance in a record of this length."""
    medians, chance = np.median(errors, axis=0), 1.5 * np.abs(errors).mean() ** 2 / len(errors)
    overall = medians.mean()
    shape = gaussian_filter1d(medians - overall, len(medians) / 24)
    kept = [part * max(1 - chance / (np.mean(np.square(part)) + 1e-300), 0) for part in (overall, shape)]
    return np.asarray(sum(kept))


def _with_peaks(curves: Floats, peaks: Floats) -> Floats:
    """Give each scenario the peak that its own day's peak error implies.

    One day's errors on another day's forecast add up the wiggles of both, and would overstate the peak.
    """
    trimmed = np.minimum(curves, peaks[:, None])
    trimmed[np.arange(len(curves)), curves.argmax(axis=1)] = peaks
    return np.asarray(trimmed)


@lru_cache(maxsize=4)
def _likeness(calendar: CalendarSettings, first_day: int, count: int, delay: int) -> Floats:
    """How much each earlier day (column) says about the size of a day's errors (row)."""
    table = calendar_days(calendar, first_day, count + 1)
    ages = np.arange(count)
    apart = np.abs((ages + 182.625) % 365.25 - 182.625)
    by_age = (np.exp(-0.5 * np.square(apart / _SEASON_DAYS)) + _OTHER_SEASONS) * 0.5 ** (ages / _HALF_LIFE)
    by_age[:delay] = 0
    off = (table["weekend"] | (table["holiday"] != "")).to_numpy()
    kinds = 2 * off[:-1] + off[1:]
    return np.asarray(
        np.tril(by_age[np.abs(ages[:, None] - ages)]) * np.where(kinds[:, None] == kinds, 1, _OTHER_KINDS)
    )


def _usual_sizes(sizes: Floats, known: Mask, likeness: Floats) -> Floats:
    totals = likeness @ known.astype(float)
    usual = likeness @ gaussian_filter1d(sizes.astype(float), 1, axis=1) / np.where(totals > 0, totals, np.nan)[:, None]
    # A few errors say little about which slots are hard. And no slot is certain, even if it has never been wrong.
    flat = 0.02 + 1 / (2 + totals[:, None])
    return np.asarray((1 - flat) * usual + flat * usual.mean(axis=1, keepdims=True) + 1e-9)


def _day_factors(relative: Floats, known: Mask, calendar: CalendarSettings, first_day: int, delay: int) -> Floats:
    """How much worse than usual each day is expected to be: an online regression of the log of its largest error."""
    largest = np.log(np.clip(relative.max(axis=1) / 2.5, 0.1, 10))
    seen = known & np.isfinite(largest)
    spells = [np.nan_to_num(shifted(running_means(np.where(seen, largest, np.nan), days), delay)) for days in (1, 5)]
    table = calendar_days(calendar, first_day, len(known) + 1)
    holiday = (table["holiday"] != "").to_numpy()
    flags = [table["special"][:-1], holiday[:-1], holiday[1:], table["christmas"][:-1], table["weekend"][1:]]
    terms = np.array([*spells, *flags, np.ones(len(known))], dtype=float).T
    # What is assumed until the record says otherwise.
    prior = np.array([0.15, 0.35, 0.2, 0.15, 0.15, 0, 0, 0])

    rows = terms * seen[:, None]
    gram = np.nan_to_num(shifted(np.cumsum(rows[:, :, None] * rows[:, None], axis=0), delay))
    moments = np.nan_to_num(shifted(np.cumsum(rows * np.nan_to_num(largest - terms @ prior)[:, None], axis=0), delay))
    learnt = np.linalg.solve(gram + _PRIOR_DAYS * np.eye(len(prior)), moments[..., None])[..., 0]
    return np.asarray(np.exp((terms * (prior + learnt)).sum(axis=1)))


@compiled
def _multipliers(scores: Floats, scored: Integers, ends: Integers, level: float) -> Floats:
    """q for each row, from the scores of the rows `scored[: ends[row]]`."""
    multipliers, nudge, judged = np.full(len(scores), np.nan), 0.0, 0
    window = np.empty(0)
    for row in range(len(scores)):
        while judged < ends[row]:
            day = scored[judged]
            if np.isfinite(multipliers[day]):
                surprise = (scores[day] > multipliers[day]) - (1 - level)
                nudge = min(max(_MEMORY * nudge + _STEP * surprise, -0.5), 1.0)
            if judged >= _WINDOW:
                window = np.delete(window, np.searchsorted(window, scores[scored[judged - _WINDOW]]))
            place = np.searchsorted(window, scores[day])
            window = np.concatenate((window[:place], scores[day : day + 1], window[place:]))
            judged += 1
        count = len(window)
        if count >= LEAST_ERRORS:
            rank = int(np.ceil((count + 1) * level))
            # Beyond the largest score so far, assume an exponential tail.
            beyond = np.log(1 - level) / -np.log(count + 1) if rank > count else 1.0
            multipliers[row] = max(window[min(rank, count) - 1] * beyond * np.exp(nudge), 1e-9)
    return multipliers
