"""State as a tree of named arrays, and the recursions over days that keep theirs in it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppc_platform.method.arrays import Mask

Array = NDArray[Any]
Arrays = Mapping[str, Array]
# The branch of large arrays that seldom change, which a store need not write again each day.
LASTING = "lasting"
_CHUNK_ROWS = 64


@dataclass(slots=True)
class State:
    """One branch of the tree. `state["name"]` is a branch of it, to hand to a learner.

    `saved` is what was learnt before the first row, and is empty for a replay. Learners put in `kept` what they have
    learnt from the first `settled` rows. The later rows may yet be revised, so the next run learns them again.
    """

    saved: Arrays = field(default_factory=dict)
    settled: int = 0
    kept: dict[str, Array] = field(default_factory=dict)
    path: str = ""

    def __getitem__(self, name: str) -> "State":
        return State(self.saved, self.settled, self.kept, f"{self.path}/{name}")

    def read(self, fresh: Array) -> Array:
        """The saved array, which must not be changed in place, or `fresh` in a replay."""
        return self.saved[self.path] if self.saved else fresh

    def keep(self, array: Array) -> None:
        if self.path in self.kept:
            raise ValueError(f"two learners share the state {self.path}")
        self.kept[self.path] = array.copy()


def advance(loop: Callable[..., None], count: int, state: State, fresh: Arrays, *arguments: object) -> None:
    """Run `loop(first, stop, *arrays, *arguments)` over the rows. It updates the arrays in place."""
    arrays = {name: state[name].read(array).copy() for name, array in fresh.items()}
    loop(0, state.settled, *arrays.values(), *arguments)
    for name, array in arrays.items():
        state[name].keep(array)
    loop(state.settled, count, *arrays.values(), *arguments)


def with_past(values: Array, days: int, state: State, fill: float = np.nan) -> Array:
    """The rows of `values`, after the `days` before them. Before the history, those hold `fill`."""
    past = state.read(values) if state.saved else np.full((days, *values.shape[1:]), fill, values.dtype)
    joined = np.concatenate([past, values])
    state.keep(joined[state.settled :][:days])
    return joined


def earlier(values: Array, days: int, state: State, fill: float = np.nan) -> Array:
    """Row r holds row r - days of something that a learner computed."""
    return with_past(values, days, state, fill)[:-days]


def accumulated(operation: np.ufunc, values: Array, state: State, neutral: float = 0) -> Array:
    """The running sum, maximum or the like, of each column."""
    before = state.read(np.full((1, *values.shape[1:]), neutral, float))
    totals = operation.accumulate(np.concatenate([before, values]), axis=0)
    state.keep(totals[state.settled :][:1])
    return totals[1:]


def gathered(values: Array, chosen: Mask, most: int, state: State) -> Array:
    """The chosen rows, after at least the `most` latest earlier ones."""
    joined = np.concatenate([state.read(values[:0]), values[chosen]])
    state.keep(joined[: len(joined) - chosen[state.settled :].sum()][-most:])
    return joined


def gathered_in_chunks(values: Array, chosen: Mask, most: int, state: State) -> Array:
    """As `gathered`, for a record too large to store anew each day."""
    chunks = [state[LASTING][str(number)].read(values) for number in state["chunks"].read(np.arange(0))]
    joined = np.concatenate([*chunks, state["rest"].read(values[:0]), values[chosen]])
    seen = len(joined) - int(chosen[state.settled :].sum())
    numbers = np.arange(max(seen - most, 0) // _CHUNK_ROWS, seen // _CHUNK_ROWS)
    for number in numbers:
        state[LASTING][str(number)].keep(joined[number * _CHUNK_ROWS :][:_CHUNK_ROWS])
    state["chunks"].keep(numbers)
    state["rest"].keep(joined[seen - seen % _CHUNK_ROWS : seen])
    return joined
