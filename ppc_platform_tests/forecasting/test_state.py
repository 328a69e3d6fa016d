"""State only saves time: whatever happens to it or to the data, the forecast is that of a full replay."""

import os
import random
import shutil
import signal
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import Grid, date_of
from ppc_platform.curves.regressors import Regressor
from ppc_platform.forecasting.forecaster import forecast_days
from ppc_platform.forecasting.state.resuming import meaning_of
from ppc_platform.forecasting.state.stores import FolderStore, MemoryStore
from ppc_platform.models import Conditions, Inputs
from ppc_platform.models.adaptive import model, tuning
from ppc_platform.models.learners.state import State
from ppc_platform.pipeline.forecast import execution
from ppc_platform.pipeline.forecast.histories import histories, refresh_curves
from ppc_platform.sources.batch import Batch
from ppc_platform.warehouse.queries.raw import store_batches
from ppc_platform.warehouse.queries.undoing import undo
from ppc_platform_tests.homes import add_series, backfill, invented, new_warehouse, query

LIGHT = Settings(adaptive={"light": True})


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    warehouse = new_warehouse(tmp_path_factory.mktemp("state"))
    add_series(warehouse, invented("2019-03-01", "2019-11-15"))
    refresh_curves(warehouse)
    whole = next(histories(warehouse, ["town"], date(2019, 11, 1), date(2019, 11, 14)))
    rng = np.random.default_rng(0)
    runs = np.concatenate([whole.observed_weather, np.roll(whole.observed_weather, -1, axis=0)], axis=2)
    runs[rng.random(len(runs)) < 0.05] = np.nan
    own = rng.normal(size=(len(runs), 1, 96))
    told = {"forecast_weather": runs + rng.normal(size=(len(runs), 1, 1)), "forecast_age": np.ones(len(runs))}
    return replace(whole, **told, regressors=(Regressor("own", own, own),), weather_lag=86_400, coordinates=(48, 2))


@pytest.fixture
def rows_replayed(monkeypatch):
    counts, data = [], model.LeadDayData
    monkeypatch.setattr(model, "LeadDayData", lambda inputs, *rest: counts.append(inputs.rows) or data(inputs, *rest))
    return counts


def as_of(history, row, late=0):
    arrays = {name: value[: row + 2].copy() for name, value in vars(history).items() if isinstance(value, np.ndarray)}
    arrays["load"].ravel()[row * 48 - late :] = arrays["observed_weather"][row - 1 :] = np.nan
    regressors = tuple(Regressor(r.name, r.expected[: row + 2], r.observed[: row + 2]) for r in history.regressors)
    return replace(history, **arrays, regressors=regressors)


def digits(history, row, state, settings=LIGHT, weather="forecast", late=0):
    day = date_of(history.first_day + row)
    (f,) = forecast_days(as_of(history, row, late), settings, "adaptive", weather, [day], state)
    assert not f.traceback, f.traceback
    curves = [
        f.mean,
        f.scenarios.steps,
        *(b.lower for b in f.bands),
        *(np.append(c.values, c.change) for c in f.causes),
    ]
    return [curve.tobytes() for curve in curves], f.lacked, f.model_id, f.fitted.curves


def test_a_noon_replays_only_the_last_days(history, tmp_path, rows_replayed):
    settings = Settings(horizon_hours=36, adaptive={"guests": ["naive"]})
    digits(history, 100, tmp_path, settings)
    for row in (101, 170):
        rows_replayed.clear()
        carried = digits(history, row, tmp_path, settings)
        assert max(rows_replayed) < row - 90
    assert carried == digits(history, 170, None, settings)


