"""A robust regression pooled over the slots, refitted after every day."""

from collections.abc import Sequence

import numpy as np

from ppc_platform.method.arrays import Floats, Mask, compiled
from ppc_platform.models.learners.state import State, advance, earlier


def fit_online(
    terms: Floats,
    response: Floats,
    usable: Mask,
    penalties: Floats,
    half_life: float,
    delay: int,
    outlier: float,
    state: State,
    unitless: int = 0,
) -> Floats:
    """The coefficients (rows, k) from the usable rows at least `delay` earlier, of `terms` (rows, slots, k).

    An error beyond `outlier` times the usual one counts linearly, not squared. Penalties are in units of the usual
    error, so a noisy load gets a simpler model. The last `unitless` terms are penalised as if scaled to unit size.
    A term that has only been zero changes no digit of the result.
    """
    usable = usable & np.isfinite(response).all(axis=1) & np.isfinite(terms.sum(axis=(1, 2)))
    terms, response, penalties = (np.ascontiguousarray(values, float) for values in (terms, response, penalties))
    count, _, size = terms.shape
    fresh = {"gram": np.zeros((size, size)), "moments": np.zeros(size), "latest": np.zeros(size), "totals": np.zeros(3)}
    learnt, memory = np.zeros((count, size)), 0.5 ** (1 / half_life)
    advance(_fit, count, state, fresh, terms, response, penalties, usable, memory, float(outlier), unitless, learnt)
    return earlier(learnt, delay, state["waiting"], 0)


def stacked(columns: Sequence[Floats], shape: tuple[int, ...], kind: type = float) -> Floats:
    """Terms (rows, slots, k) from columns that each broadcast to `shape`."""
    terms: Floats = np.empty((len(columns), *shape), kind)
    for term, column in zip(terms, columns, strict=True):
        term[...] = column
    return np.ascontiguousarray(terms.transpose(1, 2, 0))


def apply_online(terms: Floats, coefficients: Floats) -> Floats:
    """(rows, slots)"""
    return _apply(np.ascontiguousarray(terms, float), np.ascontiguousarray(coefficients))


@compiled
def _apply(terms: Floats, coefficients: Floats) -> Floats:
    count, slots, size = terms.shape
    result = np.zeros((count, slots))
    for row in range(count):
        for term in range(size):
            if coefficients[row, term] != 0:
                for slot in range(slots):
                    result[row, slot] += terms[row, slot, term] * coefficients[row, term]
    return result


@compiled
def _fit(
    first: int,
    stop: int,
    gram: Floats,
    moments: Floats,
    latest: Floats,
    totals: Floats,
    terms: Floats,
    response: Floats,
    penalties: Floats,
    usable: Mask,
    memory: float,
    outlier: float,
    unitless: int,
    learnt: Floats,
) -> None:
    _, slots, size = terms.shape
    errors, weights = np.zeros(slots), np.zeros(slots + 3)
    usual, days, hours = totals[0], totals[1], totals[2]
    for row in range(first, stop):
        if usable[row]:
            total = 0.0
            for slot in range(slots):
                error = response[row, slot]
                for term in range(size):
                    error -= terms[row, slot, term] * latest[term]
                errors[slot] = abs(error)
                total += errors[slot]
            days, hours = 0.97 * days + 1, memory * hours + 24
            usual += (total / slots - usual) / days
            for slot in range(slots):
                # A day weighs 24, whatever the step.
                weights[slot] = min(1.0, outlier * (usual + 1e-12) / (errors[slot] + 1e-12)) * 24 / slots
            _add_day(gram, moments, terms[row], response[row], weights, memory)
            used = np.flatnonzero(np.diag(gram))
            system = np.empty((len(used), len(used)))
            for place, own in enumerate(used):
                for other in range(place, len(used)):
                    system[place, other] = system[other, place] = gram[own, used[other]]
                unit = gram[own, own] / hours if own >= size - unitless else 1.0
                system[place, place] += penalties[own] * usual**2 * unit + 1e-8 * gram[own, own] + 1e-30
            if len(used):
                latest[used] = np.linalg.solve(system, moments[used])
        for term in range(size):
            learnt[row, term] = latest[term]
    totals[0], totals[1], totals[2] = usual, days, hours


@compiled
def _add_day(gram: Floats, moments: Floats, terms: Floats, response: Floats, weights: Floats, memory: float) -> None:
    """To the upper triangle, four slots in each pass over it. BLAS would sum in an order that depends on the size."""
    slots, size = terms.shape
    for term in range(size):
        line = gram[term, term:]
        moments[term] *= memory
        for other in range(len(line)):
            line[other] *= memory
        for slot in range(slots):
            moments[term] += weights[slot] * terms[slot, term] * response[slot]
        for slot in range(0, slots, 4):
            a, b = terms[slot, term:], terms[min(slot + 1, slots - 1), term:]
            c, d = terms[min(slot + 2, slots - 1), term:], terms[min(slot + 3, slots - 1), term:]
            of_a, of_b = weights[slot] * a[0], weights[slot + 1] * b[0]
            of_c, of_d = weights[slot + 2] * c[0], weights[slot + 3] * d[0]
            if of_a != 0 or of_b != 0 or of_c != 0 or of_d != 0:
                for other in range(len(line)):
                    line[other] += of_a * a[other] + of_b * b[other] + of_c * c[other] + of_d * d[other]
