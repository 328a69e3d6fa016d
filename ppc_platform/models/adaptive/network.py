"""A small neural network that learns, a few steps a day, what straight lines miss."""

import numpy as np
from numpy.typing import NDArray

from ppc_platform.config.weather_variables import VARIABLES, WEATHER_VARIABLES
from ppc_platform.method.arrays import Floats, Integers, Mask, compiled
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.features.effects import Effects
from ppc_platform.models.adaptive.features.lead_day import LeadDayData
from ppc_platform.models.adaptive.features.recent import Recent, last_values
from ppc_platform.models.adaptive.features.window_weather import WindowWeather
from ppc_platform.models.inputs import complete_rows, fill_nan
from ppc_platform.models.learners.regression import stacked
from ppc_platform.models.learners.running import (
    blurred,
    known_mean,
    running_mean,
)
from ppc_platform.models.learners.state import (
    State,
    advance,
    earlier,
    gathered_in_chunks,
)

Singles = NDArray[np.float32]
# The inputs that differ by slot alone, by day alone, and by both.
Places = tuple[Integers, Integers, Integers]

# The usual value and spread of a variable. Any other is scaled by its bounds.
_SCALES = {"temperature": (13, 7), "wind": (4, 2), "cloud": (60, 30), "humidity": (70, 15), "irradiance": (100, 200)}


def network_forecast(
    data: LeadDayData, recent: Recent, effects: Effects, pooled: Floats, base: Floats, state: State
) -> Floats:
    """It learns the errors of `base`."""
    sizes = np.abs(recent.departure).mean(axis=1, keepdims=True)
    spread = np.nan_to_num(known_mean(sizes, tuning.NETWORK_UNIT_HALF_LIFE, data.delay, state["unit"]), nan=0.1) + 1e-9
    unit = spread * data.lags.size
    change = (pooled - recent.anchor) / unit
    columns = [*_load_inputs(data, recent, spread), change, np.gradient(change, axis=1) * change.shape[1] / 24]
    columns += [curve / spread for curve in (effects.window, effects.latest, effects.week)]
    columns += _weather_inputs(data.weather, data.lead, state["weather"])
    inputs = stacked(columns, base.shape, np.float32).clip(-6, 6)
    inputs[np.isnan(inputs)] = 0
    errors = ((data.outcomes - base) / unit).astype(np.float32)
    # Most inputs are the same all day, or on all days, and need not be remembered for each instant.
    by_slot, by_day, by_instant = (
        np.flatnonzero([(np.ndim(column) == 2) + (np.shape(column) == base.shape) == kind for column in columns])
        for kind in range(3)
    )
    lessons = np.hstack([errors, inputs[:, 0, by_day], inputs[..., by_instant].reshape(len(inputs), -1)])
    is_lesson = earlier(data.usable & complete_rows(errors), data.delay, state["is lesson"], False)
    memory = gathered_in_chunks(earlier(lessons, data.delay, state["waiting"]), is_lesson, tuning.NETWORK_DAYS, state)
    known = len(memory) - is_lesson.sum() + is_lesson.cumsum()

    weights, zeros = np.zeros((2, len(columns) + 1, tuning.NETWORK_HIDDEN), np.float32)
    weights[:-1] = np.random.default_rng(0).normal(size=weights[:-1].shape) / np.sqrt(len(columns))
    fresh = {"weights": weights, "steady": weights, "momentum": zeros, "energy": zeros}
    sizes_of_training = tuning.NETWORK_STEPS_A_DAY, tuning.NETWORK_BATCH, tuning.NETWORK_DAYS
    how = (by_slot, by_day, by_instant), sizes_of_training, (tuning.NETWORK_RATE, tuning.NETWORK_DECAY)
    result, counts = np.zeros(base.shape, np.float32), {"counts": np.array([0, 0, 1])}
    advance(_train, len(inputs), state, fresh | counts, inputs, memory, known, is_lesson, *how, result)
    return np.asarray(base + unit * result)


def _load_inputs(data: LeadDayData, recent: Recent, spread: Floats) -> list[Floats]:
    lags, days, anchor = data.lags, data.days, recent.anchor / data.lags.size
    curves = lags.latest, lags.second, lags.week, lags.similar, recent.analogue, recent.slow, recent.kind_median
    changes = [(curve / lags.size - anchor) / spread for curve in curves]
    hours = (np.arange(anchor.shape[1]) + 1) * 24 / anchor.shape[1]
    last, last_hours, last_quarter, last_day = last_values(changes[0], data.inputs.late)
    level, angles = anchor.mean(axis=1, keepdims=True), 2 * np.pi * hours / 24
    calendar = np.hstack([days.blocks[0].columns, days.off, days.holidays, days.harmonics[:, :2]])
    return [
        *changes,
        recent.of_kind / spread,
        recent.of_weekday / spread,
        *(last * np.exp(-hours / 4), last_hours * np.exp(-hours / 4), last_quarter, last_day),
        (anchor - level) / (anchor.std(axis=1, keepdims=True) + 1e-9),
        4 * (level - 1),
        *(hours / 12 - 1, np.sin(angles), np.cos(angles), np.sin(2 * angles), np.cos(2 * angles), np.ones(1)),
        *(2 * np.maximum(0, 1 - np.abs(hours / 2 - np.arange(13)[:, None]))),
        *calendar.T[..., None],
    ]


