"""The `adaptive` forecaster."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.adaptive.aggregation import aggregate
from ppc_platform.models.adaptive.experts import EXPERTS, LeadDayData
from ppc_platform.models.inputs import Inputs, digest
from ppc_platform.models.protocol import Declined, FittedModel, Prediction

# Rough forecasts from this many days on start the record of errors, so that the first real one has a band.
_FIRST_TRIAL = 3


class _Replay(NamedTuple):
    means: Floats
    weights: Floats
    learnt: Integers


class Adaptive:
    """It replays the whole history each time, so there is no state to store or to go stale."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs

    def means(self, rows: Integers) -> Floats:
        return self._replay.means[rows]

    def predict(self, rows: Integers) -> Iterator[Prediction | Declined]:
        inputs = self._inputs
        for row in rows:
            if not np.isfinite(mean := self._replay.means[row]).all():
                yield Declined("too few of the earlier days follow one another without a gap")
            else:
                learnt = self._replay.learnt[self._replay.learnt <= row - inputs.days_until_known]
                model_id = digest(inputs.history.series, "adaptive", inputs.conditions, inputs.date(row), mean)
                first, last = inputs.date(learnt[0]), inputs.date(learnt[-1])
                arrays = {"expert_weights": self._replay.weights[row]}
                yield Prediction(mean, FittedModel(model_id, len(learnt), first, last, arrays=arrays))

    @cached_property
    def _replay(self) -> _Replay:
        days = [self._replay_day(lead) for lead in range(self._inputs.window_days)]
        return days[0]._replace(means=np.hstack([day.means for day in days])[:, : self._inputs.window_slots])

    def _replay_day(self, lead: int) -> _Replay:
        problem = LeadDayData(self._inputs, lead)
        means, weights = aggregate(problem, np.array([problem.forecast(expert) for expert in EXPERTS]))
        learnt = np.flatnonzero(problem.usable)
        experience = learnt.searchsorted(np.arange(len(means)) - problem.delay, "right")
        means[~problem.answerable | (experience < _FIRST_TRIAL)] = np.nan
        return _Replay(means, weights, learnt)
