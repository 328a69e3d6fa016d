"""Stored curves: which are out of date, writing them, and reading them back as histories."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ppc_platform.curves.grid import Grid, date_of, day_number
from ppc_platform.curves.history import History
from ppc_platform.curves.load import LoadCurves
from ppc_platform.curves.stations import VARIABLES
from ppc_platform.curves.weather import WeatherCurve
from ppc_platform.method.arrays import Floats, Integers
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


def last_changes(session: Session) -> dict[str, int]:
    """The last import that changed each series or station."""
    rows = session.rows("SELECT subject, max(import_id) AS import_id FROM changes GROUP BY subject")
    return {row["subject"]: row["import_id"] for row in rows}


def changed_since(session: Session, raw_tables: list[str], subjects: list[str], import_id: int) -> datetime | None:
    """The earliest instant that later imports changed."""
    earliest: datetime | None = session.value(
        """SELECT min(first_time) FROM changes
        WHERE import_id > $import_id AND list_contains($tables, raw_table) AND list_contains($subjects, subject)""",
        import_id=import_id,
        tables=raw_tables,
        subjects=subjects,
    )
    return earliest


def best_loads(session: Session, names: list[str], since: date) -> dict[str, pd.DataFrame]:
    query = "SELECT series, time, load FROM int_expected_load WHERE series IN $names AND time >= $since"
    rows = session.frame(query, names=names, since=datetime.combine(since, time(), UTC))
    found = {name: part.sort_values("time") for name, part in rows.groupby("series")}
    return {name: found.get(name, rows[:0]) for name in names}


def best_weather(session: Session, stations: list[str]) -> pd.DataFrame:
    return session.frame("SELECT * FROM int_best_weather WHERE station IN (SELECT unnest($all))", all=stations)


def weather_runs(session: Session, stations: list[str], since: date) -> pd.DataFrame:
    return session.frame(
        "SELECT * FROM stg_weather_forecasts WHERE station IN (SELECT unnest($all)) AND issued_at >= $since",
        all=stations,
        since=since,
    )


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
    return [
        _history(
            series,
            load.filter(pc.field("series") == series),
            weather.filter(pc.field("station") == station),
            grid.slots,
            day_number(first),
            day_number(last),
        )
        for series, station in stations.items()
    ]


def _days(table: pa.Table) -> Integers:
    return np.asarray(table["issue_date"].cast(pa.int32()))


def _history(series: str, load: pa.Table, weather: pa.Table, slots: int, first: int, last: int) -> History:
    first = int(_days(load).min(initial=first))
    count, rows = last - first + 1, _days(load) - first
    values, filled, training = np.full((count, slots), np.nan), np.zeros((count, slots), bool), np.zeros(count, bool)
    values[rows], filled[rows] = matrix_of(load["load"], slots), matrix_of(load["filled"], slots)
    training[rows] = np.asarray(load["training"])

    weather = weather.filter(pc.field("issue_date") >= date_of(first))

    def weather_of(kind: str, width: int) -> Floats:
        chosen = weather.filter(pc.field("kind") == kind)
        curves = np.full((count, len(VARIABLES), width), np.nan)
        for position, variable in enumerate(VARIABLES):
            curves[_days(chosen) - first, position] = matrix_of(chosen[variable], width)
        return curves

    runs, ages = weather.filter(pc.field("kind") == "forecast"), np.full(count, np.nan)
    ages[_days(runs) - first] = np.asarray(runs["age_hours"])
    kinds = weather_of("observed", slots), weather_of("known", slots), weather_of("forecast", 2 * slots)
    return History(series, first, values, filled, training, *kinds, ages)
