"""The network. One function serves NumPy, which forecasts, and PyTorch, which trains."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ppc_platform.models.pretrained.features import (
    CANDIDATES,
    CORRECTIONS,
    DAY_FEATURES,
    DAY_FORECASTS,
    SPREADS,
    SUMMARIES,
    Features,
)
from ppc_platform.models.protocol import MEDIAN, QUANTILE_LEVELS

HEADS = 4
_SPREADS = SPREADS + HEADS
# Days are not chosen by their forecasts and their correction, which are unbounded and would drown the other features.
_KEYS = np.arange(DAY_FEATURES) > DAY_FORECASTS
# Adds up the gaps between quantiles, outwards from the median.
_OUTWARDS = np.array(
    [
        [int(MEDIAN <= gap < q) - int(q <= gap < MEDIAN) for q in range(len(QUANTILE_LEVELS))]
        for gap in range(2 * MEDIAN)
    ]
)
_OUTPUTS = {
    "shares": CANDIDATES + HEADS * DAY_FORECASTS,
    "gates": CORRECTIONS + HEADS,
    "spreads": 2 * _SPREADS,
    "gaps": 2 * MEDIAN,
    "offset": 1,
}

Tensor = Any


class Operations(NamedTuple):
    """What the two libraries spell differently. Those that reduce or join work on the last axis."""

    dense: Callable[[Tensor, Tensor, Tensor], Tensor]
    relu: Callable[[Tensor], Tensor]
    softmax: Callable[[Tensor], Tensor]
    softplus: Callable[[Tensor], Tensor]
    join: Callable[[list[Tensor]], Tensor]
    constant: Callable[[Any], Tensor]


def _softmax(values: Tensor) -> Tensor:
    # The floor keeps clear of subnormal numbers, which processors are slow at.
    powers = np.exp(np.maximum(values - values.max(axis=-1, keepdims=True), -40))
    return powers / powers.sum(axis=-1, keepdims=True)


NUMPY = Operations(
    dense=lambda values, weights, bias: values @ weights + bias,
    relu=lambda values: np.maximum(values, 0),
    softmax=_softmax,
    softplus=lambda values: np.maximum(values, 0) + np.log1p(np.exp(-np.abs(values))),
    join=lambda parts: np.concatenate(parts, axis=-1),
    constant=lambda values: np.asarray(values, np.float32),
)


def layer_shapes(width: int) -> dict[str, tuple[int, int]]:
    """Each layer's inputs and outputs. Its weights are stored under its name, and its bias under `name bias`."""
    seen = HEADS * DAY_FEATURES
    shapes = {"first": (SUMMARIES, width), "output": (width, sum(_OUTPUTS.values()))}
    for stage in "12":
        shapes |= {f"ask {stage}": (width, seen), f"read {stage}": (seen, width)}
    for stage in "012":
        shapes |= {f"up {stage}": (width, width), f"down {stage}": (width, width)}
    return shapes


def quantiles_of(features: Features, weights: Mapping[str, Tensor], do: Operations = NUMPY) -> Tensor:
    """(instants, QUANTILE_LEVELS), in the features' units.

    Twice, the network asks which earlier days are like the instant, and reads their weighted mean. It then weighs
    those means and the simple candidates, so that its median stays among values that the series has shown.
    """

    def layer(name: str, values: Tensor) -> Tensor:
        return do.dense(values, weights[name], weights[f"{name} bias"])

    def thought(stage: str, values: Tensor) -> Tensor:
        return values + layer(f"down {stage}", do.relu(layer(f"up {stage}", values)))

    count, days = len(features.days), features.days
    hidden, absent = thought("0", layer("first", features.summaries)), 30 * (days[:, None, :, -1] - 1)
    for stage in "12":
        questions = layer(f"ask {stage}", hidden).reshape(count, HEADS, DAY_FEATURES)
        attention = do.softmax((questions * do.constant(_KEYS)) @ days.swapaxes(1, 2) + absent)
        answers = attention @ days
        hidden = thought(
            stage, hidden + layer(f"read {stage}", (answers / (1 + abs(answers)) ** 0.5).reshape(count, -1))
        )

    outputs, starts = layer("output", hidden), np.cumsum([0, *_OUTPUTS.values()])
    shares, gates, sizes, gaps, offset = (outputs[:, a:b] for a, b in pairwise(starts))
    candidates = do.join([features.candidates, answers[..., :DAY_FORECASTS].reshape(count, -1)])
    corrections = do.join([features.corrections, answers[..., DAY_FORECASTS]])
    scatter = (attention * abs(days[:, None, :, 0] - answers[..., :1])).sum(-1)
    spreads = do.join([features.spreads, scatter])
    below, above = (do.softplus(sizes.reshape(count, 2, _SPREADS) - 2) * spreads[:, None]).sum(-1).T[..., None]
    median = (do.softmax(shares) * candidates).sum(-1) + (0.3 * gates * corrections).sum(-1)
    gaps = do.softplus(gaps - 1)
    gaps = do.join([gaps[:, :MEDIAN] * below, gaps[:, MEDIAN:] * above])
    return median[:, None] + 0.2 * offset * (below + above) + gaps @ do.constant(_OUTWARDS)
