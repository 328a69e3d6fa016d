"""Stored curves: which are out of date, writing them, and reading them back as histories."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.curves.grid import Grid, date_of, day_number
from ppc_platform.curves.history import History
from ppc_platform.curves.load import LoadCurves
from ppc_platform.curves.weather.daily import WeatherCurve
from ppc_platform.method.arrays import Floats, Integers, Mask
from ppc_platform.warehouse.session import Session, list_column, matrix_of, table_of

CurveTable = Literal["load_curves", "weather_curves"]
_SUBJECT = {"load_curves": "series", "weather_curves": "station"}
BEGINNING = date(1900, 1, 1)


@dataclass(frozen=True)
class Build:
    """New curves for one subject from a day on, and what they were built from."""

    subject: str
    since: date
    rows: pa.Table
    import_id: int
    recipe: str


def last_builds(session: Session, table: CurveTable) -> dict[str, tuple[int, str]]:
    """The import and the recipe that each subject's curves reflect."""
    rows = session.rows("SELECT * FROM curve_builds WHERE curve_table = $table", table=table)
    return {row["subject"]: (row["import_id"], row["recipe"]) for row in rows}


def first_changes(
    session: Session, raw_tables: list[str], watched: Mapping[str, tuple[int, Iterable[str]]]
) -> dict[str, datetime]:
    """Each name has seen an import of some series or stations. Gives the earliest instant changed since, if any."""
    asked = [(name, seen, subject) for name, (seen, subjects) in watched.items() for subject in subjects]
    if not asked:
        return {}
    session.bind("asked", pa.table(list(zip(*asked, strict=True)), names=["name", "seen", "subject"]))
    rows = session.rows(
        """SELECT name, min(first_time) AS first FROM changes JOIN asked USING (subject)
        WHERE import_id > seen AND list_contains($tables, raw_table) GROUP BY name""",
        tables=raw_tables,
    )
    return {row["name"]: row["first"] for row in rows}


def last_days(session: Session) -> dict[str, date]:
    rows = session.rows("SELECT series, max(issue_date) AS last FROM load_curves GROUP BY series")
    return {row["series"]: row["last"] for row in rows}


def last_undo(session: Session) -> int:
    return int(session.value("SELECT coalesce(max(import_id), 0) FROM imports WHERE source = 'undo'"))


def drop_weather_curves(session: Session, stations: list[str]) -> None:
    session.run("DELETE FROM weather_curves WHERE station IN $stations", stations=stations)
    session.run("DELETE FROM curve_builds WHERE curve_table = 'weather_curves' AND subject IN $names", names=stations)


def suspect_instants(session: Session, grid: Grid, names: Sequence[str]) -> dict[str, Integers]:
    """For each series that has any, the instants whose load is set aside."""
    rows = session.arrow(
        "SELECT series, issue_date, suspect FROM load_curves WHERE series IN $names AND list_max(suspect) > 0",
        names=list(names),
    )
    found: defaultdict[str, list[Integers]] = defaultdict(list)
    for series, day, codes in zip(rows["series"].to_pylist(), _days(rows), rows["suspect"].to_numpy(), strict=True):
        instants, slots = grid.window(int(day), grid.slots)
        found[series].append(instants[codes[slots] > 0])
    return {series: np.concatenate(parts) for series, parts in found.items()}


def best_loads(session: Session, names: list[str], since: date) -> dict[str, tuple[Integers, Floats]]:
    """Each series' instants, in seconds and in order, and its load at them."""
    rows = session.arrow(
        """SELECT list_position($names, series) AS place, epoch(time)::BIGINT AS instant, load FROM int_expected_load
        WHERE series IN $names AND time >= $since ORDER BY place, instant""",
        names=names,
        since=_midnight(since),
    )
    places, instants, load = (np.asarray(column) for column in rows.columns)
    ends = places.searchsorted(np.arange(1, len(names)), "right")
    return dict(zip(names, zip(np.split(instants, ends), np.split(load, ends), strict=True), strict=True))


def best_weather(session: Session, stations: list[str], since: date = BEGINNING) -> pd.DataFrame:
    query = "SELECT * FROM int_best_weather WHERE station IN $stations AND time >= $since"
    return session.frame(query, stations=stations, since=_midnight(since))


def weather_runs(session: Session, stations: list[str], since: date) -> pd.DataFrame:
    query = "SELECT * FROM stg_weather_forecasts WHERE station IN $stations AND issued_at >= $since"
    return session.frame(query, stations=stations, since=_midnight(since))


def regressor_rows(session: Session, stations: list[str]) -> pd.DataFrame:
    return session.frame("SELECT * FROM stg_regressors WHERE station IN $stations", stations=stations)


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)


