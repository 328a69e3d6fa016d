import numpy as np
import pandas as pd
import pytest

from ppc_platform.models.learners.running import running_mean
from ppc_platform.models.learners.state import State


@pytest.mark.parametrize("gaps_age", [False, True])
def test_running_means_are_those_of_pandas(gaps_age):
    rng = np.random.default_rng(0)
    values = np.where(rng.random((200, 5)) < 0.4, np.nan, rng.normal(size=(200, 5)))
    expected = pd.DataFrame(values).ewm(halflife=4, ignore_na=not gaps_age).mean().to_numpy()
    np.testing.assert_allclose(running_mean(values, 4, State(), gaps_age), expected)
    np.testing.assert_allclose(running_mean(values[:, 0], 4, State(), gaps_age), expected[:, 0])
