"""Penalised B-splines (Eilers and Marx), with smoothing chosen by restricted maximum likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import block_diag
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs

from ppc_platform.method.arrays import Floats

# Every smooth can make a constant, so the fit is not unique without this.
_RIDGE = 1e-5
_ITERATIONS = 8


@dataclass(frozen=True)
class Term:
    """Columns (rows, k), and the (k, k) penalty on their roughness."""

    columns: Floats
    penalty: Floats


def smooth(values: Floats, seen: Floats, size: int) -> Term:
    """A cubic spline over the range of `seen`, and a straight line beyond it."""
    position = (values - seen.min()) / (np.ptp(seen) or 1.0) * (size - 3)
    spline, inside = BSpline(np.arange(-3.0, size + 1), np.eye(size), 3), np.clip(position, 0, size - 3)
    columns, beyond = spline(inside), np.abs(position - inside) > 0
    columns[beyond] += (position - inside)[beyond, None] * spline(inside[beyond], nu=1)
    differences = np.diff(np.eye(size), 2, axis=0)
    return Term(columns, differences.T @ differences)


def cyclic(phase: Floats, size: int) -> Term:
    """A cubic spline over 0 to 1 whose ends meet."""
    identity = np.eye(size)
    columns = BSpline(np.arange(-3.0, size + 4), np.vstack([identity, identity[:3]]), 3)(phase * size)
    differences = np.roll(identity, 1, axis=0) - 2 * identity + np.roll(identity, -1, axis=0)
    return Term(columns, differences.T @ differences)


def tensor(first: Term, second: Term) -> Term:
    """A smooth surface over two variables."""
    columns = (first.columns[:, :, None] * second.columns[:, None]).reshape(len(first.columns), -1)
    rows, across = np.eye(len(first.penalty)), np.eye(len(second.penalty))
    return Term(columns, np.kron(first.penalty, across) + np.kron(rows, second.penalty))


def linear(columns: Floats) -> Term:
    return Term(columns, np.zeros((columns.shape[1], columns.shape[1])))


def solve(system: Floats, right: Floats) -> Floats:
    return np.asarray(dpotrs(_cholesky(system), right, lower=True)[0])


def _inverse(system: Floats) -> Floats:
    """A third of the work of solving for the identity."""
    triangle = dpotri(_cholesky(system), lower=True, overwrite_c=True)[0]
    return np.asarray(triangle + np.tril(triangle, -1).T)


def _cholesky(system: Floats) -> Floats:
    factor, failed = dpotrf(system, lower=True)
    if failed:
        raise np.linalg.LinAlgError("the penalised system is not positive definite")
    return np.asarray(factor)


def choose_penalty(terms: list[Term], design: Floats, response: Floats) -> Floats:
    """The whole penalty matrix, with one weight a term, by the Fellner-Schall iteration (Wood and Fasiolo, 2017)."""
    gram, moments, identity = design.T @ design, design.T @ response, np.eye(design.shape[1])
    unit = block_diag(*(term.penalty for term in terms))
    owner = np.repeat(np.arange(len(terms)), [len(term.penalty) for term in terms])
    ranks = np.array([np.linalg.matrix_rank(term.penalty, hermitian=True) for term in terms])
    weights = np.ones(len(terms))
    for _ in range(_ITERATIONS):
        inverse = _inverse(gram + unit * weights[owner] + _RIDGE * identity)
        coefficients = inverse @ moments
        freedom = max(len(response) - (inverse * gram).sum(), 1)
        variance = np.square(response - design @ coefficients).sum() / freedom
        used = ranks - weights * np.bincount(owner, (inverse * unit).sum(axis=1))
        roughness = np.bincount(owner, coefficients * (unit @ coefficients))
        weights = np.clip(variance * used / np.maximum(roughness, 1e-30), 1e-3, 1e6)
    return np.asarray(unit * weights[owner] + _RIDGE * identity)
