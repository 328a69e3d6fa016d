"""How much wider a band must be for what a forecast lacked, measured on the series' own earlier days."""

from dataclasses import replace

import numpy as np

from ppc_platform.config.vocabulary import ModelName
from ppc_platform.forecasting.bands.errors import BacktestErrors, errors_of
from ppc_platform.forecasting.state.resuming import Resumption
from ppc_platform.method.arrays import Floats
from ppc_platform.models.inputs import Inputs, complete_rows, shifted

# Holes are made this many days apart, so that they fall on every weekday in turn.
_HOLE_EVERY = 11
_TRIAL_DAYS = 730
_LEAST_RUNS = 7


class HoleTrial:
    """The model is replayed with days of its history cut out, and its errors are compared with those on the whole."""

    def __init__(self, whole: BacktestErrors, model: ModelName, resumption: Resumption | None = None) -> None:
        inputs = whole.inputs
        self._cut = np.flatnonzero((inputs.history.first_day + np.arange(len(inputs.history))) % _HOLE_EVERY == 0)
        load = inputs.history.load.copy()
        # The last slot stays, or the load would be late rather than holed.
        load[self._cut, :-1] = np.nan
        holed = replace(inputs, history=replace(inputs.history, load=load))
        self._whole, self._holed = whole, errors_of(holed, model, resumption and replace(resumption, purpose="holes"))

    def widening(self, row: int, holes: tuple[float, float]) -> float:
        """For these shares of the latest day and of the day a week ago."""
        inputs, extra = self._whole.inputs, 0.0
        last = row - inputs.days_until_known - inputs.window_days + 1
        for share, ago in zip(holes, (inputs.days_to_latest_load, inputs.days_to_same_weekday(0)), strict=True):
            rows = self._cut + ago
            rows = rows[(rows <= last) & (rows >= max(row - _TRIAL_DAYS, self._whole.record_start(row)))]
            if share and len(rows):
                whole, holed = (np.abs(replay.errors(rows)).mean(axis=1) for replay in (self._whole, self._holed))
                paired = np.isfinite(whole + holed)
                extra += share * max(holed[paired].sum() / (whole[paired].sum() + 1e-300) - 1, 0)
        return 1 + extra


def share_of_skill_lost(inputs: Inputs, row: int, days_stale: float) -> float:
    """0 if a weather forecast so much older than usual is as good as a fresh one, and 1 if it is no better than none.

    Each stored forecast spans two days, which shows how fast the error grows. Without such a record, all is lost.
    """
    history, slots, key = inputs.history, inputs.grid.slots, inputs.key_variable
    settled = slice(max(row - 368, 0), max(row - 3, 0))
    observed, told = history.observed_weather[:, key], history.forecast_weather[:, key]
    guesses: list[Floats] = [told[:, :slots], shifted(told[:, slots:], 1), shifted(observed, 1)]
    errors = np.square([(guess - observed)[settled] for guess in guesses])
    errors = errors[:, complete_rows(errors.sum(axis=0))]
    if errors.shape[1] < _LEAST_RUNS:
        return 1.0
    fresh, older, persistence = errors.mean(axis=(1, 2))
    # An error grows at least in proportion to the lead time, and its square faster.
    growth = max(older - fresh, 0) * max(days_stale, days_stale**2)
    return float(min(growth / (persistence - fresh), 1)) if persistence > fresh else 1.0
