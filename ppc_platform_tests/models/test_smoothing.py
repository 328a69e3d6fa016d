import numpy as np
import pandas as pd
import pytest

from ppc_platform.models.smoothing import running_means


@pytest.mark.parametrize("gaps_age", [False, True])
def test_running_means_are_those_of_pandas(gaps_age):
    rng = np.random.default_rng(0)
    values = np.where(rng.random((200, 5)) < 0.4, np.nan, rng.normal(size=(200, 5)))
    expected = pd.DataFrame(values).ewm(halflife=4, ignore_na=not gaps_age).mean().to_numpy()
    np.testing.assert_allclose(running_means(values, 4, gaps_age), expected)
    np.testing.assert_allclose(running_means(values[:, 0], 4, gaps_age), expected[:, 0])
