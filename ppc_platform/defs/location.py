"""All the definitions for one home."""

import warnings

import dagster as dg

from ppc_platform.config.home import Home
from ppc_platform.defs import jobs
from ppc_platform.defs.assets.derived import forecast_scores, load_curves, outbox, report, snapshot, weather_curves
from ppc_platform.defs.assets.forecasts import forecast_assets
from ppc_platform.defs.assets.raw import raw_assets
from ppc_platform.defs.assets.sql import sql_assets
from ppc_platform.defs.checks import health
from ppc_platform.defs.resources import WarehouseResource
from ppc_platform.defs.schedules import schedules
from ppc_platform.defs.sensors import sensors

# Dagster warns about its own call when it resolves a sensor's jobs.
warnings.filterwarnings("ignore", "Parameter `owners`")

_FORECASTS, _MODELS, _SCORES = map(dg.AssetKey, ("forecasts", "group_models", "forecast_scores"))


def build_definitions(home: Home) -> dg.Definitions:
    return dg.Definitions(
        assets=[
            *raw_assets,
            *map(_even_without_forecasts, [*sql_assets, forecast_scores]),
            outbox,
            load_curves,
            weather_curves,
            forecast_assets(home.settings),
            report,
            snapshot,
        ],
        asset_checks=[_even_without_forecasts(health)],
        jobs=[
            jobs.backfill,
            jobs.whole_graph,
            jobs.noon,
            jobs.update,
            jobs.ingestion,
            jobs.refresh,
            jobs.evaluation,
            jobs.inbox,
            jobs.simulations,
        ],
        schedules=schedules(home.settings),
        sensors=sensors,
        resources={"warehouse": WarehouseResource(home=str(home.path))},
        # Steps take turns at one file, and a process for each would cost more than most of them.
        executor=dg.in_process_executor,
    )


def _even_without_forecasts(definition: dg.AssetsDefinition) -> dg.AssetsDefinition:
    """The same asset or checks, still drawn after `forecasts`, but waiting for the forecasting step's other output.

    Dagster marks all of a run's days as materialized or none, so the step withholds its `forecasts` output if any day
    has none, and reports the others itself. Whatever waited for that output would then be skipped.
    """
    inputs = definition.node_keys_by_input_name
    if _FORECASTS not in inputs.values():
        return definition
    # Dagster waits only for declared dependencies. What waits for the scores needs no other.
    added = [] if _SCORES in inputs.values() else [_MODELS]
    return type(definition)(
        node_def=definition.node_def,
        keys_by_input_name={name: _MODELS if key == _FORECASTS else key for name, key in inputs.items()},
        keys_by_output_name=definition.node_keys_by_output_name,
        specs=[spec.merge_attributes(deps=added) for spec in definition.specs],
        check_specs_by_output_name=definition.check_specs_by_output_name,
        can_subset=definition.can_subset,
    )
