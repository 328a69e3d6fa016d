"""What makes some instants less certain than their slot usually is, and errors larger on one side than the other."""

from collections.abc import Sequence

import numpy as np

from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.method.arrays import Floats, Mask
from ppc_platform.models.inputs import Inputs
from ppc_platform.models.learners.regression import apply_online, fit_online, stacked
from ppc_platform.models.learners.running import (
    blur,
    known_mean,
)
from ppc_platform.models.learners.state import (
    State,
    accumulated,
    earlier,
)

_SKEW_PRIOR_DAYS = 60


def weather_hazards(inputs: Inputs) -> list[Floats]:
    """Curves (rows, window slots) of about unit size: sunshine, broken cloud, wind, and a change of temperature."""
    weather = inputs.expected_weather[..., : inputs.window_slots]
    given = dict(zip(VARIABLES, weather.transpose(1, 0, 2), strict=False))
    absent = np.full(inputs.outcomes.shape, np.nan)
    sun = absent if inputs.sun is None else inputs.sun[:, : inputs.window_slots]
    watts, cloud, air = np.maximum(given.get("irradiance", absent), 0), given["cloud"] / 100, given["temperature"]
    flicker = blur(np.abs(np.gradient(watts, axis=1)), inputs.grid.slots / 24) * inputs.grid.slots / 2_400
    change = np.abs(air - np.tile(inputs.weather_before(1)[:, 0], inputs.window_days)[:, : inputs.window_slots])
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
    relative: Floats, known: Mask, forecasts: Floats, usual: Floats, hazards: Sequence[Floats], delay: int, state: State
) -> Floats:
    """How much larger than expected each instant's error will be, from an online regression of `relative` errors."""

    def lately(name: str, curves: Floats, half_life: float = 15) -> Floats:
        return known_mean(curves, half_life, delay, state[name])

    sizes = np.where(known[:, None], relative.clip(0, 6), np.nan)
    spell = blur(np.nan_to_num(lately("spell", sizes, 5) - 1), 1)
    # A noisy load errs most where it is forecast to be high, and any load on a steep ramp.
    rise = forecasts - lately("forecasts", forecasts)
    height = rise / (usual + np.abs(rise).mean(axis=1, keepdims=True))
    slope = np.abs(np.gradient(forecasts, axis=1))
    usual_slope = lately("slope", slope)
    ramp = (slope - usual_slope) / (usual + usual_slope.mean(axis=1, keepdims=True))
    columns = [spell, spell.mean(axis=1, keepdims=True), height, np.abs(height) - 0.5, ramp]
    if hazards:
        columns += list(hazards - lately("hazards", np.stack(hazards, axis=1)).transpose(1, 0, 2))
    terms = stacked(columns, forecasts.shape).clip(-3, 3)
    terms[np.isnan(terms)] = 0
    response = sizes - np.nan_to_num(lately("size", sizes.mean(axis=1, keepdims=True), 60), nan=1)
    coefficients = fit_online(terms, response, known, np.full(len(columns), 1_500.0), 365, delay, 4, state["fit"])
    # Errors can grow much, but a band that shrinks much on a guess is not safe.
    return np.asarray(np.logaddexp(0, 5 * (0.6 + apply_online(terms, coefficients).clip(max=2))) / 5 + 0.4)


def side_factors(standardized: Floats, known: Mask, delay: int, state: State) -> tuple[Floats, Floats]:
    """How far errors reach below and above the forecast, as shares of the usual: the sizes of their two tails."""
    errors = np.where(known[:, None], standardized.clip(-8, 8), np.nan)
    days = accumulated(np.add, earlier(np.isfinite(errors[:, :1]), delay, state["waiting"], 0), state["days"])
    tails = []
    for name, side in (("below", np.maximum(-errors, 0)), ("above", np.maximum(errors, 0))):
        by_slot = np.nan_to_num(known_mean(side**3, 250, delay, state[name]))
        tails.append((blur(by_slot, by_slot.shape[1] / 16) + by_slot.mean(axis=1, keepdims=True)) / 2 + 1e-9)
    # A few large errors on one side are chance.
    both, trust = (tails[0] + tails[1]) / 2, days / (days + _SKEW_PRIOR_DAYS)
    below, above = (np.cbrt(trust * tail / both + 1 - trust) for tail in tails)
    return below, above
