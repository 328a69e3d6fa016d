from ppc_platform import progress


def test_long_work_leaves_lines_in_a_log(monkeypatch, capsys):
    assert list(progress.progress("ab", "Forecasting", "part")) == ["a", "b"]
    assert not capsys.readouterr().err
    monkeypatch.setattr(progress, "_SECONDS_A_LINE", -1)
    list(progress.progress(iter("ab"), "Forecasting", "part", 2))
    assert capsys.readouterr().err.splitlines()[-1] == "Forecasting: 1 of 2 parts"
