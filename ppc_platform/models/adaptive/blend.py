"""The experts of the blend, and how they build on one another."""

from copy import copy
from dataclasses import replace

import numpy as np

from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive.aggregation import aggregate
from ppc_platform.models.adaptive.drivers import Drivers
from ppc_platform.models.adaptive.effects import Effects
from ppc_platform.models.adaptive.experts import _LIGHT, CAUTIOUS, EXPERTS, Hints, LeadDayData
from ppc_platform.models.adaptive.lags import Lags
from ppc_platform.models.adaptive.network import network_forecast
from ppc_platform.models.adaptive.pooled import pooled_forecast
from ppc_platform.models.adaptive.recent import Recent
from ppc_platform.models.carry import accumulated, earlier
from ppc_platform.models.smoothing import means_among_alike


def expert_forecasts(data: LeadDayData, is_light: bool) -> list[Floats]:
    """Each expert's out-of-sample forecast of every row, in the order of the stored `expert_weights`."""
    recent = Recent.of(data, half_life=3)
    effects = Effects.of(data, recent, data.drivers, half_life=300)
    pooled = pooled_forecast(data, recent, effects)
    # Weather forecasts may be poor, and have to earn their weight against an expert without them.
    needs_blind = data.inputs.weather == "forecast"
    if is_light:
        (ridge,) = data.forecast(_LIGHT, Hints(pooled, pooled, effects.blocks(data.days), []))
        blind = [pooled_forecast(data, recent, Effects.none(recent))] if needs_blind else []
        return [pooled, ridge, *_repeating(data, ridge), recent.analogue, *blind]
    network = network_forecast(data, recent, effects, pooled, base=pooled)
    (judge,) = data.forecast(CAUTIOUS, Hints(network, network, effects.blocks(data.days), []))
    experts = _with_ridges(data, recent, effects, pooled, judge, [network, judge, *_in_proportion(data, data.drivers)])
    return [*experts, _without_window_weather(data)] if needs_blind else experts


def _with_ridges(
    data: LeadDayData, recent: Recent, effects: Effects, pooled: Floats, judge: Floats, learners: list[Floats]
) -> list[Floats]:
    main, simple = EXPERTS
    hints = Hints(pooled, judge, effects.blocks(data.days), [effects.window, effects.latest])
    learners = [*learners, *data.forecast(main, hints)]
    return [pooled, *learners, *_repeating(data, np.mean(learners, axis=0)), *data.forecast(simple), recent.analogue]


def _without_window_weather(told: LeadDayData) -> Floats:
    data = LeadDayData(replace(told.inputs, conditions=replace(told.inputs.conditions, weather="none")), told.lead)
    recent = Recent.of(data, half_life=3)
    effects = Effects.of(data, recent, data.drivers, half_life=300)
    pooled = pooled_forecast(data, recent, effects)
    return aggregate(data, np.array(_with_ridges(data, recent, effects, pooled, pooled, []))[:, None])[0]


def _repeating(data: LeadDayData, forecast: Floats) -> list[Floats]:
    """A forecast plus its last errors on such days, and on this weekday. After a shock, errors repeat for weeks."""
    missed = np.where(data.usable[:, None], data.outcomes - forecast, np.nan)
    on_such_days = means_among_alike(missed, data.days.kinds, 4, data.delay, 2)
    on_weekday = 0.6 * np.nan_to_num(earlier(missed, 7)) + 0.3 * np.nan_to_num(earlier(missed, 14))
    return [forecast + np.nan_to_num(on_such_days), forecast + on_weekday]


def _in_proportion(data: LeadDayData, drivers: Drivers | None) -> list[Floats]:
    """A second pooled expert and network, made to err differently from the first.

    They work on a near-logarithmic scale, start from a slower anchor, and relearn the weather's effect within weeks.
    """
    history = data.inputs.history
    sizes = np.abs(data.inputs._whole.load).mean(axis=1)
    # From the first day with load, which every forecast knows.
    unit = 0.3 * next(iter(sizes[sizes > 0]), 1.0)
    scaled = copy(data)
    scaled.inputs = replace(data.inputs, history=replace(history, load=np.arcsinh(history.load / unit)))
    scaled.outcomes = np.arcsinh(data.outcomes / unit)
    scaled.lags = replace(Lags.of(scaled.inputs, data.days, data.lead), size=np.ones((len(history), 1)))
    recent = Recent.of(scaled, half_life=12)
    effects = Effects.of(scaled, recent, drivers, half_life=60)
    pooled = pooled_forecast(scaled, recent, effects)
    network = network_forecast(scaled, recent, effects, pooled, base=recent.anchor)
    # An overshoot would grow exponentially, so none may go far beyond the load seen so far.
    reach = accumulated(np.fmax, np.abs(scaled.lags.latest).max(axis=1, keepdims=True), np.nan) + 0.5
    return [unit * np.sinh(forecast.clip(-reach, reach)) for forecast in (pooled, network)]