def _weather_inputs(weather: WindowWeather, lead: int, state: State) -> list[Floats]:
    """Every variable has its places, zero if it is absent, so that one which arrives later changes no earlier day."""
    inputs, slots = weather.inputs, weather.inputs.grid.slots
    day, columns = slice(lead * slots, (lead + 1) * slots), []
    triples = {
        v.name: (weather.past(v.name), weather.ahead(v.name), _SCALES.get(v.name, (0, v.bounds[1] / 4)))
        for v in WEATHER_VARIABLES
    }
    (past, ahead, scale), felt = triples["temperature"], tuning.THERMAL_MEMORIES[1]
    triples["felt"] = inputs.with_past.smoothed(past, felt), inputs.smoothed(ahead, felt), scale
    for name, (past, ahead, (usual, spread)) in triples.items():
        lately = running_mean(yesterday := inputs.before(past, 1), tuning.WEATHER_HALF_LIFE, state[name])
        expected = fill_nan(ahead[:, day], lately)
        columns += [(expected - usual) / spread, 2 * (expected - lately) / spread, 2 * (yesterday - lately) / spread]
    # Buildings and panels answer the weather of the hours around an instant too.
    for name in ("temperature", "irradiance"):
        own = [np.nan_to_num(column) for column in columns[3 * VARIABLES.index(name) :][:3]]
        columns += [blurred(own[1], 3), own[2][:, -1:], *(column.mean(axis=1, keepdims=True) for column in own)]
    return [*columns, np.zeros(1) if inputs.sun is None else 2 * inputs.sun[:, day]]


@compiled
def _train(
    first: int,
    stop: int,
    weights: Singles,
    steady: Singles,
    momentum: Singles,
    energy: Singles,
    counts: Integers,
    inputs: Singles,
    memory: Singles,
    known: Integers,
    is_lesson: Mask,
    places: Places,
    sizes: tuple[int, int, int],
    rates: tuple[float, float],
    result: Singles,
) -> None:
    """Predict each row of `inputs` (rows, slots, k) from the first `known[row]` days in `memory`.

    Adam minimises a smoothed absolute error on draws from earlier days, recent ones more often. Forecasts use a running
    mean of the weights. The last row of `weights` is the output layer.
    """
    (_, slots, size), (steps_a_day, draws, most_days), (base_rate, decay) = inputs.shape, sizes, rates
    gradient, batch, wanted = np.zeros_like(weights), np.empty((draws, size), np.float32), np.empty(draws, np.float32)
    days, steps, random = counts[0], counts[1], counts[2]
    for row in range(first, stop):
        if is_lesson[row]:
            days += 1
            for _ in range(steps_a_day):
                random = _draw(inputs[row], memory[: known[row]][-most_days:], places, random, batch, wanted)
                _differentiate(weights, batch, wanted, gradient)
                steps += 1
                rate = base_rate * np.sqrt(1 - 0.995**steps) / (1 - 0.9**steps)
                kept = 1 - base_rate * decay * (1 + 100 / (days + 10))
                _step(
                    weights.ravel(),
                    gradient.ravel(),
                    momentum.ravel(),
                    energy.ravel(),
                    np.float32(rate),
                    np.float32(kept),
                )
            share = np.float32(max(0.1, 3 / (days + 3)))
            for term in range(size + 1):
                for unit in range(weights.shape[1]):
                    steady[term, unit] += share * (weights[term, unit] - steady[term, unit])
        hidden = np.dot(inputs[row], steady[:size])
        for slot in range(slots):
            result[row, slot] = _output(hidden[slot], steady[size])
    counts[0], counts[1], counts[2] = days, steps, random


@compiled
def _output(hidden: Singles, weights: Singles) -> np.float32:
    total = np.float32(0)
    for unit in range(len(weights)):
        total += max(hidden[unit], np.float32(0)) * weights[unit]
    return total


@compiled
def _draw(any_day: Singles, memory: Singles, places: Places, random: int, batch: Singles, wanted: Singles) -> int:
    """Fill the batch, with Lehmer's generator. Returns its new state."""
    (by_slot, by_day, by_instant), slots = places, len(any_day)
    for sample in range(len(batch)):
        random = random * 48_271 % 2_147_483_647
        day = memory[len(memory) - 1 - int((random / 2_147_483_647) ** 2 * len(memory))]
        slot = random % slots
        wanted[sample] = day[slot]
        for term in by_slot:
            batch[sample, term] = any_day[slot, term]
        for place in range(len(by_day)):
            batch[sample, by_day[place]] = day[slots + place]
        for place in range(len(by_instant)):
            batch[sample, by_instant[place]] = day[slots + len(by_day) + slot * len(by_instant) + place]
    return random


@compiled
def _differentiate(weights: Singles, batch: Singles, wanted: Singles, gradient: Singles) -> None:
    hidden, last = np.dot(batch, weights[:-1]), weights[-1]
    gradient[-1] = 0
    for sample in range(len(batch)):
        error = _output(hidden[sample], last) - wanted[sample]
        pull = np.float32(error / np.sqrt(error * error + 0.04) / len(batch))
        for unit in range(len(last)):
            value = hidden[sample, unit]
            gradient[-1, unit] += pull * max(value, np.float32(0))
            hidden[sample, unit] = pull * last[unit] if value > 0 else np.float32(0)
    np.dot(batch.T, hidden, gradient[:-1])


@compiled
def _step(
    weights: Singles, gradient: Singles, momentum: Singles, energy: Singles, rate: np.float32, kept: np.float32
) -> None:
    for place in range(len(weights)):
        # The small constants keep idle weights from fading to subnormal numbers, which processors are slow at.
        momentum[place] += np.float32(0.1) * (gradient[place] + np.float32(1e-15) - momentum[place])
        energy[place] += np.float32(0.005) * (gradient[place] * gradient[place] + np.float32(1e-12) - energy[place])
        weights[place] = weights[place] * kept - rate * momentum[place] / np.sqrt(energy[place])
