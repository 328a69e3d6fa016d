"""Which clock a table's times are on, and whether they mark the start or the end of their periods."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import Findings, ImportOptions, Unreadable
from ppc_platform.sources.files.cells import Column, plain
from ppc_platform.sources.files.numbers import refuse_first
from ppc_platform.sources.files.tables.headers import is_utc, means, says_only, words
from ppc_platform.sources.files.tables.instants import Times, localize, on_clock, step_of, with_clock
from ppc_platform.sources.files.tables.layout import Table
from ppc_platform.sources.files.tables.roles import Roles
from ppc_platform.sources.files.times import are_spans
from ppc_platform.sources.files.zones import abbreviation_minutes, fixed_zone, zones_in

_HOUR, _DAY, _SECOND = pd.Timedelta(hours=1), pd.Timedelta(days=1), pd.Timedelta(seconds=1)
_ZONE_LABEL = r"time ?zone|times? (?:are )?in|fuseau|zeitzone|zona horaria|tijdzone|fuso"


@dataclass(frozen=True)
class Placed:
    """`times` are in UTC, and NaT for rows to leave out."""

    times: Times
    zone: str
    are_ends: bool
    are_counted: bool


@dataclass(frozen=True)
class Timing:
    table: Table
    roles: Roles
    settings: Settings
    options: ImportOptions
    findings: Findings

    @property
    def _headers(self) -> list[str]:
        return [self.table.headers[p] for p in (self.roles.date, self.roles.clock) if p is not None]

    def zones(self) -> list[str]:
        """The zones that the times may be in, the likeliest first. None if neither the user nor the file says."""
        if self.options.timezone:
            return [self.options.timezone]
        home = self.settings.timezone
        titles = [" ".join(row) for row in self.table.titles]
        labelled = [found[1] for title in titles if (found := re.search(f"(?i)(?:{_ZONE_LABEL})(.*)", title))]
        labelled += [value for label, value in self.table.labelled_values() if re.search(_ZONE_LABEL, plain(label))]
        return next((zones for text in (*self._headers, *labelled) if (zones := zones_in(text, home))), [])

    def place(self, stamps: pd.DataFrame, clock: "Column | None", values: pd.DataFrame, may_guess_ends: bool) -> Placed:
        """`values` has a series and a load for each stamp."""
        zones = self.zones()
        zone = zones[0] if zones else self.settings.timezone
        if clock is not None:
            stamps = with_clock(stamps, clock, zone, values["load"].notna())
        are_counted = "is_counted" in stamps
        written = self.table.column(self.roles.date) if clock is None else clock
        if not are_counted:
            stamps = _with_closing_midnights(stamps, values["series"])
        if self.roles.zone is not None and not are_counted:
            stamps = self._with_zone_column(stamps, values)
        is_local = stamps["offset"].isna()
        if len(zones) > 1 and not are_counted:
            zone = self._likelier_zone(zones, stamps["wall"][is_local], values[is_local.to_numpy()])
        are_ends = not are_counted and self._are_ends(stamps, written, zone, values, may_guess_ends)
        times = self._ends(stamps, zone, values) if are_ends else self._localized(stamps, zone, values)

        if not (is_local.any() or are_counted):
            return Placed(times, "offsets as written", are_ends, are_counted)
        if not zones:
            self.findings.guess(f"the times are in the home's zone, {zone}", "--timezone")
        elif zone != self.settings.timezone and not any(map(is_utc, self._headers)) and not self.options.timezone:
            self.findings.corrections.add("zone")
        return Placed(times, zone, are_ends, are_counted)

    def _localized(self, stamps: pd.DataFrame, zone: str, values: pd.DataFrame) -> Times:
        return localize(stamps, zone, values, self.options.drop_skipped, self.findings.notes)

    def _ends(self, stamps: pd.DataFrame, zone: str, values: pd.DataFrame) -> Times:
        """Around a clock change, an end is written either as the clock then showed or as its start plus one step."""

        def clashes(times: Times) -> int:
            return int(values.assign(time=times).dropna().duplicated(["series", "time"]).sum())

        readings = []
        for lead in (pd.Timedelta(0), _SECOND):
            notes: list[str] = []
            try:
                times = localize(stamps.assign(wall=stamps["wall"] - lead), zone, values, False, notes) + lead
            except Unreadable:
                continue
            readings.append((clashes(times), times, notes))
            if not readings[-1][0]:
                break
        if not readings:
            return self._localized(stamps.assign(wall=stamps["wall"] - _SECOND), zone, values) + _SECOND
        _, times, notes = min(readings, key=lambda reading: reading[0])
        self.findings.notes += notes
        return times

    def _with_zone_column(self, stamps: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
        home, offsets = self.settings.timezone, stamps["offset"].to_numpy(copy=True)
        cells = self.table.cells.column_at(self.roles.zone or 0, stamps.index)
        minutes = abbreviation_minutes(home)
        for text in cells[cells != ""].unique():
            rows = (cells == text).to_numpy() & np.isnan(offsets)
            zones = [fixed_zone(minutes[text.lower()])] if text.lower() in minutes else zones_in(text, home)
            refuse_first((cells == text) & (not zones), cells, "is not a time zone")
            times = localize(stamps[rows], zones[0], values[rows], self.options.drop_skipped, self.findings.notes)
            offsets[rows] = (stamps["wall"][rows] - times.dt.tz_localize(None)).dt.total_seconds()
        self.findings.note(f"zones: from {self.table.headers[self.roles.zone or 0]!r}", "zone")
        return stamps.assign(offset=offsets)

    def _likelier_zone(self, zones: list[str], wall: Times, values: pd.DataFrame) -> str:
        """A clock change within the file shows whether its clock follows summer time."""
        changing, fixed = sorted(zones, key=lambda zone: not zone[0].isalpha() or zone.startswith(("Etc", "UTC")))
        wall, values = wall[values["load"].notna().to_numpy()], values.dropna(subset="load")
        first, second = (on_clock(wall, changing, is_first) for is_first in (True, False))
        is_repeated = (first.notna() & (first != second)).to_numpy()
        if values.assign(wall=wall)[is_repeated].duplicated(["series", "wall"]).any():
            return changing
        if first.isna().any() and not _ends_at_the_change(wall, changing):
            return fixed
        if on_clock(wall + _HOUR, changing, True).isna().any():
            return changing
        if is_repeated.any():
            return fixed
        if (first != on_clock(wall, fixed, True)).any():
            clock = "follow summer time" if zones[0] == changing else "keep standard time all year"
            self.findings.guess(f"the times {clock}", f"--timezone {zones[1]}")
        return zones[0]

    def _are_ends(
        self, stamps: pd.DataFrame, written: Column, zone: str, values: pd.DataFrame, may_guess: bool
    ) -> bool:
        if self.options.period_end or self.options.period_start or are_spans(written):
            return self.options.period_end
        header = re.sub(r"[(\[].*?[)\]]", "", self._headers[-1])
        if means(self._headers[-1], "start"):
            return False
        says_end = {"end", "ending", "fin"} & set(words(self._headers[-1]))
        if says_end or (means(header, "end") and says_only(header, "end", "time", "clock")):
            self.findings.corrections.add("ends")
            return True
        if not may_guess:
            return False
        wall, is_local = stamps["wall"], stamps["offset"].isna()
        step, first, last = step_of(wall, _DAY), wall.min(), wall.max()
        closes_days = last == last.normalize() or bool(written.str.contains(r"(?:^|[ T])24[:h]00").any())
        # Whole days of UTC, written in local time, can look the same.
        offset = stamps["offset"].iloc[wall.argmin()]
        is_utc_day = offset == step.total_seconds()
        reason = None
        if step <= _HOUR and first == first.normalize() + step and closes_days and not is_utc_day:
            reason = f"the days run from {first:%H:%M} to midnight"
        elif _ends_at_the_change(wall[(is_local & values["load"].notna()).to_numpy()], zone):
            reason = "the clock change shows"
        if reason:
            self.findings.guess(f"each time is the end of its period, as {reason}", "--period-start", "ends")
        else:
            self.findings.guess("each time is the start of its period", "--period-end")
        return bool(reason)


def _ends_at_the_change(wall: Times, zone: str) -> bool:
    """Whether the times have the 02:00 at which the clocks go forward, and not the 03:00 that it becomes."""
    wall = wall.drop_duplicates()
    skipped = wall[on_clock(wall, zone, True).isna().to_numpy()]
    is_followed = len(skipped) and wall.max() > skipped.min() + _HOUR
    is_sharp = (skipped.dt.minute == 0).all() and not (skipped + _HOUR).isin(wall).any()
    return bool(is_followed and is_sharp)


def _with_closing_midnights(stamps: pd.DataFrame, series: Column) -> pd.DataFrame:
    """A 00:00 that comes last in its day, after 23:45, is the midnight that ends the day."""
    wall = stamps["wall"]
    by_series = wall.groupby(series.to_numpy())
    since, until = by_series.diff(), -by_series.diff(-1)
    is_closing = (wall == wall.dt.normalize()) & since.between(_SECOND - _DAY, _HOUR - _DAY)
    # The same day may merely start again, or the rows may be in no order.
    is_closing &= ~until.between(pd.Timedelta(0), _HOUR)
    if not is_closing.any() or since.between(pd.Timedelta(0), _HOUR).mean() < 0.8:
        return stamps
    return stamps.assign(wall=wall.mask(is_closing, wall + _DAY))
