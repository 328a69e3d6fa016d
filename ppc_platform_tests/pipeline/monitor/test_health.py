import json

import numpy as np
import pandas as pd
import pytest
import time_machine

from ppc_platform.models.adaptive.model import Adaptive
from ppc_platform.pipeline.forecast.scoring import score_due
from ppc_platform.pipeline.monitor.health import examine
from ppc_platform_tests.homes import add_series, backfill, invented, ppc, query, stored, table

NOON = "2019-09-18 10:00Z"


@pytest.fixture(autouse=True)
def now():
    with time_machine.travel("2019-09-18 10:02Z") as traveller:
        yield traveller


def history():
    return invented("2019-01-01").query("time < @NOON")


def failing(warehouse):
    return {finding.check for finding in examine(warehouse) if finding.problems}


def test_a_live_forecast_reaches_the_outbox_and_the_home_is_healthy(empty, now):
    add_series(empty, history(), weather=False)
    with (empty.home.path / "ppc.toml").open("r+") as file:
        text = file.read().replace("# weather = true", "weather = false").replace('# load = ["national"]', "load = []")
        file.seek(0), file.truncate(), file.write(text)
    now.shift(31 * 60)
    assert "forecast_issued" in ppc(empty, "status", fails=True).stdout
    ppc(empty, "forecast")
    assert "All checks pass" in ppc(empty, "status").stdout

    exported = table(empty, "export", "forecasts", "--model", "adaptive")
    for stem in ("latest", "town/latest", "town/2019-09-18_adaptive_v1"):
        pd.testing.assert_frame_equal(pd.read_csv(empty.home.outbox / f"{stem}.csv"), exported)
        document = json.loads((empty.home.outbox / f"{stem}.json").read_text())
        assert document["mean"] == list(stored(empty, models=("adaptive",))[0].mean)
        assert document["peak"]["lower"] < document["peak"]["upper"]
    ppc(empty, "forecast", "--reissue")
    assert json.loads((empty.home.outbox / "latest.json").read_text())["version"] == 2
    now.shift(25 * 3_600)
    assert {"load_freshness", "forecast_issued"} <= failing(empty)


def test_suspect_load_is_reported_kept_raw_and_kept_out_of_the_forecast(empty):
    frame = history()
    add_series(empty, frame, "sound")
    frame.loc[frame.index[-6], "load"] *= 1.4
    frame.loc[frame.index[-130:-120], "load"] = np.nan
    add_series(empty, frame, "spiked")
    problems = {finding.check: set(finding.problems) for finding in examine(empty)}
    assert problems["spikes"] == problems["gaps"] == {"spiked"}
    assert query(empty, "SELECT load FROM raw_load WHERE series = 'spiked' ORDER BY time")["load"].iloc[-6] > 55_000
    sound, spiked = backfill(empty, "2019-09-18", models=("adaptive",))
    np.testing.assert_allclose(spiked.mean, sound.mean, rtol=0.02)


def test_drift_in_error_and_coverage(empty):
    frame = history()
    add_series(empty, frame)
    backfill(empty, "2019-06-01", "2019-09-17", models=("adaptive",))
    score_due(empty)
    assert not failing(empty) & {"error_drift", "coverage_drift"}
    add_series(empty, frame.assign(load=frame["load"] * 1.1).query("time > '2019-08-25 00:00Z'"))
    score_due(empty)
    assert {"error_drift", "coverage_drift"} <= failing(empty)


def test_silent_stations_and_duplicates(services, empty, now):
    services.publish(invented("2019-09-01"))
    services.temperature.loc["2019-09-15 00:00Z":, "07149"] = np.nan
    ppc(empty, "fetch", fails=True)
    now.shift(31 * 60)
    with empty.write() as session:
        session.run("INSERT INTO raw_load FROM raw_load ORDER BY time DESC LIMIT 1")
    assert failing(empty) == {"station_coverage", "duplicates", "fetching", "forecast_issued"}


def test_a_model_that_breaks_still_leaves_a_forecast(empty, monkeypatch):
    def broken(inputs):
        raise np.linalg.LinAlgError("no convergence")

    add_series(empty, history())
    monkeypatch.setattr(Adaptive, "predict", lambda self, rows: broken(self))
    (forecast,) = backfill(empty, "2019-09-18", models=("adaptive",))
    assert "all but a weekly profile" in forecast.lacked
    assert forecast.main_band(0.9)
