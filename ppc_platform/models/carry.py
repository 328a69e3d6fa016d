"""Recursions over days that can stop at a row and go on from it in a later run.

A replay is written as if it saw the whole history. Under `carrying`, it sees only the last days, and whatever it needs
of earlier ones comes from the state that the same calls, in the same order, noted the time before. Without it, each
function here simply starts from nothing.

Load and weather can be lagged with `shifted`, as the rows start with a margin of them. Anything that a recursion gave
is unknown in that margin, and must be lagged with `earlier`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppc_platform.method.arrays import Mask

Array = NDArray[Any]
# The longest lag of load or weather: a fortnight, or eight days behind load that is four days late.
MARGIN_DAYS = 16
_CHUNK_ROWS = 64


@dataclass
class State:
    """Plain arrays, in the order of the calls. The `lasting` ones are large and seldom change."""

    arrays: list[Array] = field(default_factory=list)
    lasting: list[Array] = field(default_factory=list)


@dataclass
class Carry:
    """Rows from `start` on are computed, from the `saved` state if any. The state before row `mark` is `noted`."""

    start: int = 0
    mark: int | None = None
    saved: State | None = None
    noted: State = field(default_factory=State)

    def __post_init__(self) -> None:
        saved = self.saved or State()
        self._unread = iter(saved.arrays), iter(saved.lasting)

    def take(self, fresh: Array, lasting: bool = False) -> Array:
        return fresh if self.saved is None else next(self._unread[lasting])

    def note(self, array: Array, lasting: bool = False) -> None:
        if self.mark is not None:
            (self.noted.lasting if lasting else self.noted.arrays).append(array if lasting else array.copy())

    @property
    def before_mark(self) -> int:
        """How many of the computed rows the noted state has seen."""
        return (self.mark or self.start) - self.start


_NOTHING = Carry()
_CURRENT = ContextVar("carry", default=_NOTHING)


@contextmanager
def carrying(carry: Carry) -> Iterator[None]:
    token = _CURRENT.set(carry)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def current_carry() -> Carry:
    return _CURRENT.get()


def advance(loop: Callable[..., None], count: int, fresh: tuple[Array, ...], *arguments: object) -> None:
    """Run `loop(first, stop, *state, *arguments)` over the rows. It updates its state in place."""
    carry = current_carry()
    state, first = [carry.take(array) for array in fresh], carry.start
    if carry.mark is not None:
        loop(first, carry.mark, *state, *arguments)
        first = carry.mark
        for array in state:
            carry.note(array)
    loop(first, count, *state, *arguments)


def with_past(values: Array, days: int, fill: float = np.nan) -> Array:
    """The computed rows of `values`, after the `days` before them. Before the history, they hold `fill`."""
    carry = current_carry()
    past = carry.take(values) if carry.saved else np.full((days, *values.shape[1:]), fill, values.dtype)
    joined = np.concatenate([past, values[carry.start :]])
    carry.note(joined[carry.before_mark :][:days])
    return joined


def in_place_of(count: int, computed: Array, fill: float = np.nan) -> Array:
    """`count` rows: the margin, and then the `computed` ones."""
    if len(computed) == count:
        return computed
    placed = np.full((count, *computed.shape[1:]), fill, computed.dtype)
    placed[count - len(computed) :] = computed
    return placed


def earlier(values: Array, days: int, fill: float = np.nan) -> Array:
    """Row r holds row r - days of `values`."""
    return in_place_of(len(values), with_past(values, days, fill)[:-days], fill)


def accumulated(operation: np.ufunc, values: Array, neutral: float = 0) -> Array:
    """The running sum, maximum or the like, of each column."""
    carry = current_carry()
    before = carry.take(np.full((1, *values.shape[1:]), neutral, float))
    totals = operation.accumulate(np.concatenate([before, values[carry.start :]]), axis=0)
    carry.note(totals[carry.before_mark :][:1])
    return in_place_of(len(values), totals[1:])


def gathered(values: Array, chosen: Mask, most: int) -> Array:
    """The chosen rows among those computed, after at least the `most` latest earlier ones."""
    carry = current_carry()
    past, chosen = carry.take(values[:0]), chosen[carry.start :]
    joined = np.concatenate([past, values[carry.start :][chosen]])
    carry.note(joined[: len(past) + chosen[: carry.before_mark].sum()][-most:])
    return joined


def gathered_in_chunks(values: Array, chosen: Mask, most: int) -> Array:
    """As `gathered`, for a record too large to store anew each day. Whole chunks of it last."""
    carry = current_carry()
    chunks = [carry.take(values, lasting=True) for _ in range(int(carry.take(np.zeros(1, np.int64))[0]))]
    past, chosen = [*chunks, carry.take(values[:0])], chosen[carry.start :]
    joined = np.concatenate([*past, values[carry.start :][chosen]])
    seen = sum(map(len, past)) + int(chosen[: carry.before_mark].sum())
    starts = range(max(seen - most, 0) // _CHUNK_ROWS * _CHUNK_ROWS, seen - seen % _CHUNK_ROWS, _CHUNK_ROWS)
    carry.note(np.array([len(starts)], np.int64))
    for start in starts:
        carry.note(joined[start : start + _CHUNK_ROWS], lasting=True)
    carry.note(joined[seen - seen % _CHUNK_ROWS : seen])
    return joined
