"""The same slot a week before: the floor that any model must beat."""

from collections.abc import Iterator

import numpy as np

from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.inputs import Inputs, digest
from ppc_platform.models.protocol import Declined, FittedModel, Prediction


class Naive:
    falls_back = False

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs

    def means(self, rows: Integers) -> Floats:
        return self._inputs.week_before[rows]

    def predict(self, rows: Integers) -> Iterator[Prediction | Declined]:
        for row in rows:
            mean, day = self._inputs.week_before[row], self._inputs.date(row - 7)
            fitted = FittedModel(digest(self._inputs.history.series, "naive", day, mean), 1, day, day)
            yield Prediction(mean, fitted) if np.isfinite(mean).all() else Declined("last week's load has a long gap")
