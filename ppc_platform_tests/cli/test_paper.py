import matplotlib.image
import pandas as pd
import pytest

from ppc_platform.defs.location import build_definitions
from ppc_platform.sources.batch import Batch
from ppc_platform.warehouse.queries.raw import store_batches
from ppc_platform_tests.homes import backfill, invented, ppc, table


def test_a_simulation_is_near_the_papers_and_the_same_on_any_workers(empty):
    command = ("simulate", "--experiment", "2", "--n", "100", "--n", "800", "--replications", "30")
    rows = table(empty, *command, "--workers", "1")
    pd.testing.assert_frame_equal(table(empty, *command, "--workers", "2"), rows)
    rows = rows.set_index(["setting", "n", "band"]).sort_index()
    measures = list(rows.loc[("norm", 800, "chi2"), ["dimension", "mae", "coverage", "width", "overlap"]])
    assert measures == pytest.approx([6, 0.348, 0.911, 2.352, 0.983], rel=0.02)
    assert rows.loc[("norm", 100, "ecdf_r"), "resamples"] > 2 * rows.loc[("norm", 800, "ecdf_r"), "resamples"]
    assert (rows["mae_sd"] > 0).all()


def test_the_simulations_are_a_dagster_job(empty):
    config = {"ops": {"simulate": {"config": {"experiments": [3], "sizes": [100], "replications": 2}}}}
    build_definitions(empty.home).resolve_job_def("simulations").execute_in_process(config)
    assert len(pd.read_csv(empty.home.path / "simulations.csv")) == 3 * 2


def test_figures(filled, tmp_path):
    assert "ppc backfill" in ppc(filled, "figures", fails=True).stderr
    backfill(filled, "2019-06-25", "2019-07-03", models=("ppc",))
    files = ppc(filled, "figures", "--output", tmp_path / "figures", "--replications", "2").stdout.split()
    assert len(files) == 6
    assert all(matplotlib.image.imread(file).std() > 0.05 for file in files)


def test_the_publishers_forecast_is_scored_on_the_same_windows(filled):
    frame = invented().query("time > '2019-06-01 00:00Z'")
    theirs = frame.assign(series="town", model="rte_day_ahead", load=frame["load"] * 1.02)
    superseded = frame.assign(series="town", vintage="real_time", load=frame["load"] * 0.9)
    store_batches(filled, [Batch("rte", load=superseded, publisher_forecasts=theirs)])
    backfill(filled, "2019-06-18", "2019-06-20", models=("ppc", "naive"))
    row = table(filled, "scores").query("model == 'rte_day_ahead' and days == 'all'").squeeze()
    assert (row["n"], row["mape"]) == (3, pytest.approx(2))
    assert "other times" in ppc(filled, "scores").stderr
