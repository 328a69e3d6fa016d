from datetime import date

import numpy as np
import pytest

from ppc_platform.config.settings import Settings
from ppc_platform.forecasting.records import Forecast
from ppc_platform.models.protocol import Cause
from ppc_platform.report.documents import reason_for

NAMES = {"series": "s", "model": "gam", "weather": "none", "day_group": "", "model_id": "", "special": False}
WHEN = {"issue_date": date(2019, 11, 5), "starts_at": 1_572_951_600, "step": 1_800}


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ((-100, 3_600, -400), "3.1 GW above last Tuesday: colder (+3.6), school holidays (-0.4)"),
        ((-2, 0, -10), "12 MW below last Tuesday: school holidays (-10), recent load (-2)"),
        ((np.nan, 0, 0), "3.0 MW on average: recent load (+1.0), temperature (+1.0), school holidays (+1.0)"),
        ((), "gam gave no explanation"),
    ],
)
def test_the_sentence(changes, sentence):
    names = [("recent load", ""), ("temperature", "colder"), ("school holidays", "")]
    causes = tuple(
        Cause(name, np.ones(2), change, words) for (name, words), change in zip(names, changes, strict=False)
    )
    assert reason_for(Forecast(**NAMES, **WHEN, mean=np.full(2, 3.0), causes=causes), Settings()) == sentence


def test_the_level_of_the_load_does_not_hide_the_other_causes():
    means = {"recent load": -1_200.0, "calendar": 42_000.0, "temperature": 30.0}
    causes = tuple(Cause(name, np.full(2, mean), np.nan) for name, mean in means.items())
    forecast = Forecast(**NAMES, **WHEN, mean=np.full(2, 40_830.0), causes=causes)
    assert reason_for(forecast, Settings()) == "41 GW on average: calendar (+42), recent load (-1)"
