"""Stored curves: which are out of date, writing them, and reading them back as histories."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.curves.grid import Grid, date_of, day_number
from ppc_platform.curves.history import History, LoadRows, Surroundings, build_history
from ppc_platform.curves.load import LoadCurves
from ppc_platform.curves.weather.daily import KINDS, DailyWeather, WeatherCurve
from ppc_platform.evaluation.scores import Outcomes
from ppc_platform.forecasting.state.resuming import row_checksums
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.warehouse.session import Session, list_column, matrix_of, table_of

CurveTable = Literal["load_curves", "weather_curves"]
_SUBJECT = {"load_curves": "series", "weather_curves": "station"}
BEGINNING = date(1900, 1, 1)
_DAYS_TOGETHER = 64
_REQUIRED = ("temperature", "wind", "cloud")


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


def suspect_instants(
    session: Session, grid: Grid, names: Sequence[str], since: date = BEGINNING
) -> dict[str, Integers]:
    """For each series that has any, the instants whose load is set aside."""
    rows = session.arrow(
        """SELECT series, issue_date, suspect FROM load_curves
        WHERE series IN $names AND issue_date >= $since AND list_max(suspect) > 0""",
        names=list(names),
        since=since,
    )
    found: defaultdict[str, list[Integers]] = defaultdict(list)
    for series, day, codes in zip(rows["series"].to_pylist(), _days(rows), rows["suspect"].to_numpy(), strict=True):
        instants, slots = grid.window(int(day), grid.slots)
        found[series].append(instants[codes[slots] > 0])
    return {series: np.concatenate(parts) for series, parts in found.items()}


def load_between(session: Session, names: list[str], first: datetime, last: datetime) -> dict[str, Outcomes]:
    # Only real-time load is moved, and finding by how much takes a pass over the whole history.
    query = "SELECT 1 FROM raw_load WHERE vintage = 'real_time' AND series IN $names AND time >= $first LIMIT 1"
    view = "int_expected_load" if session.value(query, names=names, first=first) else "int_best_load"
    table = session.arrow(
        f"""SELECT list_position($names, series) AS place, epoch(time)::BIGINT, load, vintage_rank - 1
        FROM {view} WHERE series IN $names AND time BETWEEN $first AND $last ORDER BY place, time""",
        names=names,
        first=first,
        last=last,
    )
    places, *columns = (np.asarray(column) for column in table.columns)
    ends = places.searchsorted(np.arange(len(names) + 1), "right")
    return {name: Outcomes(*(column[ends[n] : ends[n + 1]] for column in columns)) for n, name in enumerate(names)}


def best_loads(session: Session, names: list[str], since: date) -> dict[str, tuple[Integers, Floats]]:
    """Each series' instants, in seconds and in order, and its load at them."""
    loads = load_between(session, names, _midnight(since), _midnight(date.max))
    return {name: (own.instants, own.load) for name, own in loads.items()}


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
    days = pa.table({name: pa.array(calendar[name].array[wanted]) for name in ("issue_date", "day_group", "special")})
    is_suspect, readings = (
        curves.suspects[wanted] > 0,
        (curves.values if curves.measured is None else curves.measured)[wanted],
    )
    ends = np.append(0, is_suspect.sum(axis=1).cumsum()).astype(np.int32)
    return (
        days.append_column("series", pa.repeat(series, len(days)))
        .append_column("complete", pa.array(np.isfinite(curves.values[wanted]).all(axis=1)))
        .append_column("load", list_column(curves.values[wanted]))
        .append_column("filled", list_column(curves.filled[wanted]))
        .append_column("suspect", list_column(curves.suspects[wanted]))
        .append_column("set_aside", pa.ListArray.from_arrays(ends, pa.array(readings[is_suspect])))
        .append_column("checksum", pa.array(row_checksums(np.hstack([curves.values[wanted], curves.filled[wanted]]))))
    )


def stored_readings(session: Session, names: list[str], since: date, slots: int) -> dict[str, tuple[Integers, Floats]]:
    """For each series with curves since that day: their days, and the readings that they were built from."""
    rows = session.arrow(
        """SELECT list_position($names, series) AS place, issue_date, load, filled, suspect, set_aside FROM load_curves
        WHERE series IN $names AND issue_date >= $since""",
        names=names,
        since=since,
    )
    readings = np.where(matrix_of(rows["filled"], slots), np.nan, matrix_of(rows["load"], slots))
    readings[matrix_of(rows["suspect"], slots) > 0] = matrix_of(rows["set_aside"], 1)[:, 0]
    places, days = np.asarray(rows["place"]), _days(rows)
    own = {names[place - 1]: np.flatnonzero(places == place) for place in np.unique(places)}
    return {name: (days[chosen], readings[chosen]) for name, chosen in own.items()}


