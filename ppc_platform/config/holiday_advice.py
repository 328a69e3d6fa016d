"""Whether a country's calendar is too bare to forecast with."""

from collections import Counter

from ppc_platform.config.settings import NO_COUNTRY, CalendarSettings, public_holidays

_FEWEST_HOLIDAYS = 6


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
