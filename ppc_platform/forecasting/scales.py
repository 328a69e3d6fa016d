"""What makes some instants less certain than their slot usually is, and errors larger on one side than the other."""

from collections.abc import Sequence

import numpy as np

from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.method.arrays import Floats, Mask
from ppc_platform.models.blur import blur
from ppc_platform.models.carry import accumulated, earlier
from ppc_platform.models.inputs import Inputs, shifted
from ppc_platform.models.online import apply_online, fit_online, stacked
from ppc_platform.models.smoothing import known_means

_SKEW_PRIOR_DAYS = 60


def weather_hazards(inputs: Inputs) -> list[Floats]:
    """Curves (rows, window slots) of about unit size: sunshine, broken cloud, wind, and a change of temperature."""
    weather = inputs.expected_weather[..., : inputs.window_slots]
    given = dict(zip(VARIABLES, weather.transpose(1, 0, 2), strict=False))
    absent = np.full(inputs.outcomes.shape, np.nan)
    sun = absent if inputs.sun is None else inputs.sun[:, : inputs.window_slots]
    watts, cloud, air = np.maximum(given.get("irradiance", absent), 0), given["cloud"] / 100, given["temperature"]
    flicker = blur(np.abs(np.gradient(watts, axis=1)), inputs.grid.slots / 24) * inputs.grid.slots / 2_400
    change = np.abs(air - np.tile(shifted(inputs.past_weather[:, 0], 1), 2)[:, : inputs.window_slots])
    return [
        np.sqrt(watts / 400),
        watts / 400,
        flicker,
        2 * sun,
        8 * sun * cloud * (1 - cloud),
        given["wind"] / 3,
        change / 4,
    ]


def instant_factors(
    relative: Floats, known: Mask, forecasts: Floats, usual: Floats, hazards: Sequence[Floats], delay: int
) -> Floats:
    """How much larger than expected each instant's error will be, from an online regression of `relative` errors."""

    def lately(curves: Floats, half_life: float) -> Floats:
        return known_means(curves, half_life, delay)

    sizes = np.where(known[:, None], relative.clip(0, 6), np.nan)
    spell = blur(np.nan_to_num(lately(sizes, 5) - 1), 1)
    # A noisy load errs most where it is forecast to be high, and any load on a steep ramp.
    rise = forecasts - lately(forecasts, 15)
    height = rise / (usual + np.abs(rise).mean(axis=1, keepdims=True))
    slope = np.abs(np.gradient(forecasts, axis=1))
    usual_slope = lately(slope, 15)
    ramp = (slope - usual_slope) / (usual + usual_slope.mean(axis=1, keepdims=True))
    columns = [
        spell,
        spell.mean(axis=1, keepdims=True),
        height,
        np.abs(height) - 0.5,
        ramp,
        *(h - lately(h, 15) for h in hazards),
    ]
    terms = stacked(columns, forecasts.shape).clip(-3, 3)
    terms[np.isnan(terms)] = 0
    response = sizes - np.nan_to_num(lately(sizes.mean(axis=1, keepdims=True), 60), nan=1)
    coefficients = fit_online(terms, response, known, np.full(len(columns), 1_500.0), 365, delay, 4)
    # Errors can grow much, but a band that shrinks much on a guess is not safe.
    return np.asarray(np.logaddexp(0, 5 * (0.6 + apply_online(terms, coefficients).clip(max=2))) / 5 + 0.4)


def side_factors(standardized: Floats, known: Mask, delay: int) -> tuple[Floats, Floats]:
    """How far errors reach below and above the forecast, as shares of the usual: the sizes of their two tails."""
    errors = np.where(known[:, None], standardized.clip(-8, 8), np.nan)
    days = np.nan_to_num(earlier(accumulated(np.add, np.isfinite(errors[:, :1])), delay))
    tails = []
    for side in (np.maximum(-errors, 0), np.maximum(errors, 0)):
        by_slot = np.nan_to_num(known_means(side**3, 250, delay))
        tails.append((blur(by_slot, by_slot.shape[1] / 16) + by_slot.mean(axis=1, keepdims=True)) / 2 + 1e-9)
    # A few large errors on one side are chance.
    both, trust = (tails[0] + tails[1]) / 2, days / (days + _SKEW_PRIOR_DAYS)
    below, above = (np.cbrt(trust * tail / both + 1 - trust) for tail in tails)
    return below, above
