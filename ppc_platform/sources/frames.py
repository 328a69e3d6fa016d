"""DataFrames as people have them, turned into the tidy rows that a file would give."""

import re
import warnings
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any, Protocol, Self, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from ppc_platform.errors import BadInput
from ppc_platform.sources.batch import Unreadable, check_name
from ppc_platform.sources.files.numbers import parse_numbers
from ppc_platform.sources.files.tables.headers import is_utc, means
from ppc_platform.sources.files.tables.instants import Times, known_from, localize, step_of
from ppc_platform.sources.files.times import parse_stamps
from ppc_platform.sources.weather_columns import numbers_or_labels, variable_in


class _ArrowTable(Protocol):
    def __arrow_c_stream__(self) -> object: ...


class _LazyFrame(Protocol):
    def collect(self) -> Any: ...


Tabular: TypeAlias = "pd.DataFrame | pd.Series[Any] | _ArrowTable | _LazyFrame"
_KEYS = ("time", "series", "issued_at")
# What Nixtla's libraries and Prophet call the series, the time and the load.
_OTHER_NAMES = ("unique_id", "ds", "y")
_STEPS = (15, 30, 60)
# The readers' advice is about a command's options, which the library does not have.
_ADVICE = {
    r"add --day-first.*": "convert the column with pd.to_datetime",
    r"name the file's zone.*": "give the times their zone with tz_localize, or name the right timezone",
    r"name the decimal mark.*": "convert the column with pd.to_numeric",
    r"on line (\d+)": lambda found: f"in row {int(found[1]) - 1}",
}


