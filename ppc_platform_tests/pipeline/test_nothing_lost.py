import importlib
import multiprocessing
import resource
import sys
import time

import duckdb
import numpy as np
import pandas as pd
import pytest

from ppc_platform.errors import Refusal
from ppc_platform.files import write_atomically
from ppc_platform.pipeline.forecast.scoring import score_due
from ppc_platform_tests.homes import add_series, backfill, bare_warehouse, invented, new_warehouse, ppc, query

# Forked, so that the kills fall in the work and not in start-up.
Process = multiprocessing.get_context("fork").Process
FRAME = invented("2018-10-01", "2019-02-01")
RESULTS = ("int_best_load", "forecast_points", "quantile_curve_points", "daily_scores", "models", "silences")


def light_home(path):
    """Which experts there are has no bearing on what is stored."""
    if not (path / "ppc.toml").exists():
        write_atomically(path / "ppc.toml", "[adaptive]\nlight = true")
    return bare_warehouse(path)


def work(path):
    warehouse = light_home(path)
    for name in ("a", "b"):
        add_series(warehouse, FRAME, name)
    backfill(warehouse, "2018-12-10", "2019-01-20")
    score_due(warehouse)


def assert_equal_results(first, second):
    for name in RESULTS:
        rows = [query(new_warehouse(path), f"FROM {name} ORDER BY ALL") for path in (first, second)]
        assert len(rows[0])
        pd.testing.assert_frame_equal(*rows, check_exact=True)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    path = tmp_path_factory.mktemp("undisturbed")
    work(tmp_path_factory.mktemp("warm_up"))
    start = time.perf_counter()
    work(path)
    return path, time.perf_counter() - start


def test_twenty_kills_end_equal_to_an_undisturbed_run(tmp_path, undisturbed):
    path, seconds = undisturbed
    rng, kills = np.random.default_rng(0), 0
    while kills < 20:
        process = Process(target=work, args=[tmp_path])
        process.start()
        # Early kills first, while there is still an import and a first build to break.
        process.join(seconds * rng.uniform(0, min(0.1 + kills / 12, 1)))
        process.kill()
        process.join()
        assert process.exitcode in (0, -9)
        kills += process.exitcode == -9
        # A rerun has less to do, and one that ends before its kill is time lost.
        seconds *= 1 if process.exitcode else 0.8
        assert len(query(light_home(tmp_path), "FROM raw_load")) % len(FRAME) == 0
    work(tmp_path)
    assert_equal_results(tmp_path, path)


def test_a_full_disk_is_a_plain_refusal_and_a_rerun_finishes(tmp_path, undisturbed):
    def work_within(limit):
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
        try:
            work(tmp_path)
        except (Refusal, OSError):
            sys.exit(28)

    codes = []
    for limit in (100, 5_000, 100_000, 300_000, 900_000, 2_000_000):
        process = Process(target=work_within, args=[limit])
        process.start()
        process.join()
        codes.append(process.exitcode)
    assert set(codes[:4]) == {28}
    assert set(codes) <= {0, 28}
    work(tmp_path)
    assert_equal_results(tmp_path, undisturbed[0])


def test_three_backfills_at_once(tmp_path, undisturbed):
    for name in ("a", "b"):
        add_series(light_home(tmp_path), FRAME, name)
    ranges = (("2018-12-10", "2019-01-05"), ("2018-12-28", "2019-01-20"), ("2018-12-15", "2019-01-10"))
    commands = [(tmp_path, "backfill", "--from", first, "--to", last) for first, last in ranges]
    # Once, instead of in each process.
    importlib.import_module("ppc_platform.defs.runtime.launch")
    processes = [Process(target=ppc, args=command) for command in commands]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    assert [process.exitcode for process in processes] == [0, 0, 0]
    assert_equal_results(tmp_path, undisturbed[0])


def test_backup_restore_and_rebuild(tmp_path, undisturbed):
    home, file = tmp_path / "home", tmp_path / "backup.zip"
    ppc(undisturbed[0], "backup", file)
    home.mkdir()
    (home / "warehouse.duckdb").write_text("ruined")
    assert "cannot be used" in ppc(home, "scores", fails=True).stderr
    (tmp_path / "cut.zip").write_bytes(file.read_bytes()[:5_000])
    assert "not a sound backup" in ppc(home, "restore", tmp_path / "cut.zip", fails=True).stderr
    ppc(home, "restore", file)
    assert next(home.glob("before-restore-*/warehouse.duckdb")).read_text() == "ruined"
    assert_equal_results(home, undisturbed[0])

    with new_warehouse(home).write() as session:
        session.run(
            "DELETE FROM load_curves; UPDATE forecast_bands SET lower = upper; UPDATE forecast_scores SET mape = 0"
        )
    ppc(home, "rebuild")
    assert_equal_results(home, undisturbed[0])


def test_an_open_snapshot_holds_nothing_up(empty):
    add_series(empty, FRAME[:100])
    with duckdb.connect(ppc(empty, "snapshot").stdout.strip(), read_only=True) as analyst:
        add_series(empty, FRAME[:300])
        ppc(empty, "snapshot")
        assert analyst.sql("SELECT count(*) FROM int_best_load").fetchall() == [(100,)]
    with duckdb.connect(empty.home.path / "snapshot.duckdb", read_only=True) as analyst:
        assert analyst.sql("SELECT count(*) FROM int_best_load").fetchall() == [(300,)]
