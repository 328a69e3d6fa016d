"""What a model's own quantiles say of a band and of scenarios, before the series has errors to judge by."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.protocol import QUANTILE_LEVELS

# A shorter record of errors is made up to so many scenarios with invented ones.
LEAST_SCENARIOS = 100
# How long each of three parts of an invented error lasts.
_LASTING_HOURS = (0.01, 3.0, 36.0)
_SCORES = ndtri(QUANTILE_LEVELS)


def invented_scores(count: int, width: int, slots_a_day: int, persistence: Floats) -> Floats:
    """(count, width) normal scores, which last as the series' errors do. The same draws serve every forecast."""
    close, far = persistence
    brief = np.clip(1 - close, 0.01, 0.9)
    long = np.clip(far, 0.05, 0.98 - brief) if brief < 0.9 else 0.05
    parts = _draws(width, slots_a_day)[:, :count]
    return np.asarray(
        sum(np.sqrt(share) * part for share, part in zip((brief, 1 - brief - long, long), parts, strict=True))
    )


@lru_cache(maxsize=8)
def _draws(width: int, slots_a_day: int) -> Floats:
    draws = np.random.default_rng(0).normal(size=(width, len(_LASTING_HOURS), LEAST_SCENARIOS))
    memory = np.exp(-24 / slots_a_day / np.array(_LASTING_HOURS))[:, None]
    for slot in range(1, width):
        draws[slot] = memory * draws[slot - 1] + np.sqrt(1 - memory**2) * draws[slot]
    return draws.transpose(1, 2, 0)


def scores_of(errors: Floats) -> Floats:
    """Normal scores with the same order, at each slot, as these curves."""
    return np.asarray(_even_scores(len(errors))[_ranks(errors)])


def with_quantiles(scores: Floats, offsets: Floats, errors: Floats, share: float) -> Floats:
    """Curves in the order of `scores` at each slot. Their quantiles mix a `share` of `offsets` with `errors`'."""
    even = _even_scores(len(scores))
    quantiles = share * _interpolated(offsets.T, _SCORES, even)
    if share < 1:
        quantiles += (1 - share) * _interpolated(np.sort(errors, axis=0), ndtr(_even_scores(len(errors))), ndtr(even))
    return np.take_along_axis(quantiles, _ranks(scores), axis=0)


def _ranks(curves: Floats) -> Integers:
    return curves.argsort(axis=0, kind="stable").argsort(axis=0)


def _even_scores(count: int) -> Floats:
    return np.asarray(ndtri((np.arange(count) + 0.5) / count))


def _interpolated(rows: Floats, places: Floats, wanted: Floats) -> Floats:
    """Between rows that lie at increasing places, and in a straight line beyond them."""
    below = (places.searchsorted(wanted) - 1).clip(0, len(places) - 2)
    part = (wanted - places[below]) / (places[below + 1] - places[below])
    return np.asarray(rows[below] + part[:, None] * (rows[below + 1] - rows[below]))
