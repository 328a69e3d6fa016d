"""The regression experts: a robust one pooled over the slots, and ridge regressions from curves to the curve."""

from dataclasses import dataclass

import numpy as np

from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.features.blocks import Block, block, side_by_side
from ppc_platform.models.adaptive.features.effects import Effects
from ppc_platform.models.adaptive.features.lead_day import LeadDayData
from ppc_platform.models.adaptive.features.recent import Recent, last_values
from ppc_platform.models.learners.regression import apply_online, fit_online, stacked
from ppc_platform.models.learners.ridge import ridge_forecasts
from ppc_platform.models.learners.running import blurred, running_mean
from ppc_platform.models.learners.slots import apply_coefficients, fit_by_slot
from ppc_platform.models.learners.state import State, earlier


@dataclass(frozen=True)
class Expert:
    """The ridge experts share their regressors, and differ in scale, memory and penalty.

    A `light` one has few regressors and one term of each slot, so that its state is small.
    """

    multiplicative: bool
    half_life: float
    penalty_scale: float
    core_only: bool = False
    light: bool = False


@dataclass(frozen=True)
class Hints:
    """What a regression takes from other experts. The errors of `judge` show which days to trust."""

    forecast: Floats
    judge: Floats
    blocks: list[Block]
    slot_terms: list[Floats]


def pooled_forecast(data: LeadDayData, recent: Recent, effects: Effects, state: State) -> Floats:
    """One regression for all slots, which learns within days and suits a noisy load."""
    lags, slots = data.lags, data.inputs.grid.slots
    hours = (np.arange(slots) + 1) * 24 / slots + 24 * data.lead
    fadings = [np.exp(-hours / span) for span in tuning.FADING_HOURS]
    medians = [recent.week_median, recent.month_median, recent.kind_median]
    curves = [lags.latest, lags.second, lags.week, lags.fortnight, lags.similar, recent.slow, *medians, recent.analogue]
    curves += [blurred(curve) for curve in (*medians, recent.analogue, lags.latest, recent.anchor)]
    changes = [(curve - recent.anchor) / lags.size for curve in curves]
    usual_yesterday = np.nan_to_num(earlier(recent.of_kind, data.delay, state["usual yesterday"]))
    of_load = [*changes, recent.of_kind, recent.of_weekday, blurred(recent.of_weekday), usual_yesterday]
    of_load += [end * fading for end in last_values(changes[0], data.inputs.late) for fading in fadings]
    of_load += [change.mean(axis=1, keepdims=True) for change in (changes[2], changes[7])] + [np.full((1, 1), 0.1)]

    def lasting(curve: Floats) -> list[Floats]:
        return [end * fading for end in last_values(curve, data.inputs.late)[::3] for fading in fadings[1::2]]

    of_weather = [effects.window, effects.latest, effects.second, effects.week, effects.slow, blurred(effects.latest)]
    columns = [*of_weather, *lasting(effects.latest), *of_load, *lasting(usual_yesterday)]
    terms = stacked(columns, recent.anchor.shape)
    penalties = tuning.PENALTY * np.append(tuning.POOLED_WEATHER_PENALTY, np.ones(len(columns) - 1))
    how = tuning.POOLED_HALF_LIFE, data.delay, tuning.POOLED_OUTLIER
    coefficients = fit_online(terms, recent.departure, data.usable, penalties, *how, state)
    return recent.anchor + lags.size * apply_online(terms, coefficients)


def ridge_forecast(data: LeadDayData, expert: Expert, state: State, hints: Hints | None = None) -> Floats:
    inputs, days, weights = data.inputs, data.days, data.usable.astype(float)
    scale = data.lags.scale(expert.multiplicative)
    blocks, terms = data.lags.regressors(scale, days)
    age = (np.arange(inputs.rows) + inputs.first_row)[:, None] / 1_000
    drift = block("year and drift", age * side_by_side(np.ones(inputs.rows), days.harmonics[:, :2], days.off[:, :2]))
    blocks, terms = [*blocks, *days.blocks, drift, *data.temperature.blocks], [*terms, *data.temperature.slot_terms]
    if expert.light:
        blocks, terms = [each for each in blocks if each.core or each.light], []
    if hints:
        blocks, terms = [*blocks, *hints.blocks], [*terms, scale.apply(hints.forecast), *hints.slot_terms]
        weights *= _trust(data, hints.judge, state["trust"])
    blocks = [each for each in blocks if each.core or not expert.core_only]
    design = np.hstack([each.columns for each in blocks])
    penalties = np.concatenate([np.full(each.columns.shape[1], float(each.penalty)) for each in blocks])
    penalties *= (tuning.BLIND_PENALTY if inputs.weather == "none" else 1) * expert.penalty_scale
    curves = np.stack([scale.apply(data.outcomes), *terms], axis=1)

    # A slot's own terms enter through what the shared regressors cannot predict of them (Frisch and Waugh),
    # which gives each slot its own model for the price of one.
    fit, variances = ridge_forecasts(
        design, curves.reshape(len(curves), -1), weights, penalties, expert.half_life, data.delay, data.first_day, state
    )
    shared, half_life = fit.reshape(curves.shape), float(min(expert.half_life, tuning.SLOT_HALF_LIFE))
    rest = np.subtract(curves, shared, out=curves)
    coefficients = fit_by_slot(rest, weights / variances, half_life, data.delay, 1.0, data.first_day, state["slots"])
    return scale.undo(shared[:, 0] + apply_coefficients(coefficients, np.ascontiguousarray(rest[:, 1:])))


def _trust(data: LeadDayData, forecast: Floats, state: State) -> Floats:
    """A day that a forecast missed by much, such as one with an outage, must not bend a least-squares fit."""
    errors = np.where(data.usable, (np.abs(data.outcomes - forecast) / data.lags.size).mean(axis=1), np.nan)
    usual = running_mean(errors, tuning.TRUST_HALF_LIFE, state) + 1e-300
    return np.asarray(np.nan_to_num((2 / (1 + errors / usual)) ** tuning.TRUST_POWER, nan=1))
