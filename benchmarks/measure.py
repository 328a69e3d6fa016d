"""What the benchmarks share."""

import argparse
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

_AT = "import time_machine; time_machine.travel({}).start(); from ppc_platform.cli import main; main()"


def arguments(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the folder of real data")
    return parser


def best_time(work, repeats=1):
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def ppc(home, *words, environment=None, at=None):
    """Run a command, now or `at` a moment. Returns its seconds, and the peak resident MB of it and its children."""
    program = ["-c", _AT.format(at.timestamp())] if at else ["-m", "ppc_platform"]
    command = [sys.executable, *program, *map(str, words), "--home", str(home)]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | (environment or {}))
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
        time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"failed: {' '.join(command)}")
    return time.perf_counter() - start, peak / 2**20


def show(label, seconds, megabytes):
    print(f"{label:<52}{seconds:8.1f} s{megabytes:8.0f} MB", flush=True)
