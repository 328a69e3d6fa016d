"""Online aggregation: weights by lead time from the experts' recent errors, then a correction from the blend's own."""

import numpy as np

from ppc_platform.method.arrays import Floats, Mask, compiled
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.features.lead_day import LeadDayData
from ppc_platform.models.inputs import complete_rows, fill_nan
from ppc_platform.models.learners.running import (
    blurred,
    known_mean,
)
from ppc_platform.models.learners.slots import SPANS, apply_coefficients, fit_by_slot
from ppc_platform.models.learners.state import (
    State,
    accumulated,
    advance,
    earlier,
    with_past,
)


def blend_of(data: LeadDayData, forecasts: Floats, state: State) -> tuple[Floats, Floats]:
    """From `forecasts` (experts, rows, slots): the blend's, and the weights (rows, experts).

    The first expert has all the weight until there are errors, and stands in for any that has no forecast.
    """
    experts, size, delay = fill_nan(forecasts, forecasts[0]), data.lags.size, data.delay
    usable = data.usable & complete_rows(experts[0])
    outcomes = np.where(usable[:, None], data.outcomes, np.nan)
    misses = np.ascontiguousarray(((experts - outcomes) / size).transpose(1, 2, 0))
    weights = _weights(misses, usable, delay, state["weights"])
    blend = apply_coefficients(weights, np.ascontiguousarray(experts.transpose(1, 0, 2)))

    errors = (outcomes - blend) / size
    sizes = np.abs(errors).mean(axis=1, keepdims=True)
    usual = np.nan_to_num(known_mean(sizes, tuning.USUAL_ERROR_HALF_LIFE, delay, state["usual"]))
    # A shock that changes the week's rhythm repeats its errors a week later.
    older = with_past(errors, reach := data.weekly_delay + 7, state["errors"])
    recent = [older[reach - days :][: len(errors)] for days in (delay, data.weekly_delay, reach)]
    recent += [known_mean(errors, days, delay, state[f"bias {days}"]) for days in tuning.CORRECTION_MEMORIES]
    terms = [*np.nan_to_num(recent), (blurred(blend) - blend) / size, *(experts - blend) / size]
    limit = tuning.CORRECTION_LIMIT * usual[..., None]
    curves = np.stack([errors, *terms], axis=1).clip(-limit, limit)
    # Days of large errors would otherwise set the correction for years.
    trust = np.nan_to_num(1 / (np.square(errors).mean(axis=1) + np.square(usual[:, 0]) + 1e-24))
    how = tuning.CORRECTION_HALF_LIFE, delay, tuning.CORRECTION_SHRINKAGE, data.first_day
    coefficients = fit_by_slot(curves, trust, *how, state["correction"])
    corrected = blend + size * apply_coefficients(coefficients, np.ascontiguousarray(curves[:, 1:]))
    return corrected, weights.mean(axis=2)


def skew(errors: Floats, delay: int, state: State) -> Floats:
    """The step from the median, which robust experts aim at, to the mean, as far as it is more than chance."""
    of_size, of_lean = tuning.SKEW_HALF_LIVES
    sizes = blurred(np.nan_to_num(known_mean(np.abs(errors), of_size, delay, state["sizes"])))
    relative = (errors.mean(axis=1) / (sizes.mean(axis=1) + 1e-300)).clip(-3, 3)
    mean, square = np.nan_to_num(known_mean(relative[:, None] ** [1, 2], of_lean, delay, state["moments"])).T
    days = accumulated(np.add, earlier(np.isfinite(relative), delay, state["waiting"], 0), state["days"]).clip(1, 400)
    return np.asarray(sizes * (mean * np.maximum(1 - 4 * square / (days * mean**2 + 1e-300), 0))[:, None])


def _weights(errors: Floats, usable: Mask, delay: int, state: State) -> Floats:
    """(rows, experts, spans): the shares, none negative, whose blend would have erred least on the earlier rows."""
    count, _, experts = errors.shape
    weights, (whole_day, neighbour) = np.zeros((count, experts, SPANS)), tuning.WEIGHT_SHARING
    fresh = {
        "latest": np.tile(np.eye(experts)[0], (SPANS, 1)),
        "unjudged": np.zeros((delay, experts, SPANS)),
        "products": np.zeros((SPANS, experts, experts)),
        "totals": np.zeros(3),
    }
    shares = (
        whole_day / SPANS + (1 - whole_day) * np.eye(SPANS) + neighbour * (np.eye(SPANS, k=1) + np.eye(SPANS, k=-1))
    )
    arrived = earlier(errors, delay, state["errors"]), earlier(usable, delay, state["usable"], False)
    how = shares, 0.5 ** (1 / tuning.WEIGHT_HALF_LIFE), (tuning.WEIGHT_DOUBT_DAYS, tuning.OWN_EXPERT_DOUBT)
    advance(_reweigh, count, state, fresh, *arrived, *how, weights)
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
    shares: Floats,
    fading: float,
    doubt_days: tuple[float, float],
    weights: Floats,
) -> None:
    """Each row has the errors of the oldest day whose weights are `unjudged`."""
    (_, slots, experts), spans = errors.shape, len(shares)
    missed, system = np.zeros(slots), np.zeros((experts, experts))
    days, usual, length = totals[0], totals[1], slots // spans
    for row in range(first, stop):
        if usable[row]:
            total = 1e-30
            for slot in range(slots):
                error = 0.0
                for expert in range(experts):
                    error += unjudged[0, expert, slot // length] * errors[row, slot, expert]
                missed[slot] = abs(error)
                total += missed[slot] / slots
            days, totals[2] = fading * days + 1, totals[2] + 1
            usual += (total - usual) / days
            for slot in range(slots):
                # Dividing by the error turns least squares into least absolute errors. A wild day counts for less.
                weight = min(1.0, 3 * usual / total) / (missed[slot] + usual)
                memory = 1.0 if slot % length else fading
                for one in range(experts):
                    for other in range(experts):
                        product = weight * errors[row, slot, one] * errors[row, slot, other]
                        products[slot // length, one, other] = memory * products[slot // length, one, other] + product
            for span in range(spans):
                system[:] = 0
                doubt, unproven = doubt_days[0] / days / (1 + days / 20), (doubt_days[1] / totals[2]) ** 2
                for source in range(spans):
                    for one in range(experts):
                        for other in range(experts):
                            product = shares[span, source] * products[source, one, other]
                            system[one, other] += product * (1 + (one == other > 0) * doubt)
                            if one and other:
                                system[one, other] += unproven * shares[span, source] * products[source, 0, 0]
                _trade(system, latest[span])
        for expert in range(experts):
            for span in range(spans):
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
