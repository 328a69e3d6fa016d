"""One forecast against its outcome."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ppc_platform.curves.load import SHORT_GAP
from ppc_platform.evaluation.decisions import central_interval
from ppc_platform.forecasting.records import Forecast
from ppc_platform.method.arrays import Floats, Integers, Mask
from ppc_platform.models.protocol import Band

VINTAGES = ("real_time", "consolidated", "definitive")


@dataclass(frozen=True)
class Outcomes:
    """A series' best load at increasing instants; `vintages` are positions in VINTAGES."""

    instants: Integers
    load: Floats
    vintages: Integers

    def without(self, instants: Integers | None) -> "Outcomes":
        kept = ~np.isin(self.instants, [] if instants is None else instants)
        return Outcomes(self.instants[kept], self.load[kept], self.vintages[kept])

    def within(self, forecast: Forecast) -> slice:
        return slice(*self.instants.searchsorted([forecast.starts_at, forecast.instants[-1] + forecast.step]))

    def over(self, forecast: Forecast) -> Floats:
        """The load at each instant of a forecast, or NaN."""
        actual, found = np.full(len(forecast.mean), np.nan), self.within(forecast)
        actual[(self.instants[found] - forecast.starts_at) // forecast.step] = self.load[found]
        return actual


@dataclass(frozen=True)
class Score:
    """A row of `forecast_scores` and its rows of `band_scores`, without their keys."""

    point: dict[str, Any]
    bands: list[dict[str, Any]]


def score(forecast: Forecast, outcomes: Outcomes) -> Score:
    """Scores never use filled load. A window with a long gap has none."""
    actual = outcomes.over(forecast)
    known = np.isfinite(actual)
    gaps = np.diff(np.flatnonzero(np.concatenate([[True], known, [True]]))) - 1
    if gaps.max() * forecast.step > SHORT_GAP:
        return Score({"points": 0}, [])

    errors = forecast.mean - actual
    nonzero = known & (actual != 0)
    point = {
        "points": int(known.sum()),
        "vintage": VINTAGES[outcomes.vintages[outcomes.within(forecast)].min()],
        "mape": 100 * np.abs(errors[nonzero] / actual[nonzero]).mean() if nonzero.any() else None,
        "mae": np.abs(errors[known]).mean(),
        "mse": np.square(errors[known]).mean(),
        "bias": errors[known].mean(),
    }
    bands = [_band_score(band, actual, known) for band in forecast.bands]
    if forecast.scenarios:
        scenarios = forecast.scenarios.around(forecast.mean)[:, known]
        point["crps"] = crps(scenarios, actual[known])
        for band in bands:
            if band["band"] == "calibrated":
                low, high = central_interval(scenarios.max(axis=1), band["level"])
                band["peak_covered"] = bool(low <= actual[known].max() <= high)
    return Score(point, bands)


def crps(scenarios: Floats, actual: Floats) -> float:
    """The continuous ranked probability score, averaged over instants: twice the mean pinball loss."""
    ordered, count = np.sort(scenarios.T), len(scenarios)
    spread = ordered @ (2 * np.arange(count) + 1 - count) / count**2
    return float((np.abs(ordered - actual[:, None]).mean(axis=1) - spread).mean())


def _band_score(band: Band, actual: Floats, known: Mask) -> dict[str, Any]:
    lower, upper, load = band.lower[known], band.upper[known], actual[known]
    outside = np.maximum(lower - load, 0) + np.maximum(load - upper, 0)
    return {
        "band": band.name,
        "level": band.level,
        "covered": not outside.any(),
        "pointwise_coverage": (outside == 0).mean(),
        "width": (band.upper - band.lower).mean(),
        "interval_score": (upper - lower + 2 / (1 - band.level) * outside).mean(),
    }
