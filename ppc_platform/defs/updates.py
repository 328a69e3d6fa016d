"""Updates during the day: their job, and a schedule for each time in ppc.toml."""

from datetime import time

import dagster as dg
from pydantic import Field

from ppc_platform import clock
from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import Grid
from ppc_platform.defs.runtime.dagster_runs import request_once
from ppc_platform.pipeline.forecast.noon import fetch_latest_load
from ppc_platform.pipeline.forecast.request import Request
from ppc_platform.pipeline.forecast.updates import checked_time, latest_update_time, run_updates
from ppc_platform.pipeline.publish.reporting import write_report
from ppc_platform.warehouse.store import Warehouse


class UpdateConfig(dg.Config):
    at: str | None = Field(default=None, description="A local time such as 06:00; by default, now")
    fetch: bool = Field(default=False, description="First ask for the latest load")


@dg.op
def update_forecasts(
    context: dg.OpExecutionContext, config: UpdateConfig, warehouse: dg.ResourceParam[Warehouse]
) -> None:
    settings = warehouse.settings
    at = checked_time(settings, config.at or latest_update_time(settings))
    if config.fetch:
        fetch_latest_load(warehouse, context.log.warning)
    updated = run_updates(
        warehouse, Request((Grid.of(settings).issue_date_at(clock.now()),), "forecast", live=True), at
    )
    for entry in updated.skipped[:20]:
        context.log.info(f"No update of {entry.series}: {entry.reason}")
    context.add_output_metadata({"updates": updated.count, "left_as_they_were": len(updated.skipped)})
    write_report(warehouse)


@dg.job(description="Forecast the rest of the current window again, from what has arrived since it was issued.")
def update() -> None:
    update_forecasts()


def update_schedules(settings: Settings) -> list[dg.ScheduleDefinition]:
    return [_schedule(settings, at) for at in sorted(set(settings.forecast.update_times))]


def _schedule(settings: Settings, at: time) -> dg.ScheduleDefinition:
    @dg.schedule(
        f"{at.minute} {at.hour} * * *",
        name=f"update_at_{at:%H_%M}",
        job=update,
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
