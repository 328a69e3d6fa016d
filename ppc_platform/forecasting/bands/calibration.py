"""Bands that hold whole curves, from a model's own earlier out-of-sample errors.

A band reaches q x scale from the forecast. The scale follows the slot, the season, the kind of day, the size of the
latest errors and the weather, and differs between the two sides where errors are skewed.
q is a quantile of the past year's max |error| / scale, and is nudged after every hit and miss.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ppc_platform.config.settings import CalendarSettings
from ppc_platform.forecasting.bands.multipliers import LEAST_SCORES, WINDOW, multipliers
from ppc_platform.forecasting.bands.scales import instant_factors, side_factors
from ppc_platform.forecasting.bands.usual_errors import REMEMBERED_DAYS, day_factors, usual_sizes
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.method.depth import most_outlying
from ppc_platform.models.inputs import complete_rows
from ppc_platform.models.learners.running import (
    blur,
)
from ppc_platform.models.learners.state import (
    State,
    gathered,
    with_past,
)
from ppc_platform.models.protocol import Band

LEAST_ERRORS = LEAST_SCORES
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
        state: State | None = None,
    ) -> None:
        self._levels, self._delay, state = levels, delay, state or State()
        known = complete_rows(outcomes - forecasts)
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
        is_scored, self._first_day = known & np.isfinite(scores), first_day
        days, kept = first_day + np.arange(len(errors)), WINDOW + delay
        self._scored_days = gathered(days, is_scored, kept, state["scored days"])
        self._peak_errors = gathered(peak_errors, is_scored, kept, state["peak errors"])
        self._standardized = gathered(standardized.astype(np.float32), is_scored, kept, state["standardized"])
        scores = np.where(is_scored, scores, np.nan)
        self._multipliers = multipliers(scores, np.array(levels, float), delay, state["multipliers"])

    def record(self, row: int) -> Integers:
        """The earlier rows that a row's band rests on."""
        return self._scored_days[self._places(row)] - self._first_day

    def _places(self, row: int) -> slice:
        end = int(self._scored_days.searchsorted(self._first_day + row - self._delay, "right"))
        return slice(max(end - WINDOW, 0), end)

    def errors(self, rows: Integers) -> Floats:
        """Outcomes less forecasts, for rows of the last three years. They may lie before the first that was given."""
        return self._errors[rows + REMEMBERED_DAYS].astype(float)

    def width(self, row: int, level: float) -> float:
        """The band's mean width, NaN if there is none."""
        reach = (self._below[row] + self._above[row]) * self._scales[row]
        return float(self._multipliers[self._levels.index(level), row] * reach.mean())

    def around(self, row: int, mean: Floats, widening: float = 1.0, median: Floats | None = None) -> Uncertainty | None:
        record = self._places(row)
        if record.stop - record.start < LEAST_ERRORS:
            return None
        scale = self._scales[row] * widening
        errors, below, above = self._standardized[record].astype(float), self._below[row], self._above[row]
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
