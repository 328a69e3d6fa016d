"""Keeping later steps running when a day has no forecast."""

import dagster as dg

_FORECASTS, _MODELS, _SCORES = map(dg.AssetKey, ("forecasts", "group_models", "forecast_scores"))


def even_without_forecasts(definition: dg.AssetsDefinition) -> dg.AssetsDefinition:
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
