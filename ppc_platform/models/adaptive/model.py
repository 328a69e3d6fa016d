"""The `adaptive` forecaster."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ppc_platform.config.settings import Settings
from ppc_platform.errors import Refusal
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.aggregation import blend_of, skew
from ppc_platform.models.adaptive.blend import expert_forecasts
from ppc_platform.models.adaptive.causes import Causes, causes_of
from ppc_platform.models.adaptive.features.lead_day import LeadDayData
from ppc_platform.models.adaptive.guests import Guest
from ppc_platform.models.inputs import Inputs, digest
from ppc_platform.models.learners.state import (
    State,
    gathered,
    with_past,
)
from ppc_platform.models.protocol import Declined, FittedModel, Prediction
from ppc_platform.models.registry import FORECASTERS, check_usable


class _Replay(NamedTuple):
    means: Floats
    medians: Floats
    weights: Floats
    learnt: Integers
    causes: list[Causes]
    # For guests, over the rows of the whole history.
    recent_medians: Floats = np.empty(0)


class Adaptive:
    """It learns day by day: over the whole history, or over the last rows from the `state` of an earlier run."""

    # Guests are too slow to replay, so the band rests on the errors made without them.
    predicts_its_means = False

    def __init__(self, inputs: Inputs, state: State | None = None) -> None:
        self._inputs, self._state = inputs, state or State()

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
        whole, dropped = replace(inputs, first_row=0), inputs.first_row
        guests = [Guest(name, whole, replay.recent_medians) for name in inputs.settings.adaptive.guests]
        for row in rows:
            if not np.isfinite(replay.means[row]).all():
                yield Declined("too few of the earlier days follow one another without a gap")
                continue
            shifts = {guest.name: guest.shift(row + dropped) for guest in guests}
            shift = sum(each for each in shifts.values() if each is not None) / max(len(guests), 1)
            mean = replay.means[row] + shift
            learnt = replay.learnt[replay.learnt <= row + dropped - inputs.days_until_known]
            model_id = digest(inputs.history.series, "adaptive", inputs.conditions, inputs.date(row), mean)
            first, last = whole.date(learnt[0]), whole.date(learnt[-1])
            fitted = FittedModel(model_id, len(learnt), first, last, arrays={"expert_weights": replay.weights[row]})
            lacked = tuple(f"the model {name}" for name, each in shifts.items() if each is None)
            causes = causes_of(replay.causes, inputs, row, mean) if replay.causes else ()
            yield Prediction(mean, fitted, median=replay.medians[row] + shift, lacked=lacked, causes=causes)

    @cached_property
    def _replay(self) -> _Replay:
        days, width = [self._replay_day(lead) for lead in range(self._inputs.window_days)], self._inputs.window_slots
        means, medians = np.hstack([day.means for day in days]), np.hstack([day.medians for day in days])
        causes = [causes for day in days for causes in day.causes]
        replay = days[0]._replace(means=means[:, :width], medians=medians[:, :width], causes=causes)
        if not self._inputs.settings.adaptive.guests:
            return replay
        # More days than a guest is tried on, however late the load.
        recent = with_past(replay.medians, 2 * tuning.GUEST_DAYS, self._state["for guests"])[
            -len(self._inputs.history) :
        ]
        unknown = np.full((len(self._inputs.history) - len(recent), width), np.nan)
        return replay._replace(recent_medians=np.vstack([unknown, recent]))

    def _replay_day(self, lead: int) -> _Replay:
        inputs, state = self._inputs, self._state[f"day {lead}"]
        data = LeadDayData(inputs, lead, state["lags"])
        experts = expert_forecasts(data, bool(inputs.settings.adaptive.light), state)
        medians, weights = blend_of(data, np.array(experts), state["blend"])
        rows = inputs.first_row + np.arange(inputs.rows)
        learnt = gathered(rows, data.usable, len(inputs.history), state["learnt"])
        medians[learnt.searchsorted(rows - data.delay, "right") < tuning.FIRST_TRIAL_DAYS] = np.nan
        # Days without a weather forecast have no forecast either, but still show how the blend answers the weather.
        causes = [Causes.of(data, medians, state["causes"])] if inputs.settings.keep.contributions else []
        medians[~data.answerable] = np.nan
        means = medians + skew(data.outcomes - medians, data.delay, state["skew"])
        return _Replay(means, medians, weights, learnt, causes)
