"""The jobs."""

from datetime import date

import dagster as dg
from pydantic import Field

from ppc_platform.files import write_atomically
from ppc_platform.pipeline.forecast.execution import fetch_latest_load
from ppc_platform.pipeline.forecast.request import Request, current_issue_date
from ppc_platform.pipeline.forecast.updates import checked_time, latest_update_time, run_updates
from ppc_platform.pipeline.ingest.inbox import import_from_inbox
from ppc_platform.pipeline.publish.reporting import write_report
from ppc_platform.warehouse.store import Warehouse

_FETCHED = ("raw_load", "raw_weather", "raw_weather_forecasts")

# The UI splits a launch into several runs if it mixes partitioned assets with others, so this job has only the one.
backfill = dg.define_asset_job(
    "backfill",
    dg.AssetSelection.assets("forecasts").without_checks(),
    description="Backtests over a range of issue dates, in one run. A sensor then scores them.",
)
whole_graph = dg.define_asset_job(
    "whole_graph",
    dg.AssetSelection.all(),
    description="Every asset and check, with backtests over a range of issue dates: what `ppc backfill` runs.",
)
# The forecasting step brings its own curves up to date, so no earlier step can fail and hold it back.
noon = dg.define_asset_job(
    "noon",
    dg.AssetSelection.assets("group_models", "forecasts", "forecast_scores") | dg.AssetSelection.groups("outbox"),
    description="The forecast of one issue date.",
)
ingestion = dg.define_asset_job(
    "ingestion",
    list(_FETCHED),
    config={"ops": {name: {"config": {"fetch": True}} for name in _FETCHED}},
    description="Fetch what is due from the publishers, and check it.",
)
refresh = dg.define_asset_job(
    "refresh",
    dg.AssetSelection.all() - dg.AssetSelection.assets("group_models", "forecasts"),
    description="Everything but forecasting: the SQL models with their tests, curves, scores and what is published.",
)
evaluation = dg.define_asset_job(
    "evaluation",
    ["forecast_scores"],
    description="Score the forecasts whose outcomes have arrived or changed.",
)


class InboxConfig(dg.Config):
    name: str
    stamp: str


@dg.op
def import_file(context: dg.OpExecutionContext, config: InboxConfig, warehouse: dg.ResourceParam[Warehouse]) -> None:
    context.log.info(import_from_inbox(warehouse, config.name, config.stamp))


@dg.job(description="Import one file from the inbox, or set it aside with its reason.")
def inbox() -> None:
    import_file()


def forecast_config(**config: object) -> dict[str, object]:
    return {"ops": {"fit_and_forecast": {"config": config}}}


def range_tags(first: date, last: date) -> dict[str, str]:
    """How Dagster is asked for many partitions in one run."""
    return {"dagster/asset_partition_range_start": str(first), "dagster/asset_partition_range_end": str(last)}


class SimulationConfig(dg.Config):
    experiments: list[int] = [1, 2, 3]  # noqa: RUF012
    sizes: list[int] = [100, 200, 400, 800, 1_600]  # noqa: RUF012
    replications: int = 400
    seed: int = 0


@dg.op
def simulate(context: dg.OpExecutionContext, config: SimulationConfig, warehouse: dg.ResourceParam[Warehouse]) -> None:
    # It brings scikit-learn, which a noon run should not wait for.
    from ppc_platform.evaluation.simulations import run_experiments, summarize

    table = summarize(run_experiments(**config.model_dump()))
    file = warehouse.home.path / "simulations.csv"
    write_atomically(file, table.to_csv(index=False))
    shown = f"```\n{table.round(3).to_string(index=False)}\n```"
    context.add_output_metadata({"table": dg.MetadataValue.md(shown), "file": dg.MetadataValue.path(file)})


@dg.job(description="The paper's Tables 1 to 3, written to simulations.csv in the home.")
def simulations() -> None:
    simulate()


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
    updated = run_updates(warehouse, Request((current_issue_date(settings),), "forecast", live=True), at)
    for entry in updated.skipped[:20]:
        context.log.info(f"No update of {entry.series}: {entry.reason}")
    context.add_output_metadata({"updates": updated.count, "left_as_they_were": len(updated.skipped)})
    write_report(warehouse)


@dg.job(description="Forecast the rest of the current window again, from what has arrived since it was issued.")
def update() -> None:
    update_forecasts()
