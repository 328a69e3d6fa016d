"""The jobs."""

import dagster as dg

backfill = dg.define_asset_job(
    "backfill",
    dg.AssetSelection.all(),
    description="The whole graph over a range of issue dates, in one run, as backtests.",
)
noon = dg.define_asset_job(
    "noon",
    ["load_curves", "weather_curves", "group_models", "forecasts"],
    description="The forecast of one issue date.",
)
evaluation = dg.define_asset_job(
    "evaluation",
    dg.AssetSelection.assets("forecast_scores").downstream(),
    description="Score the forecasts whose outcomes have arrived or changed.",
)


def forecast_config(**config: object) -> dict[str, object]:
    return {"ops": {"fit_and_forecast": {"config": config}}}
