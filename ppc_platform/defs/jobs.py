"""The jobs."""

from datetime import date

import dagster as dg

from ppc_platform.pipeline.ingest.inbox import import_from_inbox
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
