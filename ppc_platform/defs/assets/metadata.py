"""What materialisations show in the UI."""

import io
from base64 import b64encode
from typing import Any

import dagster as dg
from matplotlib.figure import Figure

from ppc_platform.config.settings import Settings
from ppc_platform.evaluation._measures import is_useful_mape
from ppc_platform.forecasting.records import Forecast
from ppc_platform.pipeline.monitor.health import DRIFT_DAYS
from ppc_platform.report.fan import draw_fan
from ppc_platform.warehouse.queries.health_queries import track_records
from ppc_platform.warehouse.sql_models import describe
from ppc_platform.warehouse.store import Warehouse

Metadata = dict[str, Any]


def table_metadata(warehouse: Warehouse, name: str) -> Metadata:
    with warehouse.read() as session:
        rows, columns = describe(session, name)
    return {
        "dagster/table_name": name,
        "dagster/row_count": rows,
        "dagster/column_schema": dg.TableSchema([dg.TableColumn(*column) for column in columns.items()]),
    }


def forecast_metadata(forecast: Forecast, settings: Settings, with_chart: bool) -> Metadata:
    """Numbers are plotted over the partitions. A chart takes longer than a forecast, so a range gets only one."""
    metadata: Metadata = {
        "series": forecast.series,
        "weather": forecast.weather,
        "lacked": ", ".join(forecast.lacked) or "nothing",
        "peak": float(forecast.mean.max()),
    }
    if band := forecast.main_band(settings.main_level):
        metadata["band_width"] = float((band.upper - band.lower).mean())
    if with_chart:
        figure, image = Figure((8, 4), layout="constrained"), io.BytesIO()
        draw_fan(figure.subplots(), forecast, settings)
        figure.savefig(image, format="png", dpi=80)
        metadata["fan"] = dg.MetadataValue.md(f"![fan](data:image/png;base64,{b64encode(image.getvalue()).decode()})")
    return metadata


def score_metadata(warehouse: Warehouse) -> Metadata:
    settings = warehouse.settings
    with warehouse.read() as session:
        records = track_records(session, settings.forecast.models[0], settings.main_level, DRIFT_DAYS)
    if not records:
        return {}
    record = next((row for row in records if row["series"] == settings.default_series), records[0])
    about = {"series": record["series"], "weather": record["weather"]}
    percent = {"mape_4_weeks": record["mape"]} if is_useful_mape(record["mape"]) else {}
    return about | percent | {"mae_4_weeks": record["mae"], "coverage_4_weeks": record["held"] / record["days"]}
