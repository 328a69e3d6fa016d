"""From a table's values, which may be energy, readings or registers, to power on the home's step."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import Findings, ImportOptions, Unreadable, listed
from ppc_platform.sources.files.tables.headers import means, words
from ppc_platform.sources.files.tables.registers import Register, net_load, take_turns
from ppc_platform.sources.periods import seconds_of
from ppc_platform.sources.steps import drop_repeats, load_on_step
from ppc_platform.wording import counted

_POWER_WORDS = {"load", "demand", "power", "charge", "puissance", "leistung"}
_DAY, _HOUR = 86_400, 3_600
_LONGEST_GLITCH = 500
# A rate so many times the highest ordinary ones is a new meter, not load.
_IMPOSSIBLE_RATE = 30


@dataclass(frozen=True)
class Power:
    """Its rows have a series, a register, a `channel` that stands for both, a period, and an amount."""

    settings: Settings
    options: ImportOptions
    findings: Findings
    are_counted: bool

    def on_step(self, rows: pd.DataFrame, header: str, registers: dict[str, Register]) -> pd.DataFrame:
        rows = drop_repeats(rows.dropna(subset=["time", "load"]), ["channel"], "load").reset_index(drop=True)
        is_reading = rows["channel"].isin(self._cumulative_channels(rows, header))
        has_energy = bool(rows["is_energy"].any() or is_reading.any())
        readings, rows = rows[is_reading], self._per_period(rows[~is_reading])
        if len(readings):
            rows = pd.concat([rows, self._differenced(readings)], ignore_index=True)
        if not registers or rows.empty:
            return self._stepped(rows, has_energy)

        signs = {label: register.sign or 1 for label, register in registers.items()}
        if not any(register.sign for register in registers.values()):
            activity = rows.pivot_table("load", ["series", "time"], "register")
            if not take_turns(activity):
                raise NotRegisters
        terms = " ".join(f"{'+' if sign > 0 else '-'} {label!r}" for label, sign in signs.items()).removeprefix("+ ")
        option = "--wide" if header in registers else "--series-column"
        self.findings.guess(f"these are one meter's registers, and its load is {terms}", option, "registers")
        if not len(readings) and not rows["is_irregular"].any():
            return self._stepped(net_load(rows, signs, needs_all=False), has_energy)
        # Each register has periods of its own, so they meet only on the home's steps.
        owners = rows.drop_duplicates("channel").set_index("channel")[["series", "register"]]
        stepped = self._stepped(rows.assign(series=rows["channel"]), has_energy).rename(columns={"series": "channel"})
        return net_load(stepped.join(owners, on="channel"), signs, needs_all=True)[["series", "time", "load"]]

    def _cumulative_channels(self, rows: pd.DataFrame, header: str) -> list[str]:
        if self.options.cumulative is not None:
            return list(rows["channel"].unique()) if self.options.cumulative else []
        rows = rows[~rows["is_power"]]
        has_energy, is_called_reading = bool(rows["is_energy"].any()), means(header, "reading")
        if rows.empty or (_POWER_WORDS & set(words(header)) and not has_energy and not is_called_reading):
            return []
        growing = growing_channels(rows, is_called_reading, has_energy)
        if not growing:
            return []
        self.findings.guess("the values are cumulative meter readings", "--not-cumulative", "cumulative")
        # A register that hardly moves counts like the others of its meter.
        meters = rows["series"][rows["channel"].isin(growing)].unique()
        return list(rows["channel"][rows["series"].isin(meters)].unique())

    def _per_period(self, rows: pd.DataFrame) -> pd.DataFrame:
        if (is_unclear := rows["is_energy"] & rows["is_irregular"]).any():
            raise Unreadable(
                f"the energy of {listed(list(rows['series'][is_unclear].unique()))} comes at irregular times, so the "
                "length of its periods is unknown. Export it at a fixed step, or as meter readings"
            )
        return rows.assign(load=rows["load"].mask(rows["is_energy"], rows["load"] * (3_600 / rows["seconds"])))

    def _differenced(self, readings: pd.DataFrame) -> pd.DataFrame:
        if self.are_counted:
            # The reading for the day's first hour is taken when that hour ends.
            readings = readings.assign(time=readings["time"] + pd.to_timedelta(readings["seconds"], "s"))
        found = [power_between(rows, self.settings.step_minutes) for _, rows in readings.groupby("channel")]
        if lost := sum(count for _, count in found):
            self.findings.note(f"left out: {counted(lost, 'period')} at a reset or a glitch of the meter")
        return pd.concat([rows for rows, _ in found])

    def _stepped(self, rows: pd.DataFrame, has_energy: bool) -> pd.DataFrame:
        stepped, is_weighted = load_on_step(rows, self.settings, has_energy)
        if is_weighted:
            self.findings.note("resampled: each value counts for the time that it holds", "weighted")
        return stepped


class NotRegisters(Exception):
    """Labels such as T1 and T2 turned out to count at the same time."""


def growing_channels(rows: pd.DataFrame, is_called_reading: bool, has_energy_unit: bool) -> list[str]:
    """The values of `channel` whose load hardly ever falls, over a time too long for a load to keep rising."""
    codes, names = pd.factorize(rows["channel"])
    moments = seconds_of(rows["time"])
    order = np.lexsort((moments, codes))
    is_pair = (np.diff(codes[order]) == 0) & (np.diff(moments[order]) > 0)
    owners, changes = codes[order][1:][is_pair], np.diff(rows["load"].to_numpy()[order])[is_pair]

    def total(amounts: NDArray[np.generic]) -> NDArray[np.float64]:
        return np.bincount(owners, amounts.astype(float), len(names)).astype(float)

    rises, falls, span = total(changes > 0), total(changes < 0), total(np.diff(moments[order])[is_pair])
    is_growing = (rises >= 2) & (falls <= rises / (5 if is_called_reading else 10))
    if not is_called_reading:
        # A load may rise all morning, but then its level is not hundreds of times its changes.
        is_slight = total(np.abs(changes) < rows["load"].to_numpy()[order][1:][is_pair] / 200) >= 0.9 * total(
            np.isfinite(changes)
        )
        is_growing &= (rises >= 8) & ((span >= 0.9 * _DAY) | (is_slight & has_energy_unit))
    if not (is_called_reading or has_energy_unit):
        # A made-up ramp is no meter.
        is_growing &= total(np.r_[False, ~np.isclose(changes[1:], changes[:-1])][: len(changes)]) > 0.2 * rises
    return list(names[is_growing])


def power_between(readings: pd.DataFrame, step_minutes: int) -> tuple[pd.DataFrame, int]:
    """One meter's rows with the mean power up to the next reading, and how many periods resets and glitches cost."""
    readings = readings.sort_values("time")
    values, seconds = readings["load"].to_numpy(), np.diff(seconds_of(readings["time"]))
    rates = np.diff(np.where(_glitches(values), np.nan, values)) * _HOUR / seconds
    if (positive := rates[rates > 0]).size >= 10:
        rates[rates > _IMPOSSIBLE_RATE * np.quantile(positive, 0.99, method="lower")] = np.nan
    is_sound = rates >= 0
    # Across missing readings the energy is known, but not when it was used.
    is_close = seconds <= np.maximum(1.5 * readings["seconds"].to_numpy()[:-1], step_minutes * 60)
    periods = readings[:-1].assign(start=readings["time"][:-1], seconds=seconds, load=rates)
    return periods[is_sound & is_close], int((~is_sound).sum())


def _glitches(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Readings that jump away from the count and come back to it."""
    is_glitch = np.zeros(len(values), bool)
    changes = np.diff(values)
    for fall in np.flatnonzero(changes < 0):
        high, low = values[fall], values[fall + 1]
        earlier = np.flatnonzero(values[max(fall - _LONGEST_GLITCH, 0) : fall][::-1] <= low)
        if len(earlier) and changes[first := fall - earlier[0] - 1] >= (high - low) / 2:
            # The way back up from an earlier glitch is not the start of another.
            is_glitch[first + 1 : fall + 1] |= not is_glitch[first]
        later = np.flatnonzero(values[fall + 1 : fall + _LONGEST_GLITCH] >= high)
        if len(later) and changes[last := fall + later[0]] >= (high - low) / 2:
            is_glitch[fall + 1 : last + 1] |= not is_glitch[fall] or later[0] == 1
    if len(changes) > 1 and changes[-1] < 0:
        is_glitch[-1] = True
    return is_glitch