@pytest.mark.parametrize("seed", range(3))
def test_any_run_of_revisions_undos_and_settings_gives_the_forecast_of_a_full_replay(history, tmp_path, seed):
    rng, row, settings, revised = random.Random(seed), 90, LIGHT, history
    for _ in range(9):
        row += rng.choice([1, 1, 1, 2, 30, -3])
        event, day = (
            rng.choice(["load", "gap", "weather", "run", "regressor", "undo", "settings", None]),
            row - rng.choice([1, 2, 3, 4, 5, 7, 40]),
        )
        name = {"load": "load", "gap": "load", "weather": "known_weather", "run": "forecast_weather"}.get(event)
        if name:
            values = getattr(revised, name).copy()
            values[day, ..., :30] *= np.nan if event in ("gap", "run") else 1.03
            revised = replace(revised, **{name: values})
        elif event == "regressor":
            own = revised.regressors[0].expected.copy()
            own[day] += 1
            revised = replace(revised, regressors=(Regressor("own", own, own),))
        elif event == "undo":
            revised = history
        elif event == "settings":
            change = rng.choice([{"levels": (0.5, 0.9)}, {"horizon_hours": 38}, {"calendar": {"country": "DE"}}])
            settings = Settings(adaptive={"light": True}, **change)
        how = settings, ["forecast", "forecast", "none"][seed], rng.choice([0, 0, 2])
        assert digits(revised, row, tmp_path, *how) == digits(revised, row, None, *how), (row, event)


def test_a_revision_goes_back_to_the_state_before_it_and_few_are_kept(history, tmp_path, rows_replayed, monkeypatch):
    # A new stretch would start a shelf of its own.
    monkeypatch.setattr(tuning, "LIGHT_STRETCH_DAYS", 256)
    for row in range(100, 200, 8):
        digits(history, row, tmp_path, weather="none")
    assert len(list(tmp_path.glob("*/*/[0-9]*"))) == 3
    load = history.load.copy()
    load[185] *= 1.01
    rows_replayed.clear()
    digits(replace(history, load=load), 197, tmp_path, weather="none")
    assert 14 < max(rows_replayed) < 84


def test_state_in_memory_survives_as_arrays_and_a_copy_is_apart(history, rows_replayed):
    digits(history, 100, store := MemoryStore())
    restored, names = MemoryStore.from_arrays(store.to_arrays()), list(store.to_arrays())
    rows_replayed.clear()
    carried = [digits(history, 101, each) for each in (restored, store.copy())]
    assert max(rows_replayed) < 10
    assert carried == [digits(history, 101, None)] * 2
    assert list(store.to_arrays()) == names


def test_comments_and_layout_are_no_part_of_a_states_name():
    code = 'def double(x):\n    """Twice."""\n    return 2 * x  # exact\n'
    assert meaning_of(code) == meaning_of("# New words.\ndef double(x):\n\n    return (2*x)")
    assert meaning_of(code) != meaning_of(code.replace("2", "3"))


def test_a_mistaken_lag_or_a_name_used_twice_is_an_error(history):
    inputs = Inputs(history, Settings(), Conditions("none", late=200), first_row=100)
    with pytest.raises(ValueError, match="would read the future"):
        inputs.before(history.load, 0)
    with pytest.raises(ValueError, match="do not reach back"):
        inputs.before(inputs.outcomes, 1)
    assert np.isnan(inputs.load_before(4)).all()
    assert [inputs.days_to_same_weekday(lead) for lead in (0, 1, 2, 7, 9)] == [7, 6, 12, 7, 12]
    (state := State())["mean"].keep(np.zeros(1))
    with pytest.raises(ValueError, match="share the state /mean"):
        state["mean"].keep(np.zeros(1))


def test_a_state_file_gives_back_its_arrays_or_nothing_whichever_byte_is_damaged(tmp_path):
    arrays = {"a": np.arange(6.0).reshape(2, 3), "b": np.ones(3, bool), "c": np.zeros((0, 4), np.float32)}
    (store := FolderStore(tmp_path)).put("series/recipe", 1, "data", arrays)
    (file,) = tmp_path.glob("*/*/*")
    content = file.read_bytes()
    np.testing.assert_equal(store.latest("series/recipe", 1, lambda _: "data"), (1, arrays))
    for place in range(len(content)):
        for damaged in (content[:place], content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]):
            file.write_bytes(damaged)
            if found := store.latest("series/recipe", 1, lambda _: "data"):
                np.testing.assert_equal(found, (1, arrays))


