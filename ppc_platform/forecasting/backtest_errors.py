"""A model's record of out-of-sample errors, which its band is calibrated on."""

from datetime import date

import numpy as np

from ppc_platform.config.vocabulary import ModelName
from ppc_platform.curves.grid import day_number
from ppc_platform.forecasting.calibration import Calibration
from ppc_platform.method.arrays import Integers
from ppc_platform.models.inputs import Inputs, complete_rows
from ppc_platform.models.profile import WeeklyProfile
from ppc_platform.models.protocol import Declined, Prediction
from ppc_platform.models.registry import FORECASTERS, falls_back

# A band rests on the errors of its own calendar year so far and of this many before it.
_RECORD_YEARS = 2


class BacktestErrors:
    """One model's out-of-sample forecasts under one set of conditions, each computed once.

    Earlier days are replayed under those same conditions, so a forecast that lacks something is judged by errors made
    without it too.
    """

    def __init__(self, inputs: Inputs, model: ModelName) -> None:
        self.inputs = inputs
        by_profile = inputs.conditions.by_profile and falls_back(model)
        self._forecaster = WeeklyProfile(inputs) if by_profile else FORECASTERS[model](inputs)
        self._means = np.full((len(inputs.history), inputs.window_slots), np.nan)
        self._tried = np.zeros(len(inputs.history), dtype=bool)
        self._calibrations: dict[int, Calibration] = {}

    def predict(self, rows: Integers) -> list[Prediction | Declined]:
        results = list(self._forecaster.predict(rows))
        for row, result in zip(rows, results, strict=True):
            if isinstance(result, Prediction) and not self.inputs.conditions.by_profile:
                self._means[row], self._tried[row] = result.mean, True
        return results

    def calibration(self, row: int) -> tuple[Calibration, int]:
        """The calibration of a row's year, and the row's place in it. Fixed years keep it the same in any range."""
        inputs, year = self.inputs, self.inputs.date(row).year
        first = day_number(date(year - _RECORD_YEARS, 1, 1))
        offset = first - inputs.history.first_day
        if year not in self._calibrations:
            means, outcomes = np.full((2, day_number(date(year + 1, 1, 1)) - first, inputs.window_slots), np.nan)
            rows = np.arange(max(offset, 0), min(offset + len(means), len(inputs.history)))
            rows = rows[complete_rows(inputs.outcomes[rows])]
            if len(untried := rows[~self._tried[rows]]):
                self._means[untried], self._tried[untried] = self._forecaster.means(untried), True
            means[rows - offset], outcomes[rows - offset] = self._means[rows], inputs.outcomes[rows]
            settings, delay = inputs.settings, inputs.days_until_known + inputs.window_days - 1
            self._calibrations[year] = Calibration(means, outcomes, settings.calendar, first, delay, settings.levels)
        return self._calibrations[year], row - offset
