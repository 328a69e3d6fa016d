from datetime import date

import numpy as np
import pytest

from ppc_platform.evaluation.scores import Outcomes, score
from ppc_platform.forecasting.records import Forecast
from ppc_platform.models.protocol import Band

MEAN = np.full(8, 100.0)
FORECAST = Forecast(
    series="s",
    issue_date=date(1970, 1, 1),
    model="m",
    weather="none",
    starts_at=0,
    step=1800,
    special=False,
    day_group="g",
    model_id="i",
    mean=MEAN,
    bands=(Band("b", 0.9, MEAN - 10, MEAN + 10),),
)


def scored(load):
    known = np.flatnonzero(np.isfinite(load))
    return score(FORECAST, Outcomes(known * 1800, np.array(load)[known], np.arange(len(known)) % 2 + 1))


def test_the_papers_scores():
    result = scored([100, 100, 100, 100, 100, 100, 80, 125])
    assert result.point["mape"] == pytest.approx((25 + 20) / 8)
    assert result.point["vintage"] == "consolidated"
    (band,) = result.bands
    assert (band["covered"], band["pointwise_coverage"], band["width"]) == (False, 0.75, 20)


def test_a_short_gap_is_passed_over_and_a_long_one_gives_no_score():
    assert scored([100, np.nan, np.nan, 100, 100, 100, 100, 110]).bands[0]["covered"]
    assert scored([100, 100, 100, *[np.nan] * 5]).point["points"] == 0


def test_zero_load_is_left_out_of_mape():
    assert scored([0, *[80] * 7]).point["mape"] == 25
    assert scored([0] * 8).point["mape"] is None
