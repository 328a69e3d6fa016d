"""The paper's three experiments: functional autoregressions whose true bands are known."""

import zlib
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtri

from ppc_platform.method.arrays import Floats, compiled
from ppc_platform.method.regression import CurveRegression

SIZES = (100, 200, 400, 800, 1_600)
LEVEL = 0.9
_TEST_CURVES = 200
_BURN_IN = 200
_TRUE_BAND_DRAWS = 400
_GRID = np.linspace(-1, 1, 51)


@dataclass(frozen=True)
class Setting:
    experiment: int
    name: str
    dimension: int = 4
    sigma: float = 0.25
    noise: Literal["norm", "t5", "exp"] = "norm"
    lags: int = 1
    structure: Literal["full", "last lag", "diagonal"] = "full"


SETTINGS = (
    Setting(1, "sigma=0.25"),
    Setting(1, "sigma=0.5", sigma=0.5),
    Setting(2, "norm", dimension=6),
    Setting(2, "t5", dimension=6, noise="t5"),
    Setting(2, "exp", dimension=6, noise="exp"),
    Setting(3, "non sparse", lags=3),
    Setting(3, "lag sparse", lags=3, structure="last lag"),
    Setting(3, "diag sparse", lags=3, structure="diagonal"),
)


def replicate(setting: Setting, size: int, replication: int, seed: int) -> list[dict[str, object]]:
    """Fit on `size` curves and test on 200 more. One row a band; the result depends on the arguments alone."""
    rng = np.random.default_rng([seed, zlib.crc32(setting.name.encode()), size, replication])
    basis = np.cos(np.pi * np.arange(setting.dimension)[:, None] * _GRID)
    basis[0] /= np.sqrt(2)
    count = size + _TEST_CURVES
    innovations = _innovations(setting, _BURN_IN + setting.lags + count, rng)
    curves = _recur(draw_coefficients(setting, rng), innovations)[_BURN_IN:] @ basis
    regressors, responses = np.hstack([curves[lag : lag + count] for lag in range(setting.lags)]), curves[-count:]
    new, outcomes = regressors[size:], responses[size:]

    draws = _innovations(setting, _TRUE_BAND_DRAWS, rng)
    true_set = draws[np.square(draws / setting.sigma).sum(axis=1) <= chdtri(setting.dimension, 1 - LEVEL)] @ basis
    true_mean = outcomes - innovations[-_TEST_CURVES:] @ basis
    true_lower, true_upper = true_mean + true_set.min(axis=0), true_mean + true_set.max(axis=0)

    model = CurveRegression(
        standardize=False,
        max_candidates=10,
        draws=1_500,
        resamples="loo",
        resample_grid=(0, 200, 400, 600, 800, 1_000),
        random_state=int(rng.integers(2**63)),
    ).fit(regressors[:size], responses[:size])
    common = {"experiment": setting.experiment, "setting": setting.name, "n": size, "dimension": model.dimension_}
    rows: list[dict[str, object]] = []
    for band in ("chi2", "ecdf", "ecdf_r") if setting.experiment == 1 else ("chi2", "ecdf_r"):
        lower, upper = model.predict_band(new, LEVEL, band)
        shared = np.maximum(np.minimum(upper, true_upper) - np.maximum(lower, true_lower), 0)
        measures = {
            "mae": np.abs(model.predict(new) - outcomes).mean(),
            "coverage": ((lower <= outcomes) & (outcomes <= upper)).all(axis=1).mean(),
            "width": (upper - lower).mean(),
            "overlap": shared.sum() / (true_upper - true_lower).sum(),
            "resamples": model.sets_.size(LEVEL, band) if band == "ecdf_r" else np.nan,
        }
        rows.append({**common, "band": band, **measures})
    return rows


def draw_coefficients(setting: Setting, rng: np.random.Generator) -> Floats:
    """A stable (d, lags x d) matrix that maps the stacked lags, oldest first, to the next scores."""
    size, width = setting.dimension, setting.dimension * setting.lags

    def polynomial(roots: int, nearest: float) -> Floats:
        return np.asarray(-np.poly(1 / (rng.uniform(nearest, 5, roots) * rng.choice([-1, 1], roots)))[1:], dtype=float)

    while True:
        coefficients = np.zeros((size, width))
        for row in range(size):
            if setting.structure == "diagonal":
                coefficients[row, row::size] = polynomial(setting.lags, 1.1)
            else:
                terms = size if setting.structure == "last lag" else width
                coefficients[row, :terms] = polynomial(terms, 2)
        companion = np.vstack([np.eye(width)[size:], coefficients])
        if np.abs(np.linalg.eigvals(companion)).max() < 1:
            return coefficients


def _innovations(setting: Setting, count: int, rng: np.random.Generator) -> Floats:
    shape = count, setting.dimension
    if setting.noise == "t5":
        return np.asarray(setting.sigma * rng.standard_t(5, shape) / np.sqrt(5 / 3))
    return setting.sigma * (rng.standard_exponential(shape) - 1 if setting.noise == "exp" else rng.normal(size=shape))


@compiled
def _recur(coefficients: Floats, innovations: Floats) -> Floats:
    size, width = coefficients.shape
    flat = innovations.copy().ravel()
    for start in range(width, len(flat), size):
        for row in range(size):
            for column in range(width):
                flat[start + row] += coefficients[row, column] * flat[start - width + column]
    return flat.reshape(innovations.shape)
