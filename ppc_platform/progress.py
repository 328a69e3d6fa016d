"""Long work: in parts, with a progress bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
_SECONDS_A_LINE = 30


def progress(items: Iterable[Item], label: str, unit: str, total: int | None = None) -> Iterator[Item]:
    bar, told = tqdm(items, desc=label, unit=unit, total=total, disable=None, leave=False, delay=0.5), time.monotonic()
    for done, item in enumerate(bar):
        if bar.disable and bar.total and time.monotonic() - told > _SECONDS_A_LINE:
            print(f"{label}: {done:,} of {bar.total:,} {unit}{'s' * (unit[-1] != 's')}", file=sys.stderr, flush=True)
            told = time.monotonic()
        yield item


def in_parts(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]
