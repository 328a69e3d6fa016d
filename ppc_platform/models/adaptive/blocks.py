"""Groups of regressors, and the few operations that build them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ppc_platform.method.arrays import Floats


class Block(NamedTuple):
    """Columns (rows, k) under one ridge penalty. The `core` ones are all that the simple expert uses.

    The light blend's one regression also has those marked `light`, which earned their place on the tuning days.
    """

    columns: Floats
    penalty: float
    core: bool = False
    light: bool = False


def side_by_side(*columns: ArrayLike) -> Floats:
    return np.column_stack(columns).astype(float)


def averages(curves: Floats, parts: int) -> Floats:
    """The mean of each of `parts` equal spans of the day."""
    size = curves.shape[1] // parts
    return np.asarray(sum(curves[:, offset::size] for offset in range(size)) / size)


def products(first: Floats, second: Floats) -> Floats:
    """Each column of one times each column of the other."""
    return (first[:, :, None] * second[:, None]).reshape(len(first), -1)
