"""The sensors, all on by default."""

import json
from datetime import date, timedelta

import dagster as dg

from ppc_platform import clock
from ppc_platform.curves.grid import Grid
from ppc_platform.defs import jobs
from ppc_platform.defs.assets.forecasts import issue_dates
from ppc_platform.defs.runtime import dagster_runs
from ppc_platform.defs.runtime.changes import report_assets, report_days
from ppc_platform.defs.schedules import ON_TIME, request_noon
from ppc_platform.pipeline.ingest.inbox import waiting_files
from ppc_platform.pipeline.ingest.subscriptions import Subscriptions
from ppc_platform.pipeline.monitor.alerts import send_alerts
from ppc_platform.pipeline.monitor.catching_up import missed_work
from ppc_platform.warehouse.queries.scores import due_token
from ppc_platform.warehouse.store import Warehouse

_RUNNING = dg.DefaultSensorStatus.RUNNING
_LONGEST_WAIT_FOR_DATA = timedelta(minutes=30)
_MOST_DAYS_A_TICK = 100


@dg.sensor(job=jobs.evaluation, minimum_interval_seconds=30, default_status=_RUNNING)
def outcomes_arrived(context: dg.SensorEvaluationContext, warehouse: dg.ResourceParam[Warehouse]) -> dg.SensorResult:
    """Score forecasts once their outcomes arrive or are revised, or a backfill has ended."""
    if any(dagster_runs.active_runs(context.instance, job) for job in ("evaluation", "noon", "whole_graph")):
        return dg.SensorResult(skip_reason="A run that scores is under way.")
    with warehouse.read() as session:
        token = due_token(session)
    return dg.SensorResult(dagster_runs.request_once(context.instance, f"score {token}") if token else [])


@dg.sensor(job=jobs.inbox, minimum_interval_seconds=20, default_status=_RUNNING)
def files_dropped(context: dg.SensorEvaluationContext, warehouse: dg.ResourceParam[Warehouse]) -> dg.SensorResult:
    """Import each file of the inbox that has not changed since the last tick, one at a time and in order of name."""
    before, files = json.loads(context.cursor or "{}"), waiting_files(warehouse.home)
    requests: list[dg.RunRequest] = []
    for name, stamp in {} if dagster_runs.active_runs(context.instance, "inbox") else files.items():
        if not requests and before.get(name) == stamp:
            config = {"ops": {"import_file": {"config": {"name": name, "stamp": stamp}}}}
            requests = dagster_runs.request_once(context.instance, f"import {name} {stamp}", run_config=config)
    return dg.SensorResult(requests, cursor=json.dumps(files))


@dg.sensor(jobs=[jobs.ingestion, jobs.noon, jobs.backfill], minimum_interval_seconds=60, default_status=_RUNNING)
def catch_up(context: dg.SensorEvaluationContext, warehouse: dg.ResourceParam[Warehouse]) -> dg.SensorResult:
    """After a first start, downtime or a kill: fetch, then issue today's forecast, then backtest the missed days."""
    instance, owed, now = context.instance, missed_work(warehouse), clock.now()
    fetching = dagster_runs.active_runs(instance, "ingestion")
    if any(now - record.create_timestamp < _LONGEST_WAIT_FOR_DATA for record in fetching):
        return dg.SensorResult(skip_reason="Waiting for the fetch to end.")
    must_fetch = owed.needs_fetch and not fetching and Subscriptions.of(warehouse).everything()
    if must_fetch and (
        requests := dagster_runs.request_once(instance, f"fetch {now:%Y-%m-%d %H}h", job_name="ingestion")
    ):
        return dg.SensorResult(requests)
    # The first minutes belong to the schedule.
    is_overdue = now - Grid.of(warehouse.settings).issue_time(owed.today) > ON_TIME + timedelta(minutes=1)
    requests = request_noon(instance, owed.today, "noon") if owed.needs_live and is_overdue else []
    if owed.missed and not requests and not dagster_runs.active_runs(instance, "backfill"):
        first, last = owed.missed[0], owed.missed[-1]
        config, tags = jobs.forecast_config(weather="forecast"), jobs.range_tags(first, last)
        requests = dagster_runs.request_once(
            instance, f"missed {first} {last}", job_name="backfill", run_config=config, tags=tags
        )
    return dg.SensorResult(requests)


@dg.sensor(minimum_interval_seconds=60, default_status=_RUNNING)
def watchdog(context: dg.SensorEvaluationContext, warehouse: dg.ResourceParam[Warehouse]) -> dg.SkipReason:
    """Mark killed runs as failed, and tell the webhook about each new problem."""
    dead = dagster_runs.fail_dead_runs(context.instance, warehouse.home)
    failed = [record.dagster_run for record in dagster_runs.failed_runs(context.instance)]
    sent = send_alerts(warehouse, {run.run_id: dagster_runs.describe_failure(context.instance, run) for run in failed})
    return dg.SkipReason(f"Found {dead} killed runs, and sent {len(sent)} alerts.")


@dg.sensor(minimum_interval_seconds=30, default_status=_RUNNING)
def assets_changed(context: dg.SensorEvaluationContext, warehouse: dg.ResourceParam[Warehouse]) -> dg.SkipReason:
    """Show what commands such as `ppc import` have refreshed, and each day's error once its outcome is in."""
    instance, partitions = context.instance, issue_dates(warehouse.settings)
    assets = report_assets(instance, warehouse)
    if any(dagster_runs.active_runs(instance, job) for job in ("noon", "backfill", "whole_graph")):
        return dg.SkipReason(f"Reported {assets} assets. A run that may report its own days is under way.")
    statuses = instance.get_status_by_partition(dg.AssetKey("forecasts"), partitions.get_partition_keys(), partitions)
    failed = {date.fromisoformat(key) for key, status in (statuses or {}).items() if status and status.name == "FAILED"}
    days = report_days(instance, warehouse, _MOST_DAYS_A_TICK, failed)
    return dg.SkipReason(f"Reported {assets} assets and {days} days.")


@dg.sensor(minimum_interval_seconds=600, default_status=_RUNNING)
def old_runs(context: dg.SensorEvaluationContext, warehouse: dg.ResourceParam[Warehouse]) -> dg.SkipReason:
    """Delete routine runs, with their files, after `keep_runs_days`."""
    return dg.SkipReason(f"Deleted {dagster_runs.prune_runs(context.instance, warehouse.home)} runs.")


sensors = [outcomes_arrived, files_dropped, catch_up, watchdog, assets_changed, old_runs]
