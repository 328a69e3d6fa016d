"""The platform's own locks. A process waits for a holder that works, and gives up on one that is stuck."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

import filelock
import psutil

from ppc_platform.errors import Refusal

# Of one core. A process that is stopped, or only polls, stays well below it.
_WORKING_SHARE = 0.1
# Computing counts as work for this many time-outs in a row, so that an endless loop is refused too.
_MOST_RENEWALS = 60
_held: ContextVar[tuple[Path, ...]] = ContextVar("held", default=())


@contextmanager
def holding(file: Path, patience: float) -> Iterator[None]:
    """Refuses once one holder has shown no sign of work for `patience` seconds."""
    lock = filelock.FileLock(file)
    _acquire(lock, file, patience)
    outer = _held.set((*_held.get(), file))
    try:
        _sign_held_locks()
        yield
    finally:
        _held.reset(outer)
        with suppress(OSError):
            _signature_file(file).unlink()
        lock.release()


def _acquire(lock: filelock.BaseFileLock, file: Path, patience: float) -> None:
    signature, since, cpu_before, renewals = None, 0.0, 0.0, 0
    while True:
        with suppress(filelock.Timeout):
            lock.acquire(timeout=min(1, patience / 4), poll_interval=0.01)
            return
        # Whoever waits for us must not take this wait, which has its own limit, for a hang.
        _sign_held_locks()
        latest, now = _read_signature(file), time.monotonic()
        if latest != signature:
            signature, since, cpu_before, renewals = latest, now, _cpu_seconds(latest), 0
        elif now - since > patience:
            cpu = _cpu_seconds(latest)
            if cpu - cpu_before < _WORKING_SHARE * patience or renewals == _MOST_RENEWALS:
                raise Refusal(
                    f"{file} is held by {_describe(latest)}, which has made no progress for "
                    f"{patience * (renewals + 1):g} s. Resume or end that process, or raise lock_timeout_seconds"
                )
            since, cpu_before, renewals = now, cpu, renewals + 1


def _signature_file(file: Path) -> Path:
    return file.with_suffix(".holder")


def _sign_held_locks() -> None:
    """Each signature is new, so that a change shows progress, or another holder."""
    for file in _held.get():
        # A full disk must not keep readers out.
        with suppress(OSError):
            _signature_file(file).write_text(f"{os.getpid()} {uuid.uuid4().hex}", encoding="utf-8")


def _read_signature(file: Path) -> str:
    try:
        return _signature_file(file).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def _process(signature: str) -> psutil.Process:
    return psutil.Process(int(signature.partition(" ")[0]))


def _cpu_seconds(signature: str) -> float:
    """Of the holder, and of the workers that it may be waiting for."""
    seconds = 0.0
    with suppress(ValueError, psutil.Error):
        holder = _process(signature)
        for process in (holder, *holder.children()):
            with suppress(psutil.Error):
                # Children that have ended count too, so that the sum does not fall.
                seconds += sum(process.cpu_times()[:4])
    return seconds


def _describe(signature: str) -> str:
    try:
        process = _process(signature)
        return f"{process.name()} (PID {process.pid})"
    except (ValueError, psutil.Error):
        return "another process"
