"""Array types, input checks and the compiler used for the few loops that NumPy cannot vectorise."""

import sys
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import ArrayLike, NDArray
from tqdm import tqdm

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class _CompilingNotice(event.Listener):
    """Says once why the first call is slow, and on a terminal counts the loops. Loading from disk is no such event."""

    def __init__(self) -> None:
        self._count, self._lines = 0, list[Any]()

    def on_start(self, started: Any) -> None:
        if (loop := started.data["dispatcher"].py_func) in _loops:
            if not self._count:
                tqdm.write("Compiling ppc-platform's loops. This happens once, and may take a minute.", sys.stderr)
            self._count += 1
            label = f"Compiling loop {self._count}: {loop.__name__}"
            self._lines.append(tqdm(desc=label, bar_format="{desc}", disable=None, leave=False))

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"].py_func in _loops:
            self._lines.pop().close()


_loops: set[Callable[..., Any]] = set()
event.register("numba:compile", _CompilingNotice())  # type: ignore[no-untyped-call]


def compiled(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compile on first use, and keep the machine code on disk where there is a writable place for it."""
    _loops.add(function)
    try:
        return cast(Callable[_Arguments, _Result], numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:
        return cast(Callable[_Arguments, _Result], numba.njit(nogil=True, error_model="numpy")(function))


def as_curves(values: ArrayLike, name: str, points: int | None = None) -> Floats:
    """Return finite curves, one a row. A flat array is one curve if the number of `points` is known."""
    try:
        curves = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers, in rows of equal length: {error}") from None
    if curves.ndim == 1 and points is not None:
        curves = curves[None]
    if curves.ndim != 2 or curves.shape[1] == 0:
        raise ValueError(f"{name} must have the shape (curves, points), not {np.shape(values)}")
    if points is not None and curves.shape[1] != points:
        raise ValueError(f"{name} has {curves.shape[1]} points a curve, but the model was fitted on {points}")
    if not np.isfinite(curves).all():
        row, point = np.argwhere(~np.isfinite(curves))[0]
        raise ValueError(f"{name} holds NaN or infinity, first in row {row} at point {point}")
    return curves
