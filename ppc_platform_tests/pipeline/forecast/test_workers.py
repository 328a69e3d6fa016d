import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from importlib.util import find_spec

import pytest
import time_machine

from ppc_platform.config.settings import ClusterSettings
from ppc_platform.errors import Refusal
from ppc_platform.pipeline.executors import compute_all
from ppc_platform_tests.browser import eventually, free_port
from ppc_platform_tests.homes import backfill, new_warehouse
from ppc_platform_tests.pipeline.forecast.test_many_series import ADAPTIVE, add_several
from ppc_platform_tests.pipeline.forecast.test_storage_rules import assert_same
from ppc_platform_tests.shared_data import missing

DAYS = ("2019-07-01", "2019-08-30")


@pytest.fixture
def start(tmp_path):
    """Starts Dask's own commands on loopback, away from the home."""
    if not find_spec("distributed"):
        missing("the dask extra")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    with ExitStack() as stack:

        def start(module, *arguments):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", f"distributed.cli.{module}", *local, *arguments]
            process = stack.enter_context(subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def homes(tmp_path, start, request):
    home = new_warehouse(tmp_path / "home", '[adaptive]\nlight = true\n[series.ab]\nsum_of = ["a", "b"]')
    add_several(home, request.param)
    return home, backfill(new_warehouse(shutil.copytree(home.home.path, tmp_path / "single")), *DAYS, **ADAPTIVE)


@pytest.mark.parametrize("homes", ["abcdefgh"], indirect=True)
def test_a_worker_killed_in_mid_backfill_changes_nothing(homes, start):
    from distributed import Client

    (home, expected), port = homes, free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        start("dask_scheduler", "--port", str(port))
        victim, _ = (start("dask_worker", address, "--nthreads", "1", "--no-nanny", "--name", n) for n in "vs")
        watcher = stack.enter_context(Client(address, timeout=90, set_as_default=False))
        watcher.wait_for_workers(2, timeout=90)
        where = next(at for at, worker in watcher.scheduler_info()["workers"].items() if worker["name"] == "v")
        running = stack.enter_context(ThreadPoolExecutor()).submit(backfill, home, *DAYS, scheduler=address, **ADAPTIVE)
        eventually(lambda: watcher.processing()[where])
        victim.kill()
        assert not running.done()
        assert_same(running.result(180), expected)


@pytest.mark.parametrize("homes", ["abc"], indirect=True)
def test_local_workers_give_the_forecasts_of_one_process(homes):
    home, expected = homes
    assert_same(backfill(home, *DAYS, workers=2, **ADAPTIVE), expected)


@time_machine.travel("2019-08-20 10:01Z")
def test_a_noon_on_dask_equals_that_of_one_process(start, tmp_path, monkeypatch, caplog):
    home = new_warehouse(tmp_path / "home", '[series.ab]\nsum_of = ["a", "b"]')
    add_several(home, "abc", start="2019-06-15")
    live = {"live": True, "weather": "none", "models": ("naive", "sar")}
    expected = backfill(new_warehouse(shutil.copytree(home.home.path, tmp_path / "single")), "2019-08-20", **live)
    # The workers can then neither be stood in for, nor be sent the warehouse.
    monkeypatch.setattr("ppc_platform.pipeline.forecast.tasks.run_job", None)
    monkeypatch.setattr(type(home), "__reduce_ex__", None)
    assert_same(backfill(home, "2019-08-20", workers=2, **live), expected)
    assert expected
    assert "Going on in one process" not in caplog.text


def test_jobs_sent_together_all_finish_when_the_cluster_fails(start):
    def fails_on_a_worker(job, home=os.getpid()):  # noqa: B008
        assert job != 7 or os.getpid() == home
        return -job

    results = compute_all(fails_on_a_worker, range(40), ClusterSettings(workers=2), must_finish=True, together=3)
    assert sorted(results) == [(job, -job) for job in range(40)]


def test_a_cluster_with_tls_as_the_docs_set_it_up(start, tmp_path, monkeypatch):
    if not shutil.which("openssl"):
        missing("openssl")
    certificate, key, port = str(tmp_path / "own.pem"), str(tmp_path / "own.key"), free_port()
    sign = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"]
    subprocess.run([*sign, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION", "true")
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TLS__CA_FILE", certificate)
    for role in ("SCHEDULER", "WORKER", "CLIENT"):
        monkeypatch.setenv(f"DASK_DISTRIBUTED__COMM__TLS__{role}__CERT", certificate)
        monkeypatch.setenv(f"DASK_DISTRIBUTED__COMM__TLS__{role}__KEY", key)
    address = f"tls://127.0.0.1:{port}"
    start("dask_scheduler", "--port", str(port), "--protocol", "tls")
    start("dask_worker", address, "--nthreads", "1", "--no-nanny")
    # Dask reads its variables on import, so this needs a new process.
    client = f"""from ppc_platform.pipeline.executors import compute_all
from ppc_platform.config.settings import ClusterSettings
print(*compute_all(abs, [-1], ClusterSettings(scheduler="{address}"), must_finish=False))"""
    assert subprocess.check_output([sys.executable, "-c", client], text=True, timeout=180) == "(-1, 1)\n"


@time_machine.travel("2019-08-20 10:01Z")
def test_without_dask_a_backfill_says_so_and_noon_goes_out_anyway(empty, monkeypatch):
    add_several(empty, "ab")
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(Refusal, match="dask extra"):
        backfill(empty, "2019-08-19", workers=2, **ADAPTIVE)
    assert len(backfill(empty, "2019-08-20", workers=2, live=True, weather="none", **ADAPTIVE)) == 2
