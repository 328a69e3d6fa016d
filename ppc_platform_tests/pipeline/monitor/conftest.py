import shutil

import pandas as pd
import pytest
import time_machine

from ppc_platform.pipeline.forecast.scoring import score_due
from ppc_platform.pipeline.publish.outbox import deliver
from ppc_platform.sources.batch import Batch
from ppc_platform.warehouse.queries.raw import store_batches
from ppc_platform_tests.homes import add_series, backfill, invented, new_warehouse

SETTINGS = """
[forecast]
models = ["naive"]
[weather]
places = [
    { station = "north", latitude = 50, longitude = 2, weight = 1 },
    { station = "south", latitude = 44, longitude = 2, weight = 1 },
]
"""


@pytest.fixture
def now():
    with time_machine.travel("2019-09-18 11:00Z", tick=False) as traveller:
        yield traveller


@pytest.fixture(scope="session")
def _healthy_home(tmp_path_factory):
    warehouse = new_warehouse(tmp_path_factory.mktemp("healthy"), SETTINGS)
    frame = invented("2019-05-01", "2019-09-19").query("time < '2019-09-18 10:00Z'")
    readings = frame[["time", "temperature"]].dropna()[-200:]
    weather = pd.concat([readings.assign(station=station) for station in ("north", "south")])
    run = weather[-1:].assign(issued_at=pd.Timestamp("2019-09-18 06:00Z"))
    with time_machine.travel("2019-09-18 10:01Z"):
        add_series(warehouse, frame, weather=False)
        store_batches(warehouse, [Batch("test", weather=weather, weather_forecasts=run)])
        backfill(warehouse, "2019-07-15", "2019-09-17", weather="none")
        backfill(warehouse, "2019-09-18", weather="none", live=True)
        score_due(warehouse)
        deliver(warehouse)
    # These few readings serve the weather checks, and are not what the forecast wanted.
    with warehouse.write() as session:
        session.run("UPDATE forecasts SET lacked = []")
    return warehouse.home.path


@pytest.fixture
def healthy(_healthy_home, tmp_path, now):
    """A home that passes every check, an hour after noon on 18 September 2019."""
    return new_warehouse(shutil.copytree(_healthy_home, tmp_path / "healthy"))
