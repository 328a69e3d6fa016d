"""What is stored depends on the data, and not on the way by which it came."""

import numpy as np
import pandas as pd
import pytest
import time_machine

import ppc_platform
from ppc_platform.models import FORECASTERS, MeanForecaster
from ppc_platform.pipeline.forecast.histories import refresh_curves
from ppc_platform.pipeline.forecast.rebuilding import rebuild
from ppc_platform.pipeline.forecast.scoring import score_due
from ppc_platform.sources.batch import Batch, own_station
from ppc_platform.warehouse.queries.raw import store_batches
from ppc_platform.warehouse.queries.undoing import undo
from ppc_platform_tests.homes import add_series, backfill, invented, new_warehouse, ppc, query, stored, table
from ppc_platform_tests.pipeline.forecast.test_storage_rules import assert_same

TOML = 'step_minutes = 60\n[adaptive]\nlight = true\n[forecast]\nmodels = ["adaptive"]\n[weather]\nplaces = []\n'
TOWN = invented("2019-04-01", "2019-06-20")[::2].reset_index(drop=True)
DAYS = ("2019-06-08", "2019-06-14")


def batch(number, load=None, weather=None, vintage="definitive"):
    load = None if load is None else load[["time", "load"]].assign(series="town", vintage=vintage)
    weather = None if weather is None else weather[["time", "temperature"]].assign(station=own_station("town"))
    return Batch("test", digest=str(number), load=load, weather=weather)


def random_batch(number, rng):
    start = rng.integers(len(TOWN) - 50)
    rows = TOWN[start : start + rng.integers(24, 900)].copy()
    if rng.random() < 0.3:
        return batch(number, weather=rows.assign(temperature=rows["temperature"] + rng.normal()))
    rows["load"] *= 1 + 0.01 * rng.normal()
    rows.loc[rng.choice(rows.index), "load"] *= rng.choice([1, 1.6])
    return batch(number, rows, vintage=rng.choice(["real_time", "consolidated", "definitive"]))


@pytest.mark.parametrize("seed", range(3))
def test_any_history_of_imports_revisions_undos_and_backfills_ends_like_a_fresh_home(tmp_path, seed):
    rng, lived, fresh = np.random.default_rng(seed), *(new_warehouse(tmp_path / name, TOML) for name in "ab")
    first = batch("first", TOWN[300:].assign(load=TOWN["load"] - 500), TOWN[: rng.choice([900, 2_000])], "real_time")
    standing = {store_batches(lived, [first])[0].import_id: first}
    for number in range(12):
        action = rng.choice(["import", "import", "undo", "backfill"])
        if action == "import":
            rows = random_batch(number, rng)
            standing[store_batches(lived, [rows])[0].import_id] = rows
        elif action == "backfill":
            backfill(lived, *DAYS, weather="none")
        elif len(standing) > 1:
            with lived.write() as session:
                undo(session, [chosen := int(rng.choice(list(standing)[1:]))])
            del standing[chosen]
        refresh_curves(lived)
        score_due(lived)
    store_batches(fresh, list(standing.values()))
    for home in (lived, fresh):
        backfill(home, *DAYS, weather="none")
        backfill(home, *DAYS, weather="observed")
        score_due(home)
    for name in ("load_curves", "weather_curves", "forecast_points", "daily_scores"):
        ours, theirs = (query(home, f"FROM {name} ORDER BY ALL") for home in (lived, fresh))
        assert len(theirs)
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def bias(home, *options):
    rows = table(home, "scores", *options).query("level == 0.9 and days == 'all'")
    return np.average(rows["bias"], weights=rows["n"])


def test_a_revision_of_earlier_days_reaches_the_scores_of_real_time_load(tmp_path):
    home = new_warehouse(tmp_path, TOML)
    store_batches(home, [batch(1, TOWN.assign(load=TOWN["load"] - 800), vintage="real_time")])
    backfill(home, *DAYS, models=("naive",))
    before = bias(home)
    store_batches(home, [batch(2, TOWN[:600])])
    assert bias(home) == pytest.approx(before - 800) == bias(home, "--by", "lead")


