from datetime import date

import numpy as np
import pandas as pd
import pytest
import time_machine

from ppc_platform.config.settings import Settings, parse_settings
from ppc_platform.errors import Refusal
from ppc_platform.pipeline.forecast import execution, tasks
from ppc_platform.pipeline.forecast.request import Request, check_request, known_series
from ppc_platform.pipeline.ingest.curves import refresh_load_curves
from ppc_platform.pipeline.ingest.places import blends
from ppc_platform_tests.homes import add_series, backfill, invented, new_warehouse, ppc, query, stored, table

ADAPTIVE = {"models": ("adaptive",)}


def add_several(warehouse, names, start="2019-05-01"):
    for seed, name in enumerate(names):
        add_series(warehouse, invented(start, "2019-09-01", seed=seed), name, weather=False)


def test_a_short_stale_or_flat_series_never_stops_the_others(empty):
    frame = invented("2019-05-01", "2019-09-01")
    for name, rows in {
        "sound": frame,
        "short": frame[-620:],
        "stale": frame[:3_000],
        "flat": frame.assign(load=7.0),
    }.items():
        add_series(empty, rows, name)
    forecasts = {forecast.series: forecast for forecast in backfill(empty, "2019-08-20", **ADAPTIVE)}
    assert set(forecasts) == {"sound", "stale", "flat"}
    assert (forecasts["sound"].lacked, forecasts["stale"].lacked[-1]) == ((), "all but a weekly profile")
    np.testing.assert_allclose(forecasts["flat"].mean, 7)
    assert query(empty, "FROM silences")["series"].item() == "short"


def test_nested_totals_add_up_with_bands_of_their_own(tmp_path):
    home = new_warehouse(tmp_path, '[series.all]\nsum_of = ["ab", "c"]\n[series.ab]\nsum_of = ["a", "b"]')
    add_several(home, "abc")
    forecasts = {forecast.series: forecast for forecast in backfill(home, "2019-08-20", series=("a",), **ADAPTIVE)}
    means = {name: forecast.mean for name, forecast in forecasts.items()}
    np.testing.assert_allclose([means["ab"], means["all"]], [means["a"] + means["b"], means["ab"] + means["c"]])
    load = table(home, "export", "load").pivot(index="time", columns="series", values="load")
    np.testing.assert_allclose(load["all"], load[["a", "b", "c"]].sum(axis=1))

    (alone,) = [f for f in backfill(new_warehouse(tmp_path, ""), "2019-08-20", **ADAPTIVE) if f.series == "all"]
    assert not np.allclose(alone.mean, means["all"], rtol=1e-6)
    np.testing.assert_allclose(forecasts["all"].bands[1].upper - means["all"], alone.bands[1].upper - alone.mean)


def test_a_summed_total_follows_revisions_and_undoing(tmp_path):
    home = new_warehouse(tmp_path, '[series.ab]\nsum_of = ["a", "b"]')
    frame = invented("2019-05-01", "2019-05-03")

    def total():
        refresh_load_curves(home)
        return set(query(home, "FROM int_best_load WHERE series = 'ab'")["load"])

    for name, load in (("a", 1.0), ("b", 2.0)):
        add_series(home, frame.assign(load=load), name)
    assert total() == {3}
    add_series(home, frame.assign(load=5.0), "b")
    assert total() == {6}
    ppc(home, "undo")
    assert total() == {3}


def test_a_sum_cannot_contain_itself():
    with pytest.raises(Refusal, match="a part of itself"):
        parse_settings('[series.a]\nsum_of = ["b"]\n[series.b]\nsum_of = ["a"]', "ppc.toml")


def test_each_series_has_its_own_places_or_the_homes():
    settings = Settings(series={"port": {"places": [{"station": "quay", "latitude": 1, "longitude": 2}]}})
    found = blends(settings, ["port", "PACA", "plant", "other"], {"series:plant"})
    assert [next(iter(blend.weights)) for blend in found.values()] == ["quay", "07650", "series:plant", "07149"]


@time_machine.travel("2019-11-05 10:40Z")
def test_fetched_regions_join_those_that_were_imported(tmp_path, services):
    home = new_warehouse(tmp_path, 'first_issue_date = 2019-01-01\n[fetch]\nload = ["regional"]')
    services.publish(invented("2019-10-25"))
    services.regions = {"Provence-Alpes-Côte d'Azur": services.load / 10, "Normandie": services.load / 20}
    services.consolidated_until = pd.Timestamp("2019-10-30T00:00Z")
    (tmp_path / "old.csv").write_text("time,load\n2019-01-01T00:00Z,3\n")
    ppc(home, "import", tmp_path / "old.csv", "--series", "PACA")
    ppc(home, "fetch")
    assert set(query(home, "FROM raw_load WHERE source = 'odre'")["series"]) == {"PACA", "normandie"}
    assert "07037" in set(query(home, "FROM raw_weather")["station"])


def test_an_interrupted_backfill_resumes_and_a_finished_one_reruns(empty, monkeypatch):
    add_several(empty, "abc")
    computed, run_job = [], tasks.run_job

    def interrupted_once(job):
        computed.append(job.history.series)
        if computed == ["a", "b", "c"]:
            raise KeyboardInterrupt
        return run_job(job)

    monkeypatch.setattr(tasks, "run_job", interrupted_once)
    monkeypatch.setattr(execution, "_ENTRIES_A_WRITE", 1)
    with pytest.raises(KeyboardInterrupt):
        backfill(empty, "2019-08-20", **ADAPTIVE)
    add_series(empty, invented("2019-08-01", "2019-08-02", seed=9), "b", weather=False)
    assert len(backfill(empty, "2019-08-20", **ADAPTIVE)) == 3
    backfill(empty, "2019-08-20", **ADAPTIVE)
    assert "".join(computed) == "abc" + "bc" + "abc"


def test_only_what_is_to_be_kept_is_stored(filled):
    home = new_warehouse(filled.home.path, '[keep]\nbands = ["chi2"]\nscenarios = false\nquantile_curves = false')
    backfill(home, "2019-06-19", models=("ppc",))
    (forecast,) = stored(home, first=date(2019, 6, 19))
    assert ({band.name for band in forecast.bands}, forecast.scenarios, forecast.quantile_curves) == (
        {"chi2"},
        None,
        {},
    )


def test_a_long_history_updated_in_part_equals_one_built_at_once(filled, tmp_path):
    frame = invented()
    frame.loc[frame.index[-200], "load"] *= 3
    at_once = new_warehouse(tmp_path / "at_once")
    for warehouse, rows in ((filled, frame[-500:]), (at_once, frame)):
        add_series(warehouse, rows)
        refresh_load_curves(warehouse)
    pd.testing.assert_frame_equal(*(query(w, "FROM load_curves ORDER BY issue_date") for w in (filled, at_once)))


def test_listing_the_series_writes_nothing(tmp_path, monkeypatch):
    home = new_warehouse(tmp_path, '[series.ab]\nsum_of = ["a", "b"]')
    add_several(home, "ab", start="2019-08-01")
    monkeypatch.delattr(type(home), "write")
    assert known_series(home) == ["a", "ab", "b"]
    check_request(home, Request((date(2019, 8, 20),), series=("ab",)))
