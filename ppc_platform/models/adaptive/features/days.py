"""Regressors from the home's calendar. Row r describes the day that is forecast from row r."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from ppc_platform.config.settings import CalendarSettings
from ppc_platform.curves.calendar import calendar_days
from ppc_platform.curves.grid import DAY, HOUR, Grid, day_number
from ppc_platform.method.arrays import Floats, Integers, Mask
from ppc_platform.models.adaptive.features.blocks import Block, block, products, side_by_side

_MARGIN = 9
# Peaks spread over the year learn summer breaks and school holidays wherever they fall.
_SEASON_KNOTS = 36
_NAMED_HOLIDAYS = 16
_CHRISTMAS_DAYS = 15


@dataclass(frozen=True)
class Days:
    """`off` has the columns today, tomorrow and yesterday. `kinds` numbers the four cases of the first two."""

    blocks: list[Block]
    off: Floats
    kinds: Integers
    classes: Floats
    holidays: Floats
    harmonics: Floats
    special: Mask = field(default_factory=lambda: np.zeros(0, bool))


@lru_cache(maxsize=8)
def describe_days(settings: CalendarSettings, grid: Grid, first_day: int, count: int) -> Days:
    table = calendar_days(settings, first_day - _MARGIN, count + 2 * _MARGIN)

    def ago(values: Floats | Mask, *days: int) -> Floats:
        return side_by_side(*(values[_MARGIN - day :][:count] for day in days))

    dates, names, christmas = table["issue_date"].dt, table["holiday"].to_numpy(str), table["christmas"].to_numpy()
    weekday, weekend, holiday = dates.day_of_week.to_numpy(), table["weekend"].to_numpy(), names != ""
    closed = holiday | weekend
    bridge = ~closed & np.roll(closed, 1) & np.roll(closed, -1)
    first_of_weekend = weekend & ~np.roll(weekend, 1)
    named = side_by_side(np.zeros(len(table)), *((names == name) & ~weekend for name in _usual_holidays(settings)))
    month_day = (dates.month * 100 + dates.day).to_numpy()
    break_days = side_by_side(np.zeros(len(table)), *(month_day == day for day in _christmas_days(settings)))

    phase = ago(dates.day_of_year.to_numpy() / 365.25, 0)
    angles = 2 * np.pi * phase * np.repeat(np.arange(1, 5), 2)
    harmonics = np.sin(angles + np.tile([0, np.pi / 2], 4))
    half = _SEASON_KNOTS / 2
    seasons = np.maximum(
        0, 1 - np.abs((phase * _SEASON_KNOTS - np.arange(_SEASON_KNOTS) + half) % _SEASON_KNOTS - half)
    )

    issues = grid.issue_instants(first_day - _MARGIN, len(table) + 1)
    extra_hours = (np.diff(issues) - DAY) / HOUR
    zone, midnights = ZoneInfo(grid.timezone), (first_day - _MARGIN + np.arange(len(table))) * DAY
    summer_time = np.array([bool(datetime.fromtimestamp(moment, zone).dst()) for moment in midnights.tolist()], float)

    weekdays, off = ago(np.eye(7)[weekday], 0), ago(closed, 0, -1, 1)
    classes = ago(np.eye(len(settings.day_classes))[table["day_class"] - 1], 0)
    around = (-2, -1, 0, 1, 2, 6, 7, 8)
    blocks = [
        block("days off", weekdays),
        block("days off", ago(holiday & ~weekend, -1, 0, 1)),
        block("near holidays", ago(holiday & ~weekend, -2, 2, 6, 7, 8), ago(bridge, *around)),
        block("weekend holidays", ago(holiday & first_of_weekend, *around)),
        block("holidays by weekday", products(ago(holiday, -1, 0, 1), weekdays)),
        block("named holidays", ago(named, 0, -1), ago(break_days, 0)),
        block("Christmas and clocks", products(ago(christmas, 0, 1, 7), side_by_side(np.ones(count), 1 - off[:, :2]))),
        block("year and drift", harmonics),
        block("year by weekday", products(classes, harmonics[:, :4])),
        block("seasons", seasons),
        block("seasons by day off", products(off[:, :2], seasons)),
        block("Christmas and clocks", ago(extra_hours > 0, 0, 1, 2), ago(extra_hours < 0, 0, 1, 2)),
        block("Christmas and clocks", ago(summer_time, 0, 7), ago(summer_time, 0) * harmonics[:, :2]),
    ]
    holidays = side_by_side(ago(holiday, 0, -1), ago(christmas, 0))
    special = table["special"].to_numpy()[_MARGIN:][:count]
    return Days(blocks, off, (2 * off[:, 0] + off[:, 1]).astype(int), classes, holidays, harmonics, special)


# These two read fixed years, so that the columns do not depend on how much history there is.
@lru_cache(maxsize=8)
def _usual_holidays(settings: CalendarSettings) -> list[str]:
    names = calendar_days(settings, day_number(date(2015, 1, 1)), 15 * 365)["holiday"]
    return [name for name, _ in Counter(names[names != ""]).most_common(_NAMED_HOLIDAYS)]


@lru_cache(maxsize=8)
def _christmas_days(settings: CalendarSettings) -> list[int]:
    year = calendar_days(settings, day_number(date(2021, 7, 1)), 365)
    days = year["issue_date"][year["christmas"]].dt
    return list(days.month * 100 + days.day)[:_CHRISTMAS_DAYS]
