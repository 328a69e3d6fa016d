"""Small online regressions on terms that differ from slot to slot. Neighbouring slots share their coefficients."""

import numpy as np

from ppc_platform.method.arrays import Floats, compiled

_SPANS = 8
_REFIT_DAYS = 4


def slot_coefficients(
    terms: Floats, responses: Floats, weights: Floats, half_life: float, delay: int, shrinkage: float, first_day: int
) -> Floats:
    """For `terms` (k, rows, slots), the coefficients (k, rows, spans) from rows at least `delay` earlier.

    The coefficients are drawn to zero as if by `shrinkage` days on which the terms had no effect.
    """
    used = weights[:, None] > 0
    return _fit(
        np.where(used, terms, 0.0),
        np.where(used, responses, 0.0),
        weights,
        0.5 ** (1 / half_life),
        delay,
        shrinkage,
        first_day,
    )


def apply_coefficients(coefficients: Floats, terms: Floats) -> Floats:
    spans = terms.reshape(*coefficients.shape, -1)
    return np.asarray(np.einsum("krs,krsu->rsu", coefficients, spans).reshape(terms.shape[1:]))


@compiled
def _fit(
    terms: Floats, responses: Floats, weights: Floats, memory: float, delay: int, shrinkage: float, first_day: int
) -> Floats:
    size, count, slots = terms.shape
    gram, moments = np.zeros((_SPANS, size, size)), np.zeros((_SPANS, size))
    coefficients, point = np.zeros((size, count, _SPANS)), np.empty(size)
    days = 0.0
    for row in range(count - delay):
        if weights[row] > 0:
            days = days * memory + 1
            gram *= memory
            moments *= memory
            for slot in range(slots):
                span = slot * _SPANS // slots
                for term in range(size):
                    point[term] = terms[term, row, slot]
                for term in range(size):
                    weighted = weights[row] * point[term]
                    moments[span, term] += weighted * responses[row, slot]
                    for other in range(size):
                        gram[span, term, other] += weighted * point[other]
        if days and (days < 30 or (first_day + row) % _REFIT_DAYS == 0):
            for span in range(_SPANS):
                system = gram[span].copy()
                floor = 1e-4 * np.trace(system) / size + 1e-30
                for term in range(size):
                    system[term, term] += floor + system[term, term] * shrinkage / days
                coefficients[:, row + delay, span] = np.linalg.solve(system, moments[span])
        else:
            coefficients[:, row + delay] = coefficients[:, row + delay - 1]
    return coefficients
