"""Weather, weather forecasts and regressors from users' tables."""

import numpy as np
import pandas as pd
import pytest
import time_machine

import ppc_platform
from ppc_platform.pipeline.forecast.histories import histories, refresh_curves
from ppc_platform.pipeline.ingest.inbox import import_from_inbox, waiting_files
from ppc_platform_tests.api.test_library import assert_as_exported
from ppc_platform_tests.homes import add_series, backfill, invented, new_warehouse, ppc, query, table
from ppc_platform_tests.pipeline.forecast.test_storage_rules import assert_same

TOML = 'default_series = "load"\nstep_minutes = 60\nhorizon_hours = 48\n[calendar]\ncountry = "none"\n'
ISSUE = pd.Timestamp("2019-06-19T10:00Z")
ADAPTIVE = {"models": ("adaptive",)}


def saved(tmp_path, name, rows):
    (file := tmp_path / f"{name}.csv").write_text(rows if isinstance(rows, str) else rows.to_csv(index=False))
    return file


def tables():
    rows, rng = invented("2019-03-15", "2019-06-25")[::2], np.random.default_rng(0)
    rows = rows.assign(irradiance=400 * rng.random(len(rows)), plan=rng.integers(2, size=len(rows)))
    # Each run gives a day and a half, so a window needs two of them.
    moments = pd.date_range("2019-03-20T07:00Z", "2019-06-22T07:00Z")
    runs = pd.concat(
        rows[rows["time"].between(at + pd.Timedelta("17h"), at + pd.Timedelta("53h"))].assign(issued_at=at)
        for at in moments
    )
    runs = runs[["issued_at", "time", "temperature"]].assign(
        temperature=runs["temperature"] + rng.normal(size=len(runs))
    )
    late = rows["time"].between(ISSUE - pd.Timedelta("3h"), ISSUE, inclusive="left")
    return rows.loc[~late, ["time", "load"]], rows.drop(columns="load"), runs


def home_with(folder, toml, load, weather, runs):
    home = new_warehouse(folder, toml)
    ppc(home, "import", *(saved(folder, name, rows) for name, rows in (("l", load), ("w", weather), ("r", runs))))
    return home


@pytest.mark.parametrize("delay", [0, 14])
def test_the_storage_rules_with_forecast_weather_two_days_and_late_load(tmp_path, delay):
    (load, weather, runs), toml = tables(), f"{TOML}[weather]\ndelay_hours = {delay}"
    whole = home_with(tmp_path / "whole", toml, load, weather, runs)
    unseen = weather["time"] >= ISSUE - pd.Timedelta(hours=delay)
    known = weather.assign(**{name: weather[name].mask(unseen) for name in ("temperature", "irradiance")})
    past = home_with(tmp_path / "past", toml, load[load["time"] < ISSUE], known, runs[runs["issued_at"] < ISSUE])
    for kind in ("none", "forecast"):
        in_range = [
            f for f in backfill(whole, "2019-06-18", "2019-06-20", weather=kind, **ADAPTIVE) if f.weather == kind
        ]
        alone = [f for f in backfill(past, "2019-06-19", weather=kind, **ADAPTIVE) if f.weather == kind]
        assert_same(alone, in_range[1:2])
        assert alone[0].lacked == ("the last 3 hours of load",)

    options = {"timezone": "Europe/Paris", "horizon_hours": 48, "settings": {"weather": {"delay_hours": delay}}}
    result = ppc_platform.backtest(load, "2019-06-19", "2019-06-19", weather=weather, weather_forecasts=runs, **options)
    assert_as_exported(result.forecasts, table(past, "export", "forecasts", "--weather", "forecast"))


def test_a_backtest_does_not_read_what_synop_had_yet_to_publish(tmp_path):
    frame, results = invented("2019-03-15", "2019-06-25"), []
    for name, end in (("whole", "2019-07-01"), ("published", "2019-06-19")):
        home, rows = (
            new_warehouse(tmp_path / name, '[weather]\nplaces = [{station = "07149", latitude = 48, longitude = 2}]'),
            frame[2::6],
        )
        lines = [
            f"07149;{row.time:%Y%m%d%H%M%S};{row.temperature + 273.15:.2f}"
            for row in rows[rows["time"] < f"{end} 00:00Z"].itertuples()
        ]
        add_series(home, frame, weather=False)
        ppc(home, "import", saved(tmp_path, "synop", "\n".join(["numer_sta;date;t", *lines])))
        results.append(backfill(home, "2019-06-19", weather="none", **ADAPTIVE))
    assert_same(*results)
    assert results[0][0].lacked == ()


