"""Results that depend on one array alone. Series with the same weather have the very same arrays, and share them."""

import weakref
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def once_for_each_array(function: Function) -> Function:
    """Remember `function(array, *others)` for as long as the array lives. It must not be changed in place."""
    results: dict[int, dict[tuple[Hashable, ...], Any]] = {}

    @wraps(function)
    def remembered(array: Any, *others: Hashable) -> Any:
        if id(array) not in results:
            results[id(array)] = {}
            weakref.finalize(array, results.pop, id(array), None)
        if others not in (known := results[id(array)]):
            known[others] = function(array, *others)
        return known[others]

    return cast(Function, remembered)
