"""Small online regressions on terms that differ from slot to slot. Neighbouring slots share their coefficients."""

import numpy as np

from ppc_platform.method.arrays import Floats, compiled
from ppc_platform.models.learners.state import State, advance, earlier

SPANS = 8
_REFIT_DAYS = 4


def fit_by_slot(
    curves: Floats, weights: Floats, half_life: float, delay: int, shrinkage: float, first_day: int, state: State
) -> Floats:
    """The coefficients (rows, k, spans) from rows at least `delay` earlier that have a weight above zero.

    `curves` (rows, 1 + k, slots) holds the response, then the terms. The coefficients are drawn to zero as if by
    `shrinkage` days on which the terms had no effect.
    """
    count, size, slots = curves.shape
    fresh = {"products": np.zeros((size, size, slots)), "latest": np.zeros((size - 1, SPANS)), "days": np.zeros(1)}
    learnt, memory = np.zeros((count, size - 1, SPANS)), 0.5 ** (1 / half_life)
    advance(_learn, count, state, fresh, curves, weights, memory, shrinkage, first_day, learnt)
    return earlier(learnt, delay, state["waiting"], 0)


@compiled
def _learn(
    first: int,
    stop: int,
    products: Floats,
    latest: Floats,
    totals: Floats,
    curves: Floats,
    weights: Floats,
    memory: float,
    shrinkage: float,
    first_day: int,
    learnt: Floats,
) -> None:
    (_, size, slots), days = curves.shape, totals[0]
    for row in range(first, stop):
        weight = weights[row]
        if weight > 0:
            days = days * memory + 1
            for term in range(size):
                for other in range(term + 1):
                    for slot in range(slots):
                        product = weight * curves[row, term, slot] * curves[row, other, slot]
                        products[term, other, slot] = memory * products[term, other, slot] + product
        if days and (days < 30 or (first_day + row) % _REFIT_DAYS == 0):
            latest[:] = _refit(products, shrinkage / days)
        for term in range(size - 1):
            for span in range(SPANS):
                learnt[row, term, span] = latest[term, span]
    totals[0] = days


@compiled
def apply_coefficients(coefficients: Floats, terms: Floats) -> Floats:
    """(rows, slots), from `terms` (rows, k, slots)."""
    count, size, slots = terms.shape
    result, length = np.zeros((count, slots)), slots // SPANS
    for row in range(count):
        for term in range(size):
            for span in range(SPANS):
                for slot in range(span * length, (span + 1) * length):
                    result[row, slot] += coefficients[row, term, span] * terms[row, term, slot]
    return result


@compiled
def _refit(products: Floats, shrinkage: float) -> Floats:
    """Solve all spans' normal equations at once, by elimination. A call to LAPACK costs more than one of them."""
    size, _, slots = products.shape
    sums, energy, length = np.zeros((size, size, SPANS)), np.zeros(SPANS), slots // SPANS
    for term in range(size):
        for other in range(term + 1):
            for offset in range(length):
                for span in range(SPANS):
                    sums[term, other, span] += products[term, other, span * length + offset]
    for term in range(1, size):
        for span in range(SPANS):
            energy[span] += sums[term, term, span]
    for term in range(1, size):
        for span in range(SPANS):
            # In the first days the terms may be next to nothing, and must not be scaled up to match the response.
            floor = max(1e-4 * energy[span] / (size - 1), 1e-3 * shrinkage**2 * sums[0, 0, span]) + 1e-30
            sums[term, term, span] += floor + sums[term, term, span] * shrinkage

    # Column 0 is the right-hand side. Working from the last term up keeps to the lower triangle.
    factor = np.empty(SPANS)
    for pivot in range(size - 1, 0, -1):
        for term in range(1, pivot):
            for span in range(SPANS):
                factor[span] = sums[pivot, term, span] / sums[pivot, pivot, span]
            for other in range(term + 1):
                for span in range(SPANS):
                    sums[term, other, span] -= factor[span] * sums[pivot, other, span]
    solution = np.empty((size - 1, SPANS))
    for term in range(1, size):
        for span in range(SPANS):
            rest = sums[term, 0, span]
            for other in range(1, term):
                rest -= sums[term, other, span] * solution[other - 1, span]
            solution[term - 1, span] = rest / sums[term, term, span]
    return solution
