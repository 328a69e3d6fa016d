"""These need the extra `chronos` and its weights, so `make test-chronos` runs them, and `make test` does not."""

import pandas as pd
import pytest

import ppc_platform as ppc
from ppc_platform.models import chronos

DATA = ppc.example_data().query("time >= '2025-06-10 00:00Z'")
WEATHER = DATA[["time", "temperature"]]


def forecast(load, **options):
    return ppc.backtest(load, "2025-06-26", "2025-06-26", weather=WEATHER, **{"model": "chronos"} | options)


def test_it_forecasts_with_a_calibrated_band_and_reads_nothing_later():
    result = forecast(DATA)
    scores = result.scores().query("level == 0.9 and days == 'all'").squeeze()
    assert (scores["band"], scores["mape"] < 5, result.forecasts["lacked"][0]) == ("calibrated", True, "")
    pd.testing.assert_frame_equal(forecast(DATA.query("time < '2025-06-26 10:00Z'")).forecasts, result.forecasts)


def test_it_joins_the_blend_from_a_folder_of_weights(tmp_path):
    chronos._pipeline("amazon/chronos-2").save_pretrained(tmp_path / "weights")
    settings = {"adaptive": {"guests": ["chronos"]}, "chronos": {"weights": str(tmp_path / "weights")}}
    blend, alone = (forecast(DATA, model="adaptive", settings=each).forecasts for each in (settings, {}))
    assert blend["lacked"][0] == ""
    assert 0 < (blend["mean"] / alone["mean"] - 1).abs().max() < 0.1


def test_a_folder_without_weights_is_refused(tmp_path):
    with pytest.raises(ppc.Refusal, match=r"chronos\.weights"):
        forecast(DATA, settings={"chronos": {"weights": str(tmp_path)}})
