"""Looking after Dagster's runs: what is under way, what has died, what may be tried again and what can go."""

import shutil
from datetime import timedelta
from pathlib import Path
from typing import Any

import dagster as dg
import filelock

from ppc_platform import clock
from ppc_platform.config.home import Home

WORK_TAG = "ppc/work"
_STARTING = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING]
_ACTIVE = [*_STARTING, dg.DagsterRunStatus.QUEUED, dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.CANCELING]
_SLOWEST_START = timedelta(minutes=10)
# Before it starts a range, Dagster records a plan for each of its days, of which there can be thousands.
_SLOWEST_START_OF_A_RANGE = timedelta(hours=12)
_RANGE_TAGS = {"dagster/asset_partition_range_start", "dagster/backfill"}
# Runs that forecast are kept, as the status of a day's partition goes with its run.
_ROUTINE_JOBS = ("ingestion", "refresh", "evaluation", "inbox", "update")
_FINISHED = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED]
# A tick has a minute in all.
_MOST_OF_A_JOB = 50


def sign_of_life(home: Home, run_id: str) -> filelock.BaseFileLock:
    """A run holds this lock for as long as its process lives."""
    (home.dagster / "alive").mkdir(parents=True, exist_ok=True)
    return filelock.FileLock(home.dagster / "alive" / run_id)


def active_runs(instance: dg.DagsterInstance, job: str) -> list[dg.RunRecord]:
    return list(instance.get_run_records(dg.RunsFilter(job_name=job, statuses=_ACTIVE)))


def request_once(instance: dg.DagsterInstance, work: str, **request: Any) -> list[dg.RunRequest]:
    """Ask for a run unless one is doing this work or has done it. Failures are retried, ever more slowly."""
    earlier = instance.get_run_records(dg.RunsFilter(tags={WORK_TAG: work}))
    if any(record.dagster_run.status != dg.DagsterRunStatus.FAILURE for record in earlier):
        return []
    pause = timedelta(minutes=min(2 ** len(earlier) - 1, 120))
    if earlier and clock.now() - earlier[0].create_timestamp < pause:
        return []
    tags = request.pop("tags", {}) | {WORK_TAG: work}
    return [dg.RunRequest(run_key=f"{work}, attempt {len(earlier) + 1}", tags=tags, **request)]


def fail_dead_runs(instance: dg.DagsterInstance, home: Home) -> int:
    """Dagster shows a killed run as running for ever, which would also keep its work from being tried again."""
    dead = 0
    for record in instance.get_run_records(dg.RunsFilter(statuses=_ACTIVE)):
        run, lock = record.dagster_run, sign_of_life(home, record.dagster_run.run_id)
        if Path(lock.lock_file).exists():
            try:
                lock.acquire(timeout=0)
            except filelock.Timeout:
                continue
            lock.release()
        elif run.status == dg.DagsterRunStatus.QUEUED or _may_be_alive(instance, record):
            continue
        Path(lock.lock_file).unlink(missing_ok=True)
        if (current := instance.get_run_by_id(run.run_id)) and not current.is_finished:
            instance.report_run_failed(current, "Its process was killed.")
            dead += 1
    return dead


def _may_be_alive(instance: dg.DagsterInstance, record: dg.RunRecord) -> bool:
    """A run holds no lock while Dagster prepares it or winds it up, so it is judged by how long it has been silent."""
    run = record.dagster_run
    is_preparing_range = run.status in _STARTING and _RANGE_TAGS & run.tags.keys()
    last_events = instance.get_records_for_run(run.run_id, limit=1, ascending=False).records
    last_heard = max([record.update_timestamp.timestamp(), *(event.timestamp for event in last_events)])
    patience = _SLOWEST_START_OF_A_RANGE if is_preparing_range else _SLOWEST_START
    return clock.now().timestamp() - last_heard < patience.total_seconds()


def failed_runs(instance: dg.DagsterInstance) -> list[dg.RunRecord]:
    """Those of the last two days, newest first."""
    since = clock.now() - timedelta(days=2)
    return list(instance.get_run_records(dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE], updated_after=since)))


def is_mended(instance: dg.DagsterInstance, failed: dg.RunRecord) -> bool:
    succeeded = dg.RunsFilter(job_name=failed.dagster_run.job_name, statuses=[dg.DagsterRunStatus.SUCCESS])
    return any(record.storage_id > failed.storage_id for record in instance.get_run_records(succeeded, limit=1))


def describe_failure(instance: dg.DagsterInstance, run: dg.DagsterRun) -> str:
    kinds = {dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.RUN_FAILURE}
    event = next((entry.dagster_event for entry in instance.all_logs(run.run_id, of_type=kinds)), None)
    error = getattr(event.event_specific_data, "error", None) if event else None
    cause = (error.cause or error).message if error else event and event.message
    return f"run {run.run_id[:8]} of {run.job_name} failed: {str(cause).strip()[:300]}"


def prune_runs(instance: dg.DagsterInstance, home: Home) -> int:
    """Returns how many were deleted. The run that last materialized an asset stays, however old."""
    if not (days := home.settings.dagster.keep_runs_days):
        return 0
    latest = instance.get_latest_materialization_events(instance.get_asset_keys())
    needed, before = {event.run_id for event in latest.values() if event}, clock.now() - timedelta(days=days)
    old = [
        run.run_id
        for job in _ROUTINE_JOBS
        for run in instance.get_runs(
            dg.RunsFilter(job_name=job, statuses=_FINISHED, updated_before=before), limit=_MOST_OF_A_JOB
        )
        if run.run_id not in needed
    ]
    for run_id in old:
        instance.delete_run(run_id)
        # Dagster empties the run's database but leaves its file, and its captured output.
        for file in (home.dagster / "history" / "runs").glob(f"{run_id}.db*"):
            file.unlink(missing_ok=True)
        shutil.rmtree(Path(instance.storage_directory()) / run_id, ignore_errors=True)
    return len(old)
