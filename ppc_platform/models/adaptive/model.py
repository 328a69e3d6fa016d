"""The `adaptive` forecaster."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ppc_platform.config.settings import Settings
from ppc_platform.errors import Refusal
from ppc_platform.method.arrays import Floats, Integers, Mask
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.aggregation import blend_of, skew
from ppc_platform.models.adaptive.blend import expert_forecasts
from ppc_platform.models.adaptive.causes import Causes, causes_of
from ppc_platform.models.adaptive.features.lead_day import LeadDayData
from ppc_platform.models.adaptive.features.window_weather import WindowWeather
from ppc_platform.models.adaptive.guests import Guest
from ppc_platform.models.inputs import Inputs, digest
from ppc_platform.models.learners.state import (
    State,
    gathered,
    with_past,
)
from ppc_platform.models.pretrained.model import Pretrained, fitted_to
from ppc_platform.models.protocol import Declined, FittedModel, OwnQuantiles, Prediction
from ppc_platform.models.registry import FORECASTERS, check_usable


class _Replay(NamedTuple):
    means: Floats
    medians: Floats
    weights: Floats
    learnt: Integers
    causes: list[Causes]
    # For guests, over the rows of the whole history.
    recent_medians: Floats = np.empty(0)


def pretrained_rows_for(row: int) -> range:
    """The rows on which the light blend asks its pretrained expert. All days of a stretch share them, and a state."""
    stretch, lead_in = tuning.LIGHT_STRETCH_DAYS, tuning.LIGHT_LEAD_IN_DAYS
    start = max(row - lead_in, 0) // stretch * stretch
    return range(start, start + lead_in + stretch)


class Adaptive:
    """It learns day by day: over the whole history, or over the last rows from the `state` of an earlier run."""

    # Guests are too slow to replay, so the band rests on the errors made without them.
    predicts_its_means = False
    least_days = Pretrained.least_days

    def __init__(self, inputs: Inputs, state: State | None = None) -> None:
        self._inputs, self._state = inputs, state or State()

    @staticmethod
    def check(settings: Settings) -> None:
        Pretrained.check(settings)
        for name in settings.adaptive.guests:
            if FORECASTERS[name] is Adaptive:
                raise Refusal("adaptive.guests cannot name adaptive itself")
            check_usable(name, settings)

    def means(self, rows: Integers) -> Floats:
        return self._replay.means[rows]

    def quantiles(self, rows: Integers) -> list[OwnQuantiles | None]:
        """Those of the pretrained expert."""
        found = (self._pretrained[row] for row in rows)
        return [each and each.first(self._inputs.window_slots) for each in found]

    def predict(self, rows: Integers) -> Iterator[Prediction | Declined]:
        inputs, replay = self._inputs, self._replay
        whole = replace(inputs, first_row=0)
        guests = [Guest(name, whole, replay.recent_medians) for name in inputs.settings.adaptive.guests]
        for guest in guests:
            guest.forecast(rows + inputs.first_row)
        for row, quantiles in zip(rows, self.quantiles(rows), strict=True):
            if quantiles is None or not np.isfinite(replay.means[row]).all():
                yield Declined("there is too little load in the last weeks")
                continue
            shift, lacked = np.zeros(inputs.window_slots), list[str]()
            for guest in guests:
                if (weighed := guest.weighed(row + inputs.first_row, replay.weights[row, 0])) is None:
                    lacked.append(f"the model {guest.name}")
                    continue
                weight = weighed[0] / len(guests)
                shift += weight * weighed[1]
                if theirs := guest.quantiles.get(row + inputs.first_row):
                    quantiles = replace(
                        quantiles, values=quantiles.values + weight * (theirs.values - quantiles.values)
                    )
            mean, median = replay.means[row] + shift, replay.medians[row] + shift
            causes = causes_of(replay.causes, inputs, row, mean) if replay.causes else ()
            yield Prediction(
                mean, self._fitted(row, mean), median=median, lacked=tuple(lacked), causes=causes, quantiles=quantiles
            )

    def _fitted(self, row: int, mean: Floats) -> FittedModel:
        inputs, learnt = self._inputs, self._replay.learnt - self._inputs.first_row
        model_id = digest(inputs.history.series, "adaptive", inputs.conditions, inputs.date(row), mean)
        if len(learnt := learnt[learnt <= row - inputs.days_until_known]):
            fitted = FittedModel(model_id, len(learnt), inputs.date(learnt[0]), inputs.date(learnt[-1]))
        else:
            fitted = fitted_to(inputs, row, model_id)
        return replace(fitted, arrays={"expert_weights": self._replay.weights[row]})

    @cached_property
    def _pretrained(self) -> list[OwnQuantiles | None]:
        """It is told the same weather as the other experts, so that their errors can be compared."""
        inputs, rows = self._inputs, np.flatnonzero(self._asks_pretrained)
        found = dict(zip(rows, Pretrained(inputs).over_days(rows, WindowWeather.of(inputs).window), strict=True))
        return [found.get(row) for row in np.arange(inputs.rows)]

    @cached_property
    def _asks_pretrained(self) -> Mask:
        inputs = self._inputs
        rows, asked = inputs.first_row + np.arange(inputs.rows), inputs.conditions.pretrained_rows
        return (asked.start <= rows) & (rows < asked.stop) if asked else rows >= 0

    @cached_property
    def _pretrained_curves(self) -> Floats:
        """(2, rows, days of the window, slots): its medians and its means."""
        inputs, slots = self._inputs, self._inputs.grid.slots
        curves = np.full((2, inputs.rows, inputs.window_days * slots), np.nan)
        for row, quantiles in enumerate(self._pretrained):
            if quantiles:
                curves[:, row] = quantiles.median, quantiles.mean
        return curves.reshape(2, inputs.rows, inputs.window_days, slots)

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
        pretrained, pretrained_means = self._pretrained_curves[:, :, lead]
        experts = expert_forecasts(data, pretrained, bool(inputs.settings.adaptive.light), state)
        experts["pretrained"] = np.where(self._asks_pretrained[:, None], pretrained, experts["pooled"])
        medians, weights = blend_of(data, np.array(list(experts.values())), state["blend"])
        learnt = gathered(inputs.first_row + np.arange(inputs.rows), data.usable, len(inputs.history), state["learnt"])
        # Days without a weather forecast have no forecast either, but still show how the blend answers the weather.
        causes = [Causes.of(data, medians, state["causes"])] if inputs.settings.keep.contributions else []
        medians[~data.weather.told] = np.nan
        means = medians + weights[:, :1] * np.nan_to_num(pretrained_means - pretrained)
        means += skew(data.outcomes - means, data.delay, state["skew"])
        return _Replay(means, medians, weights, learnt, causes)
