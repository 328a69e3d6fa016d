"""Scores summed up. Kinds of weather are never pooled."""

import json

import pandas as pd
import pyarrow as pa

from ppc_platform.curves.grid import Grid
from ppc_platform.warehouse.queries.curves import suspect_instants
from ppc_platform.warehouse.queries.read_forecasts import Selection
from ppc_platform.warehouse.schema import read_meta
from ppc_platform.warehouse.session import Session

_BREAKDOWNS = {
    "year": "year(issue_date)",
    "month": "month(issue_date)",
    "weekday": "isodow(issue_date)",
    "group": "day_group",
}
_KINDS = "unnest([if(special, 'special', 'regular'), 'all']) AS kinds(days)"
_KEYS = "series, model, weather, band, level, days"


def daily_scores(session: Session, selection: Selection) -> pd.DataFrame:
    chosen, parameters = _chosen(selection)
    return session.frame(f"{chosen} ORDER BY series, issue_date, model, band, level", **parameters)


def summary(session: Session, selection: Selection, by: str | None = None) -> pd.DataFrame:
    """Means of the daily scores, overall or by year, month, weekday (Monday is 1), group or lead time in hours."""
    chosen, parameters = _chosen(selection)
    if by == "lead":
        return _by_lead(session, chosen, parameters)
    breakdown = f'{_BREAKDOWNS[by]} AS "{by}",' if by else ""
    return session.frame(
        f"""SELECT {_KEYS}, {breakdown} count(*) AS n, avg(mape) AS mape,
            avg(covered::INTEGER) AS coverage, avg(pointwise_coverage) AS pointwise_coverage, avg(width) AS width,
            avg(mae) AS mae, sqrt(avg(mse)) AS rmse, avg(bias) AS bias, avg(crps) AS crps,
            avg(interval_score) AS interval_score, avg(peak_covered::INTEGER) AS peak_coverage,
            string_agg(DISTINCT vintage, '+' ORDER BY vintage) AS vintage
        FROM ({chosen}), {_KINDS} GROUP BY ALL ORDER BY ALL""",
        **parameters,
    )


def _chosen(selection: Selection) -> tuple[str, dict[str, object]]:
    where, parameters = selection.where()
    # A day counts once: its last live forecast if it has one, or else its backtest.
    once = "rank() OVER (PARTITION BY series, issue_date, model, weather ORDER BY origin DESC, version DESC) = 1"
    return f"SELECT * FROM daily_scores WHERE {where} QUALIFY {once}", parameters


def _by_lead(session: Session, chosen: str, parameters: dict[str, object]) -> pd.DataFrame:
    session.bind("chosen", session.arrow(f"SELECT DISTINCT forecast_id, special FROM ({chosen})", **parameters))
    # Only constants reach through the view of the load, which would otherwise rank every row in the home.
    (reach,) = session.rows(
        """SELECT coalesce(list(DISTINCT series), []) AS names, min(starts_at) AS first, max(last_time) AS last
        FROM forecasts SEMI JOIN chosen USING (forecast_id)"""
    )
    # The curves' own grid, as scoring noted it.
    grid = read_meta(session).get("scoring_grid")
    suspects = suspect_instants(session, Grid(*json.loads(grid)), reach["names"]) if grid and reach["names"] else {}
    pairs = [(series, int(instant)) for series, instants in suspects.items() for instant in instants] or [("", 0)]
    session.bind("suspects", pa.table(list(zip(*pairs, strict=True)), names=["series", "instant"]))
    return session.frame(
        f"""WITH published AS (FROM int_expected_load WHERE series IN $names AND time BETWEEN $first AND $last),
        outcomes AS (FROM published AS p ANTI JOIN suspects AS s ON p.series = s.series AND epoch(time) = instant),
        points AS (
            SELECT p.*, special, load, mean - load AS error, greatest(lower - load, load - upper, 0) AS outside
            FROM forecast_points AS p
            JOIN chosen USING (forecast_id)
            JOIN outcomes USING (series, time)
        )
        SELECT {_KEYS}, lead_hours AS lead, count(*) AS n, 100 * avg(abs(error / nullif(load, 0))) AS mape,
            avg((load BETWEEN lower AND upper)::INTEGER) AS pointwise_coverage, avg(upper - lower) AS width,
            avg(abs(error)) AS mae, sqrt(avg(error * error)) AS rmse, avg(error) AS bias,
            avg(upper - lower + 2 / (1 - level) * outside) AS interval_score
        FROM points, {_KINDS} GROUP BY ALL ORDER BY ALL""",
        **reach,
    )


def publisher_models(session: Session) -> set[str]:
    """The names under which publishers' own forecasts are scored."""
    return set(session.column("SELECT DISTINCT model FROM raw_publisher_forecasts"))
