"""Where states are kept: in a folder, or in memory. Whatever is missing or damaged is computed again."""

import json
import logging
import math
import os
import shutil
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, Self
from zipfile import BadZipFile

import numpy as np

from ppc_platform.models.inputs import digest
from ppc_platform.models.learners.state import LASTING, Array, Arrays

MOST_REPLAYS = 6
# Beside the newest state, the first of each of the last two stretches of so many days is kept, for revisions.
_STRETCH_DAYS = 32
_LEAST_FREE_BYTES = 2 * 2**30
_UNUSED_SECONDS = 30 * 86_400
_DAMAGE = (OSError, ValueError, LookupError, TypeError, EOFError, RuntimeError, BadZipFile)


class Store(Protocol):
    """A shelf, named `series/recipe`, holds the states of one replay, each under its day and a digest of its data."""

    def latest(self, shelf: str, last_day: int, digest_at: Callable[[int], str]) -> tuple[int, Arrays] | None:
        """The newest sound state up to a day that the present data would have given."""

    def put(self, shelf: str, day: int, data: str, arrays: Arrays) -> None: ...


def _worth_keeping(days: list[int], newest: int) -> set[int]:
    firsts = {day // _STRETCH_DAYS: day for day in sorted(days, reverse=True) if day < newest}
    # A backtest of an earlier day must not cost the next noon its state.
    return {newest, max(days), *(firsts[stretch] for stretch in sorted(firsts)[-2:])}


@dataclass
class MemoryStore:
    """Shelves are in the order in which they were last written."""

    shelves: dict[str, dict[int, tuple[str, Arrays]]] = field(default_factory=dict)

    def latest(self, shelf: str, last_day: int, digest_at: Callable[[int], str]) -> tuple[int, Arrays] | None:
        states = sorted(self.shelves.get(shelf, {}).items(), reverse=True)
        return next(
            ((day, arrays) for day, (data, arrays) in states if day <= last_day and data == digest_at(day)), None
        )

    def put(self, shelf: str, day: int, data: str, arrays: Arrays) -> None:
        states, series = self.shelves.pop(shelf, {}) | {day: (data, arrays)}, shelf.partition("/")[0]
        self.shelves[shelf] = {other: states[other] for other in _worth_keeping(list(states), day)}
        for unused in [name for name in self.shelves if name.startswith(series)][:-MOST_REPLAYS]:
            del self.shelves[unused]

    def copy(self) -> Self:
        return type(self)(dict(self.shelves))

    def to_arrays(self) -> dict[str, Array]:
        named: dict[str, Array] = {}
        for shelf, states in self.shelves.items():
            for day, (data, arrays) in states.items():
                rest, parts = _split(arrays)
                named |= {f"{shelf}/{day}/{data}/{member}": array for member, array in _packed(rest, parts).items()}
                named |= {part: arrays[name] for name, part in parts.items()}
        return named

    @classmethod
    def from_arrays(cls, named: Arrays) -> Self:
        store = cls()
        for path in (name.removesuffix("/index") for name in named if name.endswith("/index")):
            (shelf, day, data), packed = path.rsplit("/", 2), (named[f"{path}/index"], named[f"{path}/content"])
            arrays, parts = _unpacked(*packed)
            arrays |= {name: named[part] for name, part in parts.items()}
            store.shelves.setdefault(shelf, {})[int(day)] = data, arrays
        return store


@dataclass(frozen=True)
class FolderStore:
    """Files are not synced: if the machine stops, their checksums show the damage."""

    root: Path
    keeps_earlier: bool = True

    def latest(self, shelf: str, last_day: int, digest_at: Callable[[int], str]) -> tuple[int, Arrays] | None:
        for day, file in reversed(_dated(folder := self.root / shelf)):
            if day <= last_day and file.stem == f"{day}_{digest_at(day)}":
                with suppress(*_DAMAGE):
                    arrays = _read(file)
                    with suppress(OSError):
                        os.utime(folder)
                        os.utime(folder.parent)
                    return day, arrays
        return None

    def put(self, shelf: str, day: int, data: str, arrays: Arrays) -> None:
        """A forecast must go out even if its state cannot be stored."""
        try:
            (folder := self.root / shelf).mkdir(parents=True, exist_ok=True)
            if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
                return
            rest, parts = _split(arrays)
            for name, part in parts.items():
                if not (folder / part).exists():
                    _write(folder / part, {"part": arrays[name]}, {})
            newest = folder / f"{day}_{data}.npz"
            _write(newest, rest, parts)
            self._prune(day, newest)
        except OSError as error:
            logging.getLogger(__name__).warning("The state in %s cannot be stored: %s", self.root, error)

    def _prune(self, day: int, newest: Path) -> None:
        files = dict(_dated(folder := newest.parent)) | {day: newest}
        kept = {files[other] for other in _worth_keeping(list(files), day) if self.keeps_earlier or other >= day}
        for file in list(kept):
            with suppress(*_DAMAGE), file.open("rb") as stream, np.load(stream) as members:
                kept |= {folder / part for part in json.loads(members["index"].item())["parts"].values()}
        for file in set(folder.iterdir()) - kept:
            file.unlink(missing_ok=True)
        for unused in _by_last_use(folder.parent)[:-MOST_REPLAYS]:
            shutil.rmtree(unused, ignore_errors=True)


def forget_unused(root: Path) -> None:
    """Remove the state of series that have not been forecast for a month, while others have."""
    with suppress(OSError):
        folders = _by_last_use(root)
        for folder in folders:
            if folders[-1].stat().st_mtime - folder.stat().st_mtime < _UNUSED_SECONDS:
                break
            shutil.rmtree(folder, ignore_errors=True)


def _dated(folder: Path) -> list[tuple[int, Path]]:
    with suppress(OSError):
        named = ((file.name.partition("_")[0], file) for file in folder.iterdir())
        return sorted((int(day), file) for day, file in named if day.isdecimal())
    return []


def _by_last_use(folder: Path) -> list[Path]:
    return sorted(folder.iterdir(), key=lambda inner: inner.stat().st_mtime_ns)


def _split(arrays: Arrays) -> tuple[Arrays, dict[str, str]]:
    """Large arrays that seldom change are named by their content, so that states share them."""
    parts = {name: f"part-{digest(a.shape, a)}.npz" for name, a in arrays.items() if f"/{LASTING}/" in name}
    return {name: array for name, array in arrays.items() if name not in parts}, parts


def _packed(arrays: Arrays, parts: dict[str, str]) -> dict[str, Array]:
    """Two members for an archive, which would take far longer over a hundred small ones."""
    index = {"arrays": [(name, a.dtype.str, a.shape) for name, a in arrays.items()], "parts": parts}
    # Each array starts on a multiple of eight bytes.
    content = b"".join(a.tobytes() + bytes(-a.nbytes % 8) for a in arrays.values())
    return {"index": np.array(json.dumps(index).encode()), "content": np.frombuffer(content, np.uint64)}


def _unpacked(index: Array, content: Array) -> tuple[dict[str, Array], dict[str, str]]:
    described, arrays, start = json.loads(index.item()), dict[str, Array](), 0
    for name, kind, shape in described["arrays"]:
        arrays[name] = np.frombuffer(content.data, kind, math.prod(shape), start).reshape(shape)
        start += arrays[name].nbytes + -arrays[name].nbytes % 8
    return arrays, described["parts"]


def _write(file: Path, arrays: Arrays, parts: dict[str, str]) -> None:
    with (draft := file.with_name(f".{uuid.uuid4().hex}.part")).open("wb") as stream:
        np.savez(stream, **_packed(arrays, parts))  # type: ignore[arg-type]
    draft.replace(file)


def _read(file: Path) -> dict[str, Array]:
    """With its parts. A damaged file is removed, so that it is written anew."""
    try:
        with file.open("rb") as stream, np.load(stream) as members:
            arrays, parts = _unpacked(members["index"], members["content"])
        return arrays | {name: _read(file.with_name(part))["part"] for name, part in parts.items()}
    except _DAMAGE:
        file.unlink(missing_ok=True)
        raise
