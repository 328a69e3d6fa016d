import psutil
from sqlalchemy import Engine, event

from ppc_platform.defs.runtime.instance import open_instance
from ppc_platform_tests.homes import ppc


def test_a_command_opens_dagsters_files_a_few_times_and_leaves_none_open(filled):
    """This fails if a release of Dagster no longer makes its engines where they are looked for."""
    opened = []
    event.listen(Engine, "connect", listener := lambda *_: opened.append(1))
    try:
        ppc(filled, "backfill", "--from", "2019-06-01", "--to", "2019-06-30", "--model", "naive")
    finally:
        event.remove(Engine, "connect", listener)
    assert 0 < len(opened) < 30
    assert not [file for file in psutil.Process().open_files() if str(filled.home.path) in file.path]
    with open_instance(filled.home) as instance:
        assert len(instance.all_logs(instance.get_runs()[0].run_id)) > 100
