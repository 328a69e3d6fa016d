"""Gathering what the report shows."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ppc_platform import clock
from ppc_platform.files import write_atomically
from ppc_platform.forecasting.records import Forecast
from ppc_platform.pipeline.forecast.request import choose_series
from ppc_platform.pipeline.monitor.health import DRIFT_DAYS, HOME, examine
from ppc_platform.report.page import Overview, render_page
from ppc_platform.report.series import SeriesReportData, describe_series
from ppc_platform.warehouse.queries import health_queries
from ppc_platform.warehouse.queries.health_queries import newest_times
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.queries.read_forecasts import Selection, current_forecasts, read_forecasts
from ppc_platform.warehouse.queries.scores import read_outcomes
from ppc_platform.warehouse.queries.summaries import daily_scores
from ppc_platform.warehouse.queries.updates import newest_update_ids, read_updates
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.store import Warehouse

MOST_DETAILED = 12
# Instants of forecasts that fit in 10 MB beside the charting library, each with its band and outcome.
_INSTANTS = 330_000


def write_report(warehouse: Warehouse, series: Sequence[str] = (), output: Path | None = None) -> Path:
    settings, findings = warehouse.settings, examine(warehouse)
    with warehouse.read() as session:
        spans, newest = extents(session), newest_times(session)
        records = health_queries.track_records(session, settings.forecast.models[0], settings.main_level, DRIFT_DAYS)
    # A series has a record for each kind of weather, the fullest first.
    recent = {record["series"]: record for record in reversed(records) if record["days"]}
    overview = [
        Overview(
            name,
            newest.get(name, spans[name].last),
            [f.problems[name] for f in findings if name in f.problems],
            recent.get(name),
        )
        for name in (choose_series(list(spans), series))
    ]
    overview.sort(key=lambda row: (-len(row.problems), row.name != settings.default_series, row.name))
    detailed = [row.name for row in overview[:MOST_DETAILED]]
    details = [
        describe_series(_report_data(warehouse, name, _INSTANTS // len(detailed)), settings) for name in detailed
    ]
    general = [finding.problems[HOME] for finding in findings if HOME in finding.problems]
    file = output or warehouse.home.report
    write_atomically(file, render_page(overview, details, general, settings, clock.now()))
    return file


def _report_data(warehouse: Warehouse, series: str, instants: int) -> SeriesReportData:
    models = warehouse.settings.forecast.models
    with warehouse.read() as session:
        stored, extent = current_forecasts(session, series), extents(session)[series]
        # If there is not room for all, the first model keeps its whole history before the others get any.
        by_claim = sorted(stored, key=lambda row: row["model"] != models[0])
        ids = [
            row["forecast_id"] for row in by_claim[: instants // max((row["instants"] for row in stored), default=1)]
        ]
        newest = [row for row in stored if row["issue_date"] == stored[0]["issue_date"]]
        newest.sort(key=lambda row: (row["origin"] != "live", row["model"] != models[0]))
        latest = read_forecasts(session, [row["forecast_id"] for row in newest[:1]])
        past = read_forecasts(session, ids, whole=False)
        return SeriesReportData(
            update=_latest_update(session, latest[0]) if latest else None,
            name=series,
            latest=latest[0] if latest else None,
            past=past,
            left_out=len(stored) - len(past),
            outcomes=read_outcomes(session, [*past, *latest])[series] if latest else None,
            scores=daily_scores(session, Selection(series=(series,))),
            span=(extent.first, extent.last),
            counts=health_queries.curve_counts(session, series),
        )


def _latest_update(session: Session, forecast: Forecast) -> Forecast | None:
    """One of that forecast's own window."""
    day = forecast.issue_date
    ids = newest_update_ids(session, Selection(day, day, (forecast.series,), (forecast.model,), origin=forecast.origin))
    updates = read_updates(session, ids) if ids else []
    return next((u for u in updates if np.array_equal(u.instants, forecast.instants[len(u.seen) :])), None)
