"""Online aggregation: weights from each expert's recent errors, then a learnt correction from the blend's own."""

import numpy as np

from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive.experts import LeadDayData
from ppc_platform.models.adaptive.slots import apply_coefficients, slot_coefficients
from ppc_platform.models.inputs import shifted
from ppc_platform.models.smoothing import running_means

_SHARPNESS = 8
_LOSS_HALF_LIFE = 15
_CORRECTION_HALF_LIFE = 500.0
_CORRECTION_SHRINKAGE = 60.0


def aggregate(problem: LeadDayData, forecasts: Floats) -> tuple[Floats, Floats]:
    """From `forecasts` (experts, views, rows, slots): the last view's forecast, and the weights (rows, experts)."""
    outcomes = np.where(problem.usable[:, None], problem.outcomes, np.nan)
    size = problem.lags.size

    def remembered(values: Floats, half_life: float) -> Floats:
        return np.nan_to_num(shifted(running_means(values, half_life), problem.delay))

    # One more expert: the first, plus its errors on this weekday. A shock that changes the week's rhythm repeats them.
    missed = np.nan_to_num(outcomes - forecasts[0, 0])
    repeated = 0.5 * np.nan_to_num(shifted(missed, 7)) + 0.25 * np.nan_to_num(shifted(missed, 14))
    forecasts = np.array([*forecasts, forecasts[0] + repeated])

    losses = remembered((np.abs(forecasts[:, 0] - outcomes) / size).mean(axis=2).T, _LOSS_HALF_LIFE) + 1e-12
    weights = (losses.min(axis=1, keepdims=True) / losses) ** _SHARPNESS
    weights /= weights.sum(axis=1, keepdims=True)
    blends = np.einsum("re,evrs->vrs", weights, forecasts)

    errors = (outcomes - blends[0]) / size
    recent = [np.nan_to_num(shifted(errors, days)) for days in (problem.delay, 7)]
    recent += [remembered(errors, half_life) for half_life in (4, 20)]
    learnt, asked = (np.stack([errors, *recent, *(forecasts[:, v] - blends[v]) / size], axis=1) for v in (0, -1))
    # Days of large errors would otherwise set the correction for years.
    squares = np.einsum("rks,rks->rk", learnt, learnt) / errors.shape[1]
    spread = squares[:, 0] + squares[:, 1:].mean(axis=1) + np.square(losses.min(axis=1))
    coefficients = slot_coefficients(
        learnt,
        np.nan_to_num(1 / spread),
        _CORRECTION_HALF_LIFE,
        problem.delay,
        _CORRECTION_SHRINKAGE,
        problem.first_day,
    )
    return blends[-1] + size * apply_coefficients(coefficients, asked[:, 1:]), weights
