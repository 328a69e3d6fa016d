"""The queries behind the health checks and the catching up."""

from datetime import date, datetime, timedelta
from typing import Any

from ppc_platform import clock
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.session import Session

Rows = list[dict[str, Any]]
# For each raw table, its subject and the instant that cannot be in the future.
_STAMPS = {
    "raw_load": ("series", "time"),
    "raw_weather": ("station", "time"),
    "raw_weather_forecasts": ("station", "issued_at"),
}


def _latest_possible() -> datetime:
    """A stamp may mark the end of an hour that has just begun."""
    return clock.now() + timedelta(hours=1)


def newest_times(session: Session, raw_table: str = "raw_load") -> dict[str, datetime]:
    """The newest load of each series, or observation of each station. Rows dated in the future do not count."""
    subject, limit = _STAMPS[raw_table][0], _latest_possible()
    lasts = {name: span.last for name, span in extents(session, raw_table).items()}
    newest = {name: last for name, last in lasts.items() if last <= limit}
    if ahead := sorted(lasts.keys() - newest.keys()):
        query = f"""SELECT {subject} AS name, max(time) AS last FROM {raw_table}
            WHERE {subject} IN $names AND time <= $limit GROUP BY name"""
        newest |= {row["name"]: row["last"] for row in session.rows(query, names=ahead, limit=limit)}
    return dict(sorted(newest.items()))


def future_rows(session: Session, raw_table: str) -> Rows:
    """For each series or station that has some: their `count`, the `last` of them and its `import_id`."""
    subject, stamp = _STAMPS[raw_table]
    return session.rows(
        f"""SELECT {subject} AS name, count(*) AS count, max({stamp}) AS last, arg_max(import_id, {stamp}) AS import_id
        FROM {raw_table} WHERE {stamp} > $limit GROUP BY name ORDER BY name""",
        limit=_latest_possible(),
    )


def recent_curves(session: Session, since: date, until: date = date.max) -> Rows:
    """`holes` counts missing slots that have load on both sides; what is missing at the end is lateness."""
    return session.rows(
        """WITH older AS (SELECT DISTINCT series FROM load_curves WHERE issue_date < $since),
        slots AS (
            SELECT series, issue_date, unnest(range(len(load))) AS slot, unnest(load) AS value, unnest(suspect) AS code
            FROM load_curves WHERE issue_date BETWEEN $since AND $until
        ),
        placed AS (
            SELECT *,
                bool_or(NOT isnan(value)) OVER (PARTITION BY series ORDER BY issue_date DESC, slot DESC) AS resumes,
                bool_or(NOT isnan(value)) OVER (PARTITION BY series ORDER BY issue_date, slot)
                    OR series IN (FROM older) AS began
            FROM slots
        )
        SELECT series, count(*) FILTER (isnan(value) AND code = 0 AND resumes AND began) AS holes,
            coalesce(list(code) FILTER (code > 0), []) AS codes
        FROM placed GROUP BY series""",
        since=since,
        until=until,
    )


def curve_counts(session: Session, series: str) -> dict[str, int]:
    return session.rows(
        """SELECT count(*) AS days, count(*) FILTER (NOT complete) AS incomplete,
            coalesce(sum(list_count(list_filter(filled, lambda flag: flag))), 0)::BIGINT AS filled,
            coalesce(sum(list_count(list_filter(suspect, lambda code: code > 0))), 0)::BIGINT AS suspect
        FROM load_curves WHERE series = $series""",
        series=series,
    )[0]


def duplicates(session: Session, since: datetime) -> Rows:
    return session.rows(
        """SELECT series, count(*) - count(DISTINCT (time, vintage, import_id)) AS extra FROM raw_load
        WHERE time >= $since GROUP BY series HAVING extra > 0""",
        since=since,
    )


def reporting_stations(session: Session, since: datetime) -> set[str]:
    query = "SELECT DISTINCT station FROM stg_weather WHERE time BETWEEN $since AND $limit AND temperature IS NOT NULL"
    return set(session.column(query, since=since, limit=_latest_possible()))


def newest_weather_run(session: Session) -> datetime | None:
    query = "SELECT max(issued_at) FROM raw_weather_forecasts WHERE issued_at <= $limit"
    newest: datetime | None = session.value(query, limit=_latest_possible())
    return newest


def series_new_since(session: Session, since: datetime) -> set[str]:
    """Those whose first load arrived after that moment."""
    query = """SELECT subject FROM changes JOIN imports USING (import_id)
        WHERE raw_table = 'raw_load' AND undone_at IS NULL AND source != 'undo'
        GROUP BY subject HAVING min(arrived_at) > $since"""
    return set(session.column(query, since=since))


