from datetime import date

import numpy as np
import pytest

from ppc_platform.config.settings import Settings
from ppc_platform.forecasting.records import Forecast
from ppc_platform.models.protocol import Cause
from ppc_platform.report._reasons import reason_for

NAMES = {"series": "s", "model": "gam", "weather": "none", "day_group": "", "model_id": "", "special": False}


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
    when = {"issue_date": date(2019, 11, 5), "starts_at": 1_572_951_600, "step": 1_800}
    assert reason_for(Forecast(**NAMES, **when, mean=np.full(2, 3.0), causes=causes), Settings()) == sentence