def test_a_reading_that_is_set_aside_is_not_scored(tmp_path):
    home, spiked = new_warehouse(tmp_path, TOML), TOWN.copy()
    spiked.loc[spiked["time"] == "2019-06-11 15:00Z", "load"] *= 15
    add_series(home, spiked)
    backfill(home, *DAYS, models=("naive",))
    library = ppc_platform.backtest(spiked, *DAYS, timezone="Europe/Paris", country="FR", model="naive")
    sound = ppc_platform.backtest(TOWN, *DAYS, timezone="Europe/Paris", model="naive").scores()["bias"][0]
    assert bias(home) == pytest.approx(sound, abs=30)
    assert bias(home, "--by", "lead") == pytest.approx(bias(home), abs=30)
    assert library.scores().query("level == 0.9 and days == 'all'")["bias"].item() == pytest.approx(bias(home))
    assert bias(new_warehouse(tmp_path, f"{TOML}[checks]\nset_suspects_aside = false")) < sound - 3_000


def test_weather_from_before_the_load_does_not_make_a_day_depend_on_its_range(tmp_path):
    home = new_warehouse(tmp_path, TOML)
    store_batches(home, [batch(1, TOWN[24 * 45 :], TOWN)])
    alone = backfill(home, "2019-06-10")
    assert_same(backfill(home, "2019-04-05", "2019-06-10")[-1:], alone)


@pytest.mark.parametrize("whose", [own_station("town"), "file:home"])
def test_backtests_do_not_keep_weather_that_was_undone(tmp_path, whose):
    home = new_warehouse(tmp_path, TOML)
    elsewhere = Batch("test", digest="a", weather=TOWN[:9][["time", "temperature"]].assign(station="series:other"))
    weather = Batch("test", digest="b", weather=TOWN[["time", "temperature"]].assign(station=whose))
    *_, receipt = store_batches(home, [batch(1, TOWN), elsewhere, weather])
    assert {forecast.weather for forecast in backfill(home, *DAYS)} == {"observed"}
    ppc(home, "undo", receipt.import_id)
    assert not stored(home)
    rebuild(home)
    assert [forecast.weather for forecast in stored(home)] == ["none"] * 7
    assert query(home, "FROM silences").empty


def test_a_backfill_voids_an_earlier_one_whose_days_have_lost_their_weather(tmp_path):
    home = new_warehouse(tmp_path, TOML)
    *_, receipt = store_batches(home, [batch(1, TOWN, TOWN[:1_200]), batch(2, weather=TOWN[1_200:])])
    backfill(home, *DAYS)
    ppc(home, "undo", receipt.import_id)
    assert [forecast.weather for forecast in backfill(home, *DAYS)] == ["none"] * 7


@time_machine.travel("2019-06-12 10:01Z")
def test_a_part_that_joins_a_live_run_late_is_not_moved_and_says_so(tmp_path):
    home = new_warehouse(tmp_path / "home", f'{TOML}[series.ab]\nsum_of = ["a", "b"]')
    for name, rows in (("a", TOWN), ("ab", TOWN.assign(load=2.2 * TOWN["load"])), ("b", TOWN[-220:])):
        add_series(home, rows, name, weather=False)
    issued = backfill(home, "2019-06-12", weather="none", live=True)
    add_series(home, TOWN, "b", weather=False)
    a, ab, b = backfill(home, "2019-06-12", weather="none", live=True)
    assert_same([a, ab], issued)
    np.testing.assert_array_equal(b.mean, a.mean)
    assert all("to add up with" in forecast.lacked[-1] for forecast in (ab, b))


class Faulty(MeanForecaster):
    def means(self, rows):
        return {}["mistyped"]


@pytest.mark.parametrize("falls_back", [True, False])
def test_a_models_fault_is_named_and_logged_with_its_traceback(tmp_path, monkeypatch, caplog, falls_back):
    monkeypatch.setitem(FORECASTERS, "faulty", type("Faulty", (Faulty,), {"falls_back": falls_back}))
    add_series(home := new_warehouse(tmp_path, TOML), TOWN)
    forecasts = backfill(home, "2019-06-12", models=("faulty", "naive"))
    assert 'return {}["mistyped"]' in caplog.text
    if falls_back:
        assert forecasts[0].lacked == ("a working model (faulty failed with KeyError)", "all but a weekly profile")
        with pytest.warns(UserWarning, match="mistyped"):
            ppc_platform.forecast(TOWN, model="faulty")
    else:
        assert query(home, "FROM silences")["reason"].item() == "it failed with KeyError: 'mistyped'"


def test_scenarios_do_not_need_the_calibrated_band_to_be_kept(tmp_path):
    add_series(home := new_warehouse(tmp_path, f"{TOML}[keep]\nbands = []"), TOWN)
    (forecast,) = backfill(home, "2019-06-12")
    assert (forecast.bands, len(forecast.scenarios.steps) > 30, len(forecast.quantile_curves)) == ((), True, 3)
