"""Which error to lead with."""

import pandas as pd

# Percentages mean little for load that nears zero, and that is what makes them this large.
_USELESS_MAPE = 30


def is_useful_mape(mape: float | None) -> bool:
    return mape is not None and mape < _USELESS_MAPE


def leading_measure(mapes: "pd.Series[float]") -> str:
    return "mape" if mapes.notna().all() and is_useful_mape(mapes.mean()) else "mae"


def with_useful_error_first(scores: pd.DataFrame) -> pd.DataFrame:
    """For people to read: if a series' MAPE is useless, it is left blank and MAE comes before it."""
    is_useless = scores.groupby("series")["mape"].transform(leading_measure) == "mae"
    if not is_useless.any():
        return scores
    others = scores.assign(mape=scores["mape"].mask(is_useless)).drop(columns="mae")
    others.insert(list(others).index("mape"), "mae", scores["mae"])
    return others
