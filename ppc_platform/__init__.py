"""Probabilistic forecasts of whole load curves."""

import sys
from typing import TYPE_CHECKING

from ppc_platform import _moved

if TYPE_CHECKING:
    from ppc_platform.method.regression import CurveRegression

__all__ = ["CurveRegression"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `ppc --help` does not wait for the numerical libraries.
    if name == "CurveRegression":
        from ppc_platform.method.regression import CurveRegression

        return CurveRegression
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


_moved.install(sys.modules[__name__])
