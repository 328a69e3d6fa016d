"""Special days and the groups of days that behave alike."""

from functools import lru_cache

import numpy as np
import pandas as pd

from ppc_platform.config.settings import CalendarSettings, public_holidays
from ppc_platform.curves.grid import date_of
from ppc_platform.method.arrays import Integers


@lru_cache(maxsize=16)
def calendar_days(settings: CalendarSettings, first_day: int, count: int) -> pd.DataFrame:
    """One row a day. `reason` says why a day is special, and is empty for a regular one."""
    days = pd.date_range(date_of(first_day - 1), periods=count + 2, unit="s")
    known = public_holidays(settings.country, settings.subdivision, days.year)
    named = dict.fromkeys(settings.special_days, "a special day of this home") | dict(known)
    holiday = pd.Series([named.get(day, "") for day in days.date])
    before, after = holiday.shift(-1, fill_value=""), holiday.shift(1, fill_value="")

    christmas = np.zeros(len(days), dtype=bool)
    if settings.christmas:
        first, last = (int(day.replace("-", "")) for day in settings.christmas)
        place = np.asarray(days.month * 100 + days.day)
        christmas = (first <= place) & (place <= last) if first <= last else (first <= place) | (place <= last)
    reason = np.select(
        [holiday != "", before != "", after != "", christmas],
        [holiday, "the day before " + before, "the day after " + after, "the Christmas break"],
        "",
    )
    table = pd.DataFrame(
        {
            "issue_date": days,
            "holiday": holiday,
            "weekend": days.day_of_week.isin(known.weekend),
            "christmas": christmas,
            "special": reason != "",
            "reason": reason,
            "day_class": _classes(settings.day_classes)[days.day_of_week + 1],
            "month_class": _classes(settings.month_classes)[days.month],
        }
    )
    table["day_group"] = "d" + table["day_class"].astype(str) + "m" + table["month_class"].astype(str)
    return table.iloc[1:-1].reset_index(drop=True)


def _classes(classes: tuple[tuple[int, ...], ...]) -> Integers:
    lookup = np.zeros(13, dtype=int)
    for number, members in enumerate(classes, start=1):
        lookup[list(members)] = number
    return lookup
