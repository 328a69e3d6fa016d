"""Reading a user's table."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import HOME_STATION, Batch, ImportOptions, NoData, Unreadable, check_name, own_station
from ppc_platform.sources.files.cells import Cells, Column
from ppc_platform.sources.files.numbers import parse_numbers, refuse_first
from ppc_platform.sources.files.tables._side_columns import SideColumns
from ppc_platform.sources.files.tables.headers import is_utc, unit_in, words
from ppc_platform.sources.files.tables.instants import Times, known_from, localize, step_of, with_clock
from ppc_platform.sources.files.tables.layout import Table, find_table
from ppc_platform.sources.files.tables.roles import UNIT_SUFFIX, Roles, assign_roles
from ppc_platform.sources.files.times import parse_stamps
from ppc_platform.sources.steps import average_to_step, drop_repeats
from ppc_platform.sources.units import WATTS

_HOUR = pd.Timedelta(hours=1)
_NO_VALUE = (-999, -9_999, -99_999, -999.9, -9_999.9, -999_999)


def read_table(cells: Cells, settings: Settings, options: ImportOptions) -> Batch:
    table = find_table(cells, options.time_column)
    return _Reading(table, assign_roles(table, options), settings, options, []).batch()


@dataclass
class _Reading:
    table: Table
    roles: Roles
    settings: Settings
    options: ImportOptions
    notes: list[str]

    def batch(self) -> Batch:
        table, roles = self.table, self.roles
        side = SideColumns.read(table, roles, self.options.decimal)
        if not roles.loads:
            return self._without_load(side)
        columns = [self._load(position) for position in roles.loads]
        stamps = parse_stamps(table.column(roles.date), self.options.day_first)
        names, clock = self._names(), None if roles.clock is None else table.column(roles.clock)
        if roles.by_slot:
            rows = np.repeat(np.arange(len(stamps)), len(columns))
            stamps, names = stamps.iloc[rows], names.iloc[rows]
            clock = pd.Series([table.headers[p] for p in roles.loads] * len(table.lines), stamps.index, "str")
            columns = [(pd.Series(np.array([load for load, _ in columns]).T.ravel(), stamps.index), columns[0][1])]
        any_load = columns[0][0]
        for load, _ in columns[1:]:
            any_load = any_load.where(any_load.notna(), load)
        if any_load.isna().all():
            raise NoData("its load column has no values")
        if clock is not None:
            stamps = with_clock(stamps, clock, self._zone, any_load.notna())
        times, step = self._instants(stamps, pd.DataFrame({"series": names, "load": any_load}))

        loads = []
        for position, (load, (unit, is_energy)) in zip(roles.loads, columns, strict=False):
            if is_energy:
                _check_even_step(times, step)
            power = load * (WATTS[unit] * (_HOUR / step if is_energy else 1)) / WATTS[self.settings.unit]
            series = self._column_name(position) if len(columns) > 1 else names
            same = not is_energy and unit == self.settings.unit
            loads.append(
                self._on_step(pd.DataFrame({"series": series, "time": times, "load": load if same else power}))
            )
        self._describe(stamps, step, *columns[0][1])
        load_rows = pd.concat(loads, ignore_index=True).assign(vintage=self.options.vintage or "definitive")
        owners = [names] if len(columns) == 1 else [self._column_name(position) for position in roles.loads]
        batch = Batch("table", load=load_rows, notes=self.notes)
        keys = (
            [pd.DataFrame({"series": owner, "time": times}) for owner in owners]
            if side.weather or side.regressors
            else []
        )
        if not keys:
            batch.notes += side.notes
            return batch
        return side.add_to(
            batch, [rows.assign(station=rows["series"].map(own_station)) for rows in keys], self.settings
        )

    def _without_load(self, side: SideColumns) -> Batch:
        table, roles, options = self.table, self.roles, self.options
        if not side.weather and not side.regressors:
            raise NoData("it has no values")
        names = self._names()
        is_named = options.series or (roles.series is not None and (names != self.settings.default_series).any())
        keys = pd.DataFrame({"station": names.map(own_station) if is_named else HOME_STATION}, table.lines)
        if roles.issued is not None:
            zone = "UTC" if is_utc(table.headers[roles.issued]) else self._zone
            keys["issued_at"] = known_from(parse_stamps(table.column(roles.issued), options.day_first), zone)
        stamps, values = parse_stamps(table.column(roles.date), options.day_first), side.fingerprints()
        if roles.clock is not None:
            stamps = with_clock(stamps, table.column(roles.clock), self._zone, values.notna())
        groups = pd.DataFrame({"series": keys.groupby(list(keys.columns)).ngroup(), "load": values})
        keys["time"] = localize(stamps, self._zone, groups, options.drop_skipped, self.notes)
        if options.period_end:
            keys["time"] -= step_of(keys["time"], pd.Timedelta(0))
        whose = f"the series {', '.join(map(repr, names.unique()[:12]))}" if is_named else "the whole home"
        self.notes[:0] = [
            f"no load, but {'forecasts' if roles.issued is not None else 'weather or regressors'} for {whose}",
            f"zone: {self._zone if stamps['offset'].isna().any() else 'offsets as written'}",
        ]
        return side.add_to(Batch("table", notes=self.notes), [keys], self.settings)

    @property
    def _zone(self) -> str:
        headers = [self.table.headers[p] for p in (self.roles.date, self.roles.clock) if p is not None]
        if self.options.timezone or not any(map(is_utc, headers)):
            return self.options.timezone or self.settings.timezone
        # The names of fixed zones have their sign reversed.
        shift = re.search(r"(?i)(?:utc|gmt) ?([+-]0?\d|[+-]1[0-2])(?::?00)?\b", " ".join(headers))
        return f"Etc/GMT{-int(shift[1]):+}" if shift else "UTC"

    def _load(self, position: int) -> "tuple[pd.Series[float], tuple[str, bool]]":
        cells, header, options = self.table.column(position), self.table.headers[position], self.options
        written = [unit_in(header)]
        if self.table.sample(position).str.contains(r"(?i)wh?$").any():
            written += [unit_in(suffix) for suffix in cells.str.extract(UNIT_SUFFIX)[0].dropna().unique()]
            cells = cells.str.replace(UNIT_SUFFIX, "", regex=True)
        if self.roles.unit is not None:
            written += [unit_in(text) for text in self.table.column(self.roles.unit).unique()]
        if len(units := {unit for unit in written if unit}) > 1:
            raise Unreadable(f"{header!r} mixes units: put each unit in a file of its own")
        unit, is_energy = units.pop() if units else (self.settings.unit, False)
        load = parse_numbers(cells, header, self.table.cells.separator, options.decimal)
        if (is_mark := load.isin(_NO_VALUE)).any() and not (load[~is_mark] < 0).any():
            self.notes.append(f"{load[is_mark].iloc[0]:g} is read as a missing value")
            load = load.mask(is_mark)
        return load, (options.unit or unit, options.energy or is_energy)

    def _names(self) -> Column:
        name, position = self.options.series, self.roles.series
        default = pd.Series(name or self.settings.default_series, self.table.lines, "str")
        if position is None:
            return default
        names, header = self.table.column(position), self.table.headers[position]
        if names.nunique() == 1:
            return (
                names
                if not name and (self.options.series_column or words(header) == ["series"]) and names.iloc[0]
                else default
            )
        if name or (len(self.roles.loads) > 1 and not self.roles.by_slot):
            raise Unreadable(f"{header!r} names several series, so give one --load-column and no --series")
        refuse_first(~names.str.fullmatch(r"[^\x00-\x1f]{1,200}"), names, "is not a name for a series")
        return names

    def _column_name(self, position: int) -> str:
        header = self.table.headers[position]
        if self.table.headers.count(header) > 1:
            raise Unreadable(f"two columns are called {header!r}")
        return check_name(re.sub(r"(?i)[ _]+[(\[]?[kmg]?wh?[)\]]?$", "", header) or header)

    def _instants(self, stamps: pd.DataFrame, values: pd.DataFrame) -> tuple[Times, pd.Timedelta]:
        def placed(wall: pd.DataFrame) -> Times:
            return localize(wall, self._zone, values, self.options.drop_skipped, self.notes)

        step = step_of(stamps["wall"], pd.Timedelta(minutes=self.settings.step_minutes))
        if step > _HOUR:
            raise Unreadable(
                f"its values are {step / _HOUR:g} hours apart, and a curve needs one at least every hour. "
                "If they are not load, name them with --regressor"
            )
        if not self.options.period_end:
            return placed(stamps), step
        # Around a clock change, an end is written either as the clock then showed or as its start plus one step.
        try:
            ends = placed(stamps)
            if not values.assign(time=ends).dropna().duplicated(["series", "time"]).any():
                return ends - step, step
        except Unreadable:
            pass
        return placed(stamps.assign(wall=stamps["wall"] - step)), step

    def _on_step(self, rows: pd.DataFrame) -> pd.DataFrame:
        return average_to_step(drop_repeats(rows.dropna(), ["series"], "load"), ["series"], self.settings)

    def _describe(self, stamps: pd.DataFrame, step: pd.Timedelta, unit: str, is_energy: bool) -> None:
        roles, headers, own = self.roles, self.table.headers, pd.Timedelta(minutes=self.settings.step_minutes)
        used = {
            "time": roles.date,
            "time of day": roles.clock,
            "series": roles.series,
        }
        load = repr(headers[roles.loads[0]]) + (f" to {headers[roles.loads[-1]]!r}" if len(roles.loads) > 1 else "")
        columns = [f"{role} {headers[position]!r}" for role, position in used.items() if position is not None]
        change = (
            ", averaged to the home's"
            if step < own
            else ", coarser than the home's, so curves fill in between" * (step > own)
        )
        self.notes[:0] = [
            f"columns: {', '.join(columns)}, load {load}",
            f"zone: {self._zone if stamps['offset'].isna().any() or roles.clock is not None else 'offsets as written'}",
            f"step: {step.total_seconds() / 60:g} minutes{change}" + ", stamped at its end" * self.options.period_end,
            f"unit: {unit}{'h a period' if is_energy else ''}, stored in {self.settings.unit}",
        ]


def _check_even_step(times: Times, step: pd.Timedelta) -> None:
    """Energy becomes power only over a known length of time."""
    distances = times.dropna().drop_duplicates().sort_values().diff().dropna()
    other = distances != step
    if (distances < step).any() or other.rolling(24).min().max() == 1:
        raise Unreadable("its energy is for periods of more than one length: split the file where the step changes")
