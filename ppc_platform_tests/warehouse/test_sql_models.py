"""Every SQL test passes on sound rows, and fails on some damage."""

import re

import duckdb
import pytest
import time_machine

from ppc_platform.pipeline.forecast.scoring import score_due
from ppc_platform.sources.batch import Batch
from ppc_platform.warehouse.backups import write_snapshot
from ppc_platform.warehouse.queries.raw import store_batches
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.sql_models import count_failures, sql_models
from ppc_platform_tests.homes import add_series, backfill, bare_warehouse, invented, query

MODELS = {model.name: model for model in sql_models()}


def doubled(table):
    return f"INSERT INTO {table} FROM {table}"


DAMAGE = {
    ("stg_load", "known_vintage"): "UPDATE raw_load SET vintage = 'guessed'",
    ("stg_load", "finite_load"): "UPDATE raw_load SET load = 'nan'",
    ("stg_publisher_forecasts", "unique_input"): doubled("raw_publisher_forecasts"),
    ("stg_regressors", "unique_input"): doubled("raw_regressors"),
    ("stg_regressors", "a_value_or_a_label"): "UPDATE raw_regressors SET label = 'both'",
    ("stg_weather", "not_from_the_future"): "UPDATE raw_weather SET time = time + INTERVAL 10 YEAR",
    ("stg_weather_forecasts", "unique_input"): doubled("raw_weather_forecasts"),
    ("stg_weather_forecasts", "issued_by_arrival"): "UPDATE raw_weather_forecasts SET issued_at = '2030-01-01'",
    ("int_best_load", "unique_input"): doubled("raw_load"),
    ("int_best_weather", "unique_input"): doubled("raw_weather"),
    ("int_expected_load", "finite_load"): "UPDATE raw_load SET load = 'inf'",
    ("int_publisher_scores", "finite_error"): "UPDATE raw_publisher_forecasts SET load = 'inf'",
    ("int_revision_steps", "finite_step"): "UPDATE raw_load SET load = 'nan' WHERE vintage = 'real_time'",
    ("daily_scores", "unique"): doubled("forecast_scores"),
    ("daily_scores", "covered_means_every_point"): "UPDATE band_scores SET covered = NOT covered",
    ("forecast_points", "finite_mean"): "UPDATE forecasts SET mean = ['nan']",
    ("forecast_points", "ordered_band"): "UPDATE forecast_bands SET lower = upper, upper = lower",
    ("quantile_curve_points", "finite_load"): "UPDATE forecast_quantile_curves SET load = ['nan']",
    ("training_curves", "unique"): doubled("load_curves"),
    ("training_curves", "finite_curve"): "UPDATE load_curves SET load = ['nan']",
}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """A home with rows in every view."""
    warehouse = bare_warehouse(tmp_path_factory.mktemp("sql") / "it's a home")
    frame = invented("2019-07-01", "2019-09-18")
    load, weather = frame[["time", "load"]].dropna().assign(series="town"), frame[["time", "temperature"]].dropna()
    ahead = weather[-4:].assign(station="elsewhere", issued_at=weather["time"].iloc[-9])
    with time_machine.travel("2019-09-18 10:00Z"):
        add_series(warehouse, frame)
        others = Batch(
            "test",
            load=load[:96].assign(vintage="real_time", load=load["load"] - 500),
            publisher_forecasts=load.assign(model="rte_day_ahead"),
            weather_forecasts=ahead,
            regressors=ahead.assign(name="price", value=1.0, label=None),
        )
        store_batches(warehouse, [others])
        backfill(warehouse, "2019-09-10", models=("naive",))
        score_due(warehouse)
    return warehouse


def test_every_sql_test_has_a_case_in_which_it_fails():
    assert DAMAGE.keys() == {(model.name, test) for model in sql_models() for test in model.tests}


@pytest.mark.parametrize(("model", "test"), DAMAGE)
def test_a_sql_test_fails_on_damaged_rows(sound, model, test):
    with duckdb.connect(sound.file) as connection:
        session = Session(connection)
        assert count_failures(session, MODELS[model])[test] == 0
        session.run(f"BEGIN; {DAMAGE[model, test]}")
        assert count_failures(session, MODELS[model])[test] > 0
        session.run("ROLLBACK")


def test_the_snapshot_is_whole_and_in_the_storage_of_duckdb_1_0(sound):
    file = write_snapshot(sound)
    header = file.read_bytes()[8:20]
    assert (header[:4], int.from_bytes(header[4:], "little")) == (b"DUCK", 64)
    names = query(sound, "SELECT table_name FROM information_schema.tables")["table_name"]
    counts = " UNION ALL ".join(f"SELECT '{name}', count(*) FROM {name}" for name in names)
    with duckdb.connect(file, read_only=True) as analyst:
        found = dict(analyst.sql(counts).fetchall())
    assert found == dict(query(sound, counts).to_numpy())
    assert all(found[name] for name in MODELS)
    assert not list(file.parent.glob(".*.part*"))


def test_no_view_uses_syntax_that_old_readers_lack():
    assert [model.name for model in sql_models() if re.search(r"(?i)\bif\s*\(|\blambda\b", model.sql)] == []
