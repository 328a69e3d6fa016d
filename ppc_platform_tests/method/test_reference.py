import numpy as np
import pandas as pd
import pytest

from ppc_platform import CurveRegression
from ppc_platform_tests.shared_data import shared


@pytest.mark.parametrize("case", range(16))
def test_agrees_with_the_authors_implementation(case):
    expected = pd.read_csv(shared("reference", "expected.csv")).iloc[case]
    arrays = np.load(shared("reference", f"{expected.issue_date}.npz"))
    model = CurveRegression().fit(arrays["X"], arrays["Y"])

    assert (model.gap_dimension_, model.share_dimension_, model.dimension_) == (expected.d1, expected.d2, expected.d)
    assert model.selected_.shape[1] == expected.candidates
    assert model.selected_.sum() == expected.terms
    assert model.covariance_repaired_ == expected.covariance_repaired
    np.testing.assert_allclose(model.predict(arrays["x"])[0], arrays["mean"].ravel(), atol=0.001, rtol=0)
    if not expected.covariance_repaired:
        width = {m: np.diff(model.predict_band(arrays["x"], 0.9, m), axis=0).mean() for m in ("chi2", "ecdf", "ecdf_r")}
        assert model.sets_.radius(0.9, "ecdf") == pytest.approx(expected.ecdf_radius, abs=1e-5)
        assert width["ecdf"] == pytest.approx(expected.ecdf_width, abs=0.001)
        assert width["chi2"] == pytest.approx(expected.chi2_width, rel=0.06)
        assert width["ecdf_r"] == pytest.approx(expected.ecdf_r_width, rel=0.06)
