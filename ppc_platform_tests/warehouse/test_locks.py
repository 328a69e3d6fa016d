import os
import subprocess
import sys
from itertools import count
from types import SimpleNamespace

import pytest

from ppc_platform.errors import Refusal
from ppc_platform.warehouse import locks
from ppc_platform_tests.homes import new_warehouse

HOLDER = """
import pathlib, sys
from ppc_platform.warehouse.locks import holding
with holding(pathlib.Path(sys.argv[1]), 60):
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def held(tmp_path):
    """A warehouse whose lock an idle process holds, until its input is closed."""
    warehouse = new_warehouse(tmp_path / "home", "lock_timeout_seconds = 0.02")
    command = [sys.executable, "-c", HOLDER, warehouse.home.path / ".warehouse.lock"]
    with subprocess.Popen(
        command, stdin=-1, stdout=-1, env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    ) as p:
        p.stdout.readline()
        yield warehouse, p


def test_a_stuck_holder_is_refused_by_name(held):
    warehouse, holder = held
    with pytest.raises(Refusal, match=rf"warehouse.lock is held by \S+ \(PID {holder.pid}\)"), warehouse.read():
        pass
    holder.kill()
    holder.wait()
    with warehouse.read() as session:
        assert session.value("SELECT count(*) FROM raw_load") == 0


@pytest.mark.parametrize("sign_of_work", ["_cpu_seconds", "_read_signature"])
def test_a_holder_that_works_is_waited_for_through_many_time_outs(held, monkeypatch, sign_of_work):
    (warehouse, holder), looks = held, count()

    def working(_):
        if (look := next(looks)) == 10:
            holder.kill()
            holder.wait()
        return look if sign_of_work == "_cpu_seconds" else f"{holder.pid} {look}"

    # A minute passes at every look.
    monkeypatch.setattr(locks, "time", SimpleNamespace(monotonic=count(0, 60).__next__))
    monkeypatch.setattr(locks, sign_of_work, working)
    with warehouse.lock("warehouse"):
        assert next(looks) == 11


def test_an_endless_computation_is_refused_too(held, monkeypatch):
    seconds = count()
    monkeypatch.setattr(locks, "time", SimpleNamespace(monotonic=count(0, 60).__next__))
    monkeypatch.setattr(locks, "_cpu_seconds", lambda _: next(seconds))
    with pytest.raises(Refusal, match=r"no progress for 1\.22 s"), held[0].lock("warehouse"):
        pass


def test_each_visit_during_a_long_refresh_shows_progress(empty):
    file = empty.home.path / ".load_curves.lock"
    with empty.lock("load_curves"):
        before = locks._read_signature(file)
        with empty.read():
            assert locks._read_signature(file) not in ("", before)
