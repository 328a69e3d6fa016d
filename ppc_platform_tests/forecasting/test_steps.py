"""Faults of the meter just before the issue time, and real changes of level."""

import numpy as np
import pandas as pd
import pytest

import ppc_platform as ppc
from ppc_platform_tests.homes import invented

TOWN = invented("2019-01-01", "2019-10-15")
ISSUE = pd.Timestamp("2019-09-18 10:00Z")
OPTIONS = {"timezone": "Europe/Paris", "country": "FR", "weather": TOWN[["time", "temperature"]]}


def changed(change, since, until="2020-01-01 00:00Z"):
    is_changed = (TOWN["time"] >= since) & (TOWN["time"] < until)
    return TOWN.assign(load=TOWN["load"].mask(is_changed, change(TOWN["load"])))[["time", "load"]]


def band(load, first="2019-09-18", last="2019-09-18", **options):
    points = ppc.backtest(load, first, last, **OPTIONS, **options).forecasts.query("level == 0.9")
    return points.assign(time=points["time"].dt.tz_convert("UTC")).merge(load)


@pytest.fixture(scope="module")
def sound():
    return band(TOWN[["time", "load"]])


@pytest.mark.parametrize(("factor", "hours"), [(0.5, 1), (0.8, 2), (1.3, 9)])
def test_a_sudden_step_is_doubted_and_the_band_holds_it_either_way(sound, factor, hours):
    points = band(changed(lambda load: factor * load, ISSUE - pd.Timedelta(hours=hours)))
    np.testing.assert_allclose(points["mean"], sound["mean"], rtol=0.03)
    assert points["lacked"][0].startswith("trusted recent load (it stepped by ")
    for outcome in (points["load"], sound["load"]):
        assert outcome.between(points["lower"], points["upper"]).mean() > 0.9


def test_a_step_in_a_net_load_is_doubted_too():
    since = ISSUE - pd.Timedelta("2h")
    net = changed(lambda load: load - 9_000, since).assign(load=lambda rows: rows["load"] - 45_000)
    points = band(net)
    assert "trusted recent load" in points["lacked"][0]
    assert (points["mean"] - points["load"]).mean() == pytest.approx(9_000, rel=0.15)


def test_a_dip_that_has_ended_is_not_doubted_and_nor_is_anything_if_told_so():
    dip = changed(lambda load: 0.6 * load, ISSUE - pd.Timedelta("8h"), ISSUE - pd.Timedelta("6h"))
    assert band(dip)["lacked"][0] == ""
    step = changed(lambda load: 0.6 * load, ISSUE - pd.Timedelta("2h"))
    assert band(step, settings={"checks": {"set_suspects_aside": False}})["lacked"][0] == ""


@pytest.mark.parametrize(("factor", "days"), [(0.7, 2), (1.3, 2), (0.15, 5), (3, 5)])
def test_a_lasting_shift_is_followed(factor, days):
    load = changed(lambda load: factor * load, ISSUE - pd.Timedelta("5h"))
    points = band(load, (ISSUE + pd.Timedelta(days=days)).date(), "2019-10-08")
    daily = (points["mean"] / points["load"] - 1).abs().groupby(points["issue_date"]).mean()
    assert daily.max() < (0.05 if days == 2 else 0.08)
    assert (points["upper"] - points["lower"]).iloc[-48:].mean() < 0.3 * points["load"].mean()


def test_the_days_after_a_step_owe_nothing_to_later_ones():
    load, day = changed(lambda load: 0.7 * load, ISSUE - pd.Timedelta("29h")), "2019-09-18"
    alone = ppc.backtest(load[load["time"] < ISSUE], day, day, **OPTIONS).forecasts
    in_range = ppc.backtest(load, "2019-09-17", "2019-09-20", **OPTIONS).forecasts
    pd.testing.assert_frame_equal(in_range[in_range["issue_date"] == ISSUE.date()].reset_index(drop=True), alone)
