"""The `adaptive` forecaster."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ppc_platform.config.settings import Settings
from ppc_platform.errors import Refusal
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.adaptive._guests import Guest
from ppc_platform.models.adaptive._panel import expert_forecasts
from ppc_platform.models.adaptive.aggregation import aggregate, skew
from ppc_platform.models.adaptive.experts import LeadDayData
from ppc_platform.models.inputs import Inputs, digest
from ppc_platform.models.protocol import Declined, FittedModel, Prediction
from ppc_platform.models.registry import FORECASTERS, check_usable

# Rough forecasts from this many days on start the record of errors, so that the first real one has a band.
_FIRST_TRIAL = 3


class _Replay(NamedTuple):
    means: Floats
    medians: Floats
    weights: Floats
    learnt: Integers


class Adaptive:
    """It replays the whole history each time, so there is no state to store or to go stale."""

    # Guests are too slow to replay, so the band rests on the errors made without them.
    predicts_its_means = False

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs

    @staticmethod
    def check(settings: Settings) -> None:
        for name in settings.adaptive.guests:
            if FORECASTERS[name] is Adaptive:
                raise Refusal("adaptive.guests cannot name adaptive itself")
            check_usable(name, settings)

    def means(self, rows: Integers) -> Floats:
        return self._replay.means[rows]

    def predict(self, rows: Integers) -> Iterator[Prediction | Declined]:
        inputs, replay = self._inputs, self._replay
        guests = [Guest(name, inputs, replay.medians) for name in inputs.settings.adaptive.guests]
        for row in rows:
            if not np.isfinite(replay.means[row]).all():
                yield Declined("too few of the earlier days follow one another without a gap")
                continue
            shifts = {guest.name: guest.shift(row) for guest in guests}
            shift = sum(each for each in shifts.values() if each is not None) / max(len(guests), 1)
            mean, learnt = replay.means[row] + shift, replay.learnt[replay.learnt <= row - inputs.days_until_known]
            model_id = digest(inputs.history.series, "adaptive", inputs.conditions, inputs.date(row), mean)
            first, last = inputs.date(learnt[0]), inputs.date(learnt[-1])
            fitted = FittedModel(model_id, len(learnt), first, last, arrays={"expert_weights": replay.weights[row]})
            lacked = tuple(f"the model {name}" for name, each in shifts.items() if each is None)
            yield Prediction(mean, fitted, median=replay.medians[row] + shift, lacked=lacked)

    @cached_property
    def _replay(self) -> _Replay:
        days, width = [self._replay_day(lead) for lead in range(self._inputs.window_days)], self._inputs.window_slots
        means, medians = np.hstack([day.means for day in days]), np.hstack([day.medians for day in days])
        return days[0]._replace(means=means[:, :width], medians=medians[:, :width])

    def _replay_day(self, lead: int) -> _Replay:
        data = LeadDayData(self._inputs, lead)
        experts = expert_forecasts(data, is_light=bool(self._inputs.settings.adaptive.light))
        medians, weights = aggregate(data, np.array(experts)[:, None])
        learnt = np.flatnonzero(data.usable)
        experience = learnt.searchsorted(np.arange(len(medians)) - data.delay, "right")
        medians[~data.answerable | (experience < _FIRST_TRIAL)] = np.nan
        return _Replay(medians + skew(data.outcomes - medians, data.delay), medians, weights, learnt)
