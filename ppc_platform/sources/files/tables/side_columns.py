"""The columns of a table that bear on the load: weather, weather forecasts and the user's regressors."""

from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from ppc_platform import clock
from ppc_platform.config.settings import Settings
from ppc_platform.config.weather_variables import WEATHER_VARIABLES, WeatherVariable
from ppc_platform.sources.batch import Batch, Unreadable
from ppc_platform.sources.files.numbers import parse_numbers
from ppc_platform.sources.files.tables.layout import Table
from ppc_platform.sources.files.tables.roles import UNIT_SUFFIX, Roles
from ppc_platform.sources.weather_columns import (
    ALWAYS_KNOWN,
    MOST_LABELS,
    in_our_unit,
    numbers_or_labels,
    regressor_on_step,
    weather_on_step,
)


@dataclass(frozen=True)
class SideColumns:
    """The values of each weather variable in its own unit and of each regressor, by line, and what was understood."""

    weather: dict[str, "pd.Series[float]"]
    regressors: dict[str, "pd.Series[Any]"]
    notes: list[str]

    @classmethod
    def read(cls, table: Table, roles: Roles, decimal: str | None) -> Self:
        weather, regressors, notes, separator = {}, {}, [], table.cells.separator
        for variable in (variable for variable in WEATHER_VARIABLES if variable.name in roles.weather):
            header = table.headers[roles.weather[variable.name]]
            try:
                weather[variable.name], unit = _variable(table, roles.weather[variable.name], variable, decimal)
                notes.append(f"weather: {variable.name} {header!r}, in {unit}")
            except Unreadable as error:
                # A column beside the load that nobody asked for must not keep the load out.
                if not roles.loads or variable.name == "temperature":
                    raise
                notes.append(f"left out: {error}")
        for position in roles.regressors:
            header = table.headers[position]
            values = numbers_or_labels(table.column(position), header, separator, decimal)
            if not pd.api.types.is_numeric_dtype(values) and values.nunique() > MOST_LABELS:
                notes.append(f"left out: {header!r}, which has more than {MOST_LABELS} different texts")
            elif values.notna().any():
                regressors[header] = values
        if regressors:
            notes.append(f"regressors, taken as known ahead: {', '.join(map(repr, regressors))}")
        return cls(weather, regressors, notes)

    def fingerprints(self) -> "pd.Series[float]":
        """Equal for rows that have the same values."""
        values = pd.DataFrame(self.weather | {f"own {name}": column for name, column in self.regressors.items()})
        return pd.util.hash_pandas_object(values, index=False).astype(float)

    def add_to(self, batch: Batch, keys: list[pd.DataFrame], settings: Settings) -> Batch:
        """Each of `keys` gives the lines a station and a time, and an issued_at if they are forecasts."""
        is_forecast = "issued_at" in keys[0]
        if self.weather:
            rows = pd.concat([each.assign(**self.weather) for each in keys])
            try:
                rows = weather_on_step(rows, ["station", "issued_at"] if is_forecast else ["station"], settings)
            except Unreadable as error:
                if batch.load is None:
                    raise
                rows = rows[:0]
                batch.notes.append(f"left out: {error}")
            if is_forecast:
                batch.weather_forecasts = rows
            else:
                # What has not happened yet was not observed: it is a forecast, known from now on.
                is_ahead = rows["time"] > (now := pd.Timestamp(clock.now()).floor("s"))
                batch.weather = rows[~is_ahead]
                if is_ahead.any():
                    batch.weather_forecasts = rows[is_ahead].assign(issued_at=now)
        known = [each if is_forecast else each.assign(issued_at=ALWAYS_KNOWN) for each in keys]
        own = [
            regressor_on_step(name, each.assign(value=values), settings)
            for name, values in self.regressors.items()
            for each in known
        ]
        batch.regressors = pd.concat(own, ignore_index=True) if own else None
        batch.notes += self.notes
        return batch


def _variable(
    table: Table, position: int, variable: WeatherVariable, decimal: str | None
) -> "tuple[pd.Series[float], str]":
    header, cells = table.headers[position], table.column(position)
    text = cells.str.replace(UNIT_SUFFIX, "", regex=True).str.removesuffix("%").str.strip()
    values = parse_numbers(text, header, table.cells.separator, decimal)
    return in_our_unit(values, f"{header} °F" if cells.str.endswith("F").any() else header, variable)