def load_rows(series: str, curves: LoadCurves, calendar: pd.DataFrame, since: date) -> pa.Table:
    wanted = slice(max(day_number(since) - curves.first_day, 0), None)
    days = pa.Table.from_pandas(calendar[["issue_date", "day_group", "special"]][wanted], preserve_index=False)
    return (
        days.append_column("series", pa.repeat(series, len(days)))
        .append_column("complete", pa.array(np.isfinite(curves.values[wanted]).all(axis=1)))
        .append_column("load", list_column(curves.values[wanted]))
        .append_column("filled", list_column(curves.filled[wanted]))
        .append_column("suspect", list_column(curves.suspects[wanted]))
    )


def weather_rows(station: str, curves: Sequence[WeatherCurve]) -> pa.Table:
    return table_of(
        [
            {"station": station, "issue_date": date_of(curve.day), "kind": curve.kind, "filled": curve.filled}
            | {"age_hours": curve.age_hours}
            | dict(zip(VARIABLES, curve.values, strict=True))
            for curve in curves
        ]
    )


def store_builds(session: Session, table: CurveTable, builds: Sequence[Build]) -> None:
    notes = [{"subject": b.subject, "since": b.since, "import_id": b.import_id, "recipe": b.recipe} for b in builds]
    session.bind("built", table_of(notes))
    session.run(f"DELETE FROM {table} USING built WHERE {_SUBJECT[table]} = subject AND issue_date >= since")
    if rows := [build.rows for build in builds if build.rows.num_rows]:
        session.insert(table, pa.concat_tables(rows, promote_options="default"))
    session.run("DELETE FROM curve_builds WHERE curve_table = $t AND subject IN (SELECT subject FROM built)", t=table)
    session.run("INSERT INTO curve_builds SELECT $t, subject, import_id, recipe FROM built", t=table)


def read_histories(session: Session, grid: Grid, stations: Mapping[str, str], first: date, last: date) -> list[History]:
    """The history of each series, with the weather of its blended station, spanning at least `first` to `last`."""
    bounds = {"names": list(stations), "last": last}
    load = session.arrow(
        """SELECT series, issue_date, curves.load, curves.filled, training.series IS NOT NULL AS training
        FROM load_curves AS curves LEFT JOIN training_curves AS training USING (series, issue_date)
        WHERE series IN $names AND issue_date <= $last""",
        **bounds,
    )
    weather = session.arrow(
        "SELECT * FROM weather_curves WHERE station IN $names AND issue_date <= $last",
        **bounds | {"names": list(set(stations.values()))},
    )

    # Series with the same weather and span share its arrays, in memory and on their way to a worker.
    @cache
    def weather_of(station: str, days: range, since: int) -> tuple[Floats, Floats, Floats, Floats]:
        chosen = (pc.field("station") == station) & (pc.field("issue_date") >= date_of(since))
        return _weather(weather.filter(chosen), grid.slots, days)

    found = []
    for series, station in stations.items():
        rows = load.filter(pc.field("series") == series)
        # Weather from before the load is left out, or a day's forecast would depend on the range asked for.
        since = int(_days(rows).min(initial=day_number(last)))
        days = range(min(since, day_number(first)), day_number(last) + 1)
        found.append(History(series, days.start, *_load(rows, grid.slots, days), *weather_of(station, days, since)))
    return found


def _days(table: pa.Table) -> Integers:
    return np.asarray(table["issue_date"].cast(pa.int32()))


def _load(load: pa.Table, slots: int, days: range) -> tuple[Floats, Mask, Mask]:
    count, rows = len(days), _days(load) - days.start
    values, filled, training = np.full((count, slots), np.nan), np.zeros((count, slots), bool), np.zeros(count, bool)
    values[rows], filled[rows] = matrix_of(load["load"], slots), matrix_of(load["filled"], slots)
    training[rows] = np.asarray(load["training"])
    return values, filled, training


def _weather(weather: pa.Table, slots: int, days: range) -> tuple[Floats, Floats, Floats, Floats]:
    def of_kind(kind: str, width: int) -> Floats:
        chosen = weather.filter(pc.field("kind") == kind)
        curves = np.full((len(days), len(VARIABLES), width), np.nan)
        for position, variable in enumerate(VARIABLES):
            # Curves from before a variable was added have none of it.
            has = chosen.filter(pc.field(variable).is_valid())
            curves[_days(has) - days.start, position] = matrix_of(has[variable], width)
        return curves

    runs, ages = weather.filter(pc.field("kind") == "forecast"), np.full(len(days), np.nan)
    ages[_days(runs) - days.start] = np.asarray(runs["age_hours"])
    return of_kind("observed", slots), of_kind("known", slots), of_kind("forecast", 2 * slots), ages
