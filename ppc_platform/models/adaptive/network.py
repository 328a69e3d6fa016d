"""A small neural network that learns, a few steps a day, what straight lines miss."""

import numpy as np
from numpy.typing import NDArray

from ppc_platform.config.weather_variables import VARIABLES, WEATHER_VARIABLES
from ppc_platform.method.arrays import Floats, Integers, Mask, compiled
from ppc_platform.models.adaptive.effects import Effects
from ppc_platform.models.adaptive.experts import LeadDayData
from ppc_platform.models.adaptive.pooled import last_values
from ppc_platform.models.adaptive.recent import Recent, blurred
from ppc_platform.models.adaptive.window_weather import Outlook
from ppc_platform.models.carry import advance, earlier, gathered_in_chunks
from ppc_platform.models.inputs import complete_rows, fill_nan, shifted
from ppc_platform.models.online import stacked
from ppc_platform.models.smoothing import running_means

Singles = NDArray[np.float32]
# The inputs that differ by slot alone, by day alone, and by both.
Places = tuple[Integers, Integers, Integers]

_HIDDEN = 64
_STEPS_A_DAY = 5
_BATCH = 96
_RATE = 0.0025
_DECAY = 0.17
_REMEMBERED_DAYS = 2_200
# The usual value and spread of a variable. Any other is scaled by its bounds.
_SCALES = {"temperature": (13, 7), "wind": (4, 2), "cloud": (60, 30), "humidity": (70, 15), "irradiance": (100, 200)}


def network_forecast(data: LeadDayData, recent: Recent, effects: Effects, pooled: Floats, base: Floats) -> Floats:
    """It learns the errors of `base`."""
    usual = running_means(np.abs(recent.departure).mean(axis=1, keepdims=True), 60)
    spread = np.nan_to_num(earlier(usual, data.delay), nan=0.1) + 1e-9
    unit = spread * data.lags.size
    change = (pooled - recent.anchor) / unit
    columns = [*_load_inputs(data, recent, spread), change, np.gradient(change, axis=1) * change.shape[1] / 24]
    columns += [curve / spread for curve in (effects.window, effects.latest, effects.week)]
    columns += _weather_inputs(data.outlook, data.lead)
    inputs = stacked(columns, base.shape, np.float32).clip(-6, 6)
    inputs[np.isnan(inputs)] = 0
    errors = ((data.outcomes - base) / unit).astype(np.float32)
    # Most inputs are the same all day, or on all days, and need not be remembered for each instant.
    by_slot, by_day, by_instant = (
        np.flatnonzero([(np.ndim(column) == 2) + (np.shape(column) == base.shape) == kind for column in columns])
        for kind in range(3)
    )
    lessons = np.hstack([errors, inputs[:, 0, by_day], inputs[..., by_instant].reshape(len(inputs), -1)])
    is_lesson = earlier(data.usable & complete_rows(errors), data.delay, False)
    memory = gathered_in_chunks(earlier(lessons, data.delay), is_lesson, _REMEMBERED_DAYS)
    known = len(memory) - is_lesson.sum() + is_lesson.cumsum()

    weights = np.zeros((len(columns) + 1, _HIDDEN), np.float32)
    weights[:-1] = np.random.default_rng(0).normal(size=(len(columns), _HIDDEN)) / np.sqrt(len(columns))
    state = weights, weights.copy(), np.zeros_like(weights), np.zeros_like(weights), np.array([0, 0, 1])
    result = np.zeros(base.shape, np.float32)
    advance(_train, len(inputs), state, inputs, memory, known, is_lesson, (by_slot, by_day, by_instant), result)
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


def _weather_inputs(outlook: Outlook, lead: int) -> list[Floats]:
    """Every variable has its places, zero if it is absent, so that one which arrives later changes no earlier day."""
    inputs, slots = outlook.inputs, outlook.inputs.grid.slots
    day, columns = slice(lead * slots, (lead + 1) * slots), []
    triples = [
        (outlook.past(v.name), outlook.ahead(v.name), _SCALES.get(v.name, (0, v.bounds[1] / 4)))
        for v in WEATHER_VARIABLES
    ]
    triples.append((inputs.smoothed(triples[0][0], 0.95), inputs.smoothed(triples[0][1], 0.95), triples[0][2]))
    for past, ahead, (usual, spread) in triples:
        lately = running_means(shifted(past, 1), 3)
        expected = fill_nan(ahead[:, day], lately)
        columns += [
            (expected - usual) / spread,
            2 * (expected - lately) / spread,
            2 * (shifted(past, 1) - lately) / spread,
        ]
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
    result: Singles,
) -> None:
    """Predict each row of `inputs` (rows, slots, k) from the first `known[row]` days in `memory`.

    Adam minimises a smoothed absolute error on draws from earlier days, recent ones more often. Forecasts use a running
    mean of the weights. The last row of `weights` is the output layer.
    """
    _, slots, size = inputs.shape
    gradient, batch, wanted = np.zeros_like(weights), np.empty((_BATCH, size), np.float32), np.empty(_BATCH, np.float32)
    days, steps, random = counts[0], counts[1], counts[2]
    for row in range(first, stop):
        if is_lesson[row]:
            days += 1
            for _ in range(_STEPS_A_DAY):
                random = _draw(inputs[row], memory[: known[row]], places, random, batch, wanted)
                _differentiate(weights, batch, wanted, gradient)
                steps += 1
                rate = _RATE * np.sqrt(1 - 0.995**steps) / (1 - 0.9**steps)
                kept = 1 - _RATE * _DECAY * (1 + 100 / (days + 10))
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
                for unit in range(_HIDDEN):
                    steady[term, unit] += share * (weights[term, unit] - steady[term, unit])
        hidden = np.dot(inputs[row], steady[:size])
        for slot in range(slots):
            result[row, slot] = _output(hidden[slot], steady[size])
    counts[0], counts[1], counts[2] = days, steps, random


@compiled
def _output(hidden: Singles, weights: Singles) -> np.float32:
    total = np.float32(0)
    for unit in range(_HIDDEN):
        total += max(hidden[unit], np.float32(0)) * weights[unit]
    return total


@compiled
def _draw(any_day: Singles, memory: Singles, places: Places, random: int, batch: Singles, wanted: Singles) -> int:
    """Fill the batch, with Lehmer's generator. Returns its new state."""
    (by_slot, by_day, by_instant), slots = places, len(any_day)
    for sample in range(_BATCH):
        random = random * 48_271 % 2_147_483_647
        day = memory[len(memory) - 1 - int((random / 2_147_483_647) ** 2 * min(len(memory), _REMEMBERED_DAYS))]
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
    for sample in range(_BATCH):
        error = _output(hidden[sample], last) - wanted[sample]
        pull = np.float32(error / np.sqrt(error * error + 0.04) / _BATCH)
        for unit in range(_HIDDEN):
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
