"""Probabilistic forecasts of whole load curves."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ppc_platform.method.regression import CurveRegression

__all__ = ["CurveRegression"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `ppc --help` does not wait for the numerical libraries.
    if name == "CurveRegression":
        from ppc_platform.method.regression import CurveRegression

        return CurveRegression
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
