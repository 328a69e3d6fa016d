"""What Dagster says of a home is what the home holds."""

import logging
from dataclasses import replace
from datetime import timedelta
from graphlib import TopologicalSorter

import dagster as dg
import pytest
import time_machine

from ppc_platform.cli.summaries import describe_day
from ppc_platform.defs import jobs
from ppc_platform.defs.assets.forecasts import issue_dates
from ppc_platform.defs.location import build_definitions
from ppc_platform.defs.runtime.dagster_runs import fail_dead_runs
from ppc_platform.pipeline.forecast import execution
from ppc_platform.pipeline.forecast.request import Request
from ppc_platform.pipeline.monitor.catching_up import missed_work
from ppc_platform_tests.daemon import Daemon
from ppc_platform_tests.homes import add_series, invented, new_warehouse, ppc, query

FORECASTS, TODAY = dg.AssetKey("forecasts"), "2019-06-12"
SETTINGS = 'first_issue_date = 2019-05-01\n[forecast]\nmodels = ["naive", "ppc"]\n'


@pytest.fixture
def now():
    with time_machine.travel("2019-06-12 10:01Z") as traveller:
        yield traveller


@pytest.fixture
def home(tmp_path, now):
    """So short a history that `ppc` declines every day."""
    warehouse = new_warehouse(tmp_path / "home", SETTINGS)
    add_series(warehouse, invented("2019-05-01", "2019-06-12T10:00"))
    return warehouse


def shown(instance, asset):
    event = instance.get_latest_materialization_event(dg.AssetKey(asset))
    return {name: entry.value for name, entry in event.asset_materialization.metadata.items()}


def status(daemon, day):
    partitions = issue_dates(daemon.warehouse.settings)
    found = daemon.instance.get_status_by_partition(FORECASTS, [day], partitions)[day]
    return found and found.name


def test_the_groups_read_from_left_to_right(empty):
    graph = build_definitions(empty.home).resolve_asset_graph()
    before = {node.group_name: set() for node in graph.asset_nodes}
    for node in graph.asset_nodes:
        before[node.group_name] |= {graph.get(key).group_name for key in node.parent_keys} - {node.group_name}
    order = "raw curves holiday_excluded_curves models forecasts scores outbox"
    assert list(TopologicalSorter(before).static_order()) == order.split()


def test_a_noon_run_and_the_day_after(home, now, monkeypatch):
    def ping(warehouse):
        try:
            raise KeyError("100% wrong")
        except KeyError:
            logging.getLogger("ppc_platform.forecasting.forecaster").exception("naive failed")
        return "The heartbeat got no answer."

    monkeypatch.setattr(execution, "ping_heartbeat", ping)
    (home.home.dagster).mkdir(exist_ok=True)
    (home.home.dagster / "dagster.yaml").write_text("telemetry: {enabled: false}\n")
    daemon = Daemon(home)
    instance = daemon.instance
    assert daemon.tick("every_noon") == ["noon"]

    keys = daemon.repository.asset_graph.get_all_asset_keys()
    assert [key for key in keys if not instance.get_latest_materialization_event(key)] == []
    day = shown(instance, "forecasts")
    assert (day["origin"], day["model"], day["unit"]) == ("live", "naive", "MW")
    assert day["peak"] == round(query(home, "SELECT list_max(mean) AS peak FROM forecasts")["peak"].item())
    assert "mae" not in day
    logged = {entry.user_message: entry.level for entry in instance.all_logs(instance.get_runs()[0].run_id)}
    assert logged["The heartbeat got no answer."] == logging.WARNING
    assert any("naive failed\nTraceback" in text and "KeyError: '100% wrong'" in text for text in logged)

    def materializations():
        return {key.path[0]: len(instance.fetch_materializations(key, limit=9).records) for key in keys}

    before = materializations()
    daemon.tick("assets_changed")
    assert materializations() == before

    now.shift(timedelta(days=1))
    add_series(home, invented("2019-05-01", "2019-06-13T10:00"))
    ppc(home, "scores")
    daemon.tick("assets_changed")
    changed = {name for name, count in materializations().items() if count > before[name]}
    assert {"raw_load", "stg_load", "int_expected_load"} <= changed
    assert not {"forecasts", "group_models", "report"} & changed
    daemon.tick("outcomes_arrived")
    (observed,) = instance.fetch_observations(FORECASTS, limit=9).records
    outcome = {name: entry.value for name, entry in observed.asset_observation.metadata.items()}
    assert observed.partition_key == TODAY
    assert outcome["mae"] == pytest.approx(query(home, "FROM forecast_scores")["mae"].item(), rel=1e-3)
    window = query(home, "FROM raw_load WHERE time >= '2019-06-12 10:00Z'")
    assert outcome["actual_peak"] == round(window["load"].max())


