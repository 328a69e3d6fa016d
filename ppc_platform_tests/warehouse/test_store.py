import subprocess
import sys

import pytest

from ppc_platform.errors import Refusal
from ppc_platform.warehouse import schema
from ppc_platform.warehouse.queries.revisions import table_revisions
from ppc_platform.warehouse.sql_models import count_failures, sql_models
from ppc_platform_tests.homes import new_warehouse, query


def test_a_failed_write_stores_nothing(filled):
    def wipe_then_fail():
        with filled.write() as session:
            session.run("DELETE FROM raw_load")
            raise KeyboardInterrupt

    before = len(query(filled, "FROM raw_load"))
    with pytest.raises(KeyboardInterrupt):
        wipe_then_fail()
    assert len(query(filled, "FROM raw_load")) == before > 0


def test_a_newer_warehouse_is_refused_by_name(filled):
    with filled.write() as session:
        schema.write_meta(session, "schema_version", 99)
    with pytest.raises(Refusal, match=r"warehouse.duckdb has schema version 99"):
        query(new_warehouse(filled.home.path), "FROM raw_load")


def test_a_migration_runs_whole_or_not_at_all(filled, tmp_path, monkeypatch):
    before, step = query(filled, "FROM raw_load"), tmp_path / "next.sql"
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, step])
    step.write_text("DELETE FROM raw_load; SELECT error('halfway')")
    with pytest.raises(Exception, match="halfway"):
        query(new_warehouse(filled.home.path), "FROM raw_load")
    step.write_text("ALTER TABLE raw_load ADD COLUMN note VARCHAR")
    assert query(new_warehouse(filled.home.path), "FROM raw_load").drop(columns="note").equals(before)


def test_stored_load_pins_the_step(filled):
    with pytest.raises(Refusal, match="sets step_minutes to 15, but the stored load has 30"):
        query(new_warehouse(filled.home.path, "step_minutes = 15"), "FROM raw_load")


def test_a_writer_waits_for_an_analyst_and_then_names_the_process(filled):
    warehouse = new_warehouse(filled.home.path, "lock_timeout_seconds = 0.3")
    code = "import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", code, filled.file], stdin=-1, stdout=-1) as analyst:
        analyst.stdout.readline()
        with pytest.raises(Refusal, match=rf"PID {analyst.pid}"), warehouse.write():
            pass
        analyst.stdin.write(b"\n")
        analyst.stdin.flush()
        with new_warehouse(filled.home.path, "").write() as session:
            assert session.value("SELECT count(*) FROM raw_load")


def test_sql_tests_count_failing_rows(filled):
    model = next(model for model in sql_models() if model.name == "training_curves")
    with filled.write() as session:
        assert set(count_failures(session, model).values()) == {0}
        session.run("INSERT INTO load_curves FROM load_curves WHERE issue_date = '2019-06-04'")
        assert count_failures(session, model)["unique"] == 1


def test_the_same_change_in_two_rows_changes_a_revision(empty):
    with empty.write() as session:
        session.run("INSERT INTO curve_builds VALUES ('load_curves', 'a', 1, 'old'), ('load_curves', 'b', 1, 'old')")
        before = table_revisions(session)["load_curves"]
        session.run("UPDATE curve_builds SET recipe = 'new'")
        assert table_revisions(session)["load_curves"] != before
