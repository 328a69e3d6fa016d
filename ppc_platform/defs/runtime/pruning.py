"""Deleting routine runs once they are old, which Dagster never does."""

import shutil
from datetime import timedelta
from pathlib import Path

import dagster as dg

from ppc_platform import clock
from ppc_platform.config.home import Home

# Runs that forecast are kept, as the status of a day's partition goes with its run.
_ROUTINE_JOBS = ("ingestion", "refresh", "evaluation", "inbox", "update")
_FINISHED = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED]
# A tick has a minute in all.
_MOST_OF_A_JOB = 50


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