@dataclass(frozen=True)
class UserFrame:
    """The frame given as `argument`. Its rows are numbered from 1, as a file's lines are."""

    argument: str
    rows: pd.DataFrame
    time_column: str
    series_column: str | None

    @classmethod
    def of(cls, argument: str, given: Tabular, default_name: str) -> Self:
        if isinstance(given, pd.Series):
            given = given.to_frame(given.name if argument != "load" and isinstance(given.name, str) else default_name)
        if not isinstance(given, pd.DataFrame):
            given = _through_arrow(argument, given)
        if given.empty:
            raise BadInput(f"{argument} is empty")
        rows = _with_index_as_columns(given).rename(columns=str)
        plain = {name: name.strip().lower() for name in rows.columns}
        known = {name: lower for name, lower in plain.items() if lower in (*_KEYS, "load", *_OTHER_NAMES)}
        rows = rows.rename(columns=known).set_axis(pd.RangeIndex(1, len(rows) + 1))
        if rows.columns.has_duplicates:
            raise BadInput(f"{argument} has two columns called {rows.columns[rows.columns.duplicated()][0]!r}")
        rows = pd.DataFrame({name: _with_plain_dtype(rows[name]) for name in rows.columns})
        series_column = next((name for name in ("series", "unique_id") if name in rows), None)
        return cls(argument, rows, _time_column(argument, rows), series_column)

    @property
    def value_columns(self) -> list[str]:
        return [name for name in self.rows.columns if name not in (self.time_column, self.series_column, *_KEYS)]

    @property
    def load_column(self) -> str:
        others = self.value_columns
        named = [name for name in ("load", "y") if name in others]
        # Beside `wind`, a column `solar` is more likely a second series than the load.
        rest = [name for name in others if not variable_in(name)]
        if named or len(others) == 1 or (len(rest) == 1 and means(rest[0], "load")):
            return (named or rest or others)[0]
        found = ", ".join(map(repr, others[:8])) or "none"
        raise BadInput(
            f"load has no column 'load' (beside the time it has {found}): rename the one to forecast, or melt "
            "several into the columns series, time and load"
        )

    @contextmanager
    def blaming(self, column: str) -> Iterator[None]:
        """Turn a reader's complaint into one that names the argument, the column and the row's position."""
        try:
            yield
        except Unreadable as error:
            cause = str(error)
            for pattern, advice in _ADVICE.items():
                cause = re.sub(pattern, advice, cause)  # type: ignore[call-overload]
            row = f", row {error.line - 1}" if error.line else ""
            raise BadInput(f"{self.argument}, column {column!r}{row}: {cause}") from None

    def numbers(self, column: str) -> "pd.Series[float]":
        values = self.rows[column]
        with self.blaming(column):
            if not _holds_numbers(values):
                return parse_numbers(_as_text(values), column)
            numbers = pd.Series(values.to_numpy(float, na_value=np.nan), values.index)
            if (endless := np.isinf(numbers)).any():
                raise Unreadable("it is infinite", int(endless.argmax()) + 1)
        return numbers

    def numbers_or_text(self, column: str) -> "pd.Series[Any]":
        if _holds_numbers(self.rows[column]):
            return self.numbers(column)
        with self.blaming(column):
            return numbers_or_labels(_as_text(self.rows[column]), column)

    def names(self, default: str) -> "pd.Series[str]":
        """The name of each row's series."""
        if not self.series_column:
            return pd.Series(default, self.rows.index, "str")
        return self.rows[self.series_column].map({given: name for name, given in self.ids().items()}).astype("str")

    def ids(self) -> dict[str, Hashable]:
        if not self.series_column:
            return {}
        with self.blaming(self.series_column):
            if (unnamed := self.rows[self.series_column].isna()).any():
                raise Unreadable("it names no series", int(unnamed.argmax()) + 1)
            return ids_by_name(self.rows[self.series_column].unique().tolist())

    def zone(self) -> str:
        """The zone that the times themselves name. Times without one are on a clock that never changes."""
        times = self.rows[self.time_column]
        if isinstance(times.dtype, pd.DatetimeTZDtype) and (name := getattr(times.dtype.tz, "key", None)):
            return str(name)
        if self._stamps(self.time_column)["offset"].fillna(0).any():
            raise BadInput(f"{self.argument}, column {self.time_column!r}: an offset is not a zone, so give timezone=")
        return "UTC"

    def times(self, zone: str, groups: "pd.Series[str]", values: "pd.Series[float]") -> Times:
        """UTC instants, NaT for rows to leave out. Within a group, a repeated hour is read in the rows' order."""
        notes: list[str] = []
        stamps, zone = self._stamps(self.time_column), "UTC" if is_utc(self.time_column) else zone
        with self.blaming(self.time_column):
            times = localize(stamps, zone, pd.DataFrame({"series": groups, "load": values}), False, notes)
        for note in notes:
            warnings.warn(f"{self.argument}: {note}", stacklevel=2)
        return times

    def moments(self, column: str, zone: str) -> Times:
        return known_from(self._stamps(column), zone)

    def _stamps(self, column: str) -> pd.DataFrame:
        times = self.rows[column]
        if isinstance(times.dtype, pd.PeriodDtype):
            times = times.dt.start_time
        with self.blaming(column):
            if (missing := times.isna()).any():
                raise Unreadable("it has no time", int(missing.argmax()) + 1)
            if not pd.api.types.is_datetime64_any_dtype(times):
                return parse_stamps(_as_text(times), None)
            if (far := ~times.dt.year.between(1970, 2199)).any():
                raise Unreadable(f"{times[far].iloc[0]} is not between 1970 and 2199", int(far.argmax()) + 1)
        wall = times.dt.tz_localize(None)
        offset = (wall - times.dt.tz_convert("UTC").dt.tz_localize(None)).dt.total_seconds() if times.dt.tz else np.nan
        return pd.DataFrame({"wall": wall, "offset": offset})


def series_name(given: Hashable) -> str:
    """An id as text. 1.0 is 1, because a join or a missing value turns whole numbers into floats."""
    is_whole = isinstance(given, float | np.floating | Decimal) and float(given).is_integer()
    return str(int(given)) if is_whole else str(given)  # type: ignore[call-overload]


