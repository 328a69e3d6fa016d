"""The raw tables. Materialising one records its state, after fetching what is due if it is asked to."""

from collections.abc import Callable

import dagster as dg
from pydantic import Field

from ppc_platform import clock
from ppc_platform.defs.assets.metadata import Metadata, table_metadata
from ppc_platform.pipeline.ingest.fetching import fetch
from ppc_platform.pipeline.ingest.subscriptions import Subscriptions
from ppc_platform.sources.feeds.download import Download
from ppc_platform.sources.feeds.http import Patience
from ppc_platform.warehouse.queries.health_queries import newest_times
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.store import Warehouse

_MEASURED = ("raw_load", "raw_weather")


class RawConfig(dg.Config):
    fetch: bool = Field(default=False, description="Ask the publishers for what is new")


def _raw_asset(name: str, description: str, wanted: Callable[[Subscriptions], list[Download]]) -> dg.AssetsDefinition:
    @dg.asset(name=name, description=description, group_name="raw", kinds={"duckdb"})
    def raw_table(
        context: dg.AssetExecutionContext, config: RawConfig, warehouse: dg.ResourceParam[Warehouse]
    ) -> dg.MaterializeResult[None]:
        results = fetch(warehouse, wanted(Subscriptions.of(warehouse)), Patience()) if config.fetch else {}
        for service, result in results.items():
            if result.error:
                context.log.warning(f"{service}: {result.error}")
        with warehouse.read() as session:
            lasts = [span.last for span in extents(session, name).values()]
            # The other tables hold what is known ahead.
            newest = max(newest_times(session, name).values() if name in _MEASURED else lasts, default=None)
        news = {key: sum(getattr(result, key) for result in results.values()) for key in ("rows_added", "rows_revised")}
        age: Metadata = (
            {"newest": str(newest), "age_hours": round((clock.now() - newest).total_seconds() / 3_600, 1)}
            if newest
            else {}
        )
        return dg.MaterializeResult(metadata=table_metadata(warehouse, name) | news | age)

    return raw_table


raw_assets = [
    _raw_asset(
        "raw_load",
        "One row per series, instant, vintage and revision, with its source and arrival time.",
        Subscriptions.load,
    ),
    _raw_asset(
        "raw_weather",
        "One row per station, instant and revision, with its source and arrival time.",
        Subscriptions.observations,
    ),
    _raw_asset(
        "raw_weather_forecasts",
        "One row per station, instant and weather run, with when the run could first be had.",
        Subscriptions.weather_forecasts,
    ),
    _raw_asset(
        "raw_publisher_forecasts",
        "One row per series, instant, revision and forecast of a publisher's own. They arrive with its load.",
        lambda _: [],
    ),
    _raw_asset(
        "raw_regressors",
        "One row per regressor of your own, instant and revision. They come from imported tables.",
        lambda _: [],
    ),
]
