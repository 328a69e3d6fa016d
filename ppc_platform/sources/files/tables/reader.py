"""Reading a user's table."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import (
    GUESS,
    HOME_STATION,
    Batch,
    Findings,
    ImportOptions,
    NoData,
    Unreadable,
    check_name,
    listed,
    own_station,
)
from ppc_platform.sources.files.cells import Cells, Column
from ppc_platform.sources.files.numbers import refuse_first
from ppc_platform.sources.files.tables.amounts import Amounts, Unit
from ppc_platform.sources.files.tables.headers import is_utc, means, words
from ppc_platform.sources.files.tables.instants import known_from, step_of
from ppc_platform.sources.files.tables.known import KnownLayout, known_layout
from ppc_platform.sources.files.tables.labels import labels_beside_load
from ppc_platform.sources.files.tables.layout import Table, find_table
from ppc_platform.sources.files.tables.power import NotRegisters, Power
from ppc_platform.sources.files.tables.registers import Register, meters_among, register_in
from ppc_platform.sources.files.tables.roles import Roles, assign_roles
from ppc_platform.sources.files.tables.side_columns import SideColumns
from ppc_platform.sources.files.tables.timing import Placed, Timing
from ppc_platform.sources.files.times import parse_stamps
from ppc_platform.sources.periods import periods_of

_HOUR = pd.Timedelta(hours=1)


def read_table(cells: Cells, settings: Settings, options: ImportOptions) -> Batch:
    """The batch's digest only names the corrections that were made. `read_file` completes it."""
    table, findings = find_table(cells, options.time_column), Findings()
    if layout := known_layout([*table.headers[:200], *(cell for row in table.titles for cell in row[:20])]):
        findings.note(f"layout: {layout.publisher}", "layout")
        options = layout.fill(options)
    roles = assign_roles(table, options)
    for position in (roles.series, roles.subseries, roles.register) if roles.loads else ():
        if position is not None and (beside := labels_beside_load(table, position, options)):
            findings.note(f"left out: the rows of {listed(beside)}", "labels")
            table = replace(table, lines=table.lines[~table.column(position).isin(beside)])
    reading = _Reading(table, roles, settings, options, layout, findings)
    try:
        batch = reading.batch()
    except NotRegisters:
        if roles.register is None and len(roles.loads) < 3:
            names = listed([table.headers[position] for position in roles.loads])
            raise Unreadable(f"{names} could each be the load: choose with --load-column, or add --wide") from None
        naming = [position for position in (roles.series, roles.register) if position is not None] + [None] * 2
        roles = replace(roles, series=naming[0], subseries=naming[1], register=None)
        batch = replace(reading, roles=roles, options=replace(options, wide=True)).batch()
    batch.notes.sort(key=lambda note: note.startswith(GUESS))
    batch.digest = " ".join(sorted(findings.corrections))
    return batch


