"""Bands that hold whole curves, from a model's own earlier out-of-sample errors.

A band reaches q x scale from the forecast. The scale follows the slot, the season, the kind of day, the size of the
latest errors and the weather, and differs between the two sides where errors are skewed.
q is a quantile of the past year's max |error| / scale, and is nudged after every hit and miss.
A model with quantiles of its own starts from those, and moves to this band as its errors come in.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ppc_platform.config.settings import CalendarSettings
from ppc_platform.forecasting.bands.multipliers import LEAST_SCORES, WINDOW, multipliers
from ppc_platform.forecasting.bands.prior import LEAST_SCENARIOS, invented_scores, scores_of, with_quantiles
from ppc_platform.forecasting.bands.scales import instant_factors, side_factors
from ppc_platform.forecasting.bands.usual_errors import REMEMBERED_DAYS, day_factors, usual_sizes
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.method.depth import most_outlying
from ppc_platform.models.inputs import complete_rows
from ppc_platform.models.learners.running import (
    blur,
    known_mean,
)
from ppc_platform.models.learners.state import (
    State,
    accumulated,
    earlier,
    gathered,
    with_past,
)
from ppc_platform.models.protocol import Band, OwnQuantiles

LEAST_ERRORS = LEAST_SCORES
_EARLY_ROOM = 2.0
_MOST_SCALES = 50
# A model's own quantiles are scaled to the series' errors over this half-life, and count as so many days of them.
_SIZE_HALF_LIFE, _SIZE_PRIOR_DAYS = 40, 6
# Their share of the scenarios' quantiles falls from all towards this, and half the way with so many errors.
_LASTING_SHARE, _HALFWAY_ERRORS = 0.45, 60


@dataclass(frozen=True)
class Uncertainty:
    """Around one forecast. `scenarios` are error curves, one for each earlier day in the record."""

    bands: tuple[Band, ...]
    quantile_curves: dict[float, Floats]
    scenarios: Floats


class Calibration:
    """`forecasts`, `outcomes` and `hazards` are (days, width), or NaN; each outcome is known `delay` rows later.

    The first `early` slots get a wider share of the band, so that the rest gets a narrower one. `expected`
    is each day's mean absolute error as the model's own quantiles had it.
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
        state: State | None = None,
        expected: Floats | None = None,
        slots_a_day: int = 48,
    ) -> None:
        self._levels, self._delay, state = levels, delay, state or State()
        self._slots_a_day, known = slots_a_day, complete_rows(outcomes - forecasts)
        errors = np.where(known[:, None], outcomes - forecasts, 0)
        # Single precision halves what is carried from day to day.
        singles = np.where(known[:, None], errors, np.nan).astype(np.float32)
        self._errors = with_past(singles, REMEMBERED_DAYS, state["errors"])
        usual = usual_sizes(self._errors, calendar, first_day - REMEMBERED_DAYS, delay)
        is_sized = known & complete_rows(usual)
        usual *= instant_factors(np.abs(errors) / usual, is_sized, forecasts, usual, hazards, delay, state["instants"])
        by_day = day_factors(np.abs(errors) / usual, known, calendar, first_day, delay, state["days"])
        self._scales = usual * by_day[:, None]
        standardized = errors / self._scales
        room = np.where(np.arange(errors.shape[1]) < early, _EARLY_ROOM, 1)
        self._below, self._above = (side * room for side in side_factors(standardized, known, delay, state["sides"]))
        scores = np.maximum(-standardized / self._below, standardized / self._above).max(axis=1)
        at_peak = self._scales[np.arange(len(errors)), np.nan_to_num(forecasts).argmax(axis=1)]
        peak_errors = (outcomes.max(axis=1) - forecasts.max(axis=1)) / at_peak
        # After days without any error, as on a meter that is live before its site, the scale means nothing.
        is_scored, self._first_day = known & (np.abs(standardized).mean(axis=1) < _MOST_SCALES), first_day
        days, kept = first_day + np.arange(len(errors)), WINDOW + delay
        self._scored_days = gathered(days, is_scored, kept, state["scored days"])
        self._peak_errors = gathered(peak_errors, is_scored, kept, state["peak errors"])
        self._standardized = gathered(standardized.astype(np.float32), is_scored, kept, state["standardized"])
        scores = np.where(is_scored, scores, np.nan)
        self._multipliers = multipliers(scores, np.array(levels, float), delay, state["multipliers"])
        self._sizes = (
            np.ones(len(errors))
            if expected is None
            else _sizes(np.abs(outcomes - forecasts).mean(axis=1), expected, delay, state["sizes"])
        )

    def record(self, row: int) -> Integers:
        """The earlier rows that a row's band rests on."""
        return self._scored_days[self._places(row)] - self._first_day

    def _places(self, row: int) -> slice:
        end = int(self._scored_days.searchsorted(self._first_day + row - self._delay, "right"))
        return slice(max(end - WINDOW, 0), end)

    def errors(self, rows: Integers) -> Floats:
        """Outcomes less forecasts, for rows of the last three years. They may lie before the first that was given."""
        return self._errors[rows + REMEMBERED_DAYS].astype(float)

    def width(self, row: int, level: float, own: OwnQuantiles | None = None) -> float:
        """The band's mean width, NaN if there is none."""
        below, above = self._reaches(row, own)
        return float((below + above)[self._levels.index(level)].mean())

    def _reaches(self, row: int, own: OwnQuantiles | None) -> Floats:
        """(2, levels, width): how far the bands reach below and above."""
        reaches: Floats = (
            self._multipliers[:, row, None]
            * (np.array([self._below[row], self._above[row]]) * self._scales[row])[:, None]
        )
        if own is None:
            return reaches
        # A level is judged by the series' own errors only once some of them should have passed it.
        needed = (1 / (1 - np.array(self._levels)[:, None])).clip(10, 100)
        trust = ((len(self.record(row)) - needed) / (2 * needed + 40)).clip(0, 1)
        mixed = trust * np.nan_to_num(reaches) + (1 - trust) * own.reaches(self._sizes[row])[..., : reaches.shape[2]]
        return np.maximum.accumulate(mixed, axis=1)

    def around(
        self,
        row: int,
        mean: Floats,
        widening: float = 1.0,
        median: Floats | None = None,
        own: OwnQuantiles | None = None,
    ) -> Uncertainty | None:
        record, scale = self._places(row), self._scales[row] * widening
        count, reaches = record.stop - record.start, widening * self._reaches(row, own)
        errors = self._standardized[record].astype(float)
        if own is None and count < LEAST_ERRORS:
            return None
        if median is None:
            median = mean + _steady_median(errors) * scale
        if own is not None and count < LEAST_ERRORS:
            return from_own_quantiles(own, mean, median, self._levels, self._slots_a_day, widening * self._sizes[row])
        earlier_errors = errors * scale
        spread = earlier_errors - np.median(earlier_errors, axis=0)
        if own is not None:
            invented = invented_scores(max(LEAST_SCENARIOS - count, 0), len(mean), self._slots_a_day, own.persistence)
            share = _LASTING_SHARE + (1 - _LASTING_SHARE) * _HALFWAY_ERRORS / (_HALFWAY_ERRORS + count)
            offsets = own.offsets[: len(mean)] * self._sizes[row] * widening
            spread = with_quantiles(np.vstack([scores_of(errors), invented]), offsets, spread, share)
        scenarios = median + spread
        if len(scenarios) > count:
            # Invented curves have no peak error of their own.
            return _uncertainty(mean, self._levels, reaches, scenarios - mean, scenarios - mean)
        peaks = mean.max() + self._peak_errors[record] * scale[mean.argmax()]
        return _uncertainty(mean, self._levels, reaches, earlier_errors, _with_peaks(scenarios, peaks) - mean)


