"""Ridge regression as if refitted every day, at the cost of one factorisation for each 64 days."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.linalg.blas import dgemm, dsyrk, dtrsm
from scipy.linalg.lapack import dpotrf

from ppc_platform.method.arrays import Floats, Mask
from ppc_platform.models.carry import Array, Carry, current_carry, in_place_of

_BLOCK = 64
_EARLIER = np.tri(_BLOCK, k=-1)


def walk_forward(
    designs: Sequence[Floats],
    responses: Floats,
    usable: Mask | Floats,
    penalties: Floats,
    half_life: float,
    delay: int,
    first_day: int,
) -> tuple[list[Floats], Floats]:
    """Predict each row of each design from the usable rows of the first that are at least `delay` rows earlier.

    Returns the predictions, and the first design's error variances in units of the noise. Within a block, the effect
    of its own earlier rows comes from a small Cholesky factor, which is what updating row by row would give. Blocks
    lie on fixed dates and have one size, so no digit of a row's result depends on the rows that follow it.
    `usable` may also give each row a weight. Rows with NaN get no meaningful prediction.
    """
    carry, count, lag = current_carry(), len(responses), delay - 1
    past = _EarlierBlocks(penalties, responses.shape[1], 0.5 ** (_BLOCK / half_life))
    # The block that a row is predicted from is not yet learnt, so its earlier rows are carried as they are.
    tables: list[Array] = [np.concatenate([carry.take(v[:0]), v[carry.start :]]) for v in (responses, usable, *designs)]
    past.resume(carry)
    dropped, noted_block = count - len(tables[0]), None
    if carry.mark is not None:
        mark, days = carry.mark - dropped, first_day + carry.mark - lag
        noted_block = mark - lag - days % _BLOCK
        for table in tables:
            carry.note(table[max(noted_block, 0) : mark])
    responses, usable, *designs = tables
    predictions, variances = _by_blocks(past, designs, responses, usable, lag, first_day + dropped, noted_block)
    computed = slice(carry.start - dropped, None)
    return [in_place_of(count, each[computed]) for each in predictions], in_place_of(count, variances[computed], 1)


def _by_blocks(
    past: "_EarlierBlocks",
    designs: Sequence[Floats],
    responses: Floats,
    usable: Mask | Floats,
    lag: int,
    first_day: int,
    noted_block: int | None,
) -> tuple[list[Floats], Floats]:
    count = len(responses)
    predictions: list[Floats] = [np.zeros(responses.shape) for _ in designs]
    variances = np.ones(count)
    for start in range(-(first_day % _BLOCK), count, _BLOCK):
        if start == noted_block:
            past.note(current_carry())
        seen = np.sqrt(_rows(usable[:, None], start, _BLOCK))
        rows, outcomes = _rows(designs[0], start, _BLOCK + lag), _rows(responses, start, _BLOCK) * seen
        whitened = past.whiten(rows)
        news = whitened[:_BLOCK] * seen
        block_root = _root(np.eye(_BLOCK) + news @ news.T)

        asked = slice(max(start + lag, 0), start + lag + _BLOCK)
        exists = slice(asked.start - start - lag, max(count - start - lag, 0))
        for number, design in enumerate(designs):
            if number and np.isnan(design[asked]).any(axis=1).all():
                continue
            own = past.whiten(_rows(design, start + lag, _BLOCK)) if number else whitened[lag:]
            gains = _over_transposed(own @ news.T, block_root) * _EARLIER
            # What each row takes from the outcomes of this block. The rest of it is left to the earlier blocks.
            weights = _over(gains, block_root)
            predictions[number][asked] = (past.predict(own - weights @ news) + weights @ outcomes)[exists]
            if not number:
                variances[asked] += (np.einsum("ij,ij->i", own, own) - np.square(gains).sum(axis=1))[exists]
        if start + _BLOCK < count:
            past.learn(rows[:_BLOCK] * seen, outcomes)
    return predictions, np.maximum(variances, 1)


class _EarlierBlocks:
    """The regression on whole blocks so far.

    Columns are kept in the order in which they first held something other than zero. The others, such as holidays
    still to come, have nothing but their penalty, and stay out of the factorisation.
    """

    def __init__(self, penalties: Floats, outputs: int, fading: float) -> None:
        size = len(penalties)
        self._penalties, self._fading = penalties, fading
        self._order, self._used = np.arange(size), 0
        self._gram, self._moments = np.zeros((size, size), order="F"), np.zeros((outputs, size), order="F")
        self._root: Floats = np.empty((0, 0))

    def resume(self, carry: Carry) -> None:
        if carry.saved:
            self._order = carry.take(self._order)
            triangle, moments = (carry.take(self._gram, lasting=True) for _ in range(2))
            self._used = used = len(moments)
            self._gram[:used, :used].T[_upper(used)], self._moments[:, :used] = triangle, moments.T
            self._factorise()

    def note(self, carry: Carry) -> None:
        used = self._used
        carry.note(self._order)
        carry.note(self._gram[:used, :used].T[_upper(used)], lasting=True)
        carry.note(self._moments[:, :used].T.copy(), lasting=True)

    def whiten(self, rows: Floats) -> Floats:
        used, unused = np.split(self._order, [self._used])
        return np.hstack(
            [_over_transposed(rows[:, used], self._root), rows[:, unused] / self._penalties[unused] ** 0.5]
        )

    def predict(self, whitened: Floats) -> Floats:
        return _over(whitened[:, : self._used], self._root) @ self._moments[:, : self._used].T

    def learn(self, rows: Floats, outcomes: Floats) -> None:
        fading, unused = self._fading, self._order[self._used :]
        is_new = rows[:, unused].any(axis=0)
        self._order[self._used :] = np.concatenate([unused[is_new], unused[~is_new]])
        self._used = used = self._used + int(is_new.sum())
        if not used:
            return
        rows = rows[:, self._order]
        dsyrk(fading, rows, beta=fading, c=self._gram, trans=1, lower=1, overwrite_c=1)
        dgemm(fading, outcomes.T, rows[:, :used], beta=fading, c=self._moments[:, :used], overwrite_c=1)
        self._factorise()

    def _factorise(self) -> None:
        if not (used := self._used):
            return
        system = self._gram[:used, :used].copy("F")
        system[np.diag_indices(used)] += self._penalties[self._order[:used]]
        self._root = _root(system)


@lru_cache(maxsize=8)
def _upper(size: int) -> Mask:
    return np.triu(np.ones((size, size), bool))


def _rows(values: Floats | Mask, start: int, count: int) -> Floats:
    """`count` rows from `start`, with zeros for NaN and beyond either end."""
    block, found = np.zeros((count, values.shape[1])), values[max(start, 0) : max(start + count, 0)]
    block[max(-start, 0) :][: len(found)] = found
    block[np.isnan(block)] = 0
    return block


# SciPy's friendlier wrappers would spend as long on checks and copies as the small problems take.
def _root(system: Floats) -> Floats:
    """The Cholesky factor L, in the lower triangle of `system`."""
    root, failed_at = dpotrf(system, lower=1, clean=0, overwrite_a=1)
    if failed_at:
        raise np.linalg.LinAlgError("the ridge system is not positive definite")
    return np.asarray(root)


def _over(rows: Floats, root: Floats) -> Floats:
    """rows L⁻¹"""
    return np.asarray(dtrsm(1.0, root, rows, side=1, lower=1)) if len(root) else rows


def _over_transposed(rows: Floats, root: Floats) -> Floats:
    """rows L⁻ᵀ"""
    return np.asarray(dtrsm(1.0, root, rows, side=1, lower=1, trans_a=1)) if len(root) else rows
