"""Open-Meteo's limits, plans and missing runs, and which places it serves."""

from datetime import date, timedelta
from functools import cache
from urllib.parse import urlsplit

import pytest

from ppc_platform import clock
from ppc_platform.config import france
from ppc_platform.config.settings import Place
from ppc_platform.pipeline.ingest.fetching import fetch, request
from ppc_platform.pipeline.ingest.subscriptions import Subscriptions
from ppc_platform.sources.batch import Batch
from ppc_platform.sources.feeds import meteo_france, open_meteo
from ppc_platform.sources.feeds.http import Patience, Unavailable
from ppc_platform.warehouse.queries.fetches import FetchState
from ppc_platform_tests.homes import invented, new_warehouse, ppc, query

TOWN = '[weather]\nplaces = [{station = "10115", latitude = 52.5, longitude = 13.4}]\n[fetch]\nload = ["national"]\n'


@cache
def _invented():
    return invented("2019-10-15")


@pytest.fixture(autouse=True)
def _published(services, sleepless):
    services.publish(_invented())


@pytest.fixture
def unread(monkeypatch):
    """Parsing and storing a thousand places would take most of the time, and says nothing of the limits."""
    monkeypatch.setattr(open_meteo, "read_reply", lambda content, stations: open_meteo.pd.DataFrame({"time": []}))
    monkeypatch.setattr(open_meteo, "Batch", lambda source, **_: Batch(source))


def places(count):
    return [Place(station=f"p{number}", latitude=50, longitude=number / 100) for number in range(count)]


def run_days(home):
    return list(query(home, "SELECT DISTINCT day(issued_at) FROM raw_weather_forecasts ORDER BY 1").iloc[:, 0])


@pytest.mark.usefixtures("unread")
def test_a_thousand_places_are_paced(empty, services):
    start = clock.now()
    result = fetch(empty, open_meteo.forecasts(places(1_000), timedelta(0)), Patience())["open_meteo"]
    assert (result.error, result.requests, services.turned_away) == (None, 10, 0)
    assert clock.now() - start < timedelta(minutes=2)


def test_a_minute_that_another_program_has_spent_is_waited_out(empty, services):
    services.calls["Minutely", clock.now().timestamp() // 60] = 600
    result = fetch(empty, open_meteo.forecasts(places(2), timedelta(0)), Patience())["open_meteo"]
    assert (result.error, bool(result.rows_added), services.turned_away) == (None, True, 1)


def test_the_daily_limit_lifts_after_midnight(services):
    services.limits["Daily"] = (86_400, 0)
    with pytest.raises(Unavailable) as refusal:
        request(open_meteo.forecasts(places(1), timedelta(0))[0], FetchState("", ""), Patience())
    assert f"{refusal.value.until:%d %H:%M}" == "06 00:01"


def test_runs_resume_when_the_hourly_limit_lifts(tmp_path, services, sleepless):
    home, lifts = new_warehouse(tmp_path, TOWN), "2019-11-05 11:01"
    services.limits["Hourly"] = (3_600, 2)
    for _ in range(2):
        assert f"until {lifts}" in ppc(home, "fetch", "--runs", "2019-10-21", "2019-10-24", fails=True).stderr
    assert (run_days(home), services.turned_away) == ([21, 22], 1)
    sleepless.move_to(f"{lifts}Z")
    assert "2 requests" in ppc(home, "fetch", "--runs", "2019-10-21", "2019-10-24").stdout
    assert run_days(home) == [21, 22, 23, 24]


@pytest.mark.usefixtures("unread")
def test_years_of_history_leave_room_for_the_forecasts_and_go_on_the_next_day(empty, services, sleepless, monkeypatch):
    monkeypatch.setattr(open_meteo, "_CALLS_A_MINUTE", 20)
    monkeypatch.setattr(open_meteo, "_CALLS_A_DAY", 33)
    services.limits["Daily"] = (86_400, 33)

    def history():
        downloads = open_meteo.history(places(1), date(2017, 1, 1), clock.now())
        result = fetch(empty, downloads, Patience())["open_meteo"]
        return result.error, result.requests, result.left

    assert history() == (None, 3, 1)
    sleepless.shift(3_600)
    assert history() == (None, 0, 1)
    assert fetch(empty, open_meteo.forecasts(places(1), timedelta(0)), Patience())["open_meteo"].error is None
    sleepless.shift(86_400)
    assert history() == (None, 2, 0)


def test_missing_runs_are_named_and_block_nothing(tmp_path, services, sleepless):
    home = new_warehouse(tmp_path, TOWN)
    services.missing_runs = {"2019-11-01", "2019-11-02", "2019-11-05"}
    assert "no run for 3 requests" in ppc(home, "fetch", "--runs", "2019-11-01", "2019-11-05").stderr
    assert run_days(home) == [3, 4]
    services.missing_runs.remove("2019-11-05")
    sleepless.shift(3_600)
    ppc(home, "fetch", "--runs", "2019-11-01", "2019-11-05")
    assert run_days(home) == [3, 4, 5]


def test_check_finds_the_hosts_that_a_plan_lacks(tmp_path, services, monkeypatch):
    monkeypatch.setenv("PPC_OPEN_METEO_KEY", "s3cret")
    services.plan = "standard"
    checked = ppc(new_warehouse(tmp_path, TOWN), "fetch", "--check", fails=True).stdout
    assert "open_meteo: works" in checked
    assert checked.count("Professional plan. If") == 2
    # A home of SYNOP stations needs neither host from day to day.
    assert "Professional" in ppc(new_warehouse(tmp_path, ""), "fetch", "--check").stdout
    assert (
        "refused" not in ppc(new_warehouse(tmp_path, TOWN + "free_weather_archives = true"), "fetch", "--check").stdout
    )


@pytest.mark.parametrize(("free", "prefix"), [("false", "customer-"), ("true", "")])
def test_the_key_goes_only_to_customer_hosts(tmp_path, monkeypatch, free, prefix):
    monkeypatch.setenv("PPC_OPEN_METEO_KEY", "s3cret")
    monkeypatch.delenv("PPC_OPEN_METEO_URL")
    # These are only listed, and never requested.
    wanted = Subscriptions.of(new_warehouse(tmp_path, f"{TOWN}free_weather_archives = {free}"))
    downloads = [*wanted.weather_forecasts(), *wanted.observations(), *wanted.archived_runs([date(2019, 11, 1)])]
    hosts = {urlsplit(each.url).hostname.partition(".")[0]: "apikey" in each.query for each in downloads}
    assert hosts == {
        "customer-api": True,
        f"{prefix}archive-api": bool(prefix),
        f"{prefix}single-runs-api": bool(prefix),
    }


def test_only_meteo_frances_own_stations_are_asked_of_it():
    def observes(station, latitude, longitude, *_):
        return meteo_france.observes(Place(station=station, latitude=latitude, longitude=longitude))

    corsica_and_reunion = {"07761": (41.9, 8.8), "61980": (-20.9, 55.5)}
    for station, position in (france.STATIONS | france.REGIONAL_STATIONS | corsica_and_reunion).items():
        assert observes(station, *position), station
    # Berlin's own station, then postcodes of Paris, Privas, Jena, Hoboken and Texas.
    others = {"10384": (52.5, 13.4), "75001": (48.9, 2.3), "07000": (44.7, 4.6), "07743": (50.9, 11.6)}
    for station, position in (others | {"07030": (40.7, -74), "78897": (30, -98)}).items():
        assert not observes(station, *position), station
