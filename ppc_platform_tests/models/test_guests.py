import sys
from importlib.util import find_spec

import numpy as np
import pytest

import ppc_platform as ppc
from ppc_platform.models import FORECASTERS, MeanForecaster

LOAD = ppc.example_data()[["time", "load"]]
DAYS = ("2025-06-01", "2025-06-28")


def blended(guest, days=DAYS):
    return ppc.backtest(LOAD, *days, settings={"adaptive": {"guests": [guest] if guest else []}})


class Insider(MeanForecaster):
    def means(self, rows):
        return self.inputs.outcomes[rows]


class Wild(MeanForecaster):
    def means(self, rows):
        return 1.5 * self.inputs.week_before[rows]


class Broken(MeanForecaster):
    def means(self, rows):
        raise RuntimeError("out of memory")


def test_a_guest_gets_the_weight_that_it_earns_and_cannot_stop_the_blend(monkeypatch):
    for guest in (Insider, Wild, Broken):
        monkeypatch.setitem(FORECASTERS, guest.__name__, guest)
    alone = blended(None)
    errors = [blended(guest).scores()["mae"][0] / alone.scores()["mae"][0] for guest in ("Insider", "Wild")]
    assert errors[0] < 0.5
    assert errors[1] < 1.05
    without = blended("Broken").forecasts
    assert without["mean"].equals(alone.forecasts["mean"])
    assert set(without["lacked"]) == {"the model Broken"}
    np.testing.assert_array_equal(
        blended("naive", DAYS[1:] * 2).forecasts["upper"], blended("naive").forecasts["upper"][-72:]
    )


def test_chronos_without_its_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "chronos", None)
    assert not find_spec("chronos")
    with pytest.raises(ppc.Refusal, match=r"pip install .*\[chronos\]"):
        ppc.forecast(LOAD, model="chronos")
