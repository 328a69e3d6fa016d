"""The SVD of the cross-covariance, and how many of its directions to keep."""

from dataclasses import dataclass

import numpy as np

from ppc_platform.method.arrays import Floats

# A singular value this far below the largest is rounding noise.
_NEGLIGIBLE = 1e-11


@dataclass(frozen=True)
class Decomposition:
    """Orthonormal directions, one a row: φ in `response_basis`, the candidate ψ in `regressor_basis`."""

    singular_values: Floats
    gap_dimension: int
    share_dimension: int
    response_basis: Floats
    regressor_basis: Floats


def decompose(regressors: Floats, responses: Floats, max_candidates: int, share: float) -> Decomposition:
    """Decompose centred curves. `gap_dimension` is the paper's d̃1 and `share_dimension` its d̃2."""
    count = len(responses)
    # LAPACK is quicker on the tall matrix.
    regressor_basis, values, response_basis = np.linalg.svd(regressors.T @ responses / count, full_matrices=False)
    rank = int((values > values[0] * _NEGLIGIBLE).sum())
    if rank == 0:
        raise ValueError("X and Y do not vary together at all: is one of them the same curve in every row?")
    values[rank:] = 0.0

    wanted = min(max_candidates, round(count / 2))
    ratios = min(wanted, rank, len(values) - 1)
    gap_dimension = 1 + int(np.argmin(values[1 : ratios + 1] / values[:ratios])) if ratios else 1
    cumulative = np.cumsum(values)
    share_dimension = 1 + int(np.searchsorted(cumulative, share * cumulative[-1]))
    # Centred curves span N - 1 dimensions. Using them all would leave no residual, and a band of no width.
    dimension = min(max(gap_dimension, share_dimension), count - 2)

    candidates = max(dimension, wanted)
    basis = regressor_basis.T[: min(candidates, rank)]
    if len(basis) < candidates:
        basis = _complete(basis, regressors, candidates)
    return Decomposition(values, gap_dimension, share_dimension, response_basis[:dimension], basis)


def _complete(basis: Floats, regressors: Floats, size: int) -> Floats:
    """Add principal components of the part of X that `basis` leaves out, as far as they carry new variance."""
    remainder = regressors - regressors @ basis.T @ basis
    variances, directions = np.linalg.eigh(remainder.T @ remainder)
    varying = int((variances > np.square(regressors).sum() * _NEGLIGIBLE).sum())
    return np.vstack([basis, directions.T[::-1][: min(varying, size - len(basis))]])
