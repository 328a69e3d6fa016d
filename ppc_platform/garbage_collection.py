"""Sparing the platform's own processes most of Python's garbage collections."""

import atexit
import gc

_ALLOCATIONS_A_COLLECTION = 30_000


def collect_seldom() -> None:
    """The libraries make many objects that live to the end, and searching them slows every short command.

    This changes the whole process, so the library never calls it.
    """
    gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
