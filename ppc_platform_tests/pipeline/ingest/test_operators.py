"""Following a grid operator through ENTSO-E or EIA."""

import logging
import zipfile
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from ppc_platform import clock
from ppc_platform.config.settings import Settings
from ppc_platform.pipeline.forecast.execution import issue_live
from ppc_platform.pipeline.forecast.request import Request
from ppc_platform.pipeline.ingest.fetching import fetch, request, try_download
from ppc_platform.pipeline.ingest.subscriptions import Subscriptions
from ppc_platform.sources.batch import Unreadable
from ppc_platform.sources.feeds.eia import Eia
from ppc_platform.sources.feeds.entsoe import Entsoe
from ppc_platform.sources.feeds.http import Patience
from ppc_platform.warehouse.queries.fetches import FetchState
from ppc_platform_tests.homes import invented, new_warehouse, ppc, query, table
from ppc_platform_tests.stand_in_operators import TOKEN

FEEDS = {"entsoe": (Entsoe, "DE_LU", "Europe/Berlin", 15), "eia": (Eia, "CISO", "America/Los_Angeles", 60)}
both = pytest.mark.parametrize("service", FEEDS)


@pytest.fixture(autouse=True)
def _tokens(monkeypatch, sleepless):
    monkeypatch.setenv("ENTSOE_API_KEY", TOKEN)
    monkeypatch.setenv("EIA_API_KEY", TOKEN)


def publish(services, service, first="2019-10-20"):
    """Every period has a value of its own, so that a shift shows."""
    times = pd.date_range(first, "2019-11-09", freq=f"{FEEDS[service][3]}min", tz="UTC")
    operator = getattr(services, service)
    operator.load = pd.Series(20_000.0 + np.arange(len(times)), times)
    operator.day_ahead = operator.load + 500
    return operator


def follow(path, service, first="2019-10-20"):
    _, area, zone, step = FEEDS[service]
    toml = f'timezone = "{zone}"\nstep_minutes = {step}\nfirst_issue_date = {first}\n'
    return new_warehouse(path / "home", toml + f'[fetch]\nload = ["{service}:{area}"]\nweather = false')


def latest(service, **settings):
    feed, area, zone, step = FEEDS[service]
    return feed(area, Settings(**{"timezone": zone, "step_minutes": step} | settings)).latest(clock.now())


def read(download):
    return request(download, FetchState("", ""), Patience())[0].load.set_index("time")["load"]


def stored(home, sql="SELECT time, load FROM int_best_load"):
    return query(home, sql).set_index("time").iloc[:, 0].to_dict()


@both
def test_history_is_whole_across_spans_pages_and_both_clock_changes(tmp_path, services, service):
    operator, home = publish(services, service, "2019-03-05"), follow(tmp_path, service, "2019-03-01")
    # A summer without data gives empty spans between the clock changes.
    operator.load = operator.load.drop(operator.load["2019-04-02":"2019-10-20"].index)
    operator.day_ahead = operator.load + 500
    operator.page_rows = 500
    ppc(home, "fetch")
    last = {"entsoe": "2019-11-05 09:15Z", "eia": "2019-11-05 08:00Z"}[service]
    assert stored(home) == operator.load[:last].to_dict()
    theirs = stored(home, "SELECT time, mean FROM stg_publisher_forecasts WHERE time < '2019-11-08 00:00Z'")
    assert theirs == operator.day_ahead[:"2019-11-07 23:59Z"].to_dict()
    assert service == "entsoe" or any(asked["offset"] == "500" for _, _, asked, _ in services.requests)


