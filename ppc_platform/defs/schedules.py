"""The schedules, all on by default."""

from datetime import date, time, timedelta

import dagster as dg

from ppc_platform import clock
from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import Grid
from ppc_platform.defs import jobs
from ppc_platform.defs.runtime.dagster_runs import active_runs, request_once
from ppc_platform.pipeline.ingest.subscriptions import Subscriptions
from ppc_platform.warehouse.store import Warehouse

ON_TIME = timedelta(minutes=5)


def request_noon(instance: dg.DagsterInstance, day: date, job_name: str | None = None) -> list[dg.RunRequest]:
    config = jobs.forecast_config(live=True, fetch=True, weather="forecast")
    return request_once(instance, f"noon {day}", job_name=job_name, partition_key=str(day), run_config=config)


def schedules(settings: Settings) -> list[dg.ScheduleDefinition]:
    hour, minute = settings.issue_time.hour, settings.issue_time.minute
    zone, running = settings.timezone, dg.DefaultScheduleStatus.RUNNING

    @dg.schedule(f"{minute} {hour} * * *", job=jobs.noon, execution_timezone=zone, default_status=running)
    def every_noon(context: dg.ScheduleEvaluationContext) -> list[dg.RunRequest]:
        """Issue the day's live forecast."""
        # Dagster replays the last tick that it missed. After downtime, `catch_up` fetches first.
        if clock.now() - context.scheduled_execution_time > ON_TIME:
            return []
        return request_noon(context.instance, Grid.of(settings).issue_date_at(context.scheduled_execution_time))

    # A weather forecast counts only if it has arrived by the issue time.
    @dg.schedule(f"{(minute + 40) % 60} * * * *", job=jobs.ingestion, execution_timezone=zone, default_status=running)
    def every_hour(
        context: dg.ScheduleEvaluationContext, warehouse: dg.ResourceParam[Warehouse]
    ) -> dg.RunRequest | dg.SkipReason:
        """Fetch load and weather, the last time twenty minutes before the issue time."""
        if active_runs(context.instance, "ingestion"):
            return dg.SkipReason("The last fetch is still running.")
        return (
            dg.RunRequest() if Subscriptions.of(warehouse).everything() else dg.SkipReason("This home fetches nothing.")
        )

    nightly = dg.ScheduleDefinition(
        name="every_night",
        job=jobs.refresh,
        cron_schedule=f"{minute} {(hour + 16) % 24} * * *",
        execution_timezone=zone,
        default_status=running,
    )
    updates = [_update_schedule(settings, at) for at in sorted(set(settings.forecast.update_times))]
    return [every_noon, every_hour, nightly, *updates]


def _update_schedule(settings: Settings, at: time) -> dg.ScheduleDefinition:
    @dg.schedule(
        f"{at.minute} {at.hour} * * *",
        name=f"update_at_{at:%H_%M}",
        job=jobs.update,
        execution_timezone=settings.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> list[dg.RunRequest]:
        """Update the rest of the current window."""
        # Dagster replays the last tick that it missed, but an update of long ago would pass for a fresh one.
        if (clock.now() - context.scheduled_execution_time).total_seconds() > settings.step_minutes * 60:
            return []
        config = {"ops": {"update_forecasts": {"config": {"at": f"{at:%H:%M}", "fetch": True}}}}
        return request_once(context.instance, f"update {context.scheduled_execution_time:%F} {at}", run_config=config)

    return schedule
