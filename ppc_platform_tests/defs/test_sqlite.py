import psutil

from ppc_platform.defs.runtime.instance import open_instance
from ppc_platform_tests.homes import ppc


def test_a_command_records_its_run_and_leaves_none_of_dagsters_files_open(filled):
    ppc(filled, "backfill", "--from", "2019-06-01", "--to", "2019-06-30", "--model", "naive")
    assert not [file for file in psutil.Process().open_files() if str(filled.home.path) in file.path]
    with open_instance(filled.home) as instance:
        assert len(instance.all_logs(instance.get_runs()[0].run_id)) > 100
