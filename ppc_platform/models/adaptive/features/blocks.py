"""Groups of regressors, and the few operations that build them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive import tuning


class Block(NamedTuple):
    """Columns (rows, k) under one ridge penalty. `tuning.RIDGE_BLOCKS` says which experts use them."""

    columns: Floats
    penalty: float
    core: bool = False
    light: bool = False


def block(name: str, *columns: ArrayLike) -> Block:
    penalty, use = tuning.RIDGE_BLOCKS[name]
    return Block(side_by_side(*columns), penalty, use == "core", use == "light")


def side_by_side(*columns: ArrayLike) -> Floats:
    return np.column_stack(columns).astype(float, copy=False)


def averages(curves: Floats, parts: int) -> Floats:
    """The mean of each of `parts` equal spans of the day."""
    size = curves.shape[1] // parts
    return np.asarray(sum(curves[:, offset::size] for offset in range(size)) / size)


def products(first: Floats, second: Floats) -> Floats:
    """Each column of one times each column of the other."""
    return (first[:, :, None] * second[:, None]).reshape(len(first), -1)
