"""All the definitions for one home."""

import warnings

import dagster as dg

from ppc_platform.config.home import Home
from ppc_platform.defs import jobs
from ppc_platform.defs.assets.curves import load_curves, weather_curves
from ppc_platform.defs.assets.forecasts import forecast_assets
from ppc_platform.defs.assets.ordering import even_without_forecasts
from ppc_platform.defs.assets.publishing import outbox, report, snapshot
from ppc_platform.defs.assets.raw import raw_assets
from ppc_platform.defs.assets.scores import forecast_scores
from ppc_platform.defs.assets.sql import sql_assets
from ppc_platform.defs.checks import health
from ppc_platform.defs.resources import WarehouseResource
from ppc_platform.defs.schedules import schedules
from ppc_platform.defs.sensors import sensors
from ppc_platform.defs.simulations import simulations
from ppc_platform.defs.updates import update, update_schedules

# Dagster warns about its own call when it resolves a sensor's jobs.
warnings.filterwarnings("ignore", "Parameter `owners`")


def build_definitions(home: Home) -> dg.Definitions:
    return dg.Definitions(
        assets=[
            *raw_assets,
            *map(even_without_forecasts, [*sql_assets, forecast_scores]),
            outbox,
            load_curves,
            weather_curves,
            forecast_assets(home.settings),
            report,
            snapshot,
        ],
        asset_checks=[even_without_forecasts(health)],
        jobs=[
            jobs.backfill,
            jobs.whole_graph,
            jobs.noon,
            update,
            jobs.ingestion,
            jobs.refresh,
            jobs.evaluation,
            jobs.inbox,
            simulations,
        ],
        schedules=[*schedules(home.settings), *update_schedules(home.settings)],
        sensors=sensors,
        resources={"warehouse": WarehouseResource(home=str(home.path))},
        # Steps take turns at one file, and a process for each would cost more than most of them.
        executor=dg.in_process_executor,
    )
