import doctest
import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest

import ppc_platform
from ppc_platform_tests.homes import invented, ppc, table
from ppc_platform_tests.shared_data import shared

DATA = ppc_platform.example_data()
LOAD, WEATHER = DATA[["time", "load"]], DATA[["time", "temperature"]]


def assert_as_exported(ours, exported):
    ours = ours.assign(
        **{name: ours[name].map(lambda t: t.isoformat()) for name in ("time", "issue_date") if name in ours}
    )
    if "lacked" in exported:
        exported["lacked"] = exported["lacked"].astype("str").fillna("")
    pd.testing.assert_frame_equal(ours, exported, check_dtype=False, rtol=1e-12)


def test_a_backtest_equals_a_backfill_of_the_same_data(tmp_path):
    folder = shared("suite", "new_england")
    task, days = json.loads((folder / "task.json").read_text()), ("2014-10-28", "2014-11-12")
    load, weather = (pd.read_csv(folder / f"{name}.csv.gz").query("time >= '2012'") for name in ("load", "weather"))
    load.merge(weather, how="outer").to_csv(tmp_path / "both.csv", index=False)
    place = {name: task[name] for name in ("timezone", "country", "subdivision")}
    ppc(tmp_path, "init", "--step", 60, *(word for name, value in place.items() for word in (f"--{name}", value)))
    ppc(tmp_path, "import", tmp_path / "both.csv")
    ppc(tmp_path, "backfill", "--from", days[0], "--to", days[1])

    result = ppc_platform.backtest(load, *days, weather=weather, **place, model=["adaptive", "ppc"])
    assert_as_exported(result.forecasts, table(tmp_path, "export", "forecasts"))
    assert_as_exported(result.quantiles([0.1]), table(tmp_path, "export", "quantiles", "--quantile", 0.1))
    assert_as_exported(result.scores(), table(tmp_path, "scores"))
    for by in ("weekday", "lead"):
        assert_as_exported(result.scores(by), table(tmp_path, "scores", "--by", by))
    assert "Veterans Day" in result.skipped["reason"].iloc[-1]


def test_weather_past_the_issue_time_is_a_forecast_and_later_load_is_unseen():
    options = {"country": "DE", "issue_date": "2025-02-12"}
    usual = ppc_platform.forecast(LOAD, weather=WEATHER, **options).forecasts
    assert set(usual["weather"]) == {"forecast"}
    is_later = DATA["time"] >= usual["time"][0]
    frost = WEATHER.assign(temperature=WEATHER["temperature"] - 8 * is_later)
    assert ppc_platform.forecast(LOAD, weather=frost, **options).forecasts["mean"].mean() > 1.03 * usual["mean"].mean()
    past = ppc_platform.forecast(LOAD[~is_later], weather=WEATHER, country="DE").forecasts
    pd.testing.assert_frame_equal(past, usual.assign(origin="live"))
    blind = ppc_platform.forecast(LOAD, weather=WEATHER[~is_later], **options).forecasts
    assert (blind["weather"][0], blind["lacked"][0]) == ("none", "a weather forecast")


@pytest.mark.parametrize(("days_old", "hours"), [(0, (-3, 2)), (0, (12, 60)), (8, (-3, 60))])
def test_weather_completes_a_run_that_leaves_part_of_the_window_uncovered(days_old, hours):
    issue = pd.Timestamp("2025-02-12 12:00", tz="Europe/Berlin")
    since, until = (issue + pd.Timedelta(hours=hour) for hour in hours)
    run = WEATHER[WEATHER["time"].between(since, until)].assign(issued_at=issue - pd.Timedelta(days=days_old, hours=3))

    def forecast(runs):
        return ppc_platform.forecast(LOAD, weather=WEATHER, weather_forecasts=runs, issue_date=issue.date()).forecasts

    completed = forecast(run)
    assert set(completed["weather"]) == {"forecast"}
    np.testing.assert_allclose(completed["mean"], forecast(None)["mean"], rtol=1e-3)
    colder = forecast(run.assign(temperature=run["temperature"] - 8 * (run["time"] >= issue)))
    assert colder["mean"].equals(completed["mean"]) == (days_old > 7)


def test_the_first_compilation_is_announced_once(tmp_path):
    (tmp_path / "loops.py").write_text(
        """from ppc_platform.method.arrays import compiled
@compiled
def one(): return 1
@compiled
def two(): return 2
one(), two()"""
    )
    first, second = (subprocess.run([sys.executable, "loops.py"], capture_output=True, check=True) for _ in range(2))
    assert (first.stderr.count(b"Compiling"), first.stdout, second.stderr) == (1, b"", b"")


def test_many_series_add_up_and_a_short_one_is_named():
    parts = {name: invented("2019-05-01", "2019-07-01", seed=seed) for seed, name in enumerate("abc")}
    parts["c"] = parts["c"][-100:]
    rows = pd.concat(parts, names=["series", None])
    with pytest.warns(UserWarning, match="no forecast for 'c'"):
        result = ppc_platform.forecast(rows, settings={"series": {"ab": {"sum_of": ["a", "b"]}}})
    means = result.forecasts.pivot_table("mean", "time", "series")
    np.testing.assert_allclose(means["ab"], means["a"] + means["b"])
    assert list(result.skipped["series"]) == ["c"]
    assert result.plot("b", ax=matplotlib.figure.Figure().subplots()).get_title().startswith("b, issued")


def test_it_loads_neither_dagster_nor_duckdb_and_writes_no_file(tmp_path):
    code = """import sys, ppc_platform as ppc
result = ppc.backtest(ppc.example_data(), "2025-06-01", "2025-06-02")
result.forecasts, result.scores(), result.scenarios(), result.plot()
print({"dagster", "duckdb", "requests", "torch"} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-W", "error", "-c", code], text=True).strip() == "set()"
    assert not list(tmp_path.iterdir())


def test_every_package_shows_its_public_names():
    assert {"forecast", "backtest", "Result", "CurveRegression", "__version__"} <= set(dir(ppc_platform))
    root = Path(ppc_platform.__file__).parent
    for stub in root.rglob("__init__.pyi"):
        package = import_module(".".join(stub.parent.relative_to(root.parent).parts))
        assert package.__all__
        assert all(getattr(package, name) for name in package.__all__)


@pytest.mark.parametrize(
    "name",
    [*(name for name in ppc_platform.__all__ if name not in ("BadInput", "Refusal")), "models.MeanForecaster"],
)
def test_each_public_docstring_has_an_example_that_runs(name):
    package, _, leaf = f"ppc_platform.{name}".rpartition(".")
    public, runner = getattr(import_module(package), leaf), doctest.DocTestRunner()
    names = {"ppc": ppc_platform, "data": DATA, "result": ppc_platform.forecast(LOAD), "np": np, leaf: public}
    for example in doctest.DocTestFinder().find(public, leaf, globs=names):
        runner.run(example)
    assert runner.tries
    assert not runner.failures
