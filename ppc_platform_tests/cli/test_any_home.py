import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
import time_machine

from ppc_platform.cli import main
from ppc_platform_tests.homes import backfill, invented, new_warehouse, ppc, query, table
from ppc_platform_tests.shared_data import shared


def test_a_southern_quarter_hourly_home_without_weather(tmp_path):
    ppc(
        tmp_path,
        "init",
        "--series",
        "town",
        "--timezone",
        "Australia/Sydney",
        "--country",
        "AU",
        "--subdivision",
        "NSW",
        "--step",
        "15",
        "--unit",
        "kW",
    )
    file = tmp_path / "ppc.toml"
    file.write_text(file.read_text().replace('# issue_time = "12:00"', 'issue_time = "09:15"'))
    settings = new_warehouse(tmp_path).settings
    assert (settings.places, settings.calendar.christmas) == ((), ("12-24", "01-01"))
    frame = invented("2018-09-01", "2019-06-01", settings)
    frame["time"] = frame["time"].dt.tz_convert("Australia/Sydney").dt.strftime("%d/%m/%Y %H:%M")
    frame[["time", "load"]].to_csv(tmp_path / "town.csv", index=False)
    ppc(tmp_path, "import", tmp_path / "town.csv")
    ppc(tmp_path, "backfill", "--from", "2019-03-15", "--to", "2019-05-15", "--model", "adaptive")

    scores = table(tmp_path, "scores").query("band == 'calibrated' and level == 0.9").set_index("days")
    assert (scores.loc["all", "n"], scores.loc["all", "weather"]) == (62, "none")
    assert scores.loc["all", "coverage"] > 0.8
    times = table(tmp_path, "export", "forecasts", "--from", "2019-04-06", "--to", "2019-04-06")["time"].unique()
    assert (len(times), times[0], times[-1]) == (100, "2019-04-06T09:15:00+11:00", "2019-04-07T09:00:00+10:00")
    assert query(new_warehouse(tmp_path), "SELECT special FROM forecasts WHERE issue_date = '2019-04-25'").squeeze()


@time_machine.travel("2019-09-18 10:05Z")
def test_a_place_takes_its_history_and_forecast_from_open_meteo(tmp_path, services):
    toml = 'default_series = "town"\n[weather]\nplaces = [{station = "hall", latitude = 45.2, longitude = 5.7}]'
    home, frame = new_warehouse(tmp_path, toml), invented("2019-06-01")
    services.publish(frame)
    frame.query("time < '2019-09-18 10:00Z'")[["time", "load"]].to_csv(tmp_path / "load.csv")
    ppc(home, "import", tmp_path / "load.csv")
    with time_machine.travel("2019-09-18 09:40Z"):
        ppc(home, "fetch")
    assert {service for service, *_ in services.requests} == {"open_meteo"}
    assert "adaptive, live, weather forecast" in ppc(home, "forecast").stdout


def test_dry_run_and_undo(empty, tmp_path):
    good, wrong = tmp_path / "good.csv", tmp_path / "wrong.csv"
    good.write_text(
        "Time;Load (kW)\n2024-01-15 00:00;1,5\n2024-01-15 00:30;2\n2024-01-15 01:00;2\n2024-01-15 03:00;4\n"
    )
    wrong.write_text(good.read_text().replace("kW", "GW"))
    understood = ppc(empty, "import", good, "--dry-run").stdout
    for part in ("load 'Load (kW)'", "Europe/Paris", "30 minutes", "unit: kW", "2024-01-15 00:00 to", "longest 1.5 h"):
        assert part in understood
    assert query(empty, "FROM imports").empty

    ppc(empty, "import", good)
    before = table(empty, "export", "load")
    ppc(empty, "import", wrong)
    ppc(empty, "status", fails=True)
    assert "wrong.csv" in ppc(empty, "undo").stdout
    pd.testing.assert_frame_equal(table(empty, "export", "load"), before)
    ppc(empty, "status", fails=True)
    assert query(empty, "FROM load_curves")["load"][0][24] == 0.0015

    (tmp_path / "again.csv").write_text(good.read_text() + "2024-01-15 03:30;5\n")
    ppc(empty, "import", tmp_path / "again.csv")
    assert "would lose them" in ppc(empty, "undo", "1", fails=True).stderr
    ppc(empty, "undo", *table(empty, "imports").query("not undone")["id"])
    assert table(empty, "export", "load").empty
    assert "4 rows added" in ppc(empty, "import", good).stdout


def test_every_specimen_zipped_or_not(tmp_path):
    folders = [shared("specimens", name) for name in ("rte", "odre", "synop")]
    result = ppc(tmp_path / "plain", "import", *folders)
    assert result.stderr.count("Skipped") == 2
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in (file for folder in folders for file in folder.iterdir()):
            archive.write(file, f"{folders.index(file.parent)}/{file.name}")
        archive.writestr("README.md", "# Data\nSaved on 2024-01-05, from RTE.\n")
    ppc(tmp_path / "zipped", "import", tmp_path / "all.zip")
    load = table(tmp_path / "plain", "export", "load")
    pd.testing.assert_frame_equal(table(tmp_path / "zipped", "export", "load"), load)
    values = load.set_index(["series", "time"])["load"]
    assert values["bretagne", "2015-01-01T00:30:00+01:00"] == 3_885
    assert values["france", "2022-02-21T16:30:00+01:00"] == 63_900
    assert values["france", "2021-12-11T10:30:00+01:00"] == 70_241
    tempo = shutil.copy(next(folders[0].glob("*tempo*")), tmp_path)
    assert "no column of load" in ppc(tmp_path / "plain", "import", tempo, fails=True).stderr


@pytest.mark.parametrize("command", main.commands)
def test_every_command_has_examples(command, tmp_path):
    assert f"  ppc {command}" in ppc(tmp_path, command, "--help").stdout.partition("Examples:")[2]


def test_help_loads_nothing_heavy():
    code = "import sys, ppc_platform.cli; print({'numpy', 'pandas', 'pydantic', 'dagster'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_bidder_without_a_calendar_gets_all_of_tomorrow(tmp_path):
    ppc(tmp_path, "init", "--timezone", "UTC", "--country", "none", "--issue-time", "10:00", "--horizon", "38")
    invented("2018-11-01", "2019-01-01").to_csv(tmp_path / "load.csv", index=False)
    ppc(tmp_path, "import", tmp_path / "load.csv")
    (forecast,) = backfill(new_warehouse(tmp_path), "2018-12-25", models=("adaptive",))
    times = table(tmp_path, "export", "forecasts")["time"]
    assert (times.min(), times.max()) == ("2018-12-25T10:00:00+00:00", "2018-12-26T23:30:00+00:00")
    assert not forecast.special
