"""The daily assets: models and their forecasts."""

from collections.abc import Iterator
from datetime import date

import dagster as dg
from pydantic import Field, TypeAdapter

from ppc_platform.config.settings import Settings
from ppc_platform.defs.assets.metadata import forecast_metadata, table_metadata
from ppc_platform.models.registry import FORECASTERS
from ppc_platform.pipeline.forecast.execution import run_forecasts
from ppc_platform.pipeline.forecast.noon import issue_live
from ppc_platform.pipeline.forecast.request import Request
from ppc_platform.warehouse.store import Warehouse


class ForecastConfig(dg.Config):
    weather: str = Field(default="observed", description="observed (hindsight), forecast or none")
    models: list[str] = Field(default=[], description=f"Any of {', '.join(FORECASTERS)}; empty for those of ppc.toml")
    series: list[str] = Field(default=[], description="Empty for all")
    live: bool = Field(default=False, description="Keep as the record of the current issue date")
    fetch: bool = Field(default=False, description="For a live forecast, first ask for the latest load")
    workers: int | None = Field(default=None, description="Local Dask workers, in place of those of ppc.toml")
    scheduler: str | None = Field(default=None, description="The address of a Dask scheduler")
    reissue: bool = Field(default=False, description="Add a new version if a live forecast exists")


def issue_dates(settings: Settings) -> dg.DailyPartitionsDefinition:
    """A key exists from its issue time on, while its window is still open."""
    return dg.DailyPartitionsDefinition(
        start_date=settings.first_issue_date.isoformat(),
        timezone=settings.timezone,
        hour_offset=settings.issue_time.hour,
        minute_offset=settings.issue_time.minute,
        end_offset=1,
    )


def forecast_assets(settings: Settings) -> dg.AssetsDefinition:
    # One step makes both, since a forecast and the model behind it are stored in one transaction.
    # Only forecasts are partitioned: Dagster spends longer on recording a partition than a model takes to fit.
    @dg.multi_asset(
        name="fit_and_forecast",
        specs=[
            dg.AssetSpec(
                "group_models",
                deps=["training_curves", "load_curves", "weather_curves", "stg_regressors"],
                description="One row per fitted model: its group, N, dimension, terms and training range.",
                kinds={"python"},
            ),
            dg.AssetSpec(
                "forecasts",
                deps=["group_models"],
                partitions_def=issue_dates(settings),
                description="One row per series, issue date, model, weather and version, with its bands.",
                kinds={"python"},
            ),
        ],
        group_name="forecasting",
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def fit_and_forecast(
        context: dg.AssetExecutionContext, config: ForecastConfig, warehouse: dg.ResourceParam[Warehouse]
    ) -> Iterator[dg.MaterializeResult[None]]:
        selected = {key.to_user_string() for key in context.selected_asset_keys}
        if "forecasts" in selected:
            _forecast_partitions(context, config, warehouse)
        for asset, table in (("group_models", "models"), ("forecasts", "forecasts")):
            if asset in selected:
                yield dg.MaterializeResult(asset_key=asset, metadata=table_metadata(warehouse, table))

    return fit_and_forecast


def _forecast_partitions(context: dg.AssetExecutionContext, config: ForecastConfig, warehouse: Warehouse) -> None:
    days = tuple(date.fromisoformat(key) for key in context.partition_keys)
    request = TypeAdapter(Request).validate_python({"days": days, **config.model_dump(exclude={"fetch"})})
    if request.live:
        tally = issue_live(warehouse, request, config.fetch, context.log.warning)
    else:
        tally = run_forecasts(warehouse, request)
    for day in days:
        notes = {"no_forecast": "\n".join(tally.silences[day])} if day in tally.silences else {}
        shown = (
            forecast_metadata(tally.leading[day], warehouse.settings, day == days[-1]) if day in tally.leading else {}
        )
        context.add_asset_metadata({"forecasts": tally.forecasts[day], **notes, **shown}, "forecasts", str(day))
