import json
import logging

import pytest

from ppc_platform.errors import Refusal
from ppc_platform.pipeline.monitor.alerts import ping_heartbeat, send_alerts
from ppc_platform_tests.homes import add_series, invented, new_warehouse

FAILED_TEST = "INSERT INTO meta VALUES ('test:stg_load', 'finite_load')"


def run(warehouse, statement):
    with warehouse.write() as session:
        session.run(statement)


@pytest.fixture
def told(healthy, services, monkeypatch):
    """Sends alerts, and gives the texts that reached the webhook."""
    monkeypatch.setenv("PPC_WEBHOOK_URL", f"{services.address}/hook/s3cret")

    def newly_told(*failed_runs):
        services.alerts.clear()
        send_alerts(healthy, dict.fromkeys(failed_runs, "it failed"))
        return [alert["text"].removeprefix("ppc-platform, ") for alert in services.alerts]

    return newly_told


def apprise_address(services):
    return services.address.replace("http://", "json://user:s3cret@") + "/apprise/s3cret"


def test_a_problem_is_told_once_when_it_comes_and_once_when_it_clears(healthy, services, told):
    for _ in range(2):
        run(healthy, FAILED_TEST)
        assert told() == ["sql_tests: stg_load (finite_load)"]
        text, home = "ppc-platform, sql_tests: stg_load (finite_load)", str(healthy.home.path)
        assert services.alerts == [{"kind": "sql_tests", "text": text, "home": home}]
        assert told() == []
        run(healthy, "DELETE FROM meta WHERE key = 'test:stg_load'")
        assert told() == ["cleared: sql_tests passes again"]
        assert told() == []
    assert told("a") == told("a", "b") == ["failed_run: it failed"]
    assert told("b") == []


def test_a_forecast_problem_is_told_each_day_and_does_not_clear_between(healthy, told, now):
    run(healthy, "UPDATE forecasts SET lacked = ['a working model (naive failed with KeyError)']")
    assert told() == [
        "model_failure: town: the forecast for 2019-09-18 lacked a working model (naive failed with KeyError)"
    ]
    for day in (19, 20):
        now.shift(86_400)
        texts = told()
        assert f"forecast_issued: town: no live forecast for 2019-09-{day}: none has been issued yet" in texts
        assert not any(text.startswith("cleared") for text in texts)
    run(healthy, "UPDATE forecasts SET lacked = [], issue_date = '2019-09-20' WHERE origin = 'live'")
    assert told() == ["cleared: forecast_issued passes again for town", "cleared: model_failure passes again for town"]


def test_nothing_clears_while_the_warehouse_cannot_be_read(healthy, told):
    run(healthy, FAILED_TEST)
    told()
    sound = healthy.file.read_bytes()
    healthy.file.write_bytes(b"?" * 20_000)
    assert [text.split(":")[0] for text in told()] == ["warehouse"]
    healthy.file.write_bytes(sound)
    assert told() == ["cleared: warehouse. It can be read again"]


def test_a_service_that_first_starts_on_old_load_has_half_an_hour(healthy, told, now):
    run(healthy, "DELETE FROM forecasts WHERE origin = 'live'")
    assert told() == []
    now.shift(31 * 60)
    assert [text.split(":")[0] for text in told()] == ["forecast_issued"]


@pytest.mark.parametrize(("saved", "repeats"), [(json.dumps(["sql_tests  "]), 0), ("{", 1)])
def test_the_memory_of_an_earlier_release_is_kept_and_a_broken_one_forgotten(healthy, told, saved, repeats):
    run(healthy, FAILED_TEST)
    (healthy.home.path / "alerts.json").write_text(saved)
    assert len(told()) == repeats


@pytest.mark.parametrize(
    ("down", "message"),
    [
        ("webhook", "the webhook answered 500"),
        ("apprise", "notification address 1 could not be reached, or refused .*"),
    ],
)
def test_a_failing_channel_neither_silences_nor_repeats_another(healthy, services, monkeypatch, caplog, down, message):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("PPC_WEBHOOK_URL", f"{services.address}/hook/s3cret")
    monkeypatch.setenv("PPC_NOTIFY_URLS", apprise_address(services))
    run(healthy, FAILED_TEST)
    services.down.add(down)
    for _ in range(2):
        with pytest.raises(Refusal, match=f"^{message}$"):
            send_alerts(healthy, {})
    assert len(services.alerts + services.notifications) == 1
    services.down.clear()
    send_alerts(healthy, {})
    assert len(services.alerts) == 1
    (notification,) = services.notifications
    assert notification["title"] == "ppc-platform, sql_tests"
    assert notification["message"].startswith("stg_load (finite_load)")
    assert "s3cret" not in caplog.text + (healthy.home.path / "alerts.json").read_text()


@pytest.mark.parametrize("separator", [" ", ",", None])
def test_a_mistyped_address_is_named_by_its_place_and_the_next_is_served(healthy, services, monkeypatch, separator):
    addresses, settings = ["nosuch://s3cret", apprise_address(services)], (healthy.home.path / "ppc.toml").read_text()
    if separator:
        monkeypatch.setenv("PPC_NOTIFY_URLS", separator.join(addresses))
    else:
        settings += f"[checks]\nnotify = {json.dumps(addresses)}"
    with pytest.raises(Refusal, match=r"^notification address 1 is not an address that Apprise understands$"):
        send_alerts(new_warehouse(healthy.home.path, settings), {"a": "it failed"})
    assert len(services.notifications) == 1


def test_the_heartbeat_is_pinged_only_after_a_good_noon(healthy, services, monkeypatch, now):
    assert ping_heartbeat(healthy) is None
    monkeypatch.setenv("PPC_HEARTBEAT_URL", f"{services.address}/heartbeat/s3cret")
    assert ping_heartbeat(healthy) is None
    add_series(healthy, invented("2019-09-16", "2019-09-18"), "new", weather=False)
    assert "new has no live forecast" in ping_heartbeat(healthy)
    assert len(services.pings) == 1

    run(healthy, "INSERT INTO silences VALUES ('new', '2019-09-18', 'naive', 'none', 'live', 'too little load')")
    services.down.add("heartbeat")
    assert ping_heartbeat(healthy) == "the heartbeat's address answered 500"
    run(healthy, "DELETE FROM deliveries")
    assert "has not reached the outbox" in ping_heartbeat(healthy)
    now.shift(86_400)
    assert "no series has a live forecast" in ping_heartbeat(healthy)
    assert len(services.pings) == 2
