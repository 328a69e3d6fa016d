"""From a table's values, which may be energy, readings or registers, to power on the home's step."""

from dataclasses import dataclass

import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import ImportOptions, Unreadable
from ppc_platform.sources.files.tables.cumulative import growing_channels, power_between
from ppc_platform.sources.files.tables.findings import Findings, listed
from ppc_platform.sources.files.tables.headers import means, words
from ppc_platform.sources.files.tables.registers import Register, net_load, take_turns
from ppc_platform.sources.resampling import load_on_step
from ppc_platform.sources.steps import drop_repeats
from ppc_platform.wording import counted

_POWER_WORDS = {"load", "demand", "power", "charge", "puissance", "leistung"}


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
