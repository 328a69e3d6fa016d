"""The user's own regressors on the slots of each day."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ppc_platform.curves.grid import Grid, to_seconds
from ppc_platform.method.arrays import Floats, Integers


@dataclass(frozen=True)
class Regressor:
    """One column of a user's table, as curves (days, columns, two days of slots) that are NaN where it is unknown.

    Numbers make one column, and text one for each of its labels. `expected` is what each row's issue time knew.
    """

    name: str
    expected: Floats
    observed: Floats

    @classmethod
    def of(cls, name: str, rows: pd.DataFrame, grid: Grid, days: range) -> Self:
        """From rows of time, value, label and issued_at, which is the epoch for what was known all along."""
        rows = rows.sort_values(["time", "issued_at"])
        labels = rows["label"].dropna().unique()
        values = np.array([rows["label"] == label for label in labels] or [rows["value"]], float)
        instants, issued = to_seconds(rows["time"]), to_seconds(rows["issued_at"])
        slots = grid.slot_instants(days.start, len(days) + 1)
        wanted, issues = np.hstack([slots[:-1], slots[1:]]), grid.issue_instants(days.start, len(days))[:, None]

        plain = _latest(instants[issued == 0], issued[issued == 0], values[:, issued == 0], wanted, issues)
        if not issued.any():
            return cls(name, plain, plain)
        # Where there are forecasts of it, its plain values are outcomes, and were not known ahead.
        expected = _latest(instants[issued > 0], issued[issued > 0], values[:, issued > 0], wanted, issues)
        return cls(name, expected, np.where(np.isnan(plain), expected, plain))


def regressors_of(rows: pd.DataFrame, stations: list[str], grid: Grid, days: range) -> tuple[Regressor, ...]:
    """In order of name. Each comes from the first of `stations` that has it."""
    found: dict[str, Regressor] = {}
    for station in stations:
        for name, of_name in rows[rows["station"] == station].groupby("name"):
            if name not in found:
                found[str(name)] = Regressor.of(str(name), of_name, grid, days)
    return tuple(found[name] for name in sorted(found))


def _latest(instants: Integers, issued: Integers, values: Floats, wanted: Integers, issues: Integers) -> Floats:
    """For each wanted instant, the last value issued before its row's issue time. Both arrays of keys are sorted."""
    if not len(instants):
        return np.full((len(wanted), len(values), wanted.shape[1]), np.nan)
    # Minutes since 1970 fit in 31 bits, so one integer orders by instant and then by issue.
    found = (instants // 60 << 31 | issued // 60).searchsorted(wanted // 60 << 31 | issues // 60) - 1
    is_there = (found >= 0) & (instants[found] == wanted)
    return np.where(is_there, values[:, found], np.nan).transpose(1, 0, 2)
