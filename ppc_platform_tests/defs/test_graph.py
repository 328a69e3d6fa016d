from datetime import UTC, datetime
from itertools import pairwise

import dagster as dg
import pytest
import time_machine

from ppc_platform.defs.location import build_definitions
from ppc_platform.defs.runtime.instance import open_instance
from ppc_platform.warehouse.sql_models import sql_models
from ppc_platform_tests.daemon import evaluate
from ppc_platform_tests.homes import add_series, backfill, invented, ppc, query


def test_lineage_runs_from_raw_rows_to_scores(empty):
    definitions = build_definitions(empty.home)
    dg.Definitions.validate_loadable(definitions)
    graph = definitions.resolve_asset_graph()
    assert graph.get_all_asset_keys() == graph.materializable_asset_keys
    path = "raw_load stg_load int_best_load int_expected_load load_curves training_curves group_models forecasts"
    for parent, child in pairwise([*path.split(), "forecast_scores"]):
        assert dg.AssetKey(parent) in graph.get(dg.AssetKey(child)).parent_keys
    assert all(model.description and model.tests for model in sql_models())


def test_a_backfill_is_one_run_in_which_a_special_day_succeeds_and_says_why(filled):
    ppc(filled, "backfill", "--from", "2019-07-11", "--to", "2019-07-14", "--model", "ppc")
    with open_instance(filled.home) as instance:
        (run,) = instance.get_runs()
        records = instance.fetch_materializations(dg.AssetKey("forecasts"), limit=10).records
        observed = instance.fetch_observations(dg.AssetKey("forecasts"), limit=10).records
        checks = instance.all_logs(run.run_id, of_type=dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    assert run.is_success
    notes = {record.partition_key: record.asset_materialization.metadata for record in records}
    assert sorted(record.partition_key for record in records) == ["2019-07-11", "2019-07-12"]
    assert all(note["origin"].value == "backtest" and note["mae"].value > 0 for note in notes.values())
    reasons = {record.partition_key: record.asset_observation.metadata["no_forecast"].value for record in observed}
    assert sorted(reasons) == ["2019-07-13", "2019-07-14"]
    assert "special day: National Day" in reasons["2019-07-14"]
    assert len(checks) >= sum(len(model.tests) for model in sql_models())
    assert "forecast_issued" in {check.dagster_event.event_specific_data.check_name for check in checks}
    assert len(query(filled, "FROM forecast_scores")) == 2


@pytest.mark.parametrize("noon", ["2019-03-30T11:00Z", "2019-03-31T10:00Z", "2019-10-27T11:00Z"])
def test_the_schedule_asks_for_the_days_partition_at_noon_sharp(empty, noon):
    definitions, moment = build_definitions(empty.home), datetime.fromisoformat(noon).astimezone(UTC)
    schedule = definitions.resolve_schedule_def("every_noon")
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("0 12 * * *", "Europe/Paris")
    with time_machine.travel(moment, tick=False):
        context = dg.build_schedule_context(
            open_instance(empty.home), scheduled_execution_time=moment, repository_def=definitions.get_repository_def()
        )
        (request,) = evaluate(schedule, context).run_requests
    assert request.partition_key == noon[:10]


def test_the_sensor_scores_when_outcomes_arrive_or_change(empty):
    definitions, frame = build_definitions(empty.home), invented("2017-06-01", "2019-06-25")

    def tick():
        with open_instance(empty.home) as instance:
            context = dg.build_sensor_context(
                instance=instance, definitions=definitions, resources={"warehouse": empty}
            )
            requests = evaluate(definitions.resolve_sensor_def("outcomes_arrived"), context).run_requests
            for _ in requests:
                definitions.resolve_job_def("evaluation").execute_in_process(instance=instance)
        return len(requests)

    add_series(empty, frame.query("time < '2019-06-20 00:00Z'"))
    backfill(empty, "2019-06-19", models=("ppc",))
    assert tick() == 0
    add_series(empty, frame)
    assert (tick(), tick()) == (1, 0)
    (mape,) = query(empty, "FROM forecast_scores")["mape"]
    add_series(empty, frame.assign(load=frame["load"] * 2).query("time > '2019-06-19 12:00Z'"))
    assert (tick(), tick()) == (1, 0)
    assert query(empty, "FROM forecast_scores")["mape"].item() > 10 * mape
