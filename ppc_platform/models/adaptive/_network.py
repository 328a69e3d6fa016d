"""A small neural network that learns, a few steps a day, what straight lines miss."""

import numpy as np
from numpy.typing import NDArray

from ppc_platform.config.weather_variables import VARIABLES, WEATHER_VARIABLES
from ppc_platform.method.arrays import Floats, Integers, Mask, compiled
from ppc_platform.models.adaptive._effects import Effects
from ppc_platform.models.adaptive._outlook import Outlook
from ppc_platform.models.adaptive._pooled import last_values
from ppc_platform.models.adaptive._recent import Recent, blurred
from ppc_platform.models.adaptive.experts import LeadDayData
from ppc_platform.models.inputs import complete_rows, fill_nan, shifted
from ppc_platform.models.smoothing import running_means

Singles = NDArray[np.float32]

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
    spread = np.nan_to_num(shifted(usual, data.delay), nan=0.1) + 1e-9
    unit = spread * data.lags.size
    change = (pooled - recent.anchor) / unit
    columns = [*_load_inputs(data, recent, spread), change, np.gradient(change, axis=1) * change.shape[1] / 24]
    columns += [curve / spread for curve in (effects.window, effects.latest, effects.week)]
    columns += _weather_inputs(data.outlook, data.lead)
    inputs = np.stack(np.broadcast_arrays(*columns), axis=-1, dtype=np.float32, casting="same_kind").clip(-6, 6)
    inputs[np.isnan(inputs)] = 0
    errors = ((data.outcomes - base) / unit).astype(np.float32)
    first = (np.random.default_rng(0).normal(size=(len(columns), _HIDDEN)) / np.sqrt(len(columns))).astype(np.float32)
    return np.asarray(base + unit * _train(inputs, errors, data.usable & complete_rows(errors), data.delay, first))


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
        lately = shifted(running_means(past, 3), 1)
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
def _train(inputs: Singles, errors: Singles, usable: Mask, delay: int, first: Singles) -> Singles:
    """Predict each row of `inputs` (rows, slots, k) from the rows at least `delay` earlier.

    Adam minimises a smoothed absolute error on draws from earlier days, recent ones more often. Forecasts use a running
    mean of the weights. The last row of `weights` is the output layer.
    """
    count, slots, size = inputs.shape
    weights = np.zeros((size + 1, _HIDDEN), np.float32)
    for term in range(size):
        for unit in range(_HIDDEN):
            weights[term, unit] = first[term, unit]
    steady, gradient = weights.copy(), np.zeros_like(weights)
    momentum, energy = np.zeros_like(weights), np.zeros_like(weights)
    batch, wanted = np.empty((_BATCH, size), np.float32), np.empty(_BATCH, np.float32)
    seen, days, steps, random = np.zeros(count, np.int64), 0, 0, 1
    result = np.zeros((count, slots), np.float32)
    for row in range(count - delay):
        if usable[row]:
            seen[days] = row
            days += 1
            for _ in range(_STEPS_A_DAY):
                random = _draw(inputs, errors, seen[:days], random, batch, wanted)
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
        hidden = np.dot(inputs[row + delay], steady[:size])
        for slot in range(slots):
            result[row + delay, slot] = _output(hidden[slot], steady[size])
    return result


@compiled
def _output(hidden: Singles, weights: Singles) -> np.float32:
    total = np.float32(0)
    for unit in range(_HIDDEN):
        total += max(hidden[unit], np.float32(0)) * weights[unit]
    return total


@compiled
def _draw(inputs: Singles, errors: Singles, seen: Integers, random: int, batch: Singles, wanted: Singles) -> int:
    """Fill the batch, with Lehmer's generator. Returns its new state."""
    for sample in range(_BATCH):
        random = random * 48_271 % 2_147_483_647
        day = seen[len(seen) - 1 - int((random / 2_147_483_647) ** 2 * min(len(seen), _REMEMBERED_DAYS))]
        slot = random % inputs.shape[1]
        wanted[sample] = errors[day, slot]
        for term in range(inputs.shape[2]):
            batch[sample, term] = inputs[day, slot, term]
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
