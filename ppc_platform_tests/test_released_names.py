"""A program written against a release keeps working."""

import inspect
import pickle
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import ppc_platform

LINES = Path(__file__).with_name("released_names.txt").read_text().splitlines()
RELEASED = [line.split() for line in LINES if not line.startswith("#")]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_every_released_name_resolves_and_takes_its_arguments():
    for module, *names in RELEASED:
        for name in names or [""]:
            path, _, listed = name.partition("(")
            found = reduce(getattr, filter(None, path.split(".")), import_module(module))
            if not listed or isinstance(found, property) or path == "Expert":
                continue
            positional, _, keywords = (part.strip(",") for part in listed[:-1].partition("*"))
            signature, old = inspect.signature(found), [p for p in f"{positional},{keywords}".split(",") if p]
            order = [p.rstrip("=") for p in positional.split(",") if p]
            signature.bind(*order, **{p.rstrip("="): 0 for p in old[len(order) :]})
            signature.bind(**{p: 0 for p in old if not p.endswith("=")})
            # Its second argument became y, and Y a keyword.
            if path != "CurveRegression.fit":
                assert list(signature.parameters)[: len(order)] == order, (module, name)


def test_old_paths_and_names_warn_at_the_line_that_uses_them(tmp_path):
    (tmp_path / "old.py").write_text(
        """from ppc_platform.forecasters.ladder import Ladder
from ppc_platform import settings
from ppc_platform.forecasters.adaptive.experts import Expert
assert Expert(True, 1, caution=3).caution == 3
from ppc_platform.forecasters.inputs import *
import ppc_platform.config.settings, ppc_platform.forecasting.screening.fallbacks as new
assert settings is ppc_platform.config.settings and Ladder is new.FallbackPolicy and whole is complete_rows
"""
    )
    warned = subprocess.run([sys.executable, "old.py"], capture_output=True, text=True, check=True).stderr
    assert "old.py:1: DeprecationWarning: ppc_platform.forecasters.ladder is now" in warned
    assert "old.py:1: DeprecationWarning: ppc_platform.forecasting.screening.fallbacks.Ladder is now" in warned
    assert "old.py:2: DeprecationWarning: ppc_platform.settings is now ppc_platform.config.settings" in warned
    assert "old.py:4: DeprecationWarning: Expert.caution is now penalty_scale" in warned


def test_a_pickled_regression_names_only_released_classes():
    curves = np.random.default_rng(0).normal(size=(30, 6))
    model = ppc_platform.CurveRegression().fit(X=curves, Y=2 * curves)
    stored = pickle.dumps(model)
    assert b"ppc_platform.method.regression" in stored
    assert b"ppc_platform.method.sets" in stored
    np.testing.assert_equal(pickle.loads(stored).predict_band(curves), model.predict_band(curves))


@pytest.mark.parametrize("release", ["87b8faf", "aded063"])
def test_a_regression_that_a_release_pickled_predicts_as_it_did(release):
    path = Path(__file__).with_name("released_pickles") / release
    model, then = pickle.loads(path.with_suffix(".pickle").read_bytes()), dict(np.load(path.with_suffix(".npz")))
    X, Y = then["X"], then["Y"]
    np.testing.assert_allclose(model.predict(X), then["mean"])
    for method in ("chi2", "ecdf", "ecdf_r"):
        np.testing.assert_allclose(model.predict_band(X[:2], 0.9, method), then[method])
    np.testing.assert_allclose(model.predict_quantile_curves(X[:2]), then["quantile_curves"])
    np.testing.assert_equal(model.contains(X, Y), then["contains"])
    np.testing.assert_allclose(model.fit(X, Y).predict(X), then["mean"])
