"""What materialisations show in the UI."""

import io
from base64 import b64encode
from pathlib import Path
from typing import Any

import dagster as dg

from ppc_platform.config.settings import Settings
from ppc_platform.evaluation.tables import is_useful_mape
from ppc_platform.forecasting.records import Forecast
from ppc_platform.pipeline.monitor.day_summaries import DayOutcome, ForecastDay
from ppc_platform.pipeline.monitor.health import DRIFT_DAYS
from ppc_platform.report.documents import reason_for
from ppc_platform.report.tables import amount
from ppc_platform.warehouse.queries.health_queries import track_records
from ppc_platform.warehouse.queries.read_forecasts import newest_group_models
from ppc_platform.warehouse.queries.revisions import table_revisions
from ppc_platform.warehouse.sql_models import describe
from ppc_platform.warehouse.store import Warehouse

Metadata = dict[str, Any]
REVISION = "revision"
_ASSET_OF_TABLE = {"models": "group_models", "deliveries": "outbox"}
_MOST_GROUPS_SHOWN = 200


def asset_revisions(warehouse: Warehouse) -> dict[str, str | None]:
    """For each asset without partitions, a stamp that changes when it does. None if it has never been made."""
    with warehouse.read() as session:
        tables = table_revisions(session)
    files = {"report": warehouse.home.report, "snapshot": warehouse.home.path / "snapshot.duckdb"}
    return {_ASSET_OF_TABLE.get(name, name): stamp for name, stamp in tables.items() if name != "forecasts"} | {
        name: file_metadata(file)[REVISION] if file.exists() else None for name, file in files.items()
    }


def file_metadata(file: Path) -> Metadata:
    status = file.stat()
    megabytes = round(status.st_size / 2**20, 2)
    return {"path": dg.MetadataValue.path(file), "megabytes": megabytes, REVISION: f"{status.st_mtime_ns:x}"}


def table_metadata(warehouse: Warehouse, name: str) -> Metadata:
    with warehouse.read() as session:
        rows, columns = describe(session, name)
        revision = table_revisions(session).get(name)
    return {
        REVISION: revision or "empty",
        "dagster/table_name": name,
        "dagster/row_count": rows,
        "dagster/column_schema": dg.TableSchema([dg.TableColumn(*column) for column in columns.items()]),
    }


def group_metadata(warehouse: Warehouse) -> Metadata:
    """The size and the dimension of each group's newest model."""
    with warehouse.read() as session:
        groups = newest_group_models(session, _MOST_GROUPS_SHOWN)
    if not groups:
        return {}
    rows = [groups[0].keys(), ["---"] * len(groups[0]), *(group.values() for group in groups)]
    lines = ("| " + " | ".join(str(cell).replace("|", "\\|") for cell in row) + " |" for row in rows)
    return {"groups": dg.MetadataValue.md("\n".join(lines))}


def day_metadata(
    day: ForecastDay, forecast: Forecast, outcome: DayOutcome | None, settings: Settings, with_chart: bool
) -> Metadata:
    metadata = {"forecasts": day.forecasts} | forecast_metadata(forecast, settings, with_chart)
    if outcome:
        metadata |= {"actual_peak": _rounded(outcome.peak), "mae": _rounded(outcome.mae)}
        if outcome.mape is not None and is_useful_mape(outcome.mape):
            metadata["mape_percent"] = round(float(outcome.mape), 2)
        if outcome.band_held is not None:
            metadata["band_held"] = outcome.band_held
    return metadata


def _rounded(value: float) -> float:
    return float(amount(value).replace(",", ""))


def forecast_metadata(forecast: Forecast, settings: Settings, with_chart: bool) -> Metadata:
    """Numbers are plotted over the partitions. A chart takes longer than a forecast, so a range gets only one."""
    metadata: Metadata = {
        "series": forecast.series,
        "model": forecast.model,
        "origin": forecast.origin,
        "weather": forecast.weather,
        "lacked": ", ".join(forecast.lacked) or "nothing",
        "unit": settings.unit,
        "peak": _rounded(forecast.mean.max()),
    }
    if band := forecast.main_band(settings.main_level):
        metadata["band_width"] = _rounded((band.upper - band.lower).mean())
    if forecast.causes or with_chart:
        metadata["why"] = reason_for(forecast, settings)
    if with_chart:
        # Slow to import, and a forecast should not wait for it.
        from matplotlib.figure import Figure

        from ppc_platform.report.fan import draw_causes, draw_fan

        figure, image = Figure((8, height := 7 if forecast.causes else 4)), io.BytesIO()
        # A layout engine would draw everything twice.
        figure.subplots_adjust(left=0.11, right=0.96, top=1 - 0.4 / height, bottom=0.95 / height, hspace=0.52)
        panels = figure.subplots(1 + bool(forecast.causes), squeeze=False)[:, 0]
        draw_fan(panels[0], forecast, settings)
        if forecast.causes:
            draw_causes(panels[1], forecast, settings)
        figure.savefig(image, format="png", dpi=80)
        metadata["fan"] = dg.MetadataValue.md(f"![fan](data:image/png;base64,{b64encode(image.getvalue()).decode()})")
    return metadata


def score_metadata(warehouse: Warehouse) -> Metadata:
    settings = warehouse.settings
    with warehouse.read() as session:
        records = track_records(session, settings.forecast.models[0], settings.main_level, DRIFT_DAYS)
    records = [record for record in records if record["days"] and record["mae"] is not None]
    if not records:
        return {}
    record = next((row for row in records if row["series"] == settings.default_series), records[0])
    about = {"series": record["series"], "weather": record["weather"], "unit": settings.unit}
    percent = {"mape_4_weeks": round(record["mape"], 2)} if is_useful_mape(record["mape"]) else {}
    coverage = {"coverage_4_weeks": round(record["held"] / banded, 2)} if (banded := record["banded_days"]) else {}
    return about | percent | {"mae_4_weeks": _rounded(record["mae"])} | coverage
