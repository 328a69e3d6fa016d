"""Which forecasts are due a score, and storing scores."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import pyarrow as pa

from ppc_platform.curves.grid import Grid
from ppc_platform.evaluation.scores import Outcomes, Score
from ppc_platform.forecasting.records import Forecast
from ppc_platform.warehouse.queries.curves import load_between, suspect_instants
from ppc_platform.warehouse.session import Session, table_of

# A score depends on more than the load of its window. Suspects are judged against the year before, and by the next
# hours if the window ends within a curve. Real-time load is moved by the revisions of any earlier day.
_DUE = """
    WITH load_changes AS (SELECT * FROM changes WHERE raw_table = 'raw_load'),
    newest AS (
        SELECT subject AS series, max(last_time) AS newest FROM load_changes JOIN imports USING (import_id)
        WHERE undone_at IS NULL AND source != 'undo' GROUP BY subject
    )
    SELECT f.series, f.issue_date, forecast_id, f.stored_at
    FROM forecasts AS f JOIN newest USING (series) LEFT JOIN forecast_scores AS s USING (forecast_id)
    WHERE newest >= f.last_time AND (s.import_id IS NULL OR EXISTS (
        SELECT 1 FROM load_changes AS c
        WHERE c.subject = f.series AND c.import_id > s.import_id
            AND c.first_time <= f.last_time + INTERVAL 6 HOUR * (f.last_time - f.starts_at > INTERVAL 25 HOUR)::INTEGER
            AND (c.last_time >= f.starts_at - INTERVAL 375 DAY OR s.vintage = 'real_time')
    ))
"""


def expire_scores(session: Session) -> None:
    """Make every score due. Each stays until its new one is stored."""
    session.run("UPDATE forecast_scores SET import_id = 0")


def due_forecasts(session: Session) -> list[str]:
    """Those whose outcome has arrived, or has been revised since they were scored."""
    return session.column(f"SELECT forecast_id FROM ({_DUE}) ORDER BY series, issue_date")


def due_token(session: Session) -> str | None:
    """Names the scoring that is waiting, so that the same work is never launched twice. None if there is none."""
    token: str | None = session.value(
        f"""SELECT count(*) || '-' || bit_xor(hash(hash(forecast_id, stored_at))) || '-' ||
            (SELECT max(import_id) FROM changes WHERE raw_table = 'raw_load') FROM ({_DUE})"""
    )
    return token


def trusted_outcomes(session: Session, grid: Grid, forecasts: Sequence[Forecast]) -> dict[str, Outcomes]:
    """The load to score the forecasts against: that of `read_outcomes`, less what is set aside as suspect."""
    if not forecasts:
        return {}
    published = read_outcomes(session, forecasts)
    # A forecast may have been issued at another time of day than curves start at now.
    since = min(forecast.issue_date for forecast in forecasts) - timedelta(days=2)
    suspects = suspect_instants(session, grid, list(published), since)
    return {series: load.without(suspects.get(series)) for series, load in published.items()}


def read_outcomes(session: Session, forecasts: Sequence[Forecast]) -> dict[str, Outcomes]:
    """The load over the span of the forecasts, for each of their series."""
    names = sorted({forecast.series for forecast in forecasts})
    first = datetime.fromtimestamp(min(forecast.starts_at for forecast in forecasts), UTC)
    last = datetime.fromtimestamp(max(int(forecast.instants[-1]) for forecast in forecasts), UTC)
    return load_between(session, names, first, last)


def score_tables(scored: Sequence[tuple[Forecast, Score]], import_id: int) -> dict[str, pa.Table]:
    points, bands = [], []
    for forecast, score in scored:
        key = {"series": forecast.series, "issue_date": forecast.issue_date, "forecast_id": forecast.forecast_id}
        points.append(key | score.point | {"import_id": import_id})
        bands += [key | band for band in score.bands]
    return {"forecast_scores": table_of(points), "band_scores": table_of(bands)}


def store_scores(session: Session, tables: dict[str, pa.Table], read_at: datetime) -> None:
    """Leaves out any forecast that a backfill has replaced since `read_at`; it is then still due."""
    session.bind("scored", tables["forecast_scores"])
    session.run(
        """CREATE TEMP TABLE unchanged AS
        SELECT forecast_id FROM forecasts SEMI JOIN scored USING (forecast_id) WHERE stored_at <= $read_at""",
        read_at=read_at,
    )
    for name, table in tables.items():
        session.run(f"DELETE FROM {name} WHERE forecast_id IN (SELECT forecast_id FROM unchanged)")
        if table.num_rows:
            session.bind("incoming", table)
            session.run(f"INSERT INTO {name} BY NAME SELECT * FROM incoming SEMI JOIN unchanged USING (forecast_id)")