@both
def test_an_update_asks_for_little_and_a_revision_is_a_new_row(tmp_path, services, sleepless, service):
    operator, home = publish(services, service), follow(tmp_path, service)

    def update():
        result = fetch(home, Subscriptions.of(home).load(), Patience())[service]
        return result.requests, result.rows_added, result.rows_revised

    update()
    operator.load["2019-11-04 12:00Z"] += 7
    operator.load["2019-10-22 12:00Z"] += 9
    sleepless.shift(3_600)
    assert update() == (1, 60 // FEEDS[service][3] + 1, 1)
    sleepless.shift(86_400)
    assert update()[2] == 1
    assert len(query(home, "FROM raw_load WHERE time = '2019-10-22 12:00Z'")) == 2
    assert stored(home).items() <= operator.load.to_dict().items()


@pytest.mark.parametrize(("service", "status"), [("entsoe", 200), ("entsoe", 400), ("eia", 200)])
def test_no_data_is_an_error_only_for_the_last_days(services, service, status):
    services.entsoe.no_data_status = status
    assert "has no load for" in try_download(latest(service))
    assert try_download(replace(latest(service), may_be_absent=True)) is None


@both
@pytest.mark.parametrize("fault", ["404", "empty", "half", "page"])
def test_a_bad_reply_is_not_taken_for_an_empty_span(services, service, fault):
    publish(services, service)
    services.faults[service] = [fault]
    assert try_download(replace(latest(service), may_be_absent=True))


@pytest.mark.parametrize("curve_type", ["A01", "A03"])
def test_entsoes_repeats_are_filled_and_its_gaps_are_not(services, curve_type):
    operator = publish(services, "entsoe")
    operator.curve_type = curve_type
    operator.load["2019-11-03 01:00Z":"2019-11-03 03:45Z"] = 19_000
    operator.load["2019-11-03 04:00Z":"2019-11-03 05:00Z"] = np.nan
    assert read(latest("entsoe")).to_dict() == operator.load["2019-11-02 00:00Z":"2019-11-05 09:15Z"].dropna().to_dict()


def test_a_change_of_resolution_comes_to_the_homes_step_and_unit(services):
    operator = publish(services, "entsoe")
    operator.quarter_hours_from = change = pd.Timestamp("2019-11-04T00:00Z")
    operator.load = operator.load[(operator.load.index >= change) | (operator.load.index.minute == 0)]
    # The hour from 09:00 is only half published.
    hourly = operator.load["2019-11-02 00:00Z":"2019-11-05 08:45Z"].resample("h").mean()
    assert read(latest("entsoe", step_minutes=60, unit="GW")).to_dict() == pytest.approx((hourly / 1_000).to_dict())
    assert read(latest("entsoe"))["2019-11-03 05:45Z"] == operator.load["2019-11-03 05:00Z"]


@pytest.mark.parametrize(
    ("service", "right", "wrong"),
    [
        ("entsoe", b">MAW<", b">MWH<"),
        ("entsoe", b"PT15M", b"P1D"),
        ("entsoe", b"<position>2<", b"<position>9999<"),
        ("entsoe", b"?>", b'?><!DOCTYPE d [<!ENTITY a "b">]>'),
        ("eia", b"megawatthours", b"kilowatthours"),
        ("eia", b'"respondent": "CISO"', b'"respondent": "PJM"'),
    ],
)
def test_a_reply_that_means_something_else_is_refused(services, service, right, wrong):
    download = latest(service)
    content = publish(services, service)("", download.query)
    assert len(download.read(content).load)
    with pytest.raises(Unreadable):
        download.read(content.replace(right, wrong))


def test_eias_pages_come_whole_or_not_at_all(services):
    operator = publish(services, "eia")
    operator.page_rows, operator.load["2019-11-03 09:00Z"] = 51, np.nan
    assert read(latest("eia")).to_dict() == operator.load["2019-11-02 00:00Z":"2019-11-05 08:00Z"].dropna().to_dict()
    services.faults["eia"] = [None, "half"]
    assert "not EIA's" in try_download(latest("eia"))
    operator.page_rows = 0
    assert "stops after 0" in try_download(latest("eia"))


def test_entsoes_ban_is_sat_out_and_eias_limit_is_waited_for(tmp_path, services, sleepless):
    publish(services, "entsoe", "2019-11-04"), publish(services, "eia")
    services.faults.update(entsoe=["ban"], eia=["ban"])
    home = follow(tmp_path, "entsoe", "2019-11-04")
    for _ in range(2):
        assert "until 2019-11-05 10:50 UTC" in ppc(home, "fetch", fails=True).stderr
    assert len(services.requests) == 1
    assert len(read(latest("eia")))
    assert f"{clock.now():%H:%M}" == "10:41"
    sleepless.shift(600)
    ppc(home, "fetch")


def test_spans_that_are_always_unreadable_do_not_block_the_older_ones(tmp_path, services):
    publish(services, "entsoe", "2019-11-01")
    home = follow(tmp_path, "entsoe")
    for _ in range(2):
        services.faults["entsoe"] = ["page"] * 2
        result = fetch(home, Subscriptions.of(home).load(), Patience())["entsoe"]
    assert (bool(result.error), result.left, bool(result.rows_added)) == (True, 0, True)


@both
def test_without_a_token_nothing_is_asked(services, monkeypatch, service):
    monkeypatch.delenv(variable := f"{service.upper()}_API_KEY")
    assert f"set {variable}" in try_download(latest(service))
    assert not services.requests


@both
def test_the_token_reaches_no_log_error_row_or_backup(tmp_path, services, monkeypatch, caplog, service):
    caplog.set_level(logging.DEBUG)
    publish(services, service, "2019-11-03")
    home = follow(tmp_path, service, "2019-11-01")
    said = ppc(home, "fetch").output
    services.faults[service] = ["500"] * 4 + ["cut"] * 4
    said += ppc(home, "fetch", fails=True).output
    monkeypatch.setenv(f"{service.upper()}_API_KEY", "wrong/5ecret")
    said += ppc(home, "fetch", fails=True).output + ppc(home, "fetch", "--check", fails=True).output
    assert "the token was refused" in said
    assert "***" in said
    ppc(home, "backup", tmp_path / "copy.zip")
    with zipfile.ZipFile(tmp_path / "copy.zip") as backup:
        kept = b"".join(map(backup.read, backup.namelist()))
    kept += b"".join(path.read_bytes() for path in home.home.path.rglob("*") if path.is_file())
    rows = query(home, "FROM fetches").to_csv() + query(home, "FROM imports").to_csv()
    assert "5ecret" not in said + caplog.text + rows + kept.decode("latin-1")


def test_a_new_home_forecasts_and_is_scored_beside_the_operator(tmp_path, services, sleepless):
    ppc(tmp_path, "init", "--feed", "eia:CISO", "--latitude", 36, "--longitude", -119)
    file = tmp_path / "ppc.toml"
    file.write_text(
        file.read_text().replace("2015-01-01", "2019-10-18").replace("# models = [", 'models = ["naive"] #')
    )
    services.publish(invented("2019-10-18"))
    services.eia.load = services.load.resample("h").mean().round()
    services.eia.day_ahead = services.eia.load + 500
    sleepless.move_to("2019-11-05 19:40Z")
    ppc(tmp_path, "fetch")
    sleepless.move_to("2019-11-05 20:01Z")
    home = new_warehouse(tmp_path)
    issue_live(home, Request((date(2019, 11, 5),), live=True, weather="forecast"), True, pytest.fail)
    assert query(home, "SELECT series, origin FROM forecasts").to_numpy().tolist() == [["CISO", "live"]]
    sleepless.move_to("2019-11-07 00:00Z")
    ppc(tmp_path, "fetch")
    assert table(tmp_path, "scores").set_index("model")["bias"].abs()["eia_day_ahead"].min() == 500
