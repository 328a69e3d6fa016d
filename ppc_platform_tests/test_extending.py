"""A model, a feed and a weather variable are each added in one place."""

import os
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import time_machine

import ppc_platform
from ppc_platform.models import FORECASTERS, MeanForecaster
from ppc_platform.models.registry import MODELS
from ppc_platform.sources.feeds import FEEDS, odre
from ppc_platform_tests.homes import add_series, invented, new_warehouse, ppc, query, stored, table

PLUGIN = """
import numpy as np
from ppc_platform.models import MeanForecaster

class Yesterday(MeanForecaster):
    def means(self, rows):
        return self.inputs.load_before(1)[rows]
"""


def test_another_package_adds_a_model_through_the_entry_point(empty, tmp_path):
    (about := tmp_path / "site" / "outside-1.0.dist-info").mkdir(parents=True)
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: outside\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[ppc_platform.models]\nyesterday = outside:Yesterday\n")
    (about.parent / "outside.py").write_text(PLUGIN)
    frame = invented("2019-04-01", "2019-07-01")
    add_series(empty, frame[~frame["time"].between("2019-06-19 00:00Z", "2019-06-19 09:30Z")])
    command = [
        "backfill",
        "--from",
        "2019-06-17",
        "--to",
        "2019-06-19",
        "--model",
        "yesterday",
        "--home",
        empty.home.path,
    ]
    path = os.pathsep.join(filter(None, [str(about.parent), os.environ.get("PYTHONPATH")]))
    subprocess.run([sys.executable, "-m", "ppc_platform", *command], env=os.environ | {"PYTHONPATH": path}, check=True)

    first, _, late = stored(empty, models=("yesterday",))
    assert list(first.mean) == list(frame.set_index("time")["load"]["2019-06-16 10:00Z":][:48])
    assert first.main_band(0.9).name == late.main_band(0.9).name == "calibrated"
    assert "all but a weekly profile" in late.lacked
    assert set(table(empty, "scores")["model"]) == {"yesterday"}


class Peeking(MeanForecaster):
    def means(self, rows):
        return np.nan_to_num(self.inputs.outcomes[rows], nan=1)


class Pooling(MeanForecaster):
    def means(self, rows):
        return self.inputs.week_before[rows] + rows[0]


class Impatient(MeanForecaster):
    """Safe on the day itself, when late load is simply missing, but not in the replay that its band rests on."""

    def means(self, rows):
        return np.tile(np.nan_to_num(self.inputs.history.load[(rows - 4).clip(0)], nan=1), 2)[
            :, : self.inputs.window_slots
        ]


class Overreaching(MeanForecaster):
    """The day before each day of the window, which for the second is the first."""

    def means(self, rows):
        days = [self.inputs.history.load[(rows + lead - 1).clip(0)] for lead in range(self.inputs.window_days)]
        return np.nan_to_num(np.hstack(days), nan=1)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_passes_the_leak_tests(model):
    ppc_platform.check_model(model)


@pytest.mark.parametrize(
    ("model", "fault"),
    [
        (Peeking, "after the issue time"),
        (Overreaching, "after the issue time"),
        (Pooling, "the range asked for"),
        (Impatient, "has not arrived"),
    ],
)
def test_the_leak_tests_catch_a_faulty_model(monkeypatch, model, fault):
    monkeypatch.setitem(FORECASTERS, "faulty", model)
    with pytest.raises(AssertionError, match=fault):
        ppc_platform.check_model("faulty")


class Relay(odre.LoadFeed):
    series = ("relayed",)

    def latest(self, now):
        def read(content):
            rows = {"series": "relayed", "time": [pd.Timestamp("2019-11-01T00:00Z")], "vintage": "real_time"}
            return odre.Batch("relay", load=pd.DataFrame(rows | {"load": float(self.area)}))

        url = odre.latest_load("national", self.settings, now)
        return odre.Download("relay", "latest", url.url, read, timedelta(0), url.query)

    def history(self, now):
        return []


@time_machine.travel("2019-11-05 10:40Z")
def test_a_feed_is_one_class_and_one_entry(tmp_path, services, monkeypatch):
    monkeypatch.setitem(FEEDS, "relay", f"{__name__}:Relay")
    services.publish(invented("2019-11-01"))
    home = new_warehouse(tmp_path, '[fetch]\nload = ["relay:7"]\nweather = false')
    assert "relay: 1 request, 1 row added" in ppc(home, "fetch").stdout
    assert query(home, "SELECT series, load FROM int_best_load").to_numpy().tolist() == [["relayed", 7]]
    assert "relay: works" in ppc(home, "fetch", "--check").stdout


def test_a_weather_variable_is_one_row(empty):
    add_series(empty, invented("2019-04-01"))
    code = """import sys
from ppc_platform.config import weather_variables as table
table.WEATHER_VARIABLES += (table.WeatherVariable("snow", "cm", (0, 900), 0.5, {}),)
table.VARIABLES += ("snow",)
from ppc_platform.sources import Batch
from ppc_platform.warehouse.queries.raw import store_batches
from ppc_platform_tests.homes import backfill, invented, new_warehouse
home = new_warehouse(sys.argv[1])
store_batches(home, [Batch("test", weather=invented("2019-04-01").assign(station="series:town", snow=5.0))])
assert backfill(home, "2019-06-19")"""
    subprocess.run([sys.executable, "-c", code, empty.home.path], cwd=Path(__file__).parents[1], check=True)
    np.testing.assert_allclose(query(empty, "FROM weather_curves WHERE issue_date = '2019-06-19'")["snow"][0], 5)
