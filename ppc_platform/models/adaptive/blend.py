"""The experts of the blend, and how they build on one another."""

from copy import copy
from dataclasses import replace

import numpy as np

from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.aggregation import blend_of
from ppc_platform.models.adaptive.experts import Expert, Hints, pooled_forecast, ridge_forecast
from ppc_platform.models.adaptive.features.drivers import Drivers
from ppc_platform.models.adaptive.features.effects import Effects
from ppc_platform.models.adaptive.features.lags import Lags
from ppc_platform.models.adaptive.features.lead_day import LeadDayData
from ppc_platform.models.adaptive.features.recent import Recent
from ppc_platform.models.adaptive.network import network_forecast
from ppc_platform.models.learners.running import (
    mean_among_alike,
)
from ppc_platform.models.learners.state import (
    State,
    accumulated,
    with_past,
)

Forecasts = dict[str, Floats]


def expert_forecasts(data: LeadDayData, pretrained: Floats, is_light: bool, state: State) -> Forecasts:
    """Each expert's out-of-sample forecast of every row, in the order of the stored `expert_weights`."""
    own = _own_experts(data, is_light, state)
    return {"pretrained": pretrained} | {name: np.where(data.is_complete[:, None], own[name], np.nan) for name in own}


def _own_experts(data: LeadDayData, is_light: bool, state: State) -> Forecasts:
    recent, effects, pooled = _pooled(data, data.drivers, state)
    # Weather forecasts may be poor, and have to earn their weight against an expert without them.
    needs_blind = data.inputs.weather == "forecast"
    if is_light:
        hints = Hints(pooled, pooled, effects.blocks(data.days), [])
        ridge = ridge_forecast(data, Expert(True, *tuning.MAIN_RIDGE, light=True), state["light"], hints)
        experts = {"pooled": pooled, "ridge": ridge}
        if needs_blind:
            experts["blind"] = pooled_forecast(data, recent, Effects.none(recent), state["blind"])
        return experts
    network = network_forecast(data, recent, effects, pooled, pooled, state["network"])
    hints = Hints(network, network, effects.blocks(data.days), [])
    judge = ridge_forecast(data, Expert(False, *tuning.CAUTIOUS_RIDGE), state["cautious"], hints)
    learners = {"network": network, "cautious": judge, **_in_proportion(data, state["in proportion"])}
    experts = _with_ridges(data, recent, effects, pooled, judge, learners, state)
    return experts | {"blind": _without_window_weather(data, state["blind"])} if needs_blind else experts


def _pooled(
    data: LeadDayData, drivers: Drivers | None, state: State, half_lives: tuple[float, float] | None = None
) -> tuple[Recent, Effects, Floats]:
    of_anchor, of_effects = half_lives or (tuning.ANCHOR_HALF_LIFE, tuning.EFFECT_HALF_LIFE)
    recent = Recent.of(data, of_anchor, state["recent"])
    effects = Effects.of(data, recent, drivers, of_effects, state["effects"])
    return recent, effects, pooled_forecast(data, recent, effects, state["pooled"])


def _with_ridges(
    data: LeadDayData,
    recent: Recent,
    effects: Effects,
    pooled: Floats,
    judge: Floats,
    others: Forecasts,
    state: State,
) -> Forecasts:
    hints = Hints(pooled, judge, effects.blocks(data.days), [effects.window, effects.latest])
    learners = others | {"main": ridge_forecast(data, Expert(True, *tuning.MAIN_RIDGE), state["main"], hints)}
    repeating = _repeating(data, np.mean(list(learners.values()), axis=0), state["repeating"])
    return {"pooled": pooled, **learners, **repeating}


def _without_window_weather(told: LeadDayData, state: State) -> Floats:
    inputs = replace(told.inputs, conditions=replace(told.inputs.conditions, weather="none"))
    data = LeadDayData(inputs, told.lead, state["lags"])
    recent, effects, pooled = _pooled(data, data.drivers, state)
    experts = _with_ridges(data, recent, effects, pooled, pooled, {}, state)
    return blend_of(data, np.array(list(experts.values())), state["blend"])[0]


def _repeating(data: LeadDayData, forecast: Floats, state: State) -> Forecasts:
    """A forecast plus its last errors on such days, and on this weekday."""
    missed = np.where(data.usable[:, None], data.outcomes - forecast, np.nan)
    on_such_days = mean_among_alike(missed, data.days.kinds, 4, data.delay, tuning.REPEATED_HALF_LIFE, state)
    older = np.nan_to_num(with_past(missed, data.weekly_delay + 7, state["weeks"]))
    on_weekday = tuning.REPEATED_SHARES[0] * older[7:][: len(missed)] + tuning.REPEATED_SHARES[1] * older[: len(missed)]
    return {"like days": forecast + np.nan_to_num(on_such_days), "weekday": forecast + on_weekday}


def _in_proportion(data: LeadDayData, state: State) -> Forecasts:
    """A second pooled expert and network, on a near-logarithmic scale."""
    history = data.inputs.history
    sizes = np.abs(history.load).mean(axis=1)
    # From the first day with load, which every forecast knows.
    unit = tuning.LOG_UNIT_SHARE * next(iter(sizes[sizes > 0]), 1.0)
    scaled = copy(data)
    scaled.inputs = replace(data.inputs, history=replace(history, load=np.arcsinh(history.load / unit)))
    scaled.outcomes = np.arcsinh(data.outcomes / unit)
    scaled.lags = replace(
        Lags.of(scaled.inputs, data.days, data.lead, state["lags"]), size=np.ones_like(data.lags.size)
    )
    half_lives = tuning.LOG_ANCHOR_HALF_LIFE, tuning.LOG_EFFECT_HALF_LIFE
    recent, effects, pooled = _pooled(scaled, data.drivers, state, half_lives)
    network = network_forecast(scaled, recent, effects, pooled, recent.anchor, state["network"])
    highest = accumulated(np.fmax, np.abs(scaled.lags.latest).max(axis=1, keepdims=True), state["highest"], np.nan)
    reach = highest + tuning.LOG_REACH
    experts = {"log pooled": pooled, "log network": network}
    return {name: unit * np.sinh(forecast.clip(-reach, reach)) for name, forecast in experts.items()}
