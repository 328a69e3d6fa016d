"""A column of load as numbers in the home's unit, wherever the file names its own."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import WATTS, Findings, ImportOptions, Unreadable, listed
from ppc_platform.sources.files.cells import Column
from ppc_platform.sources.files.numbers import is_missing, parse_numbers
from ppc_platform.sources.files.tables.headers import means, unit_in
from ppc_platform.sources.files.tables.known import KnownLayout
from ppc_platform.sources.files.tables.layout import Table
from ppc_platform.sources.files.tables.roles import UNIT_SUFFIX, Roles

_NO_VALUE = (-999, -9_999, -99_999, -999.9, -9_999.9, -999_999)
_FACTORS = {r"万 ?kw": 1e4, r"千 ?kw|(?:[x×(\[]|in) ?1[ ,.]?000 ?[km]?w|thousands? (?:of )?[km]?w": 1e3}


@dataclass(frozen=True)
class Unit:
    name: str
    is_energy: bool = False
    factor: float = 1.0

    def __str__(self) -> str:
        return (f"{self.factor:,.0f} " if self.factor != 1 else "") + self.name + "h" * self.is_energy


def unit_of(text: str) -> Unit | None:
    found = unit_in(text)
    factor = next((factor for pattern, factor in _FACTORS.items() if re.search(pattern, text.lower())), 1.0)
    return Unit(*found, factor) if found else None


@dataclass(frozen=True)
class Amounts:
    table: Table
    roles: Roles
    settings: Settings
    options: ImportOptions
    layout: KnownLayout | None
    findings: Findings

    def read(self, position: int) -> tuple[pd.DataFrame, list[Unit]]:
        """By line: `load` in the home's unit or that unit times an hour, `is_energy`, and `is_power` if it says so."""
        cells, header, options = self.table.column(position), self.table.headers[position], self.options
        labels = None if self.roles.unit is None else self.table.column(self.roles.unit)
        if self.table.sample(position).str.contains(r"(?i)wh?$").any():
            labels = cells.str.extract(UNIT_SUFFIX)[0].fillna("")
            cells = cells.str.replace(UNIT_SUFFIX, "", regex=True)
        codes, units = np.zeros(len(cells), int), [unit_of(header)]
        if labels is not None:
            cells, labels, units = self._by_row(cells, labels, header)
            codes = pd.factorize(labels)[0]
        known = [unit or self._default(position) for unit in units]
        is_told = options.energy or options.power
        used = [self._as_told(unit or Unit(self.settings.unit)) for unit in known]
        if None in known and not options.unit:
            self.findings.guess(
                f"the values are in the home's unit, {used[0]}", "--unit" + " or --energy" * (not is_told)
            )
        if any(unit.factor != 1 for unit in used):
            self.findings.corrections.add("unit")

        load = parse_numbers(cells, header, self.table.cells.separator, options.decimal)
        if (is_mark := load.isin(_NO_VALUE)).any() and not (load[~is_mark] < 0).any():
            self.findings.note(f"{load[is_mark].iloc[0]:g} is read as a missing value")
            load = load.mask(is_mark)
        watts, own = np.array([WATTS[unit.name] * unit.factor for unit in used])[codes], WATTS[self.settings.unit]
        is_energy = np.array([unit.is_energy for unit in used])[codes]
        is_power = ~is_energy & (np.array([unit is not None for unit in known])[codes] | options.power)
        load = load.where(watts == own, load * watts / own)
        return pd.DataFrame({"load": load, "is_energy": is_energy, "is_power": is_power}), used

    def _as_told(self, unit: Unit) -> Unit:
        is_energy = self.options.energy or (unit.is_energy and not self.options.power)
        return Unit(self.options.unit, is_energy) if self.options.unit else Unit(unit.name, is_energy, unit.factor)

    def _by_row(self, cells: Column, labels: Column, header: str) -> tuple[Column, Column, list[Unit | None]]:
        """Rows in a unit that is not one of load, such as m³ beside kWh, lose their values."""
        labels = labels.mask(is_missing(labels), "")
        units = {text: unit_of(text) for text in labels.unique()}
        named, in_header = {unit for unit in units.values() if unit}, unit_of(header)
        if in_header and named - {in_header}:
            raise Unreadable(f"{header!r} mixes units: its rows are in {', '.join(sorted(map(str, named)))}")
        foreign = [text for text, unit in units.items() if text and not unit]
        if foreign and not named and not in_header and not self.options.unit:
            raise Unreadable(f"its values are in {listed(foreign)}, which is no unit of electric power or energy")
        if foreign and named:
            self.findings.note(f"left out: the rows in {listed(foreign)}", "unit")
            cells = cells.mask(labels.isin(foreign), "")
        if len(named) > 1 and not is_missing(cells[labels == ""]).all():
            raise Unreadable(f"{header!r} mixes units, and some of its rows name none")
        fallback = in_header or next((unit for unit in units.values() if unit), None)
        return cells, labels, [unit or fallback for unit in units.values()]

    def _default(self, position: int) -> Unit | None:
        """What the rows above the header say, or else what the publisher is known to use."""
        titles = self.table.titles
        over = [row[position] for row in titles[-1:] if position < len(row) and position and len(row[position]) < 8]
        labelled = [value for label, value in self.table.labelled_values() if means(label, "unit")]
        for texts in (over, labelled):
            if len(units := {unit for text in texts if (unit := unit_of(text))}) == 1:
                self.findings.corrections.add("unit")
                return units.pop()
        if self.layout and self.layout.unit:
            return Unit(self.layout.unit, self.layout.energy)
        # In "Limit: 36 kW" or "Peak (kW);12", the unit is that of another figure.
        prose = [
            row[0] for row in titles if not any(row[1:]) and not re.search(r"(?i)\d ?[kmg]?w|w[h)\]]*:|w/", row[0])
        ]
        if len(units := {unit for text in prose if (unit := unit_of(text))}) == 1:
            if not self.options.unit:
                self.findings.guess(f"the values are in {min(map(str, units))}, as the title says", "--unit", "unit")
            return units.pop()
        return None
