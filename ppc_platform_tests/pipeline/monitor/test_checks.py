"""Every check passes on a healthy home, and fails on some damage."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from ppc_platform.cli.summaries import describe_state
from ppc_platform.pipeline.monitor.health import CHECKS, examine
from ppc_platform.sources.batch import Batch
from ppc_platform.warehouse.queries import health_queries
from ppc_platform.warehouse.queries.raw import store_batches
from ppc_platform_tests.homes import add_series, backfill, invented, new_warehouse, query

YEARS_AHEAD = pd.Timestamp("2029-09-18 09:00Z")


def problems(warehouse):
    return {finding.check: dict(finding.problems) for finding in examine(warehouse) if finding.problems}


def sql(statement):
    def run(warehouse):
        with warehouse.write() as session:
            session.run(statement)

    return run


def another_series(spoil=lambda load: None):
    def add(warehouse):
        frame = invented("2019-08-10", "2019-09-19").query("time < '2019-09-18 10:00Z'")
        load = frame["load"].to_numpy(copy=True)
        spoil(load)
        add_series(warehouse, frame.assign(load=load), "other", weather=False)

    return add


def replaced(first, last, values):
    return another_series(lambda load: np.put(load, range(first, last), values(load)))


def mistyped_load(warehouse):
    row = {"series": "town", "time": [YEARS_AHEAD], "load": 5.0, "vintage": "definitive"}
    store_batches(warehouse, [Batch("test", load=pd.DataFrame(row))])


def load_beyond_the_band(warehouse):
    add_series(warehouse, invented("2019-05-01", "2019-09-19").query("time < '2019-09-18 11:00Z'"), weather=False)
    sql("UPDATE forecast_bands SET upper = lower WHERE issue_date = '2019-09-18'")(warehouse)


def rejected_file(warehouse):
    folder = warehouse.home.path / "inbox" / "rejected"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "load.csv").write_text("?")
    (folder / "load.csv.reason.txt").write_text("no times")


def lacking(item):
    return sql(f"UPDATE forecasts SET lacked = ['{item}'] WHERE origin = 'live'")


DAMAGE = {
    "load_freshness": replaced(-10, 0, lambda load: np.nan),
    "future_dates": mistyped_load,
    "gaps": replaced(-60, -50, lambda load: np.nan),
    "duplicates": sql("INSERT INTO raw_load FROM raw_load ORDER BY time DESC LIMIT 1"),
    "range": replaced(-30, -29, lambda load: 10 * load[-30]),
    "spikes": replaced(-30, -29, lambda load: 1.4 * load[-30]),
    "flat_lines": replaced(-30, -18, lambda load: load[-30]),
    "straight_lines": replaced(-30, -18, lambda load: np.linspace(load[-30], load[-19], 12)),
    "fetching": sql("INSERT INTO fetches (service, key, failed_at, error) VALUES ('odre', '', '2019-09-18', '403')"),
    "inbox": rejected_file,
    "sql_tests": sql("INSERT INTO meta VALUES ('test:stg_load', 'finite_load')"),
    "weather_freshness": sql("UPDATE changes SET last_time = '2019-09-15' WHERE raw_table = 'raw_weather'"),
    "station_coverage": sql("DELETE FROM raw_weather WHERE station = 'south' AND time > '2019-09-16'"),
    "weather_forecast_freshness": sql("UPDATE raw_weather_forecasts SET issued_at = '2019-09-17 06:00'"),
    "forecast_issued": sql("DELETE FROM forecasts WHERE origin = 'live'"),
    "forecast_complete": lacking("trusted recent load (it fell by half in the last 60 minutes of load)"),
    "model_failure": lacking("a working model (adaptive failed with KeyError)"),
    "load_in_band": load_beyond_the_band,
    "error_drift": sql("UPDATE forecast_scores SET mae = 10 * mae WHERE issue_date > '2019-08-25'"),
    "coverage_drift": sql("UPDATE band_scores SET covered = false"),
}


def test_every_check_has_a_case_in_which_it_fails():
    assert DAMAGE.keys() == CHECKS.keys()


def test_a_healthy_home_passes_even_with_load_a_little_late(healthy):
    assert problems(healthy) == {}
    lacking("the last 60 minutes of load")(healthy)
    assert problems(healthy) == {}


@pytest.mark.parametrize("check", DAMAGE)
def test_a_check_fails_on_its_damage_and_no_other_does(healthy, check):
    DAMAGE[check](healthy)
    assert problems(healthy).keys() == {check}


def test_an_outage_of_five_days_that_has_just_ended_is_a_gap(healthy):
    replaced(-244, -4, lambda load: np.nan)(healthy)
    assert "other" in problems(healthy)["gaps"]


def test_rows_dated_years_ahead_hide_no_staleness_and_make_no_gap(healthy, now):
    mistyped_load(healthy)
    weather = pd.DataFrame({"station": ["north"], "time": YEARS_AHEAD, "temperature": 9.0})
    store_batches(healthy, [Batch("test", weather=weather, weather_forecasts=weather.assign(issued_at=YEARS_AHEAD))])
    now.shift(3 * 86_400)
    found = problems(healthy)
    stale = {"load_freshness", "weather_freshness", "weather_forecast_freshness", "forecast_issued"}
    assert found.keys() == {*stale, "future_dates"}
    assert (
        found["future_dates"]["town"] == "1 row of load dated in the future, up to 2029-09-18 09:00 UTC, from import 3"
    )
    assert "observed weather" in found["future_dates"][""]
    assert "weather runs" in found["future_dates"][""]
    with healthy.read() as session:
        assert health_queries.newest_times(session) == {"town": datetime(2019, 9, 18, 9, 30, tzinfo=UTC)}
        assert health_queries.usual_load(session, "town", YEARS_AHEAD) > 10_000
    assert "2029" not in describe_state(healthy).split("Newest weather run")[0]


@pytest.mark.parametrize("bands", ["band = 'calibrated'", "true"])
def test_error_drift_needs_no_band_and_coverage_drift_says_that_it_does(healthy, bands):
    warehouse = new_warehouse(healthy.home.path, (healthy.home.path / "ppc.toml").read_text() + "[keep]\nbands = []")
    sql(f"DELETE FROM band_scores WHERE {bands}")(warehouse)
    DAMAGE["error_drift"](warehouse)
    found = problems(warehouse)
    assert found["error_drift"].keys() == {"town"}
    assert found["coverage_drift"] == {"": 'coverage cannot be checked: add "calibrated" to keep.bands in ppc.toml'}


def test_a_new_series_has_half_an_hour_for_its_first_forecast(healthy, now):
    another_series()(healthy)
    assert problems(healthy) == {}
    now.shift(31 * 60)
    assert problems(healthy)["forecast_issued"].keys() == {"other"}


def test_a_series_that_the_noon_run_has_not_reached_is_not_late_yet(healthy, now):
    another_series()(healthy)
    backfill(healthy, "2019-09-18", weather="none", live=True)
    now.move_to("2019-09-19 10:02Z")
    backfill(healthy, "2019-09-19", weather="none", live=True, series=("town",))
    assert len(query(healthy, "FROM forecasts WHERE origin = 'live'")) == 3
    assert "forecast_issued" not in problems(healthy)
    now.shift(30 * 60)
    assert problems(healthy)["forecast_issued"] == {
        "other": "no live forecast for 2019-09-19: none has been issued yet"
    }


def test_the_failure_of_a_later_model_is_reported_too(healthy):
    settings = (healthy.home.path / "ppc.toml").read_text().replace('["naive"]', '["ppc", "naive"]')
    DAMAGE["model_failure"](healthy)
    assert "KeyError" in problems(new_warehouse(healthy.home.path, settings))["model_failure"]["town"]
