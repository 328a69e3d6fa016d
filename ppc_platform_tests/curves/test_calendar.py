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
