"""What the benchmarks share."""

import argparse
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_AT = "import time_machine; time_machine.travel({}).start(); {}; from ppc_platform.cli import main; main()"


class Cost(NamedTuple):
    """Memory is the peak resident size of the process and its children. The last two are seconds of processor time."""

    seconds: float
    megabytes: float
    own_work: float
    workers_work: float


def arguments(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the folder of real data")
    return parser


def with_release(parser):
    parser.add_argument("--beside", type=Path, metavar="DIR", help="another checkout, to measure as well")
    return parser


def releases(options):
    """Each one's label, and its checkout, which is None for the installed one."""
    return ({"beside": options.beside.resolve()} if options.beside else {}) | {"now": None}


def best_time(work, repeats=1):
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def python(*words, checkout=None, environment=None):
    """Run Python in a new process, with the package of a checkout if one is given."""
    command, environment = [sys.executable, "-P", *map(str, words)], os.environ | (environment or {})
    environment["PYTHONPATH"] = os.pathsep.join(
        filter(None, map(str, [checkout or "", Path(__file__).parent, os.environ.get("PYTHONPATH", "")]))
    )
    start, peak, work = time.perf_counter(), 0, {}
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, env=environment)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
            work |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
        time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"failed: {' '.join(command)}")
    return Cost(time.perf_counter() - start, peak / 2**20, work.pop(process.pid, 0), sum(work.values()))


def ppc(home, *words, environment=None, at=None, checkout=None, prelude="pass"):
    """Run a command, now or `at` a moment, and then after a `prelude` of Python."""
    program = ["-c", _AT.format(at.timestamp(), prelude)] if at else ["-m", "ppc_platform"]
    return python(*program, *words, "--home", home, checkout=checkout, environment=environment)


def show(label, seconds, megabytes, *_):
    print(f"{label:<52}{seconds:8.1f} s{megabytes:8.0f} MB", flush=True)
