"""Ridge regression as if refitted every day, at the cost of one factorisation for each 64 days."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.blas import dgemm, dsyrk

from ppc_platform.method.arrays import Floats, Mask

_BLOCK = 64


def walk_forward(
    designs: Sequence[Floats],
    responses: Floats,
    usable: Mask,
    penalties: Floats,
    half_life: float,
    delay: int,
    first_day: int,
) -> tuple[list[Floats], Floats]:
    """Predict each row of each design from the usable rows of the first that are at least `delay` rows earlier.

    Returns the predictions, and the first design's error variances in units of the noise. Within a block, the effect
    of its own earlier rows comes from a small Cholesky factor, which is what updating row by row would give. Blocks
    lie on fixed dates and have one size, so no digit of a row's result depends on the rows that follow it.
    Rows with NaN get no meaningful prediction.
    """
    count, size = designs[0].shape
    lag, fading = delay - 1, 0.5 ** (_BLOCK / half_life)
    predictions: list[Floats] = [np.zeros(responses.shape) for _ in designs]
    variances = np.ones(count)
    gram, moments = np.zeros((size, size), order="F"), np.zeros((responses.shape[1], size), order="F")
    system = np.empty_like(gram)
    for start in range(-(first_day % _BLOCK), count, _BLOCK):
        system[:] = gram
        system[np.diag_indices(size)] += penalties
        root = cholesky(system, lower=True, overwrite_a=True, check_finite=False)

        seen = _rows(usable[:, None], start, _BLOCK)
        rows, outcomes = _rows(designs[0], start, _BLOCK + lag), _rows(responses, start, _BLOCK) * seen
        whitened, prior = _before_block(root, moments, rows)
        news = whitened[:, :_BLOCK] * seen.T
        block_root = cholesky(np.eye(_BLOCK) + news.T @ news, lower=True, check_finite=False)
        surprises = _lower_solve(block_root, outcomes - prior[:_BLOCK] * seen)

        asked = np.arange(_BLOCK) + start + lag
        exists = (asked >= 0) & (asked < count)
        own, base = whitened[:, lag:], prior[lag:]
        for number, design in enumerate(designs):
            if number:
                if np.isnan(design[asked[exists]]).any(axis=1).all():
                    continue
                own, base = _before_block(root, moments, _rows(design, start + lag, _BLOCK))
            gains = np.tril(_lower_solve(block_root, news.T @ own).T, -1)
            predictions[number][asked[exists]] = (base + gains @ surprises)[exists]
            if not number:
                variances[asked[exists]] += (np.square(own).sum(axis=0) - np.square(gains).sum(axis=1))[exists]

        learnt = (rows[:_BLOCK] * seen).T
        gram = dsyrk(fading, learnt, beta=fading, c=gram, lower=1, overwrite_c=1)
        moments = dgemm(fading, outcomes.T, learnt, beta=fading, c=moments, trans_b=1, overwrite_c=1)
    return predictions, np.maximum(variances, 1)


def _rows(values: Floats | Mask, start: int, count: int) -> Floats:
    """`count` rows from `start`, with zeros for NaN and beyond either end."""
    block, found = np.zeros((count, values.shape[1])), values[max(start, 0) : max(start + count, 0)]
    block[max(-start, 0) :][: len(found)] = found
    block[np.isnan(block)] = 0
    return block


def _lower_solve(root: Floats, right: Floats) -> Floats:
    return np.asarray(solve_triangular(root, right, lower=True, check_finite=False))


def _before_block(root: Floats, moments: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """The rows whitened, one a column, and their predictions from all earlier blocks."""
    whitened = _lower_solve(root, rows.T)
    return whitened, solve_triangular(root, whitened, lower=True, trans="T", check_finite=False).T @ moments.T
