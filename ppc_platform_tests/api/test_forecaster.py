import json
import pickle
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pytest

import ppc_platform as ppc
from ppc_platform.api import histories
from ppc_platform.config import Settings
from ppc_platform.models.registry import MODELS
from ppc_platform_tests.homes import invented

DATA = ppc.example_data()
LOAD, WEATHER = DATA[["time", "load"]].dropna(), DATA[["time", "temperature"]]
PAST = WEATHER[: len(LOAD)]


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.forecasts, second.forecasts, check_exact=True)
    pd.testing.assert_frame_equal(first.skipped, second.skipped)


def reloaded(model):
    model.save("kept.ppc")
    return ppc.LoadForecaster.load("kept.ppc")


@pytest.mark.parametrize("name", MODELS)
def test_saved_loaded_and_updated_it_equals_forecast(name):
    rows = invented("2018-03-01", "2019-06-22", Settings(timezone="UTC", step_minutes=60))
    load, weather = rows[["time", "load"]][rows["time"] < "2019-06-19 12:00Z"], rows[["time", "temperature"]]
    options = {"model": name, "horizon_hours": 36, "settings": {"baselines": {"refresh_days": 366}}}
    model = reloaded(ppc.LoadForecaster(**options).fit(load[:-72], weather=weather[: len(load) - 72]))
    model.update(load[-72:-1]).update(weather=weather[len(load) - 72 : len(load)]).update(load[-1:])
    assert_same(reloaded(model).predict(weather=weather), ppc.forecast(load, weather=weather, **options))


def test_it_takes_revisions_and_new_series_and_keeps_totals_and_ids():
    options = {"country": "DE", "settings": {"series": {9: {"sum_of": [1, 2]}}}}
    load = pd.concat([LOAD.assign(series=n, load=LOAD["load"] + 100 * n) for n in (1, 2, 3)], ignore_index=True)
    weather = pd.concat([WEATHER.assign(series=n, temperature=WEATHER["temperature"] + n) for n in (1, 2, 3)])
    is_wrong, is_off = (rows["time"].between("2025-05-03 00:00Z", "2025-05-05 00:00Z") for rows in (load, weather))
    early = load.assign(load=load["load"] + 80 * is_wrong).query("series < 3 and time < '2025-06-28 10:00Z'")
    model = ppc.LoadForecaster(**options).fit(
        early, weather=weather.assign(temperature=weather["temperature"] + is_off)
    )
    model = reloaded(model).update(load[is_wrong | ~load.index.isin(early.index)], weather=weather[is_off])
    result = reloaded(model).predict()
    assert_same(result, ppc.forecast(load, weather=weather, **options))
    assert result.forecasts["series"].unique().tolist() == [1, 2, 3, 9]
    with pytest.raises(ppc.BadInput, match="no column 'series'"):
        model.update(LOAD[-1:])


def test_single_rows_are_read_as_part_of_the_whole():
    """Each is too little to tell its period, its unit or how long it holds."""
    load = LOAD.set_index("time").resample("5min").interpolate().reset_index()
    weather = WEATHER.assign(cloud=np.resize([0.25, 0.5, 1.0], len(WEATHER)))
    weather["shift"] = pd.Series(np.where(weather["time"].dt.day_of_week < 5, "on", "off"))[
        weather["time"].dt.hour == 0
    ]
    weather = weather[weather["time"] <= "2025-07-01 00:00+02:00"]
    model = ppc.LoadForecaster().fit(load[:-3], weather=weather[:-2])
    for row in (-3, -2, -1):
        model.update(load.iloc[[row]], weather=weather.iloc[[row]])
    options = {"issue_date": "2025-06-30"}
    model.update(weather=WEATHER[len(weather) :])
    assert_same(
        model.predict(**options), ppc.forecast(load, weather=pd.concat([weather, WEATHER[len(weather) :]]), **options)
    )


@pytest.mark.parametrize(
    "options", [{}, {"issue_date": "2025-06-10"}, {"issue_date": "2025-06-29", "update_at": "06:00"}]
)
def test_weather_forecasts_other_days_and_updates(options):
    moments = pd.date_range("2025-03-01 06:00Z", "2025-06-30 06:00Z")
    runs = pd.concat(
        WEATHER[WEATHER["time"].between(at, at + pd.Timedelta("60h"))].assign(issued_at=at) for at in moments
    )
    runs["temperature"] += np.random.default_rng(0).normal(1, 1, len(runs))
    chosen = {"model": ["adaptive", "naive"], "settings": {"weather": {"delay_hours": 5}}}
    is_old, is_last = runs["issued_at"] < "2025-06-05 00:00Z", runs["issued_at"] == moments[-1]
    model = ppc.LoadForecaster(**chosen).fit(LOAD, weather=PAST, weather_forecasts=runs[is_old])
    model = reloaded(model).update(weather_forecasts=runs[~is_old & ~is_last])
    assert_same(
        model.predict(weather_forecasts=runs if options else runs[is_last], **options),
        ppc.forecast(LOAD, weather=PAST, weather_forecasts=runs, **chosen, **options),
    )


