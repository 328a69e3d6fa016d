"""A model's record of out-of-sample errors, which its band is calibrated on."""

from datetime import date
from functools import cached_property

import numpy as np

from ppc_platform.config.vocabulary import ModelName
from ppc_platform.curves.grid import day_number
from ppc_platform.forecasting.bands.bounds import bounds_of
from ppc_platform.forecasting.bands.calibration import Calibration
from ppc_platform.forecasting.bands.scales import weather_hazards
from ppc_platform.forecasting.state.resuming import Resumption, resumed
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.adaptive.model import Adaptive
from ppc_platform.models.inputs import Inputs
from ppc_platform.models.learners.state import State
from ppc_platform.models.profile import WeeklyProfile
from ppc_platform.models.protocol import Declined, OwnQuantiles, Prediction
from ppc_platform.models.registry import FORECASTERS, falls_back

# A band rests on the errors of its own calendar year so far and of this many before it.
_RECORD_YEARS = 2
# For a slow model, they are those of a period this long so far, and of its `record_days` before.
_SHORT_PERIOD = 14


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
        self._calibrations: dict[range, Calibration] = {}
        self.record_days: int | None = getattr(self._forecaster, "record_days", None)

    def predict(self, rows: Integers) -> list[Prediction | Declined]:
        results = list(self._forecaster.predict(rows))
        if getattr(self._forecaster, "predicts_its_means", True):
            for row, result in zip(rows, results, strict=True):
                if isinstance(result, Prediction):
                    self._means[row], self._tried[row] = result.mean, True
        return results

    def means(self, rows: Integers) -> Floats:
        """Within the series' bounds, and NaN where the model has no forecast."""
        if len(untried := rows[~self._tried[rows]]):
            self._means[untried], self._tried[untried] = self._forecaster.means(untried), True
        return self._means[rows].clip(*(bound[rows, None] for bound in self._bounds))

    def errors(self, rows: Integers) -> Floats:
        """Outcomes less means, for rows of the two years before one that is forecast."""
        return self.inputs.outcomes[rows] - self.means(rows)

    def record_start(self, row: int) -> int:
        """The first row that a row's band may rest on."""
        return self._period(row).start - self.inputs.history.first_day

    def calibration(self, row: int) -> tuple[Calibration, int]:
        """The calibration of a row's period, and the row's place in it."""
        inputs, period, offset = self.inputs, self._period(row), self.record_start(row)
        if period not in self._calibrations:
            rows = np.arange(max(offset, 0), min(offset + len(period), len(inputs.history)))

            def placed(curves: Floats) -> Floats:
                over_period = np.full((len(period), inputs.window_slots), np.nan)
                over_period[rows - offset] = curves
                return over_period

            hazards = [placed(hazard[rows]) for hazard in weather_hazards(inputs)]
            means, outcomes = placed(self.means(rows)), placed(inputs.outcomes[rows])
            expected = placed(self._expected_errors(rows))
            self._calibrations[period] = _calibrated(inputs, means, outcomes, expected, hazards, period.start, State())
        return self._calibrations[period], row - offset

    def quantiles(self, rows: Integers) -> list[OwnQuantiles | None]:
        """The model's own, if it has any."""
        return list(self._forecaster.quantiles(rows)) if hasattr(self._forecaster, "quantiles") else [None] * len(rows)

    def _expected_errors(self, rows: Integers) -> Floats:
        unknown = np.full(self.inputs.window_slots, np.nan)
        return np.array([own.expected_error if own else unknown for own in self.quantiles(rows)])

    def _period(self, row: int) -> range:
        """The days of a calibration. They lie on fixed dates, which keeps a band the same in any range."""
        if self.record_days is not None:
            start = (day := self.inputs.history.first_day + row) - day % _SHORT_PERIOD
            return range(start - self.record_days, start + _SHORT_PERIOD)
        year = self.inputs.date(row).year
        return range(day_number(date(year - _RECORD_YEARS, 1, 1)), day_number(date(year + 1, 1, 1)))

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats]:
        return bounds_of(self.inputs.history)


class _CarriedErrors(BacktestErrors):
    """`adaptive` learns day by day. It and its band run as one recursion, which a later run can take up."""

    def __init__(self, inputs: Inputs, resumption: Resumption | None) -> None:
        self.inputs, self.record_days = inputs, None
        with resumed(inputs, resumption) as (recent, state):
            self._forecaster, self._dropped = Adaptive(recent, state["model"]), recent.first_row
            means = self._forecaster.means(np.arange(recent.rows))
            self._means = means.clip(*(bound[self._dropped :, None] for bound in self._bounds))
            hazards, expected = weather_hazards(recent), self._expected_errors(self._dropped + np.arange(recent.rows))
            self._calibration = _calibrated(
                recent, self._means, recent.outcomes, expected, hazards, recent.first_day, state["band"]
            )

    def predict(self, rows: Integers) -> list[Prediction | Declined]:
        return list(self._forecaster.predict(rows - self._dropped))

    def means(self, rows: Integers) -> Floats:
        return self._means[rows - self._dropped]

    def quantiles(self, rows: Integers) -> list[OwnQuantiles | None]:
        return super().quantiles(rows - self._dropped)

    def errors(self, rows: Integers) -> Floats:
        return self._calibration.errors(rows - self._dropped)

    def record_start(self, row: int) -> int:
        return 0

    def calibration(self, row: int) -> tuple[Calibration, int]:
        return self._calibration, row - self._dropped


def errors_of(inputs: Inputs, model: ModelName, resumption: Resumption | None) -> BacktestErrors:
    # A subclass from another package may do anything, and its code is no part of a state's name.
    if FORECASTERS[model] is Adaptive and not inputs.conditions.by_profile:
        return _CarriedErrors(inputs, resumption)
    return BacktestErrors(inputs, model)


def _calibrated(
    inputs: Inputs,
    means: Floats,
    outcomes: Floats,
    expected: Floats,
    hazards: list[Floats],
    first_day: int,
    state: State,
) -> Calibration:
    settings, delay = inputs.settings, inputs.days_until_known + inputs.window_days - 1
    # A window of over a day is there for its last 24 hours, which are what people commit on.
    # A slope needs two slots.
    width = max(inputs.wanted_slots or inputs.window_slots, 2)
    means, outcomes, *hazards = (curves[:, :width] for curves in (means, outcomes, *hazards))
    early = width - inputs.grid.slots
    return Calibration(
        means,
        outcomes,
        settings.calendar,
        first_day,
        delay,
        settings.levels,
        hazards,
        early,
        state,
        expected[:, :width].mean(axis=1),
        inputs.grid.slots,
    )
