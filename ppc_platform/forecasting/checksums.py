"""Quick checksums of arrays. They notice change and damage, not an attacker."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppc_platform.method.arrays import Integers, compiled


def row_checksums(array: NDArray[Any]) -> Integers:
    """64 bits for each row."""
    rows = np.ascontiguousarray(array).reshape(len(array), int(np.prod(array.shape[1:]))).view(np.uint8)
    if rows.shape[1] % 8 or not rows.flags.writeable:
        rows = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 8)))
    return _mixed(rows.view(np.uint64))


@compiled
def _mixed(words: Integers) -> Integers:
    """64 bits for each row: the sum of SplitMix64's finaliser over its words and their places."""
    digests = np.zeros(len(words), np.uint64)
    for row in range(len(words)):
        total = np.uint64(0)
        for place in range(words.shape[1]):
            word = np.uint64(words[row, place]) + np.uint64(place + 1) * np.uint64(0x9E3779B97F4A7C15)
            word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            total += word ^ (word >> np.uint64(31))
        digests[row] = total
    return digests
