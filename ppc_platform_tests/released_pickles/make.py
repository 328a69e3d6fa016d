"""Pickles a regression and what it predicts: PYTHONPATH=CHECKOUT python -P make.py COMMIT"""

import pickle
import sys
from pathlib import Path

import numpy as np

from ppc_platform.method.regression import CurveRegression

rng = np.random.default_rng(0)
X = rng.normal(size=(30, 4))
Y = X @ rng.normal(size=(4, 3)) + 0.3 * rng.normal(size=(30, 3))
model = CurveRegression(draws=100, resamples=50).fit(X, Y)
# A model that has been used holds its random curves too. Those of ecdf_r are left for the loaded model to draw.
model.predict_band(X[:2])
path = Path(__file__).with_name(sys.argv[1])
path.with_suffix(".pickle").write_bytes(pickle.dumps(model))
bands = {method: model.predict_band(X[:2], 0.9, method) for method in ("chi2", "ecdf", "ecdf_r")}
others = {"quantile_curves": model.predict_quantile_curves(X[:2]), "contains": model.contains(X, Y)}
np.savez(path, X=X, Y=Y, mean=model.predict(X), **bands, **others)