def test_each_instant_takes_the_latest_forecast_issued_before_the_issue_time(empty, tmp_path):
    add_series(empty, invented("2019-06-01", "2019-06-25"), weather=False)
    times = pd.date_range("2019-06-19T00:00Z", periods=72, freq="h")
    runs = {"06-18T09:00": (times, 5), "06-19T09:00": (times[24:], 15), "06-19T10:00": (times, 25)}
    rows = [
        pd.DataFrame({"Issued at": f"2019-{at}Z", "time": t, "Temp (°C)": value}) for at, (t, value) in runs.items()
    ]
    (empty.home.inbox / "runs.csv").write_text(pd.concat(rows).to_csv(index=False))
    assert "rows added" in import_from_inbox(empty, *waiting_files(empty.home).popitem())
    refresh_curves(empty)
    curve = query(empty, "FROM weather_curves WHERE kind = 'forecast' AND issue_date = '2019-06-19'")["temperature"][0]
    np.testing.assert_allclose(curve[::2], [5] * 14 + [15] * 34)


def test_units_come_from_headers_and_an_impossible_one_is_refused(empty, tmp_path):
    header = "time;Temp (°F);Wind speed (km/h);Wind direction;RH;Cloud (oktas);GHI (kW/m²)\n"
    rows = "2019-06-01 12:00;68;36;270;0,55;4;0,8\n2019-06-01 13:00;50;18;180;0,6;8;0,7\n"
    said = ppc(empty, "import", saved(tmp_path, "a", header + rows), "--series", "plant").stdout
    assert "for the series 'plant'" in said
    assert "regressors, taken as known ahead: 'Wind direction'" in said
    first = query(empty, "FROM int_best_weather ORDER BY time").iloc[0]
    assert list(first.iloc[2:]) == pytest.approx([20, 10, 50, 55, 800])
    assert first["station"] == "series:plant"
    joules = saved(tmp_path, "b", "time,irradiance\n2019-06-01 12:00,2500000\n2019-06-01 13:00,2400000\n")
    assert "impossible in W/m²" in ppc(empty, "import", joules, fails=True).stderr
    assert query(empty, "FROM raw_load").empty


def test_a_calendar_by_day_holds_for_each_local_day_and_can_be_undone(empty, tmp_path):
    add_series(empty, invented("2019-10-20", "2019-10-30"), weather=False)
    days = "date,school,colour,name\n2019-10-26,1,red,Autumn\n2019-10-27,0,blue,\n2019-10-28,1,red,Autumn\n"
    ppc(empty, "import", saved(tmp_path, "days", days), "--regressor", "school", "--regressor", "colour")
    assert query(empty, "SELECT count(*) FROM stg_regressors WHERE label = 'blue'").squeeze() == 50
    refresh_curves(empty)
    (history,) = histories(empty, ["town"], *[pd.Timestamp("2019-10-26").date()] * 2)
    colour, school = (regressor.expected[-2] for regressor in history.regressors)
    assert list(school[0]) == list(colour[0]) == [1] * 24 + [0] * 48 + [1] * 24
    ppc(empty, "undo")
    assert query(empty, "FROM raw_regressors").empty


@time_machine.travel("2019-06-19 09:30Z")
def test_weather_that_has_not_happened_yet_is_a_forecast_from_its_arrival(empty, tmp_path):
    frame = invented("2019-04-01", "2019-06-22")
    add_series(empty, frame[frame["time"] < ISSUE], weather=False)
    ppc(empty, "import", saved(tmp_path, "weather", frame[["time", "temperature"]]))
    with time_machine.travel("2019-06-19 10:01Z"):
        (forecast,) = backfill(empty, "2019-06-19", weather="forecast", live=True, **ADAPTIVE)
    assert (forecast.weather, forecast.lacked) == ("forecast", ())


def test_a_series_takes_from_the_homes_table_what_its_own_lacks(empty, tmp_path):
    frame = invented("2019-06-01", "2019-06-10")
    add_series(empty, frame)
    ppc(empty, "import", saved(tmp_path, "home", frame[["time"]].assign(temperature=-5, irradiance=300)))
    refresh_curves(empty)
    (history,) = histories(empty, ["town"], *[pd.Timestamp("2019-06-05").date()] * 2)
    assert history.observed_weather[-2, 0].min() > 0
    np.testing.assert_allclose(history.observed_weather[-2, 4], 300)


def test_scores_lead_with_mae_where_load_nears_zero(empty):
    frame = invented("2019-05-01", "2019-07-01")
    add_series(empty, frame.assign(load=frame["load"] - 42_000.5))
    backfill(empty, "2019-06-10", "2019-06-28", models=("naive",))
    header, first = (line.split() for line in ppc(empty, "scores").stdout.splitlines()[:2])
    assert (header[7:9], first[8]) == (["mae", "mape"], "-")
    ppc(empty, "report")
    assert "<th>MAPE" not in empty.home.report.read_text()
