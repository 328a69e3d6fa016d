import gzip

import pandas as pd
import pytest

from ppc_platform_tests.homes import ppc, query, table

HEADER = "Périmètre\tNature\tDate\tHeures\tConsommation\tPrévision J-1\tPrévision J\tFioul\n"


def rte_file(path, day, nature="Données définitives", base=50_000):
    rows = [
        f"France\t{nature}\t{day}\t{slot // 4:02}:{slot % 4 * 15:02}\t{base + slot}\t{slot}\tND\t1\t\n"
        for slot in range(96)
    ]
    path.write_bytes((HEADER + "".join(rows) + "Un avertissement en dernière ligne.\n").encode("latin-1"))
    return path


def load_by_time(home):
    return table(home, "export", "load").set_index("time")["load"]


def test_half_hours_are_kept_as_published_with_rtes_forecast(empty, tmp_path):
    ppc(empty, "import", rte_file(tmp_path / "a.xls", "2019-06-01"))
    assert list(load_by_time(empty)) == list(range(50_000, 50_096, 2))
    forecasts = query(empty, "SELECT model, load FROM raw_publisher_forecasts ORDER BY time")
    assert set(forecasts["model"]) == {"rte_day_ahead"}
    assert list(forecasts["load"]) == list(range(0, 96, 2))


def test_both_clock_changes(empty, tmp_path):
    ppc(empty, "import", rte_file(tmp_path / "s.xls", "2019-03-31"), rte_file(tmp_path / "a.xls", "2019-10-27"))
    load = load_by_time(empty)
    assert len(load) == 46 + 48
    assert load["2019-03-31T03:00:00+02:00"] == 50_012
    assert load["2019-10-27T02:00:00+01:00"] == 50_008
    assert "2019-10-27T02:00:00+02:00" not in load


def test_the_best_vintage_wins_whatever_the_order_and_all_are_kept(empty, tmp_path):
    ppc(empty, "import", rte_file(tmp_path / "d.xls", "2019-06-01"))
    ppc(empty, "import", rte_file(tmp_path / "t.xls", "2019-06-01", "Données temps réel", 40_000))
    assert load_by_time(empty).iloc[0] == 50_000
    ppc(empty, "import", rte_file(tmp_path / "r.xls", "2019-06-01", base=51_000))
    assert load_by_time(empty).iloc[0] == 51_000
    assert len(query(empty, "FROM raw_load")) == 3 * 48


def test_importing_twice_adds_nothing(empty, tmp_path):
    file = rte_file(tmp_path / "a.xls", "2019-06-01")
    ppc(empty, "import", file)
    before = query(empty, "FROM raw_load")
    (tmp_path / "b.xls").write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert "nothing was added" in ppc(empty, "import", file, tmp_path / "b.xls").stdout
    pd.testing.assert_frame_equal(query(empty, "FROM raw_load"), before)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"\t50004\t", b"\t5o004\t", "b.xls, line 6: '5o004' in 'Consommation' is not a number"),
        (b"06-02\t00:30", b"06-32\t00:30", "b.xls, line 4: '2019-06-32"),
        (b"50094\t94\tND\t1\t\n", b"500\n", "b.xls, line 96: the row is cut short"),
        (b"00:30\t50002", b"00:00\t50002", "line 4: conflicting duplicates"),
    ],
)
def test_one_unreadable_file_is_named_and_nothing_is_stored(empty, tmp_path, old, new, message):
    (tmp_path / "in").mkdir()
    rte_file(tmp_path / "in/a.xls", "2019-06-01")
    bad = rte_file(tmp_path / "in/b.xls", "2019-06-02")
    bad.write_bytes(bad.read_bytes().replace(old, new))
    assert message in ppc(empty, "import", tmp_path / "in", fails=True).stderr
    assert query(empty, "FROM raw_load").empty


def test_synop_keeps_impossible_readings_raw_only(empty, tmp_path):
    rows = ["numer_sta;date;ff;t;n;", "07149;20190601000000;2.5;283.15;101;", "07149;20190601030000;1;369.15;mq;"]
    (tmp_path / "synop.csv.gz").write_bytes(gzip.compress("\n".join([*rows, rows[1]]).encode()))
    ppc(empty, "import", tmp_path / "synop.csv.gz")
    assert list(query(empty, "FROM raw_weather ORDER BY time")["temperature"]) == [10, 96]
    best = query(empty, "SELECT temperature, wind, cloud FROM int_best_weather ORDER BY time")
    assert best.fillna(-1).to_numpy().tolist() == [[10, 2.5, 100], [-1, 1, -1]]