def from_own_quantiles(
    own: OwnQuantiles, mean: Floats, median: Floats, levels: Sequence[float], slots_a_day: int, widening: float = 1.0
) -> Uncertainty:
    """Without any record of errors."""
    scores = invented_scores(LEAST_SCENARIOS, len(mean), slots_a_day, own.persistence)
    scenarios = median - mean + with_quantiles(scores, own.offsets[: len(mean)] * widening, scores, 1)
    return _uncertainty(mean, levels, own.reaches(widening)[..., : len(mean)], scenarios, scenarios)


def _uncertainty(
    mean: Floats, levels: Sequence[float], reaches: Floats, errors: Floats, scenarios: Floats
) -> Uncertainty:
    """The quantile curves are chosen among `errors`."""
    bands, curves = [], {}
    for level, below, above in zip(levels, *reaches, strict=True):
        bands.append(Band("calibrated", level, mean - below, mean + above))
        scores = np.maximum(-errors / below, errors / above).max(axis=1)
        inside = scores <= max(1, np.partition(scores, 2)[2])
        # A record too short to have three curves inside lends its three mildest, shrunk to fit.
        members = errors[inside] / np.maximum(scores[inside], 1)[:, None]
        curves[level] = mean + members[most_outlying(members)]
    return Uncertainty(tuple(bands), curves, scenarios)


def _sizes(errors: Floats, expected: Floats, delay: int, state: State) -> Floats:
    """How much larger the series' errors have been than the model's own quantiles expected."""
    ratios = (errors / (expected + 1e-300)).clip(max=4)
    days = accumulated(np.add, earlier(np.isfinite(ratios), delay, state["known"], 0), state["days"])
    ratio = np.nan_to_num(known_mean(ratios, _SIZE_HALF_LIFE, delay, state["ratio"]), nan=1)
    return np.asarray(1 + (ratio - 1) * days / (days + _SIZE_PRIOR_DAYS))


def _steady_median(errors: Floats) -> Floats:
    """The median at each slot, less the part that is chance in a record of this length."""
    medians, chance = np.median(errors, axis=0), 1.5 * np.abs(errors).mean() ** 2 / len(errors)
    overall = medians.mean()
    shape = blur(medians - overall, len(medians) / 24)
    kept = [part * max(1 - chance / (np.mean(np.square(part)) + 1e-300), 0) for part in (overall, shape)]
    return np.asarray(sum(kept))


def _with_peaks(curves: Floats, peaks: Floats) -> Floats:
    """Give each scenario the peak that its own day's peak error implies.

    One day's errors on another day's forecast add up the wiggles of both, and would overstate the peak.
    """
    trimmed = np.minimum(curves, peaks[:, None])
    trimmed[np.arange(len(curves)), curves.argmax(axis=1)] = peaks
    return np.asarray(trimmed)
