"""Special days and the groups of days that behave alike."""

from collections import Counter
from functools import lru_cache

import holidays
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ppc_platform.config.settings import NO_COUNTRY, CalendarSettings, public_holidays
from ppc_platform.curves.grid import date_of
from ppc_platform.method.arrays import Integers, Mask

_STRETCH = 512
_WORKED = "a worked weekend day"
_FEWEST_HOLIDAYS = 6


@lru_cache(maxsize=64)
def calendar_days(settings: CalendarSettings, first_day: int, count: int) -> pd.DataFrame:
    """One row a day. `reason` says why a day is special, and is empty for a regular one."""
    # Series start on days of their own, and share the calendar of a longer stretch.
    start, stop = first_day // _STRETCH * _STRETCH, -(-(first_day + count) // _STRETCH) * _STRETCH
    return _stretch(settings, start, stop - start).iloc[first_day - start :][:count].reset_index(drop=True)


@lru_cache(maxsize=32)
def _stretch(settings: CalendarSettings, first_day: int, count: int) -> pd.DataFrame:
    days = pd.date_range(date_of(first_day - 1), periods=count + 2, unit="s")
    known = public_holidays(settings.country, settings.subdivision, days.year)
    named = dict.fromkeys(settings.special_days, "a special day of this home") | dict(known)
    holiday = pd.Series([named.get(day, "") for day in days.date])
    weekend, worked, weekday = _working_week(known, days)
    unusual = holiday.mask(worked & (holiday == ""), _WORKED)
    before, after = unusual.shift(-1, fill_value=""), unusual.shift(1, fill_value="")

    christmas = np.zeros(len(days), dtype=bool)
    if settings.christmas:
        first, last = (int(day.replace("-", "")) for day in settings.christmas)
        place = np.asarray(days.month * 100 + days.day)
        christmas = (first <= place) & (place <= last) if first <= last else (first <= place) | (place <= last)
    reason = np.select(
        [unusual != "", before != "", after != "", christmas],
        [unusual, "the day before " + before, "the day after " + after, "the Christmas break"],
        "",
    )
    table = pd.DataFrame(
        {
            "issue_date": days,
            "holiday": holiday,
            "weekend": weekend & ~worked,
            "christmas": christmas,
            "special": reason != "",
            "reason": reason,
            "day_class": _classes(settings.day_classes)[weekday + 1],
            "month_class": _classes(settings.month_classes)[days.month],
        }
    )
    table["day_group"] = "d" + table["day_class"].astype(str) + "m" + table["month_class"].astype(str)
    return table.iloc[1:-1].reset_index(drop=True)


def _working_week(known: holidays.HolidayBase, days: pd.DatetimeIndex) -> tuple[Mask, Mask, Integers]:
    """Which days are of the weekend, which of those are worked, and the weekday that each acts as, Monday being 0.

    Day classes describe today's week. Where the weekend has moved, a day of the old week acts as the one that lies as
    far before the weekend's end today.
    """
    ahead = pd.date_range(days[0], periods=len(days) + 7)
    weekend = np.array([known.is_weekend(day) for day in ahead.date])
    todays_end = max(day for day in known.weekend if (day + 1) % 7 not in known.weekend)
    has_moved = sliding_window_view(weekend != ahead.day_of_week.isin(known.weekend), 7)[:-1].any(axis=1)
    ends = sliding_window_view(weekend[:-1] & ~weekend[1:], 7)
    # The week of the move may be longer than seven days.
    until_end = np.where(ends.any(axis=1), ends.argmax(axis=1), 6)
    weekday = np.where(has_moved, todays_end - until_end, days.day_of_week)
    worked = weekend[:-7] & np.array([day in known.weekend_workdays for day in days.date])
    midweek = todays_end + 3
    return weekend[:-7], worked, np.where(worked, midweek, weekday) % 7


def _classes(classes: tuple[tuple[int, ...], ...]) -> Integers:
    lookup = np.zeros(13, dtype=int)
    for number, members in enumerate(classes, start=1):
        lookup[list(members)] = number
    return lookup


def holiday_advice(calendar: CalendarSettings, year: int) -> str | None:
    """What to do about a calendar that lacks days which most of the country takes off."""
    country = calendar.country
    if country == NO_COUNTRY or calendar.subdivision:
        return None
    national = public_holidays(country, None, [year])
    parts = [public_holidays(country, code, [year]) for code in national.subdivisions]
    kept_by = Counter(day for part in parts for day in part if day not in national and not part.is_weekend(day))
    lacking = sorted(day for day, count in kept_by.items() if count > len(parts) / 2)
    if len(lacking) > 1 or (kept_by and len(national) < _FEWEST_HOLIDAYS):
        example = lacking[0] if lacking else kept_by.most_common(1)[0][0]
        return (
            f"without a subdivision, {country} has only {len(national)} public holidays in {year}, and lacks such days "
            f"as {next(part[example] for part in parts if example in part)}. Set subdivision under [calendar] in "
            f"ppc.toml to one of {', '.join(national.subdivisions)}."
        )
    if not national:
        return f"no public holiday of {country} is known in {year}. List any as special_days in ppc.toml."
    return None
