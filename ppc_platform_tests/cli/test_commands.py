import json

import pandas as pd
import pytest

from ppc_platform_tests.homes import backfill, ppc, query, table
from ppc_platform_tests.shared_data import shared


def test_the_demo_scores_two_months_of_a_synthetic_series(tmp_path):
    output = ppc(tmp_path / "demo", "demo").stdout
    assert "synthetic data" in output
    assert "ppc up --home" in output
    scores = table(tmp_path / "demo", "scores").query("days == 'all'")
    assert set(scores["series"]) == {"synthetic"}
    assert scores["n"].max() >= 45
    assert scores["mape"].min() < 2


def test_the_demo_keeps_out_of_a_home_with_real_rows(empty, tmp_path):
    (tmp_path / "real.csv").write_text("time,load\n2019-01-01T00:00Z,1\n2019-01-01T00:30Z,2\n")
    ppc(empty, "import", tmp_path / "real.csv")
    assert "holds real data" in ppc(empty, "demo", fails=True).stderr
    assert len(query(empty, "FROM raw_load")) == 2


def test_exports_have_the_promised_columns_in_every_format(filled, tmp_path):
    backfill(filled, "2019-06-19", models=("ppc",))
    promised = {
        "load": "series time load",
        "forecasts": "series issue_date time model weather origin band level mean lower upper",
        "quantile-curves": "series issue_date time model level rank load",
    }
    for what, columns in promised.items():
        day = ("export", what, "--from", "2019-06-19", "--to", "2019-06-19")
        rows = table(filled, *day)
        assert set(columns.split()) <= set(rows)
        assert rows["time"][0] == f"2019-06-19T{'00' if what == 'load' else '12'}:00:00+02:00"
        assert len(json.loads(ppc(filled, *day, "--format", "json").stdout)) == len(rows)
        ppc(filled, *day, "--output", tmp_path / "out.parquet")
        assert len(pd.read_parquet(tmp_path / "out.parquet")) == len(rows)
        assert list(table(filled, "export", what, "--from", "2030-01-01")) == list(rows)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("backfill --from 2019-02-01 --to 2019-01-01", "before it starts"),
        ("backfill --from 2019-02-01 --to 2119-01-01", "the latest issue date is"),
        ("backfill --from 2016-01-02 --to 2016-01-03 --model ppc", "no day could be forecast"),
        ("forecast --date 2013-01-01", "ppc forecast --date 2019-11-14"),
        ("forecast --date yesterday", "not a day"),
        ("scores --series city", "this home has 'town'"),
        ("import nowhere.csv", "no such file"),
        ("init", "already a home"),
    ],
)
def test_refusals_are_plain(filled, arguments, message):
    assert message in ppc(filled, *arguments.split(), fails=True).stderr


def test_forecasting_an_empty_home_says_what_to_do(empty):
    assert "ppc import" in ppc(empty, "forecast", fails=True).stderr


def test_the_main_job_on_french_data(tmp_path):
    ppc(tmp_path, "import", shared("france"))
    ppc(tmp_path, "backfill", "--from", "2019-01-01", "--to", "2019-12-31", "--model", "ppc")
    scores = table(tmp_path, "scores").query("model == 'ppc' and level == 0.9 and days == 'regular'").set_index("band")
    assert scores.loc["chi2", "n"] == 323
    assert scores.loc["chi2", "mape"] <= 1.0
    assert 0.45 <= scores.loc["chi2", "coverage"] <= 0.65
