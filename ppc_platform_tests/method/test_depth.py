from fractions import Fraction

import numpy as np
import pytest

from ppc_platform.method.depth import extremal_depth, most_outlying


def literal_depth(bundle):
    size = len(bundle)

    def depth_cdf(curve):
        depths = [
            1 - Fraction(abs(sum(int(other[u] < curve[u]) - int(other[u] > curve[u]) for other in bundle)), size)
            for u in range(len(curve))
        ]
        return [sum(depth <= Fraction(r, size) for depth in depths) for r in range(size + 1)]

    def at_least_as_extreme(first, second):
        return next((a > b for a, b in zip(first, second, strict=True) if a != b), True)

    cdfs = [depth_cdf(curve) for curve in bundle]
    return np.array([sum(at_least_as_extreme(other, own) for other in cdfs) / size for own in cdfs])


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_the_definition(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 30), rng.integers(1, 7)
    bundle = rng.normal(size=shape) if seed % 3 == 0 else rng.integers(rng.integers(1, 9), size=shape).astype(float)
    expected = literal_depth(bundle)

    np.testing.assert_allclose(extremal_depth(bundle), expected)
    assert list(most_outlying(bundle)) == list(np.argsort(expected, kind="stable")[:3])
