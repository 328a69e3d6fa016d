"""Thirty days of 2019, unattended, on real load and weather. The weather forecasts are observations plus a bias."""

import json
from datetime import date, timedelta

import pandas as pd
import pytest
import time_machine

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import ImportOptions
from ppc_platform.sources.files.reading import read_paths
from ppc_platform_tests.daemon import Daemon
from ppc_platform_tests.homes import new_warehouse, query, stored, table
from ppc_platform_tests.shared_data import shared

DAYS = [date(2019, 10, 10) + timedelta(days) for days in range(30)]
OUTAGES = {4: {"odre"}, 5: {"odre"}, 9: {"open_meteo"}, 10: {"open_meteo"}, 13: {"synop"}, 25: {"odre", "synop"}}
POWERED_OFF = (20, 21)
KILLED_AT_WRITE = {7: 1, 15: 2, 17: 4}


def test_thirty_days(tmp_path, services, monkeypatch):
    files = [shared("france", name) for name in ("load_2019_2020.csv", "synop.2019.csv.gz")]
    load, weather = read_paths(files, Settings(), ImportOptions(), print)
    services.load = load.load.set_index("time")["load"]["2019-05-01 00:00Z":]
    services.temperature = weather.weather.pivot(index="time", columns="station", values="temperature")[
        "2019-05-01 00:00Z":
    ]
    services.real_time_shortfall, services.forecast_bias = 800, 0.5
    services.consolidated_until = pd.Timestamp("2019-09-01T00:00Z")
    monkeypatch.setenv("PPC_WEBHOOK_URL", services.address)
    warehouse = new_warehouse(
        tmp_path, 'first_issue_date = 2019-01-01\n[forecast]\nmodels = ["adaptive"]\n[adaptive]\nlight = true'
    )
    first_seen = {}

    with time_machine.travel("2019-10-10 08:00Z") as now:
        daemon = Daemon(warehouse)

        def at(day, time, *names, **options):
            now.move_to(pd.Timestamp(f"{day} {time}", tz="Europe/Paris").tz_convert("UTC").to_pydatetime())
            return [job for name in names for job in daemon.tick(name, **options)]

        for number, day in enumerate(DAYS):
            services.down = OUTAGES.get(number, set())
            if number == 23:
                services.consolidated_until = pd.Timestamp("2019-10-16T00:00Z")
            if number in POWERED_OFF:
                continue
            if number in (0, POWERED_OFF[-1] + 1):
                assert at(day, "11:40", "catch_up") == ["ingestion"]
            else:
                assert at(day, "11:40", "every_hour") == ["ingestion"]
            assert at(day, "12:00", "every_noon", kill_at_write=KILLED_AT_WRITE.get(number)) == ["noon"]
            owed = ["noon"] if number in KILLED_AT_WRITE else ["backfill"] if number == POWERED_OFF[-1] + 1 else []
            assert at(day, "12:10", "watchdog", "catch_up", "every_noon", "catch_up") == owed
            first_seen[day] = json.loads((warehouse.home.outbox / "latest.json").read_text())

        services.down = set()
        end = DAYS[-1] + timedelta(1)
        assert at(end, "14:40", "every_hour", "outcomes_arrived", "outcomes_arrived") == ["ingestion", "evaluation"]

    forecasts = stored(warehouse)
    assert [forecast.issue_date for forecast in forecasts] == DAYS
    assert [n for n, forecast in enumerate(forecasts) if forecast.origin == "backtest"] == list(POWERED_OFF)
    assert len(forecasts[16].mean) == 50
    for forecast in (forecast for forecast in forecasts if forecast.origin == "live"):
        assert first_seen[forecast.issue_date]["mean"] == list(forecast.mean)
    assert len(list(warehouse.home.outbox.glob("france/2019-*.csv"))) == 28
    assert "the last 48.5 hours of load" in forecasts[5].lacked
    assert any("fresh weather forecast" in item for item in forecasts[10].lacked)

    (scores,) = table(tmp_path, "scores").query("model == 'adaptive' and level == 0.9 and days == 'all'").itertuples()
    assert (scores.n, scores.weather, scores.vintage) == (30, "forecast", "consolidated+real_time")
    assert scores.mape < 2
    # Until the first revision, nothing showed that real-time load ran low. The scores learn it in hindsight.
    daily = query(warehouse, "FROM daily_scores WHERE model = 'adaptive' AND level = 0.9 ORDER BY issue_date")
    assert daily["bias"][:23].mean() == pytest.approx(-services.real_time_shortfall, abs=300)
    assert daily["pointwise_coverage"].mean() >= 0.9
    assert daily["covered"][23:].mean() >= 0.75
    assert len(query(warehouse, "FROM forecast_scores")) == 30
    kinds = [alert["kind"] for alert in services.alerts]
    assert kinds.count("failed_run") == len(KILLED_AT_WRITE)
    assert {"load_freshness", "forecast_complete", "fetching"} <= set(kinds)
