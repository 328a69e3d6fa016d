from datetime import date

import pytest

from ppc_platform.config.home import Home
from ppc_platform.config.settings import Settings
from ppc_platform.sources.feeds.areas import EIA_AREAS, EIC_CODES, ENTSOE_AREAS
from ppc_platform_tests.homes import ppc


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("entsoe:de-lu", ("DE_LU", "Europe/Berlin", "DE", None, 15, 2015)),
        ("entsoe:10Y1001A1001A46L", ("SE_3", "Europe/Stockholm", "SE", None, 60, 2015)),
        ("entsoe:GB_NIR --step 30", ("GB_NIR", "Europe/London", "GB", "NIR", 30, 2015)),
        ("entsoe:GB_NIR --country IE", ("GB_NIR", "Europe/London", "IE", None, 60, 2015)),
        ("eia:ciso --subdivision CA", ("CISO", "America/Los_Angeles", "US", "CA", 60, 2015)),
        ("eia:NEW --timezone America/Denver", ("NEW", "America/Denver", "US", None, 60, 2015)),
        ("national", ("france", "Europe/Paris", "FR", None, 30, 2012)),
    ],
)
def test_the_area_sets_the_defaults(tmp_path, sleepless, options, expected):
    ppc(tmp_path, "init", "--feed", *options.split())
    home = Home.open(tmp_path).settings
    found = home.default_series, home.timezone, home.calendar.country, home.calendar.subdivision, home.step_minutes
    assert (*found, home.first_issue_date) == (*expected[:-1], date(expected[-1], 1, 1))
    assert home.fetch.load == (options.split()[0],)


def test_every_area_has_a_zone_a_calendar_and_a_sound_code():
    for zone, country, subdivision in {
        (area.timezone, area.country, area.subdivision) for area in (*ENTSOE_AREAS.values(), *EIA_AREAS.values())
    }:
        Settings(timezone=zone, calendar={"country": country, "subdivision": subdivision})
    # The last character of an EIC code is a check on the others.
    symbols = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-"
    for name, code in EIC_CODES.items():
        total = sum(symbols.index(symbol) * (16 - at) for at, symbol in enumerate(code[:15]))
        assert code[15:] == symbols[36 - (total - 1) % 37], name


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--feed entsoe:DE_LUX", "DE_LU"),
        ("--feed nordpool:SE3", "entsoe:AREA"),
        ("--feed eia:CASO", "CASO is not a known area"),
        ("--feed eia:CISO --series town", "leave out --series"),
        ("--latitude 50", "both --latitude and --longitude"),
        ("--latitude nan --longitude 0", "latitude"),
    ],
)
def test_a_wrong_option_creates_nothing(tmp_path, options, cause):
    assert cause in ppc(tmp_path, "init", *options.split(), fails=True).stderr
    assert not (tmp_path / "ppc.toml").exists()


def test_what_a_feed_lacks_is_said_at_once(tmp_path, monkeypatch):
    warned = ppc(tmp_path / "bare", "init", "--feed", "eia:CISO").stderr
    assert "set EIA_API_KEY" in warned
    assert "no weather" in warned
    monkeypatch.setenv("PPC_EIA_API_KEY", "key")
    assert not ppc(tmp_path, "init", "--feed", "eia:CISO", "--latitude", 36, "--longitude", -119.5).stderr
    assert [(place.latitude, place.longitude) for place in Home.open(tmp_path).settings.places] == [(36, -119.5)]


@pytest.mark.parametrize(
    ("country", "advice"),
    [
        ("GB", "Easter Monday"),
        ("CH", "ZH"),
        ("CA", "QC"),
        ("UA", "special_days"),
        *((country, None) for country in ("GB --subdivision SCT", "DE", "FR", "US", "none")),
    ],
)
def test_a_bare_calendar_is_warned_of(tmp_path, sleepless, country, advice):
    sleepless.move_to("2026-03-01")
    warned = ppc(tmp_path, "init", "--timezone", "UTC", "--country", *country.split()).stderr
    assert advice in warned if advice else not warned
