"""Updates in a home: what goes out, what stays as it was, and what is said."""

import json
from datetime import date

import dagster as dg
import numpy as np
import pandas as pd
import pytest
import time_machine

import ppc_platform as library
from ppc_platform.defs.location import build_definitions
from ppc_platform.pipeline.forecast.execution import issue_live
from ppc_platform.pipeline.forecast.request import Request
from ppc_platform.pipeline.monitor.health import examine
from ppc_platform_tests.homes import add_series, backfill, invented, new_warehouse, ppc, query, table

FRAME, DAY = invented("2019-07-01", "2019-11-15"), date(2019, 11, 5)
NOON, SIX = pd.Timestamp("2019-11-05 11:00Z"), pd.Timestamp("2019-11-06 05:00Z")
TOML = '[forecast]\nmodels = ["adaptive"]\nupdate_times = ["06:00"]\n[fetch]\nload = []\nweather = false\n'


@pytest.fixture(params=["", "[adaptive]\nlight = true"], ids=["anew", "conditioned"])
def issued(request, tmp_path):
    """At six the next morning, with no load since noon."""
    warehouse = new_warehouse(tmp_path / "home", TOML + request.param)
    with time_machine.travel(NOON.to_pydatetime()) as traveller:
        add_series(warehouse, FRAME[FRAME["time"] < NOON], weather=False)
        issue_live(warehouse, Request((DAY,), "forecast", live=True), False, print)
        traveller.move_to(SIX.to_pydatetime() + pd.Timedelta("1min"))
        yield warehouse


def let_arrive(warehouse, until, factor=1.0):
    rows = FRAME[FRAME["time"].between(NOON, until, "left")]
    add_series(warehouse, rows.assign(load=rows["load"] * factor), weather=False)
    return rows["load"] * factor


def test_an_update_goes_out_beside_the_noon_forecast_and_only_with_news(issued):
    def record():
        return table(issued, "export", "forecasts").to_csv(), (issued.home.outbox / "latest.json").read_text()

    before = record()
    assert "nothing has arrived" in ppc(issued, "update").output
    seen = let_arrive(issued, SIX - pd.Timedelta("1h"))
    assert "the last 60 minutes of load" in ppc(issued, "update").output
    assert "nothing has arrived" in ppc(issued, "update").output
    let_arrive(issued, SIX)
    assert "lacked" not in ppc(issued, "update").output
    assert record() == before

    latest = json.loads((issued.home.outbox / "latest_update.json").read_text())
    assert (latest["version"], latest["update_at"], latest["time"][0]) == (2, "06:00", "2019-11-06T06:00:00+01:00")
    assert len(list(issued.home.outbox.glob("town/updates/*.csv"))) == 2
    exported = table(issued, "export", "forecasts", "--updates").query("version == 2")
    pd.testing.assert_frame_equal(
        exported.reset_index(drop=True), pd.read_csv(issued.home.outbox / "latest_update.csv"), check_dtype=False
    )
    totals = table(issued, "export", "totals", "--updates")
    assert totals["peak"].min() >= seen.max()
    assert totals["energy"].median() == pytest.approx(FRAME["load"][FRAME["time"] >= NOON][:48].sum() / 2, rel=0.03)
    passed = table(issued, "export", "exceedance", "--updates", "--above", seen.max() - 1)
    assert set(passed["window_probability"]) == {1}
    assert len(table(issued, "export", "peak-times", "--updates")) == 2 * 48
    assert "The latest update" in issued.home.report.read_text()


def test_the_schedule_runs_it_and_load_beyond_the_band_is_a_problem(issued, tmp_path):
    def problems():
        return next(finding.message for finding in examine(issued) if finding.check == "load_in_band")

    let_arrive(issued, SIX - pd.Timedelta("10h"))
    assert not problems()
    let_arrive(issued, SIX, np.linspace(1, 1.7, 36))
    assert "above the 99% band of the forecast for 2019-11-05" in problems()

    definitions = build_definitions(issued.home)
    with dg.instance_for_test() as instance:
        # Left open, it would later make this closed instance Dagster's current one.
        with dg.build_schedule_context(instance, SIX.tz_convert("Europe/Paris").to_pydatetime()) as context:
            (request,) = definitions.resolve_schedule_def("update_at_06_00")(context)
        assert definitions.resolve_job_def("update").execute_in_process(request.run_config, instance=instance).success
    assert query(issued, "SELECT origin, update_at FROM forecast_updates").to_numpy().tolist() == [["live", "06:00"]]
    unset = build_definitions(new_warehouse(tmp_path / "other").home)
    assert not [schedule for schedule in unset.schedules if schedule.job_name == "update"]


@pytest.mark.parametrize("light", [False, True])
def test_backtested_updates_are_those_of_the_library_and_are_scored_by_time_of_day(tmp_path, light):
    warehouse = new_warehouse(tmp_path / "home", f"[adaptive]\nlight = {str(light).lower()}\n[weather]\nplaces = []")
    add_series(warehouse, FRAME)
    backfill(warehouse, "2019-10-25", "2019-10-27", models=("adaptive",))
    noon_scores = table(warehouse, "scores")
    for day in ("2019-10-25", "2019-10-26", "2019-10-26"):
        for at in ("18:00", "06:00"):
            ppc(warehouse, "update", "--date", day, "--at", at, "--weather", "observed")
    pd.testing.assert_frame_equal(table(warehouse, "scores"), noon_scores)
    scores = table(warehouse, "scores", "--updates").query("level == 0.9 and days == 'all'").set_index("update_at")
    assert scores["n"].to_dict() == {"06:00": 2, "18:00": 2}

    expected = library.backtest(
        FRAME[["time", "load"]],
        "2019-10-25",
        "2019-10-26",
        weather=FRAME.drop(columns="load"),
        timezone="Europe/Paris",
        country="FR",
        update_at="06:00",
        settings={"adaptive": {"light": light}},
    )
    stored = table(warehouse, "export", "forecasts", "--updates").query("update_at == '06:00'")
    np.testing.assert_allclose(stored[["mean", "upper"]], expected.forecasts[["mean", "upper"]], rtol=1e-9)
    causes = table(warehouse, "export", "contributions", "--updates").query("update_at == '06:00'")
    np.testing.assert_allclose(causes["value"], expected.contributions()["value"], rtol=1e-6, atol=1e-6)
    assert list(table(warehouse, "export", "contributions")) == [
        "series",
        "issue_date",
        "time",
        "model",
        "cause",
        "value",
    ]
