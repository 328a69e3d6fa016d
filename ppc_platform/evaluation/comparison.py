"""Whether two models really differ: the Diebold-Mariano test on paired daily scores."""

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from ppc_platform.errors import Refusal

_LEAST_DAYS = 10


def compare_models(days: pd.DataFrame, first: str, second: str, measure: str) -> pd.DataFrame:
    """One row a series and kind of weather. `difference` is the first's score less the second's, with its 95% range."""
    keys = ["series", "weather", "issue_date"]
    scores = days.dropna(subset=measure).drop_duplicates([*keys, "model"])
    pairs = scores[scores["model"] == first].merge(scores[scores["model"] == second], on=keys)
    rows = []
    for (series, weather), paired in pairs.groupby(keys[:2]):
        differences = (paired[f"{measure}_x"] - paired[f"{measure}_y"]).to_numpy()
        if len(differences) < _LEAST_DAYS:
            continue
        low, high, p_value = 0.0, 0.0, 1.0
        if differences.any():
            # Bad days come in spells, so the standard error allows for a week of correlation.
            lags = {"maxlags": min(7, len(differences) // 5), "use_correction": True}
            fit = OLS(differences, np.ones(len(differences))).fit(cov_type="HAC", cov_kwds=lags, use_t=True)
            (low, high), p_value = fit.conf_int()[0], fit.pvalues[0]
        rows.append(
            {"series": series, "weather": weather, "measure": measure, "n": len(differences)}
            | {first: paired[f"{measure}_x"].mean(), second: paired[f"{measure}_y"].mean()}
            | {"difference": differences.mean(), "low": low, "high": high, "p_value": p_value}
        )
    if not rows:
        raise Refusal(f"{first} and {second} share fewer than {_LEAST_DAYS} days with a {measure}: backfill both")
    return pd.DataFrame(rows)
