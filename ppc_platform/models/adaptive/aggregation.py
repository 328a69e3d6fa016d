"""Online aggregation: weights by lead time from the experts' recent errors, then a correction from the blend's own."""

import numpy as np

from ppc_platform.method.arrays import Floats, Mask, compiled
from ppc_platform.models.adaptive.experts import LeadDayData
from ppc_platform.models.adaptive.recent import blurred
from ppc_platform.models.adaptive.slots import apply_coefficients, slot_coefficients
from ppc_platform.models.carry import accumulated, advance, earlier
from ppc_platform.models.inputs import complete_rows, fill_nan
from ppc_platform.models.smoothing import known_means

_SPANS = 8
_MEMORY = 0.5 ** (1 / 25)
# How much a span of the day takes from the errors of the whole day.
_SHARED = 0.6
# A few days of errors cannot tell alike experts apart. This spreads the weight until there are more.
_DOUBT_DAYS = 5.0
_CORRECTION_HALF_LIFE = 500.0
_CORRECTION_SHRINKAGE = 200.0


def aggregate(problem: LeadDayData, forecasts: Floats) -> tuple[Floats, Floats]:
    """From `forecasts` (experts, views, rows, slots): the last view's forecast, and the weights (rows, experts).

    The first expert has all the weight until there are errors, and stands in for any that has no forecast.
    """
    experts, size, delay = fill_nan(forecasts[:, -1], forecasts[0, -1]), problem.lags.size, problem.delay
    usable = problem.usable & complete_rows(experts[0])
    outcomes = np.where(usable[:, None], problem.outcomes, np.nan)
    weights = _weights(np.ascontiguousarray(((experts - outcomes) / size).transpose(1, 2, 0)), usable, delay)
    blend = apply_coefficients(weights, np.ascontiguousarray(experts.transpose(1, 0, 2)))

    def remembered(values: Floats, half_life: float) -> Floats:
        return np.nan_to_num(known_means(values, half_life, delay))

    errors = (outcomes - blend) / size
    usual = remembered(np.abs(errors).mean(axis=1, keepdims=True), 15)
    # A shock that changes the week's rhythm repeats its errors a week later.
    recent = [np.nan_to_num(earlier(errors, max(days, delay))) for days in (1, 7, 14)]
    recent += [remembered(errors, half_life) for half_life in (4, 20)] + [(blurred(blend) - blend) / size]
    limit = 4 * usual[..., None]
    curves = np.stack([errors, *recent, *(experts - blend) / size], axis=1).clip(-limit, limit)
    # Days of large errors would otherwise set the correction for years.
    trust = np.nan_to_num(1 / (np.square(errors).mean(axis=1) + np.square(usual[:, 0]) + 1e-24))
    coefficients = slot_coefficients(
        curves, trust, _CORRECTION_HALF_LIFE, delay, _CORRECTION_SHRINKAGE, problem.first_day
    )
    corrected = blend + size * apply_coefficients(coefficients, np.ascontiguousarray(curves[:, 1:]))
    return corrected, weights.mean(axis=2)


def skew(errors: Floats, delay: int) -> Floats:
    """The step from the median, which robust experts aim at, to the mean, as far as it is more than chance."""
    sizes = blurred(np.nan_to_num(known_means(np.abs(errors), 60, delay)))
    relative = (errors.mean(axis=1) / (sizes.mean(axis=1) + 1e-300)).clip(-3, 3)
    mean, square = (np.nan_to_num(known_means(relative**power, 150, delay)) for power in (1, 2))
    days = np.nan_to_num(earlier(accumulated(np.add, np.isfinite(relative)), delay)).clip(1, 400)
    return np.asarray(sizes * (mean * np.maximum(1 - 4 * square / (days * mean**2 + 1e-300), 0))[:, None])


def _weights(errors: Floats, usable: Mask, delay: int) -> Floats:
    """(rows, experts, spans): the shares, none negative, whose blend would have erred least on the earlier rows."""
    count, _, experts = errors.shape
    weights, latest = np.zeros((count, experts, _SPANS)), np.zeros((_SPANS, experts))
    latest[:, 0] = 1
    state = latest, np.zeros((delay, experts, _SPANS)), np.zeros((_SPANS, experts, experts)), np.zeros(2)
    advance(_reweigh, count, state, earlier(errors, delay), earlier(usable, delay, False), weights)
    return weights


@compiled
def _reweigh(
    first: int,
    stop: int,
    latest: Floats,
    unjudged: Floats,
    products: Floats,
    totals: Floats,
    errors: Floats,
    usable: Mask,
    weights: Floats,
) -> None:
    """Each row has the errors of the oldest day whose weights are `unjudged`."""
    _, slots, experts = errors.shape
    missed, system = np.zeros(slots), np.zeros((experts, experts))
    days, usual, length = totals[0], totals[1], slots // _SPANS
    for row in range(first, stop):
        if usable[row]:
            total = 1e-30
            for slot in range(slots):
                error = 0.0
                for expert in range(experts):
                    error += unjudged[0, expert, slot // length] * errors[row, slot, expert]
                missed[slot] = abs(error)
                total += missed[slot] / slots
            days = _MEMORY * days + 1
            usual += (total - usual) / days
            for slot in range(slots):
                # Dividing by the error turns least squares into least absolute errors. A wild day counts for less.
                weight = min(1.0, 3 * usual / total) / (missed[slot] + usual)
                memory = 1.0 if slot % length else _MEMORY
                for one in range(experts):
                    for other in range(experts):
                        product = weight * errors[row, slot, one] * errors[row, slot, other]
                        products[slot // length, one, other] = memory * products[slot // length, one, other] + product
            for span in range(_SPANS):
                system[:] = 0
                for source in range(_SPANS):
                    share = _SHARED / _SPANS + (1 - _SHARED) * (source == span) + 0.3 * (abs(source - span) == 1)
                    for one in range(experts):
                        for other in range(experts):
                            system[one, other] += (
                                share
                                * products[source, one, other]
                                * (1 + (one == other) * _DOUBT_DAYS / days / (1 + days / 20))
                            )
                _trade(system, latest[span])
        for expert in range(experts):
            for span in range(_SPANS):
                weights[row, expert, span] = latest[span, expert]
                for age in range(len(unjudged) - 1):
                    unjudged[age, expert, span] = unjudged[age + 1, expert, span]
                unjudged[-1, expert, span] = latest[span, expert]
    totals[0], totals[1] = days, usual


@compiled
def _trade(system: Floats, weights: Floats) -> None:
    """Move weight between each pair of experts, as far as that lowers w' system w."""
    for _ in range(3):
        for one in range(len(weights)):
            for other in range(one):
                slope = 0.0
                for expert in range(len(weights)):
                    slope += (system[one, expert] - system[other, expert]) * weights[expert]
                curvature = system[one, one] + system[other, other] - 2 * system[one, other]
                if curvature > 0:
                    moved = min(max(-slope / curvature, -weights[one]), weights[other])
                    weights[one] += moved
                    weights[other] -= moved