def ids_by_name(ids: Iterable[Hashable]) -> dict[str, Hashable]:
    found: dict[str, Hashable] = {}
    for given in ids:
        if (first := found.setdefault(check_name(series_name(given)), given)) != given:
            raise Unreadable(f"the ids {first!r} and {given!r} are the same as text: give all ids one type")
    return found


def tidy_load(frame: UserFrame, zone: str, default_series: str) -> pd.DataFrame:
    """Rows of series, time and load, at the frame's own step."""
    names, load = frame.names(default_series), frame.numbers(frame.load_column)
    rows = pd.DataFrame({"series": names, "time": frame.times(zone, names, load), "load": load}).dropna()
    if rows.empty:
        raise BadInput(f"load, column {frame.load_column!r}: it has no values")
    return rows


def step_minutes(load: pd.DataFrame) -> int:
    """The finest of the platform's steps that every series fills."""
    spacings = [step_of(rows["time"], pd.Timedelta(0)).total_seconds() / 60 for _, rows in load.groupby("series")]
    if (minutes := max(spacings)) > _STEPS[-1]:
        raise BadInput(f"load, column 'time': its values are {minutes / 60:g} hours apart, but must be hourly or finer")
    return next((step for step in _STEPS if minutes and step % minutes == 0), _STEPS[-1])


def _through_arrow(argument: str, given: Any) -> pd.DataFrame:
    table = given.collect() if type(given).__name__ == "LazyFrame" else given
    try:
        table = table.to_arrow() if hasattr(table, "to_arrow") else table
        if hasattr(table, "__arrow_c_stream__"):
            return pd.DataFrame(pa.table(table).to_pandas(types_mapper=pd.ArrowDtype))
    except pa.ArrowException as error:
        raise BadInput(f"{argument} cannot be read as a table: {error}") from None
    raise BadInput(
        f"{argument} must be a pandas DataFrame or Series, a polars frame or a pyarrow table, "
        f"not {type(given).__name__}"
    )


def _with_plain_dtype(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Without categories or pyarrow's types, on which pandas does only some of what the readers ask."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        values = column.cat.categories.array.take(column.cat.codes.to_numpy(), allow_fill=True)
        return _with_plain_dtype(pd.Series(values, column.index))
    if isinstance(column.dtype, pd.ArrowDtype):
        array = pa.array(column)
        if pa.types.is_dictionary(array.type):
            array = array.cast(array.type.value_type)
        return pd.Series(array.to_pandas().array, column.index)
    return column


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """The levels of the index that are named or hold times. Any other only numbers the rows."""
    levels = {}
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        is_timed = isinstance(values, pd.DatetimeIndex | pd.PeriodIndex) or isinstance(values[0], datetime | str)
        has_time = any(str(column).lower() in ("time", "ds") for column in (*frame.columns, *frame.index.names))
        if (label := name or ("time" if is_timed and not has_time else None)) and label not in frame:
            levels[label] = values.array
    return pd.concat([pd.DataFrame(levels, pd.RangeIndex(len(frame))), frame.reset_index(drop=True)], axis=1)


def _time_column(argument: str, rows: pd.DataFrame) -> str:
    if named := [name for name in ("time", "ds") if name in rows]:
        return named[0]
    others = [name for name in rows.columns if name not in _KEYS]
    typed = [name for name in others if pd.api.types.is_datetime64_any_dtype(rows[name])]
    found = typed or [name for name in others if means(name, "time")]
    if len(found) != 1:
        listed = ", ".join(map(repr, rows.columns[:8]))
        raise BadInput(f"{argument} has no column 'time' and no time index (its columns are {listed}): rename one")
    return found[0]


def _holds_numbers(values: "pd.Series[Any]") -> bool:
    return pd.api.types.is_numeric_dtype(values) or pd.api.types.infer_dtype(values) in ("decimal", "boolean")


def _as_text(values: "pd.Series[Any]") -> "pd.Series[str]":
    return values.astype("str").fillna("").str.strip()
