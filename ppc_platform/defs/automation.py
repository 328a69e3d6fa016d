"""Schedules and sensors, all on by default."""

import dagster as dg

from ppc_platform.curves.grid import Grid
from ppc_platform.defs import jobs
from ppc_platform.settings import Settings
from ppc_platform.warehouse.scores import due_token
from ppc_platform.warehouse.store import Warehouse


def noon_schedule(settings: Settings) -> dg.ScheduleDefinition:
    @dg.schedule(
        job=jobs.noon,
        cron_schedule=f"{settings.issue_time.minute} {settings.issue_time.hour} * * *",
        execution_timezone=settings.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def every_noon(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        """Issue the day's live forecast."""
        day = Grid.of(settings).issue_date_at(context.scheduled_execution_time).isoformat()
        return dg.RunRequest(day, jobs.forecast_config(live=True, weather="forecast"), partition_key=day)

    return every_noon


@dg.sensor(job=jobs.evaluation, minimum_interval_seconds=30, default_status=dg.DefaultSensorStatus.RUNNING)
def outcomes_arrived(warehouse: dg.ResourceParam[Warehouse]) -> dg.RunRequest | dg.SkipReason:
    """Score forecasts once their outcomes arrive or are revised."""
    with warehouse.read() as session:
        token = due_token(session)
    return dg.RunRequest(run_key=token) if token else dg.SkipReason("Every forecast with an outcome is scored.")
