import numpy as np
import pandas as pd
import pytest
import time_machine

from ppc_platform.pipeline.ingest.fetching import fetch
from ppc_platform.pipeline.ingest.subscriptions import Subscriptions
from ppc_platform.sources.feeds import http
from ppc_platform.sources.feeds.open_meteo import read_reply
from ppc_platform_tests.homes import backfill, invented, new_warehouse, ppc, query, table
from ppc_platform_tests.shared_data import shared

QUICK = http.Patience(attempts=2, silence=1, whole=1.5, pause=0, longest_wait=1)
RAW = (
    "SELECT (SELECT count(*) FROM raw_load) + (SELECT count(*) FROM raw_weather) + count(*) FROM raw_weather_forecasts"
)


@pytest.fixture
def now():
    with time_machine.travel("2019-11-05 10:40Z") as traveller:
        yield traveller


@pytest.fixture
def home(tmp_path, services, now):
    services.publish(invented("2019-10-01"))
    services.consolidated_until = pd.Timestamp("2019-10-20T00:00Z")
    return new_warehouse(tmp_path / "home", "first_issue_date = 2019-01-01")


def one_download(home, service):
    return [next(d for d in Subscriptions.of(home).everything() if d.service == service)]


def test_a_fetch_is_right_across_both_clock_changes_and_then_adds_nothing(home, services):
    services.publish(invented("2019-03-25"))
    ppc(home, "fetch")
    load = query(home, "FROM int_best_load ORDER BY time").set_index("time")["load"]
    never_printed = pd.to_datetime(["2019-10-27T00:00Z", "2019-10-27T00:30Z"])
    assert load.to_dict() == services.load[:"2019-11-05 09:00Z"].drop(never_printed).to_dict()
    weather = query(home, "SELECT count(DISTINCT station), max(time) FROM raw_weather").iloc[0]
    assert list(weather) == [26, pd.Timestamp("2019-11-04T21:00Z")]

    services.requests.clear()
    assert ppc(home, "fetch").stdout.count(" 0 rows added") == 3
    assert all(unchanged for *_, unchanged in services.requests)


def test_a_revision_is_a_new_row_and_the_step_leaves_the_curves(home, services):
    services.real_time_shortfall = 800
    ppc(home, "fetch")
    services.consolidated_until = pd.Timestamp("2019-10-30T00:00Z")
    services.load["2019-10-05 12:00Z"] += 5
    assert "1 revised" in ppc(home, "fetch").stdout
    assert len(query(home, "FROM raw_load WHERE time = '2019-10-25 12:00Z'")) == 2
    expected = query(home, "FROM int_expected_load WHERE vintage = 'real_time'").set_index("time")["load"]
    np.testing.assert_allclose(expected, services.load[expected.index])

    (forecast,) = backfill(home, "2019-11-03", models=("adaptive",))
    scores = table(home, "scores").iloc[0]
    assert scores["vintage"] == "real_time"
    assert scores["bias"] == pytest.approx(forecast.mean.mean() - services.load["2019-11-03 11:00Z":][:48].mean())


@pytest.mark.parametrize("fault", ["429", "500", "stall", "cut"])
def test_a_passing_fault_is_retried(home, services, fault):
    services.faults["odre"] = [fault]
    result = fetch(home, one_download(home, "odre"), QUICK)["odre"]
    assert (result.error, len(services.requests)) == (None, 2)
    assert result.rows_added > 100


@pytest.mark.parametrize(
    ("service", "fault"),
    [
        *(
            (service, fault)
            for service in ("odre", "synop", "open_meteo")
            for fault in ("cut", "empty", "half", "page")
        ),
        *(("odre", fault) for fault in ("500", "interrupted", "trickle")),
        ("open_meteo", "error"),
    ],
)
def test_a_bad_reply_stores_nothing_and_the_next_fetch_mends_it(home, services, service, fault):
    services.faults[service] = [fault] * 2
    assert fetch(home, one_download(home, service), QUICK)[service].error
    assert query(home, RAW).squeeze() == 0
    services.faults.clear()
    assert fetch(home, one_download(home, service), QUICK)[service].rows_added


def test_a_spent_quota_is_respected_and_holds_up_no_other_service(home, services, now):
    services.faults["odre"] = ["quota"]
    for _ in range(2):
        assert "quota is spent" in ppc(home, "fetch", fails=True).stderr
    assert [service for service, *_ in services.requests].count("odre") == 1
    assert len(query(home, "FROM raw_weather"))
    now.shift(6 * 3_600)
    ppc(home, "fetch")


def test_a_huge_reply_is_refused(home, monkeypatch):
    monkeypatch.setattr(http, "MAX_REPLY_BYTES", 1_000)
    assert "limit" in fetch(home, one_download(home, "odre"), QUICK)["odre"].error


def test_januarys_missing_file_is_no_error_but_later_it_is(home, services, now):
    now.move_to("2020-01-02 12:00Z")
    assert fetch(home, Subscriptions.of(home).observations(), QUICK)["synop"].error is None
    now.move_to("2020-02-02 12:00Z")
    assert "404" in fetch(home, Subscriptions.of(home).observations(), QUICK)["synop"].error


@pytest.mark.parametrize("fault", ["403", "error"])
def test_the_key_is_sent_but_never_shown(home, services, monkeypatch, fault):
    monkeypatch.setenv("PPC_OPEN_METEO_KEY", "s3cret")
    services.faults["open_meteo"] = [fault]
    output = ppc(home, "fetch", fails=True).output
    assert services.requests[0][2]["apikey"] == "s3cret"
    assert "***" in output
    assert "s3cret" not in output + query(home, "FROM fetches").to_csv() + query(home, "FROM imports").to_csv()


def test_archived_runs_give_a_backtest_with_forecast_weather(home):
    ppc(home, "fetch")
    ppc(home, "fetch", "--runs", "2019-10-29", "2019-10-30")
    forecasts = backfill(home, "2019-10-28", "2019-10-30", models=("adaptive",), weather="forecast")
    assert [forecast.weather for forecast in forecasts] == ["none", "forecast", "forecast"]


def test_check_tries_each_service_and_stores_nothing(home, services):
    assert ppc(home, "fetch", "--check").stdout.count("works") == 4
    services.down.add("synop")
    assert "synop (127.0.0.1 answered 403" in ppc(home, "fetch", "--check", fails=True).stderr
    assert query(home, RAW).squeeze() == 0


def test_a_small_load_that_happens_to_be_called_france_is_not_overwritten(home, tmp_path):
    (tmp_path / "plant.csv").write_text("time,load\n2019-11-01T00:00Z,3\n2019-11-01T00:30Z,4\n")
    ppc(home, "import", tmp_path / "plant.csv")
    ppc(home, "fetch")
    assert len(query(home, "FROM raw_load")) == 2


@pytest.mark.parametrize("base", ["http://h", "http://h/", "http://h/v1", "http://h/v1/forecast"])
def test_an_address_may_include_the_start_of_the_path(monkeypatch, base):
    monkeypatch.setenv("PPC_OPEN_METEO_URL", base)
    assert http.address("PPC_OPEN_METEO_URL", "https://default", "/v1/forecast") == "http://h/v1/forecast"


def test_a_real_reply_in_local_time_and_fahrenheit():
    rows = read_reply(shared("specimens", "open_meteo", "open_meteo_single_toronto.json").read_bytes(), ["toronto"])
    assert rows["time"].iloc[0].hour == 5
    assert -10 < rows["temperature"].mean() < 15
