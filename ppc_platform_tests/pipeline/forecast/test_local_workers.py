"""A large run is shared among local workers. It gives what one process gives, whatever happens to them."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from datetime import date
from functools import partial

import numpy as np
import psutil
import pytest
import time_machine

from ppc_platform.errors import Refusal
from ppc_platform.pipeline.executors import local_executor
from ppc_platform.pipeline.forecast import execution, plan, settled_load
from ppc_platform.pipeline.forecast.execution import issue_live
from ppc_platform.pipeline.forecast.histories import histories, histories_of_part, refresh_curves
from ppc_platform.pipeline.forecast.request import Request
from ppc_platform.pipeline.publish import outbox
from ppc_platform.warehouse.queries.undoing import undo
from ppc_platform.warehouse.store import Reader
from ppc_platform_tests.browser import eventually
from ppc_platform_tests.homes import add_series, invented, new_warehouse, stored
from ppc_platform_tests.pipeline.forecast.test_many_series import add_several
from ppc_platform_tests.pipeline.forecast.test_storage_rules import assert_same

DAY = date(2019, 8, 20)


def outbox_of(warehouse):
    folder = warehouse.home.outbox
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*.*")}


@time_machine.travel("2019-08-20 10:01Z")
def test_a_noon_with_workers_equals_one_without(tmp_path, monkeypatch, caplog):
    home = new_warehouse(tmp_path / "home", '[adaptive]\nlight = true\n[series.all]\nsum_of = ["a", "l"]')
    add_several(home, "abcdefghijkl", start="2019-06-15")
    alone = new_warehouse(shutil.copytree(home.home.path, tmp_path / "alone"))
    request = Request((DAY,), "none", ("adaptive", "naive"), live=True)
    issue_live(alone, request, False, pytest.fail)
    monkeypatch.setattr(execution, "_FEWEST_JOBS", 2)
    monkeypatch.setattr(plan, "_FEWEST_SERIES_COPIED", 2)
    monkeypatch.setattr(execution, "cpu_count", lambda: 2)
    monkeypatch.setattr(outbox, "_SERIES_A_PART", 2)
    # Only the workers, which import their own, can then build a curve or make a forecast.
    for name in ("ingest.curves._load_rows", "forecast.tasks.run_job"):
        monkeypatch.setattr(f"ppc_platform.pipeline.{name}", None)
    issue_live(home, request, False, pytest.fail)
    assert not caplog.records
    assert len(stored(home)) == 26
    assert_same(stored(home), stored(alone))
    assert outbox_of(home) == outbox_of(alone)


@pytest.mark.parametrize("fault", [lambda: os._exit(1), lambda: 1 / 0], ids=["dies", "raises"])
def test_what_a_worker_fails_at_is_done_at_home(empty, fault, caplog):
    def work(_, part, home=os.getpid()):  # noqa: B008
        if part == 7 and os.getpid() != home:
            fault()
        return part, os.getpid() == home

    with local_executor(2) as executor:
        results = sorted(executor.run(partial(work, empty, part) for part in range(20)))
    assert [part for part, _ in results] == list(range(20))
    assert results[7][1]
    assert not all(at_home for _, at_home in results)
    assert "Going on in one process" in caplog.text


def test_workers_end_with_a_killed_run():
    program = """import functools, os, time
from ppc_platform.pipeline.executors import local_executor
with local_executor(2) as executor:
    print(*executor.run([functools.partial(os.getpid)]), flush=True)
    time.sleep(600)"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        try:
            worker = psutil.Process(int(run.stdout.readline()))
        finally:
            run.kill()
    assert worker.pid != run.pid

    def has_ended():
        with suppress(psutil.NoSuchProcess):
            return worker.status() == psutil.STATUS_ZOMBIE
        return True

    eventually(has_ended)


def test_workers_read_together_and_keep_a_writer_waiting(tmp_path):
    home = new_warehouse(tmp_path, "lock_timeout_seconds = 0.5")
    add_series(home, invented("2019-01-01", "2019-01-02"))

    def read_then_write(reader):
        with reader.read() as session:
            rows = session.value("SELECT count(*) FROM raw_load")
        with pytest.raises(Refusal, match="held open"), reader.write():
            pass
        return rows, os.getpid()

    with local_executor(2) as executor, Reader(home.home).read() as session:
        ((rows, process),) = executor.run([partial(read_then_write, home)])
        assert rows == session.value("SELECT count(*) FROM raw_load") > 0
    assert process != os.getpid()


def test_copies_of_old_load_follow_revisions_undos_and_the_calendar(empty, monkeypatch):
    frame, read_from, load_curves = invented("2019-03-01", "2019-08-20"), [], settled_load.load_curves
    monkeypatch.setattr(settled_load, "load_curves", lambda *a: read_from.append(len(a) == 5) or load_curves(*a))
    for name, rows in {"town": frame, "ended": frame[:2_000], "new": frame[-100:]}.items():
        add_series(empty, rows, name)

    def reads_a_copy(name):
        refresh_curves(empty)
        read_from.clear()
        (copied,) = histories_of_part(empty, [name], DAY, DAY, empty.home.state, {})
        np.testing.assert_equal(vars(copied), vars(next(histories(empty, [name], DAY, DAY))))
        return all(read_from)

    names = ("town", "ended", "new")
    assert [reads_a_copy(name) for name in 2 * names] == [False, False, False, True, True, False]
    add_series(empty, frame[-50:].assign(load=frame["load"] + 1))
    assert reads_a_copy("town")
    revision = add_series(empty, frame[1_000:1_001].assign(load=frame["load"] + 1))
    assert [reads_a_copy("town"), reads_a_copy("town")] == [False, True]
    with empty.write() as session:
        undo(session, [revision.import_id])
    assert not reads_a_copy("town")
    # This flips an even number of days, which a careless sum of hashes would miss.
    empty = new_warehouse(empty.home.path, "[calendar]\nspecial_days = [2019-03-13, 2019-03-27]")
    assert not reads_a_copy("town")
    assert len(list(empty.home.state.glob("*/*/*"))) == 2
