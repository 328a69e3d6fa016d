from ppc_platform.pipeline.monitor.health import examine
from ppc_platform_tests.daemon import Daemon
from ppc_platform_tests.homes import query


def test_a_file_is_imported_once_it_is_whole_and_a_bad_one_is_set_aside(empty):
    daemon, inbox = Daemon(empty), empty.home.inbox
    (inbox / "a.csv").write_text("time,load\n2019-01-01T00:00Z,1\n")
    (inbox / "later.csv.part").write_text("time,load\n")
    assert daemon.tick("files_dropped") == []
    with (inbox / "a.csv").open("a") as file:
        file.write("2019-01-01T00:30Z,2\n")
    assert daemon.tick("files_dropped") == []
    (inbox / "b.csv").write_text("time,load\n2019-01-01T01:00Z,3\n2019-01-01T01:30Z,many\n")
    assert [daemon.tick("files_dropped") for _ in range(3)] == [["inbox"], ["inbox"], []]

    assert list(query(empty, "FROM raw_load ORDER BY time")["load"]) == [1, 2]
    assert [file.name for file in inbox.iterdir() if file.is_file()] == ["later.csv.part"]
    assert "line 3: 'many'" in next(inbox.glob("rejected/*b.csv.reason.txt")).read_text()
    assert "b.csv" in next(finding for finding in examine(empty) if finding.check == "inbox").message
