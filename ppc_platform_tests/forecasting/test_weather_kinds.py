import numpy as np
import pandas as pd
import pytest

from ppc_platform.sources.batch import Batch, own_station
from ppc_platform.warehouse.queries.raw import store_batches
from ppc_platform_tests.homes import invented, query, table
from ppc_platform_tests.models.test_adaptive import adaptive, width


def add_runs(warehouse, first, last, at="09:00", bias=0.0, drift=0.0):
    """A run a day that knows the weather, but for a bias, and an error that grows by about `drift` degrees a day."""
    truth, runs = invented().iloc[::2], []
    for issued in pd.date_range(f"{first} {at}Z", f"{last} {at}Z"):
        run = truth[truth["time"].between(issued - pd.Timedelta("2D"), issued + pd.Timedelta("5D"))]
        days = ((run["time"] - issued) / pd.Timedelta("1D")).clip(lower=0)
        error = bias + drift * days * np.random.default_rng(issued.toordinal()).normal()
        runs.append(run.assign(issued_at=issued, temperature=run["temperature"] + error))
    rows = pd.concat(runs).assign(station=own_station("town"), wind=np.nan, cloud=np.nan)
    store_batches(warehouse, [Batch("open_meteo", weather_forecasts=rows)])


def test_observations_and_later_runs_never_pass_as_a_forecast(filled):
    add_runs(filled, "2019-02-12", "2019-02-12", at="11:00")
    (forecast,) = adaptive(filled, "2019-02-12", weather="forecast")
    assert (forecast.weather, forecast.lacked) == ("none", ("a weather forecast",))


def test_the_band_is_that_of_no_weather_until_there_is_a_record(filled):
    add_runs(filled, "2018-10-01", "2019-02-12")
    for day, narrower in (("2018-10-20", False), ("2019-02-12", True)):
        adaptive(filled, day, weather="none")
        forecast, blind = adaptive(filled, day, weather="forecast")
        assert (forecast.weather, blind.weather) == ("forecast", "none")
        assert (
            width([forecast]) < 0.6 * width([blind]) if narrower else width([forecast]) == pytest.approx(width([blind]))
        )
    assert set(table(filled, "scores").query("days == 'all'")["n"]) == {2}


def test_a_weather_forecast_is_corrected_for_its_bias(filled):
    add_runs(filled, "2019-02-01", "2019-02-12", bias=1.5)
    adaptive(filled, "2019-02-12", weather="forecast")
    curves = query(filled, "FROM weather_curves WHERE issue_date = '2019-02-12'").set_index("kind")["temperature"]
    np.testing.assert_allclose(curves["forecast"][:48], curves["observed"], atol=0.15)


def test_an_older_run_widens_the_band_by_what_age_has_cost(filled):
    add_runs(filled, "2018-10-01", "2019-02-10", drift=1.0)
    (old,) = adaptive(filled, "2019-02-12", weather="forecast")
    add_runs(filled, "2019-02-11", "2019-02-12", drift=1.0)
    (fresh,) = adaptive(filled, "2019-02-12", weather="forecast")
    _, blind = adaptive(filled, "2019-02-12", weather="none")
    assert old.lacked == ("a fresh weather forecast (the last is 50 hours old)",)
    assert 1.1 * width([fresh]) < width([old]) <= 1.001 * width([blind])
