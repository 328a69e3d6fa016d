from datetime import date

from ppc_platform.config.settings import CalendarSettings
from ppc_platform.curves.calendar import calendar_days
from ppc_platform.curves.grid import day_number


def year_2019(**settings):
    return calendar_days(CalendarSettings(**settings), day_number(date(2019, 1, 1)), 365).set_index("issue_date")


def test_2019_has_the_papers_regular_days_in_35_groups():
    regular = year_2019().query("not special")
    assert len(regular) == 323
    assert regular["day_group"].nunique() == 35


def test_a_special_day_says_why():
    reasons = year_2019(special_days=[date(2019, 3, 12)])["reason"]
    assert reasons["2019-04-30"] == "the day before Labor Day"
    assert reasons["2019-12-20"] == reasons["2019-01-03"] == "the Christmas break"
    assert reasons["2019-03-13"] == "the day after a special day of this home"
    assert reasons["2019-01-04"] == ""


def test_holidays_follow_the_country_and_subdivision():
    bavaria = year_2019(country="DE", subdivision="BY", christmas=[])["special"]
    assert (bavaria["2019-01-06"], bavaria["2019-07-14"], bavaria["2019-12-21"]) == (True, False, False)


def between(country, first, count):
    table = calendar_days(CalendarSettings(country=country), day_number(date.fromisoformat(first)), count)
    return table.set_index("issue_date")


def test_a_worked_weekend_day_is_a_working_day():
    china = between("CN", "2024-01-25", 14)
    sunday = china.loc["2024-02-04"]
    assert (sunday["weekend"], sunday["holiday"], sunday["reason"]) == (False, "", "a worked weekend day")
    assert sunday["day_class"] == china["day_class"]["2024-01-31"] != china["day_class"]["2024-01-28"]
    assert china["special"]["2024-02-03"]


def test_the_weekend_is_that_of_its_year_whatever_the_range():
    emirates = between("AE", "2021-11-01", 120)
    old, new = emirates["2021-11-07":"2021-11-13"], emirates["2022-02-07":"2022-02-13"]
    assert list(old["weekend"]) == list(new["weekend"]) == [False] * 5 + [True] * 2
    assert list(old["day_class"]) == list(new["day_class"])
    assert emirates["day_class"]["2021-12-26"] == old["day_class"].iloc[0]
    assert between("AE", "2021-12-20", 8).equals(emirates["2021-12-20":"2021-12-27"])