def weather_rows(station: str, curves: Sequence[WeatherCurve]) -> pa.Table:
    return table_of(
        [
            {"station": station, "issue_date": date_of(curve.day), "kind": curve.kind, "filled": curve.filled}
            | {"age_hours": curve.age_hours}
            # Most places lack some variables, which then cost nothing to store or to read.
            | {
                name: row
                for name, row in zip(VARIABLES, curve.values, strict=True)
                if name in _REQUIRED or np.isfinite(row).any()
            }
            for curve in curves
        ]
    )


def store_builds(session: Session, table: CurveTable, builds: Sequence[Build]) -> None:
    notes = [{"subject": b.subject, "since": b.since, "import_id": b.import_id, "recipe": b.recipe} for b in builds]
    session.bind("built", table_of(notes))
    session.run(f"DELETE FROM {table} USING built WHERE {_SUBJECT[table]} = subject AND issue_date >= since")
    if rows := [build.rows for build in builds if build.rows.num_rows]:
        joined = pa.concat_tables(rows, promote_options="default")
        # The same weeks of all subjects lie together, so that a noon run can skip the blocks of earlier ones.
        session.insert(table, joined.take(np.argsort(_days(joined) // _DAYS_TOGETHER, kind="stable")))
    session.run("DELETE FROM curve_builds WHERE curve_table = $t AND subject IN (SELECT subject FROM built)", t=table)
    session.run("INSERT INTO curve_builds SELECT $t, subject, import_id, recipe FROM built", t=table)


def read_histories(session: Session, grid: Grid, stations: Mapping[str, str], first: date, last: date) -> list[History]:
    """The history of each series, with the weather of its blended station, spanning at least `first` to `last`."""
    weather = weather_curves(session, set(stations.values()), last, grid.slots)
    load = load_curves(session, list(stations), last, grid.slots)
    return [
        build_history(series, load.get(series, []), Surroundings(weather(station), lambda _: ()), first, last)
        for series, station in stations.items()
    ]


def load_curves(
    session: Session, names: list[str], last: date, slots: int, since: date = BEGINNING
) -> dict[str, list[LoadRows]]:
    load = session.arrow(
        """SELECT series, issue_date, curves.load, curves.filled, training.series IS NOT NULL AS training
        FROM load_curves AS curves
        LEFT JOIN (
            SELECT series, issue_date FROM training_curves WHERE series IN $names AND issue_date >= $since
        ) AS training USING (series, issue_date)
        WHERE series IN $names AND issue_date BETWEEN $since AND $last""",
        names=names,
        since=since,
        last=last,
    )
    columns = (
        _days(load),
        matrix_of(load["load"], slots),
        matrix_of(load["filled"], slots),
        np.asarray(load["training"]),
    )
    found = load["series"].unique()
    places = np.asarray(pc.index_in(load["series"], found))
    rows = (np.flatnonzero(places == place) for place in range(len(found)))
    return {name: [LoadRows._make(c[own] for c in columns)] for name, own in zip(found.to_pylist(), rows, strict=True)}


def checksums_before(session: Session, names: list[str], day: date) -> dict[str, int]:
    """For each series with curves before that day, a number that changes with any of them."""
    # One hash leaves its last argument unmixed, so that the same change in two rows would cancel out.
    rows = session.rows(
        """SELECT series, bit_xor(hash(hash(issue_date, checksum, day_group, special))) AS checksum
        FROM load_curves WHERE series IN $names AND issue_date < $day GROUP BY series""",
        names=names,
        day=day,
    )
    return {row["series"]: row["checksum"] for row in rows}


def weather_curves(session: Session, stations: set[str], last: date, slots: int) -> Callable[[str], DailyWeather]:
    """Reads them all now, and unpacks a station's when it is asked for, as that takes far more memory."""
    query = "SELECT * FROM weather_curves WHERE station IN $names AND issue_date <= $last"
    curves = session.arrow(query, names=list(stations), last=last)

    @lru_cache(maxsize=4)
    def weather_of(station: str) -> DailyWeather:
        own = curves.filter(pc.equal(curves["station"], station))
        start = int(_days(own).min(initial=day_number(last)))
        weather = DailyWeather.of(range(start, day_number(last) + 1), slots)
        for kind, array in zip(KINDS, weather.arrays, strict=False):
            chosen = own.filter(pc.equal(own["kind"], kind))
            for position, variable in enumerate(VARIABLES):
                # Curves from before a variable was added have none of it.
                if variable in chosen.column_names and len(has := chosen.select(["issue_date", variable]).drop_null()):
                    array[_days(has) - start, position] = matrix_of(has[variable], array.shape[-1])
            if kind == "forecast":
                weather.arrays[-1][_days(chosen) - start] = np.asarray(chosen["age_hours"])
        return weather

    return weather_of


def _days(table: pa.Table) -> Integers:
    return np.asarray(table["issue_date"].cast(pa.date32()).cast(pa.int32()))
