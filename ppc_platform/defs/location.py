"""All the definitions for one home."""

import dagster as dg

from ppc_platform.defs import automation, jobs
from ppc_platform.defs.curves import load_curves, weather_curves
from ppc_platform.defs.forecasts import forecast_assets
from ppc_platform.defs.raw import raw_assets
from ppc_platform.defs.resources import WarehouseResource
from ppc_platform.defs.scores import forecast_scores
from ppc_platform.defs.simulations import simulations
from ppc_platform.defs.sql import sql_assets
from ppc_platform.home import Home


def build_definitions(home: Home) -> dg.Definitions:
    return dg.Definitions(
        assets=[*raw_assets, *sql_assets, load_curves, weather_curves, forecast_assets(home.settings), forecast_scores],
        jobs=[jobs.backfill, jobs.noon, jobs.evaluation, simulations],
        schedules=[automation.noon_schedule(home.settings)],
        sensors=[automation.outcomes_arrived],
        resources={"warehouse": WarehouseResource(home=str(home.path))},
        # Steps take turns at one file, and a process for each would cost more than most of them.
        executor=dg.in_process_executor,
    )
