"""Short stamps that change when a table or a day's forecast does, whichever command or run changed it."""

from typing import Any

from ppc_platform.models.inputs import digest
from ppc_platform.warehouse.queries.raw import RAW_TABLES
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.sql_models import sql_models

# One hash leaves its last argument unmixed, so that the same change in two rows would cancel out.
_CURVES = "SELECT bit_xor(hash(hash(subject, import_id, recipe))) FROM curve_builds WHERE curve_table = '{}'"
_DERIVED = {
    "load_curves": _CURVES.format("load_curves"),
    "weather_curves": _CURVES.format("weather_curves"),
    "models": "SELECT bit_xor(hash(model_id)) FROM models",
    "forecasts": "SELECT bit_xor(hash(hash(forecast_id, stored_at))) FROM forecasts",
    "forecast_scores": "SELECT bit_xor(hash(hash(forecast_id, import_id, mae))) FROM forecast_scores",
    "deliveries": "SELECT bit_xor(hash(forecast_id)) FROM deliveries",
}


def table_revisions(session: Session) -> dict[str, str | None]:
    """For each table and view. None for one that nothing has filled yet."""
    changed = session.rows("SELECT raw_table, max(import_id) AS last FROM changes GROUP BY raw_table")
    last = {row["raw_table"]: row["last"] for row in changed}
    # An import leaves every raw table current, even one that it has no rows for.
    revisions = {table.name: f"import {last.get(table.name, 0)}" if last else None for table in RAW_TABLES.values()}
    for name, query in _DERIVED.items():
        revisions[name] = None if (stamp := session.value(query)) is None else digest(stamp)
    if revisions["load_curves"] and not revisions["weather_curves"]:
        revisions["weather_curves"] = "no weather"
    for model in sql_models():
        parents = [revisions.get(name) for name in model.refs]
        revisions[model.name] = digest(model.sql, parents) if any(parents) else None
    return revisions


def leading_forecasts(session: Session, series: str, models: list[str]) -> list[dict[str, Any]]:
    """For each day, newest first, the forecast that stands for it: live if there is one, then by series and model.

    `made` changes when any forecast of the day is stored, and `outcome` when the leading one's load arrives or changes.
    """
    return session.rows(
        """WITH days AS (
            SELECT issue_date, forecast_id, series, origin, starts_at, last_time,
                count(*) OVER same_day AS forecasts, epoch_us(max(stored_at) OVER same_day) AS made
            FROM forecasts WINDOW same_day AS (PARTITION BY issue_date)
            QUALIFY row_number() OVER (
                PARTITION BY issue_date ORDER BY origin DESC, series != $series, series,
                    list_position($models, model) NULLS LAST, version DESC, stored_at DESC, forecast_id
            ) = 1
        ),
        load_changes AS (SELECT * FROM changes WHERE raw_table = 'raw_load'),
        newest AS (SELECT subject AS series, max(last_time) AS newest FROM load_changes GROUP BY subject)
        SELECT issue_date, forecast_id, origin, forecasts, made,
            max(c.import_id) FILTER (newest >= days.last_time) AS outcome
        FROM days LEFT JOIN newest USING (series) LEFT JOIN load_changes AS c
            ON c.subject = days.series AND c.first_time <= days.last_time AND c.last_time >= days.starts_at
        GROUP BY ALL ORDER BY issue_date DESC""",
        series=series,
        models=models,
    )
