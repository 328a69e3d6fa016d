import pytest
import time_machine

from ppc_platform.config import settings
from ppc_platform.defs.runtime.instance import open_instance
from ppc_platform.models.baselines import naive
from ppc_platform.pipeline.forecast import execution, tasks
from ppc_platform_tests.homes import backfill, new_warehouse, ppc, stored
from ppc_platform_tests.pipeline.forecast.test_many_series import add_several


@pytest.fixture
def home(tmp_path):
    with time_machine.travel("2019-08-20 10:01Z"):
        warehouse = new_warehouse(tmp_path / "home", '[forecast]\nmodels = ["adaptive", "naive"]')
        add_several(warehouse, "ab")
        yield warehouse


def test_the_first_model_is_in_the_outbox_before_the_second_starts(home, monkeypatch):
    seen, run_job = [], tasks.run_job

    def watched(job):
        seen.append((*job.models, len(list(home.home.outbox.glob("*/latest.json")))))
        return run_job(job)

    monkeypatch.setattr(tasks, "run_job", watched)
    monkeypatch.setattr(execution, "_SECONDS_A_WRITE", float("inf"))
    ppc(home, "forecast")
    assert seen == [("adaptive", 0), ("adaptive", 0), ("naive", 2), ("naive", 2)]


def test_a_forecast_says_why_dagster_cannot_start(home):
    home.home.dagster.touch()
    assert str(home.home.dagster) in ppc(home, "forecast", fails=True).stderr


def test_what_is_logged_while_forecasting_is_in_the_runs_log(home, monkeypatch):
    real, faults = naive.Naive.predict, [KeyError("only once")]

    def predict(self, rows):
        if faults:
            raise faults.pop()
        return real(self, rows)

    monkeypatch.setattr(naive.Naive, "predict", predict)
    ppc(home, "forecast", "--model", "naive")
    assert [(forecast.series, forecast.version) for forecast in stored(home)] == [("b", 1)]
    with open_instance(home.home) as instance:
        (run,) = instance.get_runs()
        assert sum("KeyError: 'only once'" in entry.user_message for entry in instance.all_logs(run.run_id)) == 1


def test_a_blocked_outbox_is_reported_once_every_forecast_is_stored(home):
    home.home.outbox.mkdir(exist_ok=True)
    (blocker := home.home.outbox / "a").touch()
    assert str(blocker) in ppc(home, "forecast", fails=True).stderr
    assert len(stored(home, origin="live")) == 4
    blocker.unlink()
    ppc(home, "forecast")
    assert len(list(home.home.outbox.glob("*/*_v1.json"))) == len(stored(home, origin="live")) == 4


@pytest.mark.parametrize(
    ("names", "toml", "expected"),
    [
        ("ab", "", {"adaptive", "ppc"}),
        ("abc", "", {"adaptive"}),
        ("abc", '[forecast]\nmodels = ["adaptive", "ppc"]', {"adaptive", "ppc"}),
    ],
)
def test_a_large_home_runs_the_papers_model_only_if_told_to(tmp_path, monkeypatch, names, toml, expected):
    monkeypatch.setattr(settings, "MOST_SERIES_COMPARED", 2)
    warehouse = new_warehouse(tmp_path, toml)
    add_several(warehouse, names, start="2018-05-01")
    assert {forecast.model for forecast in backfill(warehouse, "2019-06-19", series=("a",))} == expected
