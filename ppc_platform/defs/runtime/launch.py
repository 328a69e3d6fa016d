"""Running a job from a command, in this process, so that it shows in the UI like any other run."""

from pydantic import TypeAdapter

from ppc_platform.config.home import Home
from ppc_platform.defs.jobs import forecast_config, range_tags
from ppc_platform.defs.location import build_definitions
from ppc_platform.defs.runtime import dagster_runs
from ppc_platform.defs.runtime.instance import open_instance
from ppc_platform.pipeline.forecast.request import Request

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def launch(home: Home, job: str, request: Request) -> None:
    """One run for all the request's days. An error of the run is raised here."""
    config = forecast_config(**TypeAdapter(Request).dump_python(request, mode="json", exclude={"days"}))
    first, last = request.days[0], request.days[-1]
    with open_instance(home) as instance:
        build_definitions(home).resolve_job_def(job).execute_in_process(
            config | _QUIET,
            instance=instance,
            partition_key=str(first) if first == last else None,
            tags=None if first == last else range_tags(first, last),
        )


def unmended_failures(home: Home) -> list[str]:
    """Recent failed runs whose job has not succeeded since."""
    with open_instance(home) as instance:
        dagster_runs.fail_dead_runs(instance, home)
        failed = [
            record for record in dagster_runs.failed_runs(instance) if not dagster_runs.is_mended(instance, record)
        ]
        return [dagster_runs.describe_failure(instance, record.dagster_run) for record in failed[:5]]
