"""The daily assets: models and their forecasts."""

from collections.abc import Iterator
from datetime import date

import dagster as dg
from pydantic import Field, TypeAdapter

from ppc_platform.config.settings import Settings
from ppc_platform.defs.assets.metadata import day_metadata, group_metadata, table_metadata
from ppc_platform.defs.runtime.changes import note_shown
from ppc_platform.models.registry import FORECASTERS
from ppc_platform.pipeline.forecast.execution import Tally, issue_live, run_forecasts
from ppc_platform.pipeline.forecast.request import Request
from ppc_platform.pipeline.monitor.day_summaries import forecast_days, summarize_days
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
                description="One row per fitted model: its group, N, dimension, terms and training range. "
                "Materialized alone, it fits the paper's model for every group of days.",
                group_name="models",
                kinds={"python"},
            ),
            dg.AssetSpec(
                "forecasts",
                deps=["group_models"],
                partitions_def=issue_dates(settings),
                description="One row per series, issue date, model, weather and version, with its bands.",
                group_name="forecasts",
                skippable=True,
                kinds={"python"},
            ),
        ],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def fit_and_forecast(
        context: dg.AssetExecutionContext, config: ForecastConfig, warehouse: dg.ResourceParam[Warehouse]
    ) -> Iterator[dg.MaterializeResult[None]]:
        selected = {key.to_user_string() for key in context.selected_asset_keys}
        days = tuple(map(date.fromisoformat, context.partition_keys)) if "forecasts" in selected else ()
        request = TypeAdapter(Request).validate_python({"days": days, **config.model_dump(exclude={"fetch"})})
        if not days:
            # It brings the paper's model, which a noon run should not wait for.
            from ppc_platform.pipeline.forecast.group_models import fit_group_models

            fit_group_models(warehouse, request.series, request.weather)
        elif request.live:
            tally = issue_live(warehouse, request, config.fetch, context.log.warning)
        else:
            tally = run_forecasts(warehouse, request)
        if "group_models" in selected:
            metadata = table_metadata(warehouse, "models") | group_metadata(warehouse)
            yield dg.MaterializeResult(asset_key="group_models", metadata=metadata)
        if days:
            yield from _record_days(context, warehouse, days, tally)

    return fit_and_forecast


def _record_days(
    context: dg.AssetExecutionContext, warehouse: Warehouse, days: tuple[date, ...], tally: Tally
) -> Iterator[dg.MaterializeResult[None]]:
    """A day is materialized if the warehouse has a forecast for it. Any other gets only the reason why not."""
    made = [day for day in forecast_days(warehouse) if day.issue_date in days]
    shown = {
        day.issue_date: day_metadata(day, forecast, outcome, warehouse.settings, with_chart=day == made[0])
        for day, forecast, outcome in summarize_days(warehouse, made)
    }
    is_whole = len(shown) == len(days)
    for day in days:
        reasons = {"no_forecast": "\n".join(tally.silences[day])} if day in tally.silences else {}
        if day not in shown:
            context.log_event(dg.AssetObservation("forecasts", partition=str(day), metadata={"forecasts": 0} | reasons))
        elif is_whole:
            context.add_asset_metadata(shown[day] | reasons, "forecasts", str(day))
        else:
            context.log_event(dg.AssetMaterialization("forecasts", partition=str(day), metadata=shown[day] | reasons))
    # This output materializes every day of the run.
    if is_whole:
        yield dg.MaterializeResult(asset_key="forecasts", metadata=table_metadata(warehouse, "forecasts"))
    note_shown(warehouse, made)
