"""A warehouse of every schema version must open whole. Add each new migration's digest here when it is released."""

import hashlib
from dataclasses import replace

import duckdb
import pytest
import time_machine

from ppc_platform.warehouse.schema import MIGRATIONS
from ppc_platform.warehouse.store import is_in_older_format
from ppc_platform_tests.homes import add_series, backfill, bare_warehouse, invented, query, stored
from ppc_platform_tests.pipeline.forecast.test_storage_rules import assert_same

RELEASED = {"001_initial.sql": "a879c6987f633140"}
SAMPLES = {"VARCHAR": "'x'", "TIMESTAMP WITH TIME ZONE": "'2019-01-01 00:00Z'", "DATE": "'2019-01-01'", "BLOB": "'x'"}


def test_released_migrations_are_never_edited():
    found = {file.name: hashlib.sha256(file.read_text().encode()).hexdigest()[:16] for file in MIGRATIONS}
    assert found.items() >= RELEASED.items()


@pytest.mark.parametrize("version", range(1, len(MIGRATIONS) + 1))
def test_every_row_of_every_version_survives_opening(tmp_path, version):
    with duckdb.connect(tmp_path / "warehouse.duckdb") as old:
        for migration in MIGRATIONS[:version]:
            old.execute(migration.read_text())
        tables = {name: old.sql(f"DESCRIBE {name}").fetchall() for (name,) in old.sql("SHOW TABLES").fetchall()}
        del tables["meta"]
        old.execute("INSERT INTO meta VALUES ('schema_version', ?)", [version])
        for name, columns in tables.items():
            values = ["[]" if kind.endswith("[]") else SAMPLES.get(kind, "1") for _, kind, *_ in columns]
            old.execute(f"INSERT INTO {name} VALUES ({', '.join(values)})")
    warehouse = bare_warehouse(tmp_path)
    for name, columns in tables.items():
        row = query(warehouse, f"FROM {name}")[[column for column, *_ in columns]]
        assert (len(row), row.notna().all(axis=None)) == (1, True)
    assert query(warehouse, "FROM int_best_load")["load"].item() == 1


@time_machine.travel("2019-06-19 10:01Z")
def test_a_home_of_version_1_keeps_its_live_forecasts_and_forecasts_again(tmp_path):
    home = bare_warehouse(tmp_path / "new")
    add_series(home, invented("2019-04-01", "2019-06-25"))
    live = backfill(home, "2019-06-19", weather="none", live=True, models=("adaptive",))
    (tmp_path / "old").mkdir()
    with duckdb.connect(tmp_path / "old" / "warehouse.duckdb") as old:
        old.execute(MIGRATIONS[0].read_text())
        tables = {
            name: [c for c, *_ in old.sql(f"DESCRIBE {name}").fetchall()]
            for (name,) in old.sql("SHOW TABLES").fetchall()
        }
        old.execute(f"ATTACH '{home.file}' AS source (READ_ONLY)")
        for name, columns in tables.items():
            old.execute(f"INSERT INTO {name} SELECT {', '.join(columns)} FROM source.{name}")
        old.execute("DETACH source")
        old.execute("UPDATE meta SET value = '1' WHERE key = 'schema_version'; UPDATE curve_builds SET recipe = 'old'")

    migrated = bare_warehouse(tmp_path / "old")
    assert_same(stored(migrated), [replace(forecast, causes=()) for forecast in live])
    assert is_in_older_format(migrated.file)
    for warehouse in (home, migrated):
        backfill(warehouse, "2019-06-18", "2019-06-19", models=("adaptive",))
    assert_same(stored(migrated, origin="backtest"), stored(home, origin="backtest"))
