"""The rest of a forecast, given the errors that it has made so far.

Its scenarios are the model's error curves of up to a year of earlier days, at today's scale. A regression across them
says what the errors so far mean for those to come. Each one's leave-one-out residual is the error that an update at
this time of day would have made, and those give the band and the new scenarios.
"""

from dataclasses import replace

import numpy as np

from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import HOUR
from ppc_platform.forecasting.bands.bounds import bounded
from ppc_platform.forecasting.records import Forecast, Scenarios
from ppc_platform.forecasting.screening.fallbacks import duration
from ppc_platform.method.arrays import Floats, Mask
from ppc_platform.method.depth import most_outlying
from ppc_platform.models.learners.running import blur
from ppc_platform.models.protocol import Band

_SPANS_HOURS = (0, 2, 6, 24)
_PENALTY = 5.0


def conditioned(noon: Forecast, scenarios: Scenarios, seen: Floats, settings: Settings) -> Forecast:
    count, has_arrived = len(seen), np.isfinite(seen)
    record = scenarios.steps * scenarios.unit
    errors = np.vstack([record[:, :count], seen - noon.mean[:count]])
    terms = _summaries(errors - np.median(record[:, :count], axis=0), has_arrived, HOUR // noon.step)
    shift, residuals = _regressed(terms, record[:, count:])

    # A day that has gone badly so far is less certain from here on too.
    so_far = np.abs(errors[:, has_arrived]).mean(axis=1) if has_arrived.any() else np.ones(len(errors))
    factors = np.sqrt(0.5 + 0.5 * so_far / (np.median(so_far) + 1e-300))[:, None]
    residuals = residuals * factors[-1] / factors[:-1]
    scale = blur(np.abs(residuals).mean(axis=0), 0.5, "nearest")
    scale += 0.02 * scale.mean() + 1e-9
    scores, mean = np.abs(residuals / scale).max(axis=1), noon.mean[count:] + shift
    bands, curves = [], {}
    for level in settings.levels:
        reach = _conformal_quantile(scores, level)
        bands.append(Band("calibrated", level, mean - reach * scale, mean + reach * scale))
        inside = scores <= max(reach, np.partition(scores, 2)[2])
        members = residuals[inside] * (reach / np.maximum(scores[inside], reach))[:, None]
        curves[level] = mean + members[most_outlying(members)]

    late = int(has_arrived[::-1].argmax()) if has_arrived.any() else count
    lacked = [item for item in noon.lacked if not item.startswith("the last ")]
    update = replace(
        noon,
        starts_at=noon.starts_at + count * noon.step,
        mean=mean,
        bands=tuple(bands),
        quantile_curves=curves if settings.keep.quantile_curves else {},
        lacked=(*[f"the last {duration(late * noon.step)} of load"] * bool(late), *lacked),
        fitted=None,
        bounds=_bounds(noon, scenarios, seen, settings),
        causes=tuple(replace(cause, values=cause.values[count:], change=np.nan) for cause in noon.causes),
        seen=seen,
    )
    return bounded(update, residuals)


def _summaries(errors: Floats, has_arrived: Mask, per_hour: int) -> Floats:
    """The last error that has arrived, and the means of the hours up to it, each of about unit size in the record."""
    places = np.flatnonzero(has_arrived)
    spans = [places[places > places[-1] - max(hours * per_hour, 1)] for hours in _SPANS_HOURS] if len(places) else []
    means = np.array([errors[:, span].mean(axis=1) for span in spans]).reshape(-1, len(errors)).T
    return np.asarray(means / (np.sqrt(np.square(means[:-1]).mean(axis=0)) + 1e-300))


def _regressed(terms: Floats, later: Floats) -> tuple[Floats, Floats]:
    """What the last row of `terms` expects, and the others' leave-one-out residuals. A wild day counts for less."""
    design, weights = np.column_stack([terms, np.ones(len(terms))]), np.ones(len(later))
    for _ in range(2):
        weighted = design[:-1].T * weights
        solution = np.linalg.solve(weighted @ design[:-1] + _PENALTY * np.eye(len(weighted)), weighted)
        coefficients, leverage = solution @ later, np.einsum("ij,ji->i", design[:-1], solution)
        residuals = (later - design[:-1] @ coefficients) / (1 - leverage[:, None])
        sizes = np.abs(residuals).mean(axis=1) + 1e-300
        weights = 1 / (sizes / sizes.mean() + 0.5)
        weights /= weights.mean()
    return design[-1] @ coefficients, residuals


def _conformal_quantile(scores: Floats, level: float) -> float:
    count = len(scores)
    rank = int(np.ceil((count + 1) * level))
    # Beyond the largest score so far, assume an exponential tail.
    beyond = np.log(1 - level) / -np.log(count + 1) if rank > count else 1.0
    return max(float(np.sort(scores)[min(rank, count) - 1] * beyond), 1e-9)


def _bounds(noon: Forecast, scenarios: Scenarios, seen: Floats, settings: Settings) -> tuple[float, float]:
    """As set, or else zero if neither the noon forecast nor the load since has allowed for less."""
    minimum, maximum = settings.bounds(noon.series)
    lowest = min([scenarios.around(noon.mean).min(), *(band.lower.min() for band in noon.bands)])
    if minimum is None:
        minimum = -np.inf if lowest < 0 or (seen < 0).any() else 0.0
    return minimum, np.inf if maximum is None else maximum
