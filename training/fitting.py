"""Training the network under the pinball loss. Each round has its own seed, so a resumed run equals a whole one."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from ppc_platform.errors import Refusal
from ppc_platform.files import replacing
from ppc_platform.method.arrays import Floats
from ppc_platform.models.pretrained.features import Features, features_of
from ppc_platform.models.pretrained.network import Operations, layer_shapes, quantiles_of
from ppc_platform.models.protocol import QUANTILE_LEVELS
from training.examples import Corpus, varied_examples

TORCH = Operations(
    dense=lambda values, weights, bias: torch.addmm(bias, values, weights),
    relu=torch.relu,
    softmax=lambda values: torch.softmax(values, -1),
    softplus=functional.softplus,
    join=lambda parts: torch.cat(parts, -1),
    constant=lambda values: torch.as_tensor(values, dtype=torch.float32),
)
_HALVED = TORCH._replace(dense=lambda values, weights, bias: (values.bfloat16() @ weights.bfloat16()).float() + bias)
# Drawing an example costs more than learning from it, so it is used twice.
_INSTANTS, _EXAMPLES_A_STRETCH, _PASSES = 20, 12, 2
_BATCH, _RATE, _MATRIX_RATE, _DECAY = 1_024, 7e-4, 6e-4, 0.03
# The outer quantiles have a small loss, and would be learnt last.
_LEVEL_WEIGHTS = (0.25 / (QUANTILE_LEVELS * (1 - QUANTILE_LEVELS))) ** 0.3

Weights = dict[str, Floats]


@dataclass(frozen=True)
class Recipe:
    """A round draws so many fresh `examples`. `bfloat16` is twice as quick on a processor that has it."""

    rounds: int = 340
    examples: int = 3_000
    width: int = 160
    seed: int = 0
    bfloat16: bool = False


def fit(
    corpus: Corpus,
    recipe: Recipe,
    checkpoint: Path,
    report: Callable[[str, Weights], None],
    start: Weights | None = None,
) -> Weights:
    """Goes on from the `checkpoint` if there is one, and otherwise from the `start` weights, or from random ones."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    weights = {name: torch.tensor(values, requires_grad=True) for name, values in (start or _initial(recipe)).items()}
    inner = [values for name, values in weights.items() if values.ndim == 2 and name != "output"]
    others = [values for name, values in weights.items() if values.ndim == 1 or name == "output"]
    optimizers = [
        torch.optim.Muon(inner, _MATRIX_RATE, _DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, _RATE, (0.9, 0.98), weight_decay=0),
    ]
    made_from, done = {**asdict(recipe), "sets": {name: len(series) for name, series in corpus.items()}}, 0
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        if saved["made from"] != made_from:
            raise Refusal(f"{checkpoint} belongs to a run with other options: remove it, or name another output")
        for name, values in weights.items():
            values.data.copy_(saved["weights"][name])
        for optimizer, state in zip(optimizers, saved["optimizers"], strict=True):
            optimizer.load_state_dict(state)
        done = saved["done"]

    began = time.monotonic()
    for number, batches in enumerate(_rounds(corpus, recipe, done), done):
        losses = []
        for step, batch in enumerate(batches):
            progress = (number + (step + 1) / len(batches)) / recipe.rounds
            for optimizer, rate in zip(optimizers, (_MATRIX_RATE, _RATE), strict=True):
                optimizer.param_groups[0]["lr"] = rate * min(50 * progress, 1.01 - progress)
            losses.append(_step(weights, optimizers, *batch, recipe.bfloat16))
        state = {"made from": made_from, "weights": weights, "optimizers": [o.state_dict() for o in optimizers]}
        with replacing(checkpoint) as draft:
            torch.save(state | {"done": number + 1}, draft)
        if (number + 1) % max(recipe.rounds // 10, 1) == 0:
            line = (
                f"round {number + 1} of {recipe.rounds}, {time.monotonic() - began:.0f} s: loss {np.mean(losses):.4f}"
            )
            report(line, {name: values.detach().numpy() for name, values in weights.items()})
    return {name: values.detach().numpy() for name, values in weights.items()}


def _initial(recipe: Recipe) -> Weights:
    rng, weights = np.random.default_rng(recipe.seed), {}
    for name, (inputs, outputs) in layer_shapes(recipe.width).items():
        size = {"output": 0.02, "ask": 0.2, "down": 0.4}.get(name.split()[0], 1.0) / np.sqrt(inputs)
        weights[name] = rng.normal(0, size, (inputs, outputs)).astype(np.float32)
        weights[f"{name} bias"] = np.zeros(outputs, np.float32)
    return weights


def _step(
    weights: dict[str, torch.Tensor],
    optimizers: list[torch.optim.Optimizer],
    features: Features,
    outcomes: Floats,
    bfloat16: bool,
) -> float:
    quantiles = quantiles_of(Features(*map(torch.from_numpy, features)), weights, _HALVED if bfloat16 else TORCH)  # type: ignore[arg-type]
    misses, levels = torch.from_numpy(outcomes)[:, None] - quantiles, TORCH.constant(QUANTILE_LEVELS)
    loss = (torch.maximum(misses * levels, misses * (levels - 1)) * TORCH.constant(_LEVEL_WEIGHTS)).mean()
    loss.backward()
    torch.nn.utils.clip_grad_norm_(list(weights.values()), 0.5)
    for optimizer in optimizers:
        optimizer.step()
        optimizer.zero_grad()
    return float(loss.detach())


def _rounds(corpus: Corpus, recipe: Recipe, done: int) -> Iterator[list[tuple[Features, Floats]]]:
    """The next round is drawn while this one is learnt."""
    with ThreadPoolExecutor(1) as pool:
        ahead = pool.submit(_batches, corpus, recipe, done)
        for number in range(done, recipe.rounds):
            current, ahead = ahead.result(), pool.submit(_batches, corpus, recipe, number + 1)
            yield current


def _batches(corpus: Corpus, recipe: Recipe, number: int) -> list[tuple[Features, Floats]]:
    rng, rows = np.random.default_rng([recipe.seed, number]), []
    for example in islice(
        varied_examples(rng, corpus, _EXAMPLES_A_STRETCH), recipe.examples * (number < recipe.rounds)
    ):
        last_day = np.arange(len(example.outcomes))[-example.context.slots :]
        slots = rng.permutation(last_day[np.isfinite(example.outcomes[last_day])])[:_INSTANTS]
        features = features_of(example.context, example.start + slots)
        rows.append(
            (features, ((example.outcomes[slots] - features.base) / features.unit).clip(-60, 60).astype(np.float32))
        )
    if not rows:
        return []
    features, outcomes = zip(*rows, strict=True)
    columns, wanted = [np.concatenate(column) for column in zip(*features, strict=True)], np.concatenate(outcomes)
    chosen = [
        part
        for _ in range(_PASSES)
        for part in np.array_split(rng.permutation(len(wanted)), max(len(wanted) // _BATCH, 1))
    ]
    return [(Features(*(column[part] for column in columns)), wanted[part]) for part in chosen]