@pytest.mark.parametrize("has_run", [False, True])
def test_a_what_if_changes_the_window_and_nothing_else(has_run):
    load, issue = LOAD[LOAD["time"] < "2025-03-12 11:00Z"], pd.Timestamp("2025-03-12 11:00Z")
    known = WEATHER.assign(series="load")
    run = known[known["time"] >= issue][:60].assign(issued_at=issue - pd.Timedelta("3h")) if has_run else None
    model = ppc.LoadForecaster(country="DE").fit(load, weather=known, weather_forecasts=run)
    usual, colder = model.predict(), WEATHER.assign(temperature=WEATHER["temperature"] - 3)
    what_if = model.predict(weather=colder)
    assert what_if.forecasts["mean"].mean() > 1.01 * usual.forecasts["mean"].mean()
    assert_same(what_if, model.predict(weather=colder[colder["time"] >= issue]))
    assert_same(model.predict(), usual)
    with pytest.raises(ppc.BadInput, match="no value from 2025-03-12 12:00"):
        model.predict(weather=colder[colder["time"] < issue])


def test_predict_finds_its_state_and_its_curves_ready(monkeypatch):
    from ppc_platform.forecasting.state.stores import MemoryStore

    model = reloaded(ppc.LoadForecaster().fit(LOAD[:-24], weather=PAST[:-24]))
    built, build, found, find = [], histories.curves_of_sources, [], MemoryStore.latest
    monkeypatch.setattr(histories, "curves_of_sources", lambda *given: built.append(given[-1]) or build(*given))
    monkeypatch.setattr(MemoryStore, "latest", lambda *given: found.append(find(*given)) or found[-1])
    model.update(LOAD[-24:], weather=PAST[-24:]).predict(weather=WEATHER)
    assert found
    assert all(found)
    assert 0 < max(built) < 10


def test_the_file_holds_no_secret_and_no_pickle(tmp_path):
    secret = "https://me:hunter2@example.invalid"
    checks = {"webhook": secret, "notify": [secret], "heartbeat": secret, "set_suspects_aside": False}
    settings = {"checks": checks, "dagster": {"postgres_url": secret}, "cluster": {"scheduler": secret}}
    load = LOAD.assign(series=date(2020, 1, 2))
    model = ppc.LoadForecaster(settings=settings | {"calendar": {"special_days": [date(2025, 6, 30)]}}).fit(load)
    assert_same(reloaded(model).predict(), model.predict())
    with zipfile.ZipFile("kept.ppc") as file:
        assert not any(b"hunter2" in file.read(name) for name in file.namelist())
        assert {name.rpartition(".")[2] for name in file.namelist()} == {"json", "parquet", "npy"}
        assert json.loads(file.read("forecaster.json"))["options"]["checks"] == {"set_suspects_aside": False}
    assert [path.name for path in tmp_path.iterdir()] == ["kept.ppc"]


def test_a_damaged_foreign_or_newer_file_is_refused_by_name(tmp_path):
    model, path = ppc.LoadForecaster().fit(LOAD, weather=WEATHER), tmp_path / "town.ppc"
    model.save(path)
    sound = path.read_bytes()

    def rewrite(**changes):
        path.write_bytes(sound)
        with zipfile.ZipFile(path) as file:
            members = {name: file.read(name) for name in file.namelist()}
        members["forecaster.json"] = json.dumps(json.loads(members["forecaster.json"]) | changes)
        with zipfile.ZipFile(path, "w") as file:
            for name, content in members.items():
                file.writestr(name, content)

    spoilt = [
        sound[:at] + bytes(b ^ 255 for b in sound[at : at + 64]) + sound[at + 64 :]
        for at in range(0, len(sound), len(sound) // 9)[:9]
    ]
    for content in (b"", sound[:-100], pickle.dumps([1]), *spoilt):
        path.write_bytes(content)
        with pytest.raises(ppc.BadInput, match=r"town\.ppc is damaged"):
            ppc.LoadForecaster.load(path)
    for changes, fault in (({"format": "other"}, "is not a saved"), ({"version": 2}, "newer format 2")):
        rewrite(**changes)
        with pytest.raises(ppc.BadInput, match=rf"town\.ppc.*{fault}"):
            ppc.LoadForecaster.load(path)
    rewrite(release="0.0")
    assert_same(ppc.LoadForecaster.load(path).predict(), model.predict())


def test_misuse_is_named_and_changes_nothing():
    with pytest.raises(ppc.BadInput, match="horizon_hours"):
        ppc.LoadForecaster(horizon_hours=5)
    with pytest.raises(ppc.BadInput, match="call fit before predict"):
        ppc.LoadForecaster().predict()
    with pytest.raises(ppc.BadInput, match="learnt from no weather"):
        ppc.LoadForecaster(model="naive").fit(LOAD).predict(weather=WEATHER)
    model = ppc.LoadForecaster(model="naive").fit(LOAD[:-24], weather=WEATHER.assign(price=1.5))
    before = model.predict()
    with pytest.raises(ppc.BadInput, match="'price' held numbers"):
        model.update(LOAD[-24:], weather=WEATHER.assign(price="high"))
    assert_same(model.predict(), before)
