import os
import shutil
import time
from datetime import date
from types import SimpleNamespace

import pytest
import time_machine
from filelock import FileLock
from threadpoolctl import threadpool_limits

from ppc_platform.forecasting.jobs import Job, run_job
from ppc_platform.garbage_collection import collect_seldom
from ppc_platform.pipeline.executors import WORKER_ENVIRONMENT
from ppc_platform.pipeline.forecast.histories import histories
from ppc_platform.pipeline.ingest.curves import refresh_load_curves, refresh_weather_curves
from ppc_platform.sources.feeds import download, http
from ppc_platform_tests.homes import add_series, invented, new_warehouse
from ppc_platform_tests.stand_in import StandIn

collect_seldom()
# For pytest's workers and all that they start, which share two cores.
os.environ.update(WORKER_ENVIRONMENT)


@pytest.fixture
def services():
    with StandIn() as stand_in:
        yield stand_in


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path, services):
    for name in [name for name in os.environ if name.startswith(("PPC_", "ENTSOE_", "EIA_"))]:
        monkeypatch.delenv(name)
    for service in ("ODRE", "SYNOP", "OPEN_METEO", "ENTSOE", "EIA"):
        monkeypatch.setenv(f"PPC_{service}_URL", services.address)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True, scope="session")
def _one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def sleepless(monkeypatch):
    """A clock that stands still, and that the feeds move on instead of sleeping."""
    with time_machine.travel("2019-11-05 10:40Z", tick=False) as traveller:
        for module in (http, download):
            monkeypatch.setattr(module, "time", SimpleNamespace(sleep=traveller.shift, monotonic=time.monotonic))
        yield traveller


@pytest.fixture
def empty(tmp_path):
    return new_warehouse(tmp_path / "home")


@pytest.fixture(scope="session")
def _filled_home(tmp_path_factory):
    """Built once for all of pytest's workers."""
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "filled"
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            _fill(new_warehouse(tmp_path_factory.mktemp("filling"))).rename(folder)
    return folder


def _fill(warehouse):
    add_series(warehouse, invented())
    refresh_load_curves(warehouse)
    refresh_weather_curves(warehouse)
    # State spares each test the replay of the first three years. It changes no result, as test_state.py shows.
    state = warehouse.home.state
    for day in (date(2018, 11, 10), date(2019, 3, 25), date(2019, 6, 10)):
        history = next(histories(warehouse, ["town"], day, day))
        for weather in ("observed", "none"):
            run_job(Job(history, warehouse.settings, ("adaptive",), weather, (day,), "", 1, state=state))
    return warehouse.home.path


@pytest.fixture
def filled(_filled_home, tmp_path):
    """A home with one invented series, from 2016 to mid-November 2019."""
    home = shutil.copytree(_filled_home, tmp_path / "filled", ignore=shutil.ignore_patterns("state"))
    shutil.copytree(_filled_home / "state", home / "state", copy_function=os.link)
    return new_warehouse(home)


def pytest_collection_modifyitems(items):
    """The longest goes first, or one worker would be left alone with it at the end."""
    items.sort(key=lambda item: item.path.name != "test_ui.py")
