"""Going on from the last state that the data still bear out. A state is named by all that it was computed from."""

import ast
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.curves.grid import DAY
from ppc_platform.curves.weather.spline import MARGIN
from ppc_platform.forecasting.state.stores import Store
from ppc_platform.method.arrays import Integers
from ppc_platform.models.inputs import Inputs, digest, once_for_each_array
from ppc_platform.models.learners.state import Array, State
from ppc_platform.models.pretrained.weights import load_weights

# A shorter history is replayed as quickly as its state is read.
_FEWEST_DAYS = 32
# The last days of load and observations are still filled in and corrected.
_UNSETTLED_DAYS = 2
# The code that learns, and that it reads anything through but the history's arrays.
_LEARNING_CODE = (
    "curves/calendar.py",
    "curves/grid.py",
    "curves/sun.py",
    "models/inputs.py",
    "models/protocol.py",
    "models/learners/*.py",
    "models/pretrained/*.py",
    "models/adaptive/**/*.py",
    "forecasting/bands/*.py",
)


@dataclass(frozen=True)
class Resumption:
    """Where states are kept, and the first and last row that will be asked for.

    Only a run for a single day leaves state. A backfill meets many conditions, and would crowd out those of noon.
    """

    store: Store
    first_row: int
    last_row: int
    purpose: str = ""


@contextmanager
def resumed(inputs: Inputs, resumption: Resumption | None) -> Iterator[tuple[Inputs, State]]:
    """Gives the rows that are still to be learnt, and the state before them. Afterwards it stores the new one."""
    if resumption is None:
        yield inputs, State()
        return
    history, store, first_day = inputs.history, resumption.store, inputs.history.first_day
    # Each time of day that a series is updated at has a place of its own.
    owner = digest(history.series, inputs.grid) if inputs.wanted_slots else digest(history.series)
    shelf, mark = f"{owner}/{_recipe(inputs, resumption.purpose)}", _last_settled_row(inputs, resumption.first_row)
    found = store.latest(shelf, first_day + mark, lambda day: _data_before(inputs, day - first_day))
    day, saved = found or (first_day, {})
    start = day - first_day
    leaves_state = resumption.first_row == resumption.last_row and mark > start and mark >= _FEWEST_DAYS
    state = State(saved, mark - start if leaves_state else 0)
    yield replace(inputs, first_row=start), state
    if leaves_state:
        store.put(shelf, first_day + mark, _data_before(inputs, mark), state.kept)


def _recipe(inputs: Inputs, purpose: str) -> str:
    settings, history = inputs.settings, inputs.history
    chosen = inputs.grid, settings.horizon_hours, settings.levels, settings.calendar, settings.adaptive
    series = history.first_day, history.coordinates, history.weather_lag, history.bounds
    columns = inputs.past_variables, inputs.key_variable, [(r.name, r.expected.shape[1]) for r in history.regressors]
    weights = load_weights(settings.pretrained.weights).digest
    known = inputs.conditions, inputs.conditions.without, inputs.conditions.pretrained_rows, inputs.wanted_slots
    return digest(_code(), weights, purpose, settings.keep.contributions, chosen, series, columns, known)


def _data_before(inputs: Inputs, row: int) -> str:
    """A digest of all that the rows before this one are computed from, their outcomes included."""
    history, end = inputs.history, row + inputs.window_days - 1
    own = [curves for regressor in history.regressors for curves in (regressor.expected, regressor.observed)]
    arrays: list[Array] = [history.load, history.filled, history.observed_weather, history.known_weather, *own]
    told = _checksums(history.forecast_weather)[: row + _days_of_runs_ahead(inputs)]
    return digest(told, *(_checksums(array)[:end] for array in arrays))


def _last_settled_row(inputs: Inputs, row: int) -> int:
    """The row whose state, noted while forecasting this one, should still be good tomorrow."""
    unsettled = inputs.days_until_known + inputs.window_days - 2 + _UNSETTLED_DAYS + inputs.history.weather_lag // DAY
    return row - max(unsettled, _days_of_runs_ahead(inputs))


def _days_of_runs_ahead(inputs: Inputs) -> int:
    """Whether a row is learnt from depends on whether the next ones have a weather forecast."""
    lag = inputs.history.weather_lag
    return inputs.window_days - 1 - (-(lag + MARGIN) // DAY) if lag and inputs.weather == "forecast" else 0


def row_checksums(array: Array) -> Integers:
    return np.array([zlib.crc32(row) for row in np.ascontiguousarray(array)], np.uint64)


_checksums = once_for_each_array(row_checksums)


@cache
def _code() -> str:
    files = sorted(file for pattern in _LEARNING_CODE for file in Path(__file__).parents[2].glob(pattern))
    libraries = [version(name) for name in ("numpy", "scipy", "numba", "holidays", "tzdata")]
    return digest(*(meaning_of(file.read_text("utf-8")) for file in files), VARIABLES, libraries)


def meaning_of(source: str) -> str:
    """Python code less its comments, docstrings and layout, which change nothing that is learnt."""
    for node in ast.walk(tree := ast.parse(source)):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node) is not None:
            del node.body[0]
    return ast.dump(tree)
