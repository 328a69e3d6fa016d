"""CurveRegression against the plain way, on one core: python benchmarks/method.py"""

import tracemalloc
from collections import Counter
from functools import partial

import numpy as np
import plain
from measure import arguments, best_time
from threadpoolctl import threadpool_limits

from ppc_platform import CurveRegression

LEVELS = (0.4, 0.9, 0.99)


def fit_with_bands(X, Y, x, method="chi2", **settings):
    model = CurveRegression(**settings).fit(X, Y)
    return model, [model.predict_band(x, level, method) for level in LEVELS]


def quantile_curves(model, x):
    return [model.predict_quantile_curves(x, level) for level in LEVELS]


def check_plain(X, Y, x, expected):
    np.testing.assert_allclose(plain.fit_with_bands(X, Y, x, LEVELS)[0], expected, atol=0.001, rtol=0)


def side_by_side(cases):
    seconds = Counter()
    for case in cases:
        data, expected = (case["X"], case["Y"], case["x"]), case["mean"].ravel()
        model, _ = fit_with_bands(*data)
        np.testing.assert_allclose(model.predict(data[2])[0], expected, atol=0.001, rtol=0)
        seconds["plain"] += best_time(partial(check_plain, *data, expected))
        seconds["fit and three chi2 bands"] += best_time(partial(fit_with_bands, *data), 20)
        seconds["quantile curves at three levels"] += best_time(partial(quantile_curves, model, data[2]), 3)
        loo = partial(fit_with_bands, *data, "ecdf_r", resamples="loo")
        seconds["fit and three leave-one-out ecdf_r bands"] += best_time(loo, 3)
        for selection in ("ridge", "lasso"):
            seconds[f"the fit with {selection}"] += best_time(partial(fit_with_bands, *data, selection=selection))
    for label, total in seconds.items():
        print(f"{label:<44}{1000 * total / len(cases):10.2f} ms a day")
    print(f"speed-up: {seconds['plain'] / seconds['fit and three chi2 bands']:.0f}")


def growth(case):
    costs, rng = [], np.random.default_rng(0)
    for size in (250, 2_500, 25_000):
        rows = rng.integers(len(case["X"]), size=size)
        X, Y = (case[name][rows] * (1 + 0.001 * rng.normal(size=(size, case[name].shape[1]))) for name in "XY")
        work = partial(fit_with_bands, X, Y, case["x"])
        seconds = best_time(work, 10)
        tracemalloc.start()
        work()
        costs.append((size, seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    for size, seconds, memory in costs:
        print(f"{size:>6} curves: {1000 * seconds:7.1f} ms, {memory / 2**20:6.1f} MB")


if __name__ == "__main__":
    cases = [dict(np.load(file)) for file in sorted(arguments(__doc__).parse_args().data.glob("reference/*.npz"))]
    with threadpool_limits(1):
        side_by_side(cases)
        growth(cases[0])
