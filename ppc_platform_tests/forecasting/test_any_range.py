"""A day's forecast is the same alone and in a range, whatever the range holds before the load or after the day."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import ppc_platform as ppc
from ppc_platform.models.pretrained.model import Pretrained
from ppc_platform.pipeline.ingest import import_paths
from ppc_platform.sources import ImportOptions
from ppc_platform_tests.homes import backfill, invented
from ppc_platform_tests.shared_data import shared

DATA = ppc.example_data()
LOAD = DATA[["time", "load"]]


def of_day(result, day):
    return result.forecasts[result.forecasts["issue_date"] == date.fromisoformat(day)].reset_index(drop=True)


def test_french_load_that_starts_after_the_range_and_the_weather(empty, tmp_path):
    pd.read_csv(shared("france", "load_2019_2020.csv"))[: 40 * 48].to_csv(tmp_path / "load.csv", index=False)
    weather = [shared("france", f"synop.{year}.csv.gz") for year in (2018, 2019)]
    import_paths(empty, [tmp_path / "load.csv", *weather], ImportOptions(), print)
    (alone,) = backfill(empty, "2019-01-22", models=("adaptive",))
    in_range = backfill(empty, "2018-12-01", "2019-01-22", models=("adaptive",))[-1]
    np.testing.assert_array_equal([alone.mean, alone.bands[1].upper], [in_range.mean, in_range.bands[1].upper])


@pytest.mark.parametrize("light", [False, True])
def test_the_sun_and_regressors_before_the_first_load_teach_nothing(light):
    weather = DATA[["time", "temperature"]].assign(plan=np.arange(len(DATA)) % 50)
    options = {"weather": weather, "coordinates": (51, 10), "settings": {"adaptive": {"light": light}}}
    load = LOAD[LOAD["time"] >= "2025-05-01"]
    alone, in_range = (ppc.backtest(load, first, "2025-05-22", **options) for first in ("2025-05-22", "2025-04-01"))
    pd.testing.assert_frame_equal(alone.forecasts, of_day(in_range, "2025-05-22"), check_exact=True)
    assert len(in_range.skipped) + in_range.forecasts["issue_date"].nunique() == 52


@pytest.mark.parametrize("day", ["2025-05-15", "2025-05-31", "2025-06-05"])
def test_a_variable_that_starts_later_does_not_take_the_weather_away(day):
    sun = 400 * np.sin(np.pi * DATA["time"].dt.hour / 24) * (1 + np.sin(np.arange(len(DATA)) / 17) / 2)
    weather = DATA[["time"]].assign(irradiance=sun, temperature=DATA["temperature"].where(DATA["time"] >= "2025-06-01"))
    alone, in_range = (ppc.backtest(LOAD, day, last, weather=weather) for last in (day, "2025-06-25"))
    assert set(alone.forecasts["weather"]) == {"observed"}
    pd.testing.assert_frame_equal(alone.forecasts, of_day(in_range, day), check_exact=True)


def test_the_light_blend_asks_its_pretrained_expert_about_fixed_days(monkeypatch):
    asked, over_days = [], Pretrained.over_days
    monkeypatch.setattr(
        Pretrained, "over_days", lambda self, rows, *a: asked.append(len(rows)) or over_days(self, rows, *a)
    )
    load, options = (
        invented("2018-01-01", "2018-12-01")[["time", "load"]][::2],
        {"settings": {"adaptive": {"light": True}}},
    )
    in_range = ppc.backtest(load, "2018-11-14", "2018-11-19", **options)
    assert len(asked) == 2
    assert max(asked) <= 192
    for day in ("2018-11-14", "2018-11-19"):
        pd.testing.assert_frame_equal(
            ppc.backtest(load, day, day, **options).forecasts, of_day(in_range, day), check_exact=True
        )
