"""Imports that disagree with what is stored, and options saved for a file's name."""

import pandas as pd
import pytest

from ppc_platform.pipeline.ingest.inbox import import_from_inbox, waiting_files
from ppc_platform_tests.homes import invented, new_warehouse, ppc, query

LOAD = invented("2019-01-01", "2019-03-01").set_index("time")["load"]
SAVED = '[[imports]]\nfiles = "meter_*.csv"\nseries = "plant"\nunit = "kW"\nperiod_end = true\n'


def write(path, load):
    path.parent.mkdir(exist_ok=True)
    load.to_csv(path)
    return path


def stored(warehouse):
    return query(warehouse, "SELECT * FROM int_best_load ORDER BY time").set_index("time")


@pytest.fixture
def warehouse(tmp_path):
    warehouse = new_warehouse(tmp_path / "home", SAVED)
    ppc(warehouse, "import", write(tmp_path / "january.csv", LOAD[:"2019-01-31"]))
    return warehouse


@pytest.mark.parametrize(
    ("load", "doubt"),
    [
        (LOAD["2019-02-01":] * 4, "times its stored load"),
        (LOAD["2019-02-01":][:2] / 1_000, "of its stored load"),
        (LOAD["2019-01-20":] / 2, "1/2.0 of"),
        (LOAD["2019-01-20":].shift(freq="1h"), "moved 60 minutes earlier"),
    ],
)
def test_a_doubtful_import_is_stored_only_when_accepted(warehouse, tmp_path, load, doubt):
    file, before = write(tmp_path / "next.csv", load), len(stored(warehouse))
    assert doubt in ppc(warehouse, "import", file, fails=True).output
    assert doubt in ppc(warehouse, "import", file, "--dry-run").output
    write(warehouse.home.inbox / "next.csv", load)
    assert doubt in import_from_inbox(warehouse, "next.csv", waiting_files(warehouse.home)["next.csv"])
    assert len(stored(warehouse)) == before
    ppc(warehouse, "import", file, "--accept")
    assert len(stored(warehouse)) > before
    assert "imported before" in ppc(warehouse, "import", file).output


def test_news_and_revisions_are_not_questioned(warehouse, tmp_path):
    for load in (LOAD["2019-02-01":][:3], LOAD["2019-01-20":"2019-02-05"] * 1.05, LOAD["2019-02-20":]):
        assert "rows added" in ppc(warehouse, "import", write(tmp_path / "next.csv", load)).output


def test_saved_options_serve_the_inbox_and_give_way_to_the_command(warehouse, tmp_path):
    write(warehouse.home.inbox / "Meter_1.csv", LOAD[5:50])
    import_from_inbox(warehouse, "Meter_1.csv", waiting_files(warehouse.home)["Meter_1.csv"])
    ppc(warehouse, "import", write(tmp_path / "meter_2.csv", LOAD[5:50]), "--series", "shop", "--period-start")
    rows = stored(warehouse)
    for name, shift in (("plant", "30min"), ("shop", "0min")):
        load = rows["load"][rows["series"] == name]
        assert (load.index[0] + pd.Timedelta(shift), load.iloc[0]) == (LOAD.index[5], pytest.approx(LOAD.iloc[5] / 1e3))
