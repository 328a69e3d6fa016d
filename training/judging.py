"""What is measured of a trained network: the factors of its bands, and its errors on sets that it has not seen."""

from itertools import islice

import numpy as np
from numpy.random import Generator

from ppc_platform.method.arrays import Floats
from ppc_platform.models.pretrained.context import CONTEXT_DAYS
from ppc_platform.models.pretrained.features import PERSISTENCE, features_of
from ppc_platform.models.pretrained.network import quantiles_of
from ppc_platform.models.pretrained.weights import BAND_LEVELS, MARGIN_DAYS, band_terms, span_of
from ppc_platform.models.protocol import QUANTILE_LEVELS, OwnQuantiles
from training.examples import Corpus, Example, plain_examples, varied_examples

_DECILES = np.isin(QUANTILE_LEVELS, np.arange(1, 10) / 10)


def _forecast(example: Example, weights: dict[str, Floats]) -> tuple[OwnQuantiles, Floats]:
    """With the simple base that the network starts from."""
    features = features_of(example.context, example.start + np.arange(len(example.outcomes)))
    values = features.base[:, None] + features.unit[:, None] * quantiles_of(features, weights)
    return OwnQuantiles(values, np.zeros(0), features.summaries[0, PERSISTENCE] / 2, np.zeros(0)), features.base


def band_arrays(rng: Generator, corpus: Corpus, weights: dict[str, Floats], count: int) -> dict[str, Floats]:
    """A regression of the logarithm of a curve's largest error, and of the spread around that."""
    terms, scores, excesses = [], [], []
    examples = (e for e in varied_examples(rng, corpus, 6) if len(e.outcomes) <= 2 * e.context.slots)
    for example in islice(examples, count):
        (own, _), context = _forecast(example, weights), example.context
        # Windows end at any time of day, and those of updates may be very short.
        whole, days = len(example.outcomes), np.isfinite(context.load).sum() / context.slots
        width = int(rng.choice(np.array([whole, rng.integers(whole) + 1, whole ** rng.random()]), p=[0.7, 0.2, 0.1]))
        errors, (below, above) = (example.outcomes - own.mean)[:width], own.tails[:, :width] + 1e-300
        if np.isnan(errors).all():
            continue
        with np.errstate(over="ignore"):
            largest = np.nanmax(np.maximum(-errors / below, errors / above))
        low, high = span_of(context.load, own.values)
        excess = float(np.nanmax([0, *(example.outcomes - high), *(low - example.outcomes)]))
        excesses.append((days, min(excess, 10 * (high - low)) / (high - low + 1e-300)))
        terms.append(band_terms(context.slots, len(errors), days, own.persistence))
        scores.append(np.log(np.clip(largest, 0.2, 30)))
    design = np.array(terms)
    centre = np.linalg.lstsq(design, scores)[0]
    misses = scores - design @ centre
    spread = np.linalg.lstsq(design, np.abs(misses))[0]
    standardized = misses / np.maximum(design @ spread, 0.05)
    # A limit may add a tenth to a band's misses. A short history is never trusted more than a longer one.
    (lengths, beyond), rarely = np.array(excesses).T, 1 - (1 - BAND_LEVELS) / 10
    classes = MARGIN_DAYS.searchsorted(lengths, "right") - 1
    margins = [np.quantile(np.append(beyond[classes == n], 1), rarely) for n in range(len(MARGIN_DAYS))]
    return {
        "band centre": centre,
        "band spread": spread,
        "band scores": np.quantile(standardized, BAND_LEVELS),
        "band margins": np.maximum.accumulate(margins[::-1])[::-1],
    }


def describe_errors(sets: Corpus, weights: dict[str, Floats], count: int = 200) -> str:
    """For each set, twice the deciles' pinball loss over the base's MAE, from a long and a short history."""
    lines = []
    for name, members in sets.items():
        ratios = []
        for days in (CONTEXT_DAYS, 7):
            losses = np.zeros(2)
            for example in plain_examples(np.random.default_rng(0), members, count, days):
                own, base = _forecast(example, weights)
                misses, levels = example.outcomes[:, None] - own.values[:, _DECILES], QUANTILE_LEVELS[_DECILES]
                loss = (
                    2 * np.maximum(misses * levels, misses * (levels - 1)).mean(),
                    np.abs(example.outcomes - base).mean(),
                )
                losses += np.array(loss) / (np.nanstd(example.context.load) + 1e-12)
            ratios.append(f"{losses[0] / losses[1]:.3f} from {days} days")
        lines.append(f"  {name}: {', '.join(ratios)}")
    return "\n".join(lines)
