"""State on disk, as plain arrays. It is only a cache: whatever is missing or damaged is computed again."""

import hashlib
import logging
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ppc_platform.forecasting.array_files import DAMAGE, SUFFIX, read_arrays, read_links, write_arrays
from ppc_platform.models.carry import Array, State

MOST_REPLAYS = 6
# Beside the newest state, the first of each of the last two stretches of so many days is kept, for revisions.
_STRETCH_DAYS = 32
_LEAST_FREE_BYTES = 2 * 2**30
_UNUSED_SECONDS = 30 * 86_400


@dataclass(frozen=True)
class Shelf:
    """The states of one replay of one series, each named by its day and a digest of the data before it."""

    folder: Path
    keeps_earlier: bool = True

    def latest(self, last_day: int, digest_at: Callable[[int], str]) -> tuple[int, State] | None:
        """The newest sound state up to a day that the present data would have given."""
        for day, file in reversed(self._files()):
            if day <= last_day and file.stem == f"{day}_{digest_at(day)}":
                try:
                    state = self._read(file)
                except DAMAGE:
                    with suppress(OSError):
                        file.unlink()
                    continue
                with suppress(OSError):
                    os.utime(self.folder)
                    os.utime(self.folder.parent)
                return day, state
        return None

    def store(self, day: int, digest: str, state: State) -> None:
        """A forecast must go out even if its state cannot be stored."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            if shutil.disk_usage(self.folder).free < _LEAST_FREE_BYTES:
                return
            names = [_digest_of(array) for array in state.lasting]
            for name, array in zip(names, state.lasting, strict=True):
                if not (file := self.folder / f"{name}{SUFFIX}").exists():
                    write_arrays(file, [array], [])
            write_arrays(newest := self.folder / f"{day}_{digest}{SUFFIX}", state.arrays, names)
            self._prune(day, newest)
        except OSError as error:
            logging.getLogger(__name__).warning("The state in %s cannot be stored: %s", self.folder.parents[1], error)

    def _files(self) -> list[tuple[int, Path]]:
        with suppress(OSError):
            named = ((file.name.partition("_")[0], file) for file in self.folder.iterdir())
            return sorted((int(day), file) for day, file in named if day.isdecimal())
        return []

    def _read(self, file: Path) -> State:
        arrays, names = read_arrays(file)
        lasting = []
        for part in (self.folder / f"{name}{SUFFIX}" for name in names):
            try:
                lasting += read_arrays(part)[0]
            except DAMAGE:
                part.unlink(missing_ok=True)
                raise
        return State(arrays, lasting)

    def _prune(self, day: int, newest: Path) -> None:
        files = [(other, file) for other, file in self._files() if other != day]
        firsts = {other // _STRETCH_DAYS: file for other, file in reversed(files) if other < day}
        kept = {newest, *(firsts[stretch] for stretch in sorted(firsts)[-2:] if self.keeps_earlier)}
        # A backtest of an earlier day must not cost the next noon its state.
        kept |= {file for other, file in files[-1:] if other > day}
        for file in list(kept):
            with suppress(*DAMAGE):
                kept |= {self.folder / f"{name}{SUFFIX}" for name in read_links(file)}
        for file in set(self.folder.iterdir()) - kept:
            file.unlink(missing_ok=True)
        for folder in _by_last_use(self.folder.parent)[:-MOST_REPLAYS]:
            shutil.rmtree(folder, ignore_errors=True)


def forget_unused(root: Path) -> None:
    """Remove the state of series that have not been forecast for a month, while others have."""
    with suppress(OSError):
        folders = _by_last_use(root)
        for folder in folders:
            if folders[-1].stat().st_mtime - folder.stat().st_mtime < _UNUSED_SECONDS:
                break
            shutil.rmtree(folder, ignore_errors=True)


def _by_last_use(folder: Path) -> list[Path]:
    return sorted(folder.iterdir(), key=lambda inner: inner.stat().st_mtime_ns)


def _digest_of(array: Array) -> str:
    hashed = hashlib.sha256(repr((array.dtype, array.shape)).encode())
    hashed.update(np.ascontiguousarray(array).data)
    return "part-" + hashed.hexdigest()[:24]