def test_group_models_alone_fits_and_stores_each_group(filled):
    daemon = Daemon(filled)
    job = build_definitions(filled.home).resolve_implicit_global_asset_job_def()
    job.execute_in_process(instance=daemon.instance, asset_selection=[dg.AssetKey("group_models")])
    models = query(filled, "FROM models SEMI JOIN model_arrays USING (model_id)")
    sizes = query(filled, "SELECT day_group, count(*) AS n FROM load_curves WHERE NOT special GROUP BY 1 HAVING n > 25")
    assert models["day_group"].is_unique
    assert set(models["day_group"]) >= set(sizes["day_group"]) != set()
    table = shown(daemon.instance, "group_models")["groups"]
    assert all(f"| {m.day_group} | {m.curves} | {m.dimension} |" in table for m in models.itertuples())
    assert query(filled, "FROM forecasts").empty


def test_group_models_alone_fails_if_nothing_can_be_fitted(home):
    job = build_definitions(home.home).resolve_implicit_global_asset_job_def()
    assert not job.execute_in_process(asset_selection=[dg.AssetKey("group_models")], raise_on_error=False).success


def test_a_backfill_that_is_slow_to_start_is_not_killed_and_a_dead_one_leaves_live_days_alone(home):
    daemon = Daemon(home)
    execution.issue_live(home, Request((missed_work(home).today,), "none", live=True), False, print)
    daemon.tick("assets_changed")
    job = daemon.repository.get_job("backfill")
    run = daemon.instance.create_run_for_job(job, tags=jobs.range_tags("2019-06-10", TODAY))

    def is_failed_after(**waited):
        # SQLite stamps a run with the machine's own clock.
        with time_machine.travel(daemon.instance.get_run_records()[0].update_timestamp + timedelta(**waited)):
            fail_dead_runs(daemon.instance, home.home)
        return daemon.instance.get_run_by_id(run.run_id).is_failure

    assert not is_failed_after(minutes=45)
    assert is_failed_after(hours=13)
    assert status(daemon, TODAY) == "FAILED"
    daemon.tick("assets_changed")
    assert (status(daemon, "2019-06-11"), status(daemon, TODAY)) == ("FAILED", "MATERIALIZED")


def test_a_noon_that_stopped_after_its_first_model_is_finished_once(home, now):
    daemon = Daemon(home)
    execution.issue_live(home, Request((missed_work(home).today,), "none", ("naive",), live=True), False, print)
    now.shift(timedelta(minutes=10))
    assert missed_work(home).needs_live
    assert "noon" in daemon.tick("catch_up") + daemon.tick("catch_up")
    assert list(query(home, "FROM silences")["model"]) == ["ppc"]
    assert not missed_work(home).needs_live


def test_old_routine_runs_go_with_their_files(home):
    daemon = Daemon(home)
    daemon.repository.get_job("backfill").execute_in_process(instance=daemon.instance, partition_key=TODAY)
    for _ in range(2):
        daemon.repository.get_job("evaluation").execute_in_process(instance=daemon.instance)
    last, routine, forecasting = (run.run_id for run in daemon.instance.get_runs())
    assert list(home.home.dagster.rglob(f"*{routine}*"))

    def left_after(days, keep):
        daemon.warehouse = new_warehouse(home.home.path, f"{SETTINGS}[dagster]\nkeep_runs_days = {keep}")
        ended = daemon.instance.get_run_records(limit=1)[0].update_timestamp
        with time_machine.travel(ended + timedelta(days=days)):
            daemon.tick("old_runs")
        return [run.run_id for run in daemon.instance.get_runs()]

    assert left_after(29, keep=30) == left_after(400, keep=0) == [last, routine, forecasting]
    assert left_after(31, keep=30) == [last, forecasting]
    assert not list(home.home.dagster.rglob(f"*{routine}*"))
    assert status(daemon, TODAY) == "MATERIALIZED"


def test_a_forecast_for_an_earlier_window_is_not_shown_as_the_current_one(home):
    request = Request((missed_work(home).today,), "none", ("naive",), live=True)
    execution.issue_live(home, request, False, print)
    assert "earlier settings" not in describe_day(home, request)
    home = new_warehouse(home.home.path, f'issue_time = "10:00"\nhorizon_hours = 38\n{SETTINGS}')
    assert "over 24 hours" in describe_day(home, request)
    assert "The window is now 38 hours from 10:00: `ppc forecast --reissue`" in describe_day(home, request)
    execution.issue_live(home, replace(request, reissue=True), False, print)
    assert "12 Jun 2019, 10:00" in describe_day(home, request)
    assert "earlier settings" not in describe_day(home, request)