@dataclass
class _Reading:
    table: Table
    roles: Roles
    settings: Settings
    options: ImportOptions
    layout: KnownLayout | None
    findings: Findings

    def batch(self) -> Batch:
        side = SideColumns.read(self.table, self.roles, self.options.decimal)
        if not self.roles.loads:
            return self._without_load(side)
        table, roles = self.table, self.roles
        amounts = Amounts(table, roles, self.settings, self.options, self.layout, self.findings)
        read = [amounts.read(position) for position in roles.loads]
        columns, meters = [values for values, _ in read], self._meters()
        keys, stamps = self._keys(len(meters) > 1), self._stamps(roles.date)
        clock = None if roles.clock is None else table.column(roles.clock)
        if roles.by_slot:
            rows = np.repeat(np.arange(len(stamps)), len(columns))
            stamps, keys = stamps.iloc[rows], keys.iloc[rows]
            clock = pd.Series([table.headers[p] for p in roles.loads] * len(table.lines), stamps.index, "str")
            columns = [pd.concat(columns).sort_index(kind="stable")]
        any_load = columns[0]["load"]
        for column in columns[1:]:
            any_load = any_load.where(any_load.notna(), column["load"])
        if any_load.isna().all():
            raise NoData("its load column has no values")
        placed = self._timing.place(stamps, clock, pd.DataFrame({"series": keys["channel"], "load": any_load}), True)
        is_placed = placed.times.notna().to_numpy()
        if not is_placed.any():
            raise NoData("it has no values")
        periods = self._periods(keys.assign(time=placed.times)[is_placed], placed)

        power, loads = Power(self.settings, self.options, self.findings, placed.are_counted), []
        for name, members in meters.items():
            named = periods if name is None else periods.assign(series=name)
            parts = [named.assign(**{str(k): v.to_numpy()[is_placed] for k, v in columns[n].items()}) for n in members]
            headers = [table.headers[roles.loads[n]] for n in members]
            if len(members) > 1:
                parts = [
                    part.assign(register=h, channel=part["channel"] + h) for part, h in zip(parts, headers, strict=True)
                ]
            registers = meters_among(headers if len(members) > 1 else list(keys["register"].unique()))
            loads.append(power.on_step(self._of_registers(pd.concat(parts), registers), headers[0], registers))
        self._describe(placed, periods, [unit for _, units in read for unit in units])
        load_rows = pd.concat(loads, ignore_index=True).assign(vintage=self.options.vintage or "definitive")
        batch = Batch("table", load=load_rows, notes=self.findings.notes)
        if not (side.weather or side.regressors):
            batch.notes += side.notes
            return batch
        starts = placed.times.copy()
        starts[is_placed] = periods["start"].array
        owners = [pd.DataFrame({"series": name or keys["series"], "time": starts}) for name in meters]
        return side.add_to(
            batch, [rows.assign(station=rows["series"].map(own_station)) for rows in owners], self.settings
        )

    @property
    def _timing(self) -> Timing:
        return Timing(self.table, self.roles, self.settings, self.options, self.findings)

    def _stamps(self, position: int) -> pd.DataFrame:
        home_zone = self.options.timezone or self.settings.timezone
        return parse_stamps(self.table.column(position), self.options.day_first, home_zone=home_zone)

    def _names(self, has_columns: bool = False) -> Column:
        """`has_columns` is true if the table also has a column for each of several series."""
        table, roles, options = self.table, self.roles, self.options
        name, position = options.series, roles.series
        default = pd.Series(name or self.settings.default_series, table.lines, "str")
        if position is None:
            return default
        names, header = table.column(position), table.headers[position]
        if roles.subseries is not None and (second := table.column(roles.subseries)).nunique() > 1:
            names = names + " " + second if names.nunique() > 1 else second
        if names.nunique() == 1:
            is_meant = options.series_column or words(header) == ["series"]
            return names if not name and is_meant and names.iloc[0] else default
        if name or has_columns:
            raise Unreadable(f"{header!r} names several series, so give one --load-column and no --series")
        refuse_first(~names.str.fullmatch(r"[^\x00-\x1f]{1,200}"), names, "is not a name for a series")
        return names

    def _keys(self, has_columns: bool) -> pd.DataFrame:
        """Each line's series and register, and a `channel` that stands for both."""
        names = self._names(has_columns)
        if self.roles.register is None:
            return pd.DataFrame({"series": names, "register": "", "channel": names})
        registers = self.table.column(self.roles.register)
        found = meters_among(list(registers.unique()))
        if len({register.meter for register in found.values()}) > 1:
            meters = registers.map({label: register.meter for label, register in found.items()}).fillna(registers)
            names = (names + " " + meters if names.nunique() > 1 else meters).astype("str")
        return pd.DataFrame({"series": names, "register": registers, "channel": names + "\n" + registers})

    def _meters(self) -> dict[str | None, list[int]]:
        """The places among the load columns that make up each series. None stands for the series of each row."""
        headers = [self.table.headers[position] for position in self.roles.loads]
        if self.roles.by_slot or len(headers) == 1:
            return {None: [0]}
        if twice := next((header for header in headers if self.table.headers.count(header) > 1), None):
            raise Unreadable(f"two columns are called {twice!r}")
        registers = {} if self.options.wide else meters_among(headers)
        meters: dict[str | None, list[int]] = {}
        for place, header in enumerate(headers):
            name = re.sub(r"(?i)[ _]+[(\[]?[kmg]?wh?[)\]]?$", "", header) or header
            if header not in registers and name in meters:
                raise Unreadable(f"two columns would be the series {name!r}: choose one with --load-column")
            meters.setdefault(
                check_name(registers[header].meter or "meter" if header in registers else name), []
            ).append(place)
        return meters if len(meters) > 1 else {None: next(iter(meters.values()))}

    def _of_registers(self, rows: pd.DataFrame, registers: dict[str, Register]) -> pd.DataFrame:
        if not registers or (is_known := rows["register"].isin(registers)).all():
            return rows
        others = list(rows["register"][~is_known & rows["load"].notna()].unique())
        # Tariffs that a total stands for may go. Anything else could be a part of the load.
        if unclear := [label for label in others if not register_in(label).tariff]:
            raise Unreadable(
                f"beside the registers {listed(list(registers))}, it is unclear what {listed(unclear)} counts: "
                "rename or remove those rows, or import each label as a series with --series-column"
            )
        if others:
            self.findings.note(f"left out: the rows of {listed(others)}")
        return rows[is_known]

    def _periods(self, rows: pd.DataFrame, placed: Placed) -> pd.DataFrame:
        own = self.settings.step_minutes
        are_states = "changed" in words(self.table.headers[self.roles.date])
        if (step := step_of(rows["time"], pd.Timedelta(minutes=own))) > _HOUR and not are_states:
            raise Unreadable(
                f"its values are {step / _HOUR:g} hours apart, and a curve needs one at least every hour. "
                "If they are not load, name them with --regressor"
            )
        periods = periods_of(rows, own, placed.are_ends, are_states)
        if periods["is_irregular"].any() and self.roles.register is not None:
            by_channel = periods_of(rows.assign(series=rows["channel"]), own, placed.are_ends, are_states)
            return by_channel.assign(series=rows["series"])
        return periods

    def _without_load(self, side: SideColumns) -> Batch:
        table, roles, options = self.table, self.roles, self.options
        if not side.weather and not side.regressors:
            raise NoData("it has no values")
        names = self._names()
        is_named = options.series or (roles.series is not None and (names != self.settings.default_series).any())
        keys = pd.DataFrame({"station": names.map(own_station) if is_named else HOME_STATION}, table.lines)
        if roles.issued is not None:
            zones = ["UTC"] if is_utc(table.headers[roles.issued]) else [*self._timing.zones(), self.settings.timezone]
            keys["issued_at"] = known_from(self._stamps(roles.issued), zones[0])
        groups = pd.DataFrame({"series": keys.groupby(list(keys.columns)).ngroup(), "load": side.fingerprints()})
        clock = None if roles.clock is None else table.column(roles.clock)
        placed = self._timing.place(self._stamps(roles.date), clock, groups, False)
        keys["time"] = placed.times - step_of(placed.times, pd.Timedelta(0)) * int(placed.are_ends)
        whose = f"the series {', '.join(map(repr, names.unique()[:12]))}" if is_named else "the whole home"
        self.findings.notes[:0] = [
            f"no load, but {'forecasts' if roles.issued is not None else 'weather or regressors'} for {whose}",
            f"zone: {placed.zone}",
        ]
        return side.add_to(Batch("table", notes=self.findings.notes), [keys], self.settings)

    def _describe(self, placed: Placed, periods: pd.DataFrame, units: list[Unit]) -> None:
        roles, headers, own = self.roles, self.table.headers, self.settings.step_minutes
        used = {"time": roles.date, "time of day": roles.clock, "series": roles.series, "register": roles.register}
        load = repr(headers[roles.loads[0]]) + (f" to {headers[roles.loads[-1]]!r}" if len(roles.loads) > 1 else "")
        columns = [f"{role} {headers[position]!r}" for role, position in used.items() if position is not None]
        shares = (periods["seconds"] / 60).value_counts(normalize=True)
        minutes = sorted(shares.index[shares > 0.02]) or [shares.index[0]]
        step = "irregular" if periods["is_irregular"].any() else " and ".join(f"{m:g}" for m in minutes) + " minutes"
        if "weighted" not in self.findings.corrections and minutes[-1] != own:
            is_fine = minutes[-1] < own
            step += ", averaged to the home's" if is_fine else ", coarser than the home's, so curves fill in between"
        is_read = "cumulative" in self.findings.corrections or self.options.cumulative
        if is_read:
            self.findings.notes[:] = [note for note in self.findings.notes if "of its period" not in note]
        names = {
            f"{unit.name}h, cumulative" if is_read else f"{unit}{' a period' * unit.is_energy}": 0 for unit in units
        }
        self.findings.notes[:0] = [
            f"columns: {', '.join(columns)}, load {load}",
            f"zone: {placed.zone}",
            f"step: {step}" + ", stamped at its end" * (placed.are_ends and not is_read),
            f"unit: {' and '.join(names)}, stored in {self.settings.unit}",
        ]
        if roles.left_out:
            self.findings.note(f"left out: {listed([headers[position] for position in roles.left_out])}")
        if roles.series is not None and not (self.options.series_column or means(headers[roles.series], "series")):
            self.findings.guess(f"{headers[roles.series]!r} names the series", "--series-column")