def series_tried_live(session: Session) -> set[str]:
    """Those that have ever had a live forecast, or a reason for having none."""
    query = "SELECT series FROM forecasts WHERE origin = 'live' UNION SELECT series FROM silences WHERE origin = 'live'"
    return set(session.column(query))


def first_live_day(session: Session) -> date | None:
    day: date | None = session.value("SELECT min(issue_date) FROM forecasts WHERE origin = 'live'")
    return day


def last_live_time(session: Session) -> datetime | None:
    moment: datetime | None = session.value("SELECT max(stored_at) FROM forecasts WHERE origin = 'live'")
    return moment


def live_entries(session: Session, day: date, model: str) -> dict[str, dict[str, Any]]:
    """For each series, what its last live forecast of the day `lacked`, or else the `reason` that it has none."""
    rows = session.rows(
        """SELECT series, NULL AS lacked, reason, 0 AS version FROM silences
        WHERE issue_date = $day AND model = $model AND origin = 'live'
        UNION ALL SELECT series, lacked, NULL, version FROM forecasts
        WHERE issue_date = $day AND model = $model AND origin = 'live' ORDER BY version""",
        day=day,
        model=model,
    )
    return {row["series"]: row for row in rows}


def attempted_days(session: Session, model: str, since: date) -> set[date]:
    """Days with a forecast that used no hindsight, or a reason for having none."""
    where = "WHERE model = $model AND issue_date >= $since AND weather != 'observed'"
    query = f"SELECT issue_date FROM forecasts {where} UNION SELECT issue_date FROM silences {where}"
    return set(session.column(query, model=model, since=since))


def track_records(session: Session, model: str, level: float, days: int) -> Rows:
    """For each series and weather: its last `days` of scored forecasts, and the year before them.

    `banded_days` of those days had a calibrated band at that level, and it `held` on so many. The errors need no band.
    """
    return session.rows(
        """WITH scored AS (
            SELECT series, weather, issue_date, mae, mape,
                CASE WHEN band = 'calibrated' AND level = $level THEN covered END AS band_held,
                max(issue_date) OVER (PARTITION BY series) - issue_date AS age
            FROM daily_scores WHERE model = $model
            QUALIFY row_number() OVER (
                PARTITION BY series, weather, issue_date ORDER BY origin DESC, version DESC, band_held IS NULL
            ) = 1
        )
        SELECT series, weather, count(*) FILTER (age < $days) AS days,
            count(band_held) FILTER (age < $days) AS banded_days, count(*) FILTER (age < $days AND band_held) AS held,
            avg(mae) FILTER (age < $days) AS mae, avg(mape) FILTER (age < $days) AS mape,
            count(*) FILTER (age >= $days) AS earlier_days, avg(mae) FILTER (age >= $days) AS earlier_mae
        FROM scored WHERE age < $days + 365 GROUP BY ALL ORDER BY series, days DESC""",
        model=model,
        level=level,
        days=days,
    )


def undelivered(session: Session) -> list[str]:
    return session.column(
        """SELECT forecast_id FROM forecasts ANTI JOIN deliveries USING (forecast_id)
        WHERE origin = 'live' ORDER BY issue_date, version, series"""
    )


def undelivered_by_series(session: Session, table: str) -> list[list[str]]:
    order = "issue_date, starts_at, version" if table == "forecast_updates" else "issue_date, version"
    return session.column(
        f"""SELECT list(forecast_id ORDER BY {order}) FROM {table} ANTI JOIN deliveries USING (forecast_id)
        WHERE origin = 'live' GROUP BY {table}.series ORDER BY {table}.series"""
    )


def undelivered_series(session: Session, day: date, model: str) -> list[str]:
    return session.column(
        """SELECT DISTINCT series FROM forecasts ANTI JOIN deliveries USING (forecast_id)
        WHERE origin = 'live' AND issue_date = $day AND model = $model ORDER BY series""",
        day=day,
        model=model,
    )


def mark_delivered(session: Session, ids: list[str]) -> None:
    for table in ("forecasts", "forecast_updates"):
        chosen = f"SELECT series, forecast_id FROM {table} WHERE forecast_id IN (SELECT unnest($ids))"
        session.run(f"INSERT INTO deliveries {chosen}", ids=ids)


def usual_load(session: Session, series: str, last: datetime) -> float | None:
    if last > _latest_possible():
        last = newest_times(session).get(series, last)
    query = "SELECT median(load) FROM raw_load WHERE series = $series AND time > $since AND time <= $last"
    median: float | None = session.value(query, series=series, since=last - timedelta(days=30), last=last)
    return median
