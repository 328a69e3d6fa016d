"""What the paper's baselines share: a regression for each slot, corrected by an ARMA model of its errors."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import ClassVar

import numpy as np
from scipy.special import ndtri

from ppc_platform.method.arrays import Floats, Integers, Mask
from ppc_platform.models.baselines.arma import Arma
from ppc_platform.models.inputs import Inputs, complete_rows, digest
from ppc_platform.models.protocol import Band, Declined, FittedModel, Prediction, means_of

FOLDS = 10


@dataclass(frozen=True)
class Regressions:
    """`errors` (days, width) are from cross-validation before the last refresh, in order of time.

    For each row asked for, `means` has the uncorrected forecast and `yesterday` the fit to the day before it by a
    model that left out the last fold.
    """

    errors: Floats
    means: Floats
    yesterday: Floats


class Baseline(ABC):
    name: ClassVar[str]
    needs_weather: ClassVar[bool]
    arma_orders: ClassVar[tuple[tuple[int, int], ...]]
    least_curves: ClassVar[int]
    # A baseline is scored on its own forecasts alone.
    falls_back = False

    def __init__(self, inputs: Inputs, lags: list[Floats]) -> None:
        self.inputs = inputs
        self.temperature = inputs.hindsight_weather[:, 0, : inputs.window_slots]
        self.expected_temperature = inputs.expected_weather[:, 0, : inputs.window_slots]
        self._has_load = complete_rows(np.hstack(lags))
        has_weather = complete_rows(self.temperature) | (not self.needs_weather)
        self.trainable: Mask = inputs.history.training & self._has_load & has_weather & complete_rows(inputs.outcomes)

    @abstractmethod
    def training_rows(self, row: int, before: int) -> Integers:
        """The curves that the model of `row` learns from, among those known at the issue time of row `before`."""

    @abstractmethod
    def regress(self, refreshed: int, rows: list[int]) -> Regressions: ...

    def known_at(self, row: int) -> Integers:
        return np.flatnonzero(self.trainable[: max(row + 1 - self.inputs.window_days, 0)])

    def on_window(self, curves: Floats) -> Floats:
        """The same slots of the clock, for each slot of the window."""
        return np.tile(curves, self.inputs.window_days)[:, : self.inputs.window_slots]

    def means(self, rows: Integers) -> Floats:
        return means_of(self.predict(rows), self.inputs.window_slots)

    def predict(self, rows: Integers) -> Iterator[Prediction | Declined]:
        period = self.inputs.settings.baselines.refresh_days
        # Refreshes fall on fixed dates, so that they do not depend on the range asked for.
        for refreshed, group in groupby(rows.tolist(), lambda r: r - (self.inputs.history.first_day + r) % period):
            refusals = {row: self._refusal(refreshed, row) for row in group}
            accepted = [row for row, refusal in refusals.items() if not refusal]
            predictions = dict(zip(accepted, self._corrected(refreshed, accepted) if accepted else [], strict=True))
            yield from (Declined(refusal) if refusal else predictions[row] for row, refusal in refusals.items())

    def _refusal(self, refreshed: int, row: int) -> str:
        if reason := self.inputs.calendar["reason"].iat[row]:
            return f"a special day: {reason}"
        if self.needs_weather and np.isnan(self.expected_temperature[row]).any():
            return "it needs the window's temperature"
        if not self._has_load[row]:
            return "the load of the days before has a long gap"
        if (count := len(self.training_rows(row, refreshed))) < self.least_curves:
            return f"it had {count} curves at its last refresh and needs {self.least_curves}"
        return ""

    def _corrected(self, refreshed: int, rows: list[int]) -> Iterator[Prediction]:
        inputs, slots = self.inputs, self.inputs.grid.slots
        fit = self.regress(refreshed, rows)
        arma = Arma.fit(fit.errors[:, :slots].ravel(), self.arma_orders)
        # Slots beyond the first day rest on older load, and err more.
        spread = np.square(fit.errors).mean(axis=0)
        growth = np.ones(inputs.window_slots)
        growth[slots:] = np.sqrt(spread[slots:].sum() / max(spread[: inputs.window_slots - slots].sum(), 1e-300))
        load = inputs.load_before(1)
        for row, mean, yesterday in zip(rows, fit.means, fit.yesterday, strict=True):
            correction, deviation = arma.forecast(np.nan_to_num(load[row] - yesterday), inputs.window_slots)
            corrected = mean + correction
            reaches = {level: ndtri(0.5 + level / 2) * deviation * growth for level in inputs.settings.levels}
            bands = [Band("pointwise", level, corrected - reach, corrected + reach) for level, reach in reaches.items()]
            training = self.training_rows(row, row)
            fitted = FittedModel(
                model_id=digest(inputs.history.series, self.name, inputs.weather, inputs.date(row), corrected),
                curves=len(training),
                trained_from=inputs.date(training[0]),
                trained_to=inputs.date(training[-1]),
                arrays={"ar": arma.ar, "ma": arma.ma},
            )
            yield Prediction(corrected, fitted, tuple(bands))
