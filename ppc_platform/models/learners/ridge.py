"""Ridge regression as if refitted every day, at the cost of one factorisation for each 64 days."""

from functools import lru_cache

import numpy as np
from scipy.linalg.blas import dgemm, dsyrk, dtrsm
from scipy.linalg.lapack import dpotrf

from ppc_platform.method.arrays import Floats, Mask
from ppc_platform.models.learners.state import LASTING, State

_BLOCK = 64
_EARLIER = np.tri(_BLOCK, k=-1)


def ridge_forecasts(
    design: Floats,
    responses: Floats,
    weights: Floats,
    penalties: Floats,
    half_life: float,
    delay: int,
    first_day: int,
    state: State,
) -> tuple[Floats, Floats]:
    """Predict each row from the weighted rows that are at least `delay` earlier. Rows with NaN mean nothing.

    Returns the predictions, and their error variances in units of the noise. Within a block, the effect of its own
    earlier rows comes from a small Cholesky factor, which is what updating row by row would give. Blocks lie on fixed
    dates and have one size, so no digit of a row's result depends on the rows that follow it.
    """
    past, lag = _EarlierBlocks(penalties, responses.shape[1], 0.5 ** (_BLOCK / half_life), state), delay - 1
    # The block that a row is predicted from is not yet learnt, so its earlier rows are kept as they are.
    given = {"design": design, "responses": responses, "weights": weights[:, None]}
    tables = {name: np.concatenate([state[name].read(rows[:0]), rows]) for name, rows in given.items()}
    count = len(tables["design"])
    mark = (carried := count - len(design)) + state.settled
    open_block = mark - lag - (first_day + state.settled - lag) % _BLOCK
    for name, table in tables.items():
        state[name].keep(table[max(open_block, 0) : mark])

    design, responses, weights = tables.values()
    predictions, variances = np.zeros(responses.shape), np.ones(count)
    for start in range(min(-((first_day - carried) % _BLOCK), open_block), count, _BLOCK):
        if start == open_block:
            past.keep(state)
        seen = np.sqrt(_rows(weights, start, _BLOCK))
        rows, outcomes = _rows(design, start, _BLOCK + lag), _rows(responses, start, _BLOCK) * seen
        whitened = past.whiten(rows)
        news, own = whitened[:_BLOCK] * seen, whitened[lag:]
        block_root = _root(np.eye(_BLOCK) + news @ news.T)
        gains = _over_transposed(own @ news.T, block_root) * _EARLIER
        # What each row takes from the outcomes of this block. The rest of it is left to the earlier blocks.
        shares = _over(gains, block_root)

        asked = slice(max(start + lag, 0), start + lag + _BLOCK)
        exists = slice(asked.start - start - lag, max(count - start - lag, 0))
        predictions[asked] = (past.predict(own - shares @ news) + shares @ outcomes)[exists]
        variances[asked] += (np.einsum("ij,ij->i", own, own) - np.square(gains).sum(axis=1))[exists]
        if start + _BLOCK < count:
            past.learn(rows[:_BLOCK] * seen, outcomes)
    return predictions[carried:], np.maximum(variances[carried:], 1)


class _EarlierBlocks:
    """The regression on whole blocks so far.

    Columns are kept in the order in which they first held something other than zero. The others, such as holidays
    still to come, have nothing but their penalty, and stay out of the factorisation.
    """

    def __init__(self, penalties: Floats, outputs: int, fading: float, state: State) -> None:
        size, moments = len(penalties), state[LASTING]["moments"].read(np.zeros((0, outputs)))
        self._penalties, self._fading = penalties, fading
        self._root: Floats = np.empty((0, 0))
        self._order, self._used = state["order"].read(np.arange(size)).copy(), (used := len(moments))
        self._gram, self._moments = np.zeros((size, size), order="F"), np.zeros((outputs, size), order="F")
        self._gram[:used, :used].T[_upper(used)] = state[LASTING]["gram"].read(np.zeros(0))
        self._moments[:, :used] = moments.T
        self._factorise()

    def keep(self, state: State) -> None:
        used = self._used
        state["order"].keep(self._order)
        state[LASTING]["gram"].keep(self._gram[:used, :used].T[_upper(used)])
        state[LASTING]["moments"].keep(self._moments[:, :used].T)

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


def _rows(values: Floats, start: int, count: int) -> Floats:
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
