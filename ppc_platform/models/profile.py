"""The last resort when recent load is missing: the usual curve of that weekday."""

from collections.abc import Iterator

import numpy as np

from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.inputs import Inputs, complete_rows, digest
from ppc_platform.models.protocol import Declined, FittedModel, Prediction

_WEEKS = 3


class WeeklyProfile:
    """The mean of the last three whole curves of the same weekday, however old they are."""

    predicts_its_means = False

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._complete = np.flatnonzero(complete_rows(inputs.history.load))

    def means(self, rows: Integers) -> Floats:
        return np.array([self._mean(row, self._known(row - self._inputs.days_until_known)) for row in rows])

    def predict(self, rows: Integers) -> Iterator[Prediction | Declined]:
        inputs = self._inputs
        for row in rows:
            # Only the replay of earlier days hides load; the forecast itself takes all there is.
            known = self._known(row - 1)[-7 * _WEEKS :]
            mean = self._mean(row, self._known(row - 1))
            if not len(known):
                yield Declined("there is no whole day of load before the issue time")
                continue
            model_id = digest(inputs.history.series, "weekly profile", inputs.date(row), mean)
            yield Prediction(mean, FittedModel(model_id, len(known), inputs.date(known[0]), inputs.date(known[-1])))

    def _known(self, last: int) -> Integers:
        return self._complete[: self._complete.searchsorted(last, "right")]

    def _mean(self, row: int, known: Integers) -> Floats:
        curves = []
        for day in range(row, row + self._inputs.window_days):
            alike = known[(day - known) % 7 == 0]
            chosen = (alike if len(alike) else known)[-_WEEKS:]
            load = self._inputs.history.load
            curves.append(load[chosen].mean(axis=0) if len(chosen) else np.full(load.shape[1], np.nan))
        return np.concatenate(curves)[: self._inputs.window_slots]
