import os
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest

from ppc_platform_tests.browser import free_port
from ppc_platform_tests.homes import add_series, invented, new_warehouse, ppc, stored
from ppc_platform_tests.shared_data import missing


@pytest.fixture
def postgres():
    """A server of its own on loopback. Gives its URL and a way to query it."""
    programs = next(Path("/usr/lib/postgresql").glob("*/bin/initdb"), None)
    if not programs or not find_spec("dagster_postgres"):
        missing("Debian's postgresql and the postgres extra")
    # Postgres refuses to run as root.
    user, port = "postgres" if os.geteuid() == 0 else None, free_port()
    url = f"postgresql://ppc:s3cret@127.0.0.1:{port}/postgres"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)

        def run(program, *arguments):
            return subprocess.check_output([programs.with_name(program), *arguments], user=user, cwd=folder, text=True)

        run("initdb", "-D", "data", "-U", "ppc", "-A", "trust", "-E", "UTF8", "--no-sync")
        run("pg_ctl", "start", "-w", "-D", "data", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F")
        try:
            yield url, lambda sql: run("psql", url, "-Atc", sql).strip()
        finally:
            run("pg_ctl", "stop", "-D", "data", "-m", "immediate")


def test_a_backfill_with_dagster_on_postgres(tmp_path, postgres):
    url, ask = postgres
    home = new_warehouse(tmp_path, f'[dagster]\npostgres_url = "{url}"')
    add_series(home, invented("2019-05-01", "2019-07-01"))
    ppc(home, "backfill", "--from", "2019-06-17", "--to", "2019-06-19", "--model", "adaptive")
    assert len(stored(home)) == 3
    assert ask("SELECT status FROM runs") == "SUCCESS"
    assert (
        ask("SELECT count(DISTINCT partition) FROM event_logs WHERE dagster_event_type = 'ASSET_MATERIALIZATION'")
        == "3"
    )
    assert not list(home.home.dagster.rglob("*.db"))
    assert "s3cret" not in (home.home.dagster / "dagster.yaml").read_text()

    ppc(new_warehouse(tmp_path, ""), "status", fails=True)
    assert list(home.home.dagster.rglob("*.db"))
