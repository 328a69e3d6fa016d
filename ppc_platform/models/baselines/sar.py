"""The seasonal autoregressions: least squares for each group and slot."""

import numpy as np

from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.baselines.baseline import FOLDS, Baseline, Regressions
from ppc_platform.models.inputs import Inputs


class Sar(Baseline):
    """On the load one, two and seven days before."""

    name = "sar"
    needs_weather = False
    arma_orders = ((1, 0), (2, 0), (3, 0), (4, 0), (1, 1), (2, 1), (1, 2), (2, 2))
    least_curves = FOLDS

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        lags = [self.on_window(inputs.load_before(1)), self.on_window(inputs.load_before(2)), inputs.week_before]
        super().__init__(inputs, lags)
        self._groups = inputs.calendar["day_group"].to_numpy(str)
        self._design = np.stack([*lags, self.temperature] if self.needs_weather else lags, axis=-1)
        self._queries = np.stack([*lags, self.expected_temperature], axis=-1) if self.needs_weather else self._design

    def training_rows(self, row: int, before: int) -> Integers:
        known = self.known_at(before)
        return np.asarray(known[self._groups[known] == self._groups[row]])

    def regress(self, refreshed: int, rows: list[int]) -> Regressions:
        errors, known = np.full(self.inputs.outcomes.shape, np.nan), self.known_at(refreshed)
        for group in np.unique(self._groups[known]):
            members = known[self._groups[known] == group]
            for held in np.array_split(members, FOLDS) if len(members) >= self.least_curves else ():
                errors[held] = self.inputs.outcomes[held] - self._fit(np.setdiff1d(members, held), self._design[held])
        means = [self._fit(self.training_rows(row, row), self._queries[row]) for row in rows]
        yesterday = [self._held_out(row) for row in rows]
        return Regressions(errors[np.isfinite(errors[:, 0])], np.array(means), np.array(yesterday))

    def _held_out(self, row: int) -> Floats:
        """Yesterday is fitted by its own group, as that is the error which carries over the issue time."""
        training, slots = self.training_rows(row - 1, row), self.inputs.grid.slots
        if len(training) < self.least_curves:
            return np.full(slots, np.nan)
        return self._fit(training[: -(len(training) // FOLDS)], self._design[row - 1])[:slots]

    def _fit(self, training: Integers, queries: Floats) -> Floats:
        """Fit every slot at once. `queries` are (..., width, terms)."""
        design, outcomes = self._design[training], self.inputs.outcomes[training]
        centre = design.mean(axis=0)
        scale = np.where((deviation := design.std(axis=0)) > 1e-12 * np.abs(centre), deviation, np.inf)
        by_slot = ((design - centre) / scale).transpose(1, 2, 0)
        gram = by_slot @ by_slot.mT + 1e-9 * np.eye(design.shape[-1])
        slopes = np.linalg.solve(gram, by_slot @ outcomes.T[..., None])[..., 0]
        return np.asarray(outcomes.mean(axis=0) + ((queries - centre) / scale * slopes).sum(axis=-1))


class Sarx(Sar):
    """On the slot's temperature too."""

    name = "sarx"
    needs_weather = True
