"""The covariance of the score residuals (Σ̂)."""

import numpy as np

from ppc_platform.method.arrays import Floats, Mask

_SMALLEST_EIGENVALUE = 1e-8


def residual_covariance(residuals: Floats, selected: Mask) -> tuple[Floats, bool]:
    """Return Σ̂, positive definite, and whether it had to be repaired to be so.

    The paper divides entry (i, j) by N less the terms that equations i and j use between them, which can make
    correlations impossible. The repair keeps the paper's variances and takes the residuals' own correlations.
    """
    products = residuals.T @ residuals
    used = selected.astype(float)
    sizes = used.sum(axis=1)
    freedom = len(residuals) - (sizes[:, None] + sizes - used @ used.T)
    norms = np.sqrt(np.maximum(np.diag(products), np.finfo(float).tiny ** 0.5))
    deviations = norms / np.sqrt(np.diag(freedom))
    scales = np.outer(deviations, deviations)

    covariance = products / freedom
    if np.linalg.eigvalsh(covariance / scales)[0] > _SMALLEST_EIGENVALUE:
        return covariance, False
    correlation = products / np.outer(norms, norms) * (1 - _SMALLEST_EIGENVALUE)
    np.fill_diagonal(correlation, 1.0)
    return correlation * scales, True