def test_damaged_or_unwritable_state_changes_nothing(history, tmp_path):
    expected = digits(history, 101, None)
    digits(history, 100, tmp_path / "sound")
    for number, file in enumerate(sorted((tmp_path / "sound").glob("*/*/*"))):
        damaged = shutil.copytree(tmp_path / "sound", tmp_path / str(number)) / file.relative_to(tmp_path / "sound")
        content = file.read_bytes()
        damaged.write_bytes(
            content[: len(content) // 2] + (b"", b"12345678" + content[len(content) // 2 + 8 :])[number % 2]
        )
        assert digits(history, 101, tmp_path / str(number)) == expected
    (tmp_path / "a file").touch()
    assert digits(history, 101, tmp_path / "a file") == expected


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_kill_while_state_is_written_loses_nothing(history, tmp_path, rows_replayed):
    digits(history, 100, tmp_path)
    (shelf,) = tmp_path.glob("*/*")
    if not (child := os.fork()):
        np.savez = lambda stream, **_: (stream.write(b"half"), os.kill(os.getpid(), signal.SIGKILL))
        FolderStore(tmp_path).put(
            str(shelf.relative_to(tmp_path)), history.first_day + 99, "digest", {"a": np.zeros(3)}
        )
        os._exit(0)
    assert os.WTERMSIG(os.waitpid(child, 0)[1]) == signal.SIGKILL
    assert list(shelf.glob(".*.part"))
    rows_replayed.clear()
    carried = digits(history, 101, tmp_path)
    assert max(rows_replayed) < 10
    assert carried == digits(history, 101, None)
    assert not list(shelf.glob(".*.part"))


def test_a_home_that_grows_day_by_day_equals_one_built_at_once(tmp_path, monkeypatch):
    toml, frame = "[adaptive]\nlight = true\n", invented("2019-07-01", "2019-11-01")
    frame.loc[frame.index[-400::97], "load"] *= 9
    frame = frame.drop(frame.index[-200:-197])
    grown, grid = new_warehouse(tmp_path / "grown", toml), Grid.of(Settings())
    for day in (date(2019, 10, 24) + timedelta(days=n) for n in (0, 1, 3, 6)):
        known = frame[frame["time"] < grid.issue_time(day) - pd.Timedelta("1h")]
        for name in "ab":
            add_series(grown, known, name)
        mistake = Batch("table", load=known[-300:-250].assign(series="a", load=1e4, vintage="definitive"))
        (receipt,) = store_batches(grown, [mistake]) if day.day == 24 else [None]
        carried = backfill(grown, str(day), models=("adaptive",))
        if receipt:
            with grown.write() as session:
                undo(session, [receipt.import_id])
    assert list(grown.home.state.glob("*/*/*.npz"))

    at_once = new_warehouse(tmp_path / "at once", toml + "[keep]\nstate = false")
    for name in "ab":
        add_series(at_once, known, name)
    # This one is computed in other processes.
    monkeypatch.setattr(execution, "_FEWEST_JOBS", 2)
    replayed = backfill(at_once, str(day), models=("adaptive",))
    assert not at_once.home.state.exists()
    curves = [
        query(home, "SELECT load_curves::VARCHAR AS row FROM load_curves ORDER BY ALL") for home in (grown, at_once)
    ]
    pd.testing.assert_frame_equal(*curves)
    assert len(carried) == 2
    for one, other in zip(carried, replayed, strict=True):
        np.testing.assert_array_equal([one.mean, one.bands[1].upper], [other.mean, other.bands[1].upper])
