"""The forecasters that `adaptive` aggregates. They share regressors, and differ in scale, memory and penalty."""

from dataclasses import dataclass

import numpy as np

from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive.blocks import Block, side_by_side
from ppc_platform.models.adaptive.days import describe_days
from ppc_platform.models.adaptive.lags import Lags
from ppc_platform.models.adaptive.ridge import walk_forward
from ppc_platform.models.adaptive.slots import apply_coefficients, slot_coefficients
from ppc_platform.models.adaptive.weather_features import weather_views
from ppc_platform.models.inputs import Inputs, complete_rows, shifted


@dataclass(frozen=True)
class Expert:
    multiplicative: bool
    half_life: float
    penalty_scale: float
    core_only: bool = False


EXPERTS = (
    Expert(multiplicative=True, half_life=1_500, penalty_scale=1),
    # Quick to learn, so it carries a short history, and steadies a noisy one.
    Expert(multiplicative=False, half_life=100, penalty_scale=0.3, core_only=True),
)


class LeadDayData:
    """Forecasting the curve `lead` days after each issue time.

    Experts learn from the weather that came to pass. When forecasts are told something else, there are two views of
    each row: hindsight first, and what was expected last.
    """

    def __init__(self, inputs: Inputs, lead: int) -> None:
        history = inputs.history
        self.first_day, self.delay = history.first_day, lead + inputs.days_until_known
        self.days = describe_days(inputs.settings.calendar, inputs.grid, history.first_day + lead, len(history))
        self.lags = Lags.of(inputs, self.days, lead)
        self.outcomes = shifted(history.load, -lead)
        years = (np.arange(len(history)) - np.isfinite(history.load).any(axis=1).argmax())[:, None] / 1_000
        drifting = side_by_side(np.ones(len(history)), self.days.harmonics[:, :2], self.days.off[:, :2])
        self._blocks = [*self.days.blocks, Block(years * drifting, 1.0)]
        # Without weather the errors are larger, and the data support fewer effects.
        self._penalty_scale = 2 if inputs.weather == "none" else 1
        self._views = weather_views(inputs, self.days, lead)
        complete = [complete_rows(self.lags.latest) & view.complete for view in self._views]
        self.answerable = complete[-1]
        self.usable = complete[0] & complete_rows(self.outcomes) & complete_rows(inputs.latest_load(1))

    def forecast(self, expert: Expert) -> list[Floats]:
        """The out-of-sample forecast of every row, in each view."""
        scale = self.lags.scale(expert.multiplicative)
        lag_blocks, lag_terms = self.lags.regressors(scale, self.days)
        blocks = [
            [block for block in (*lag_blocks, *self._blocks, *view.blocks) if block.core or not expert.core_only]
            for view in self._views
        ]
        designs = [np.hstack([block.columns for block in view]) for view in blocks]
        penalties = (
            self._penalty_scale
            * expert.penalty_scale
            * np.concatenate([np.full(b.columns.shape[1], b.penalty) for b in blocks[0]])
        )
        response = scale.apply(self.outcomes)
        curves = [np.stack([response, *lag_terms, *view.slot_terms], axis=1) for view in self._views]

        # A slot's own terms enter through what the shared regressors cannot predict of them (Frisch and Waugh),
        # which gives each slot its own model for the price of one.
        targets = curves[0].reshape(len(response), -1)
        fits, variances = walk_forward(
            designs, targets, self.usable, penalties, expert.half_life, self.delay, self.first_day
        )
        shared = [fit.reshape(curves[0].shape) for fit in fits]
        unexplained = [np.subtract(own, fit, out=own) for own, fit in zip(curves, shared, strict=True)]
        half_life = float(min(expert.half_life, 900))
        coefficients = slot_coefficients(
            unexplained[0], self.usable / variances, half_life, self.delay, 1.0, self.first_day
        )
        corrections = [apply_coefficients(coefficients, rest[:, 1:]) for rest in unexplained]
        return [scale.undo(fit[:, 0] + correction) for fit, correction in zip(shared, corrections, strict=True)]
