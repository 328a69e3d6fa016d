"""The ridge regressions from curves to the curve. They share regressors, and differ in scale, memory and penalty."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive.blocks import Block, side_by_side
from ppc_platform.models.adaptive.days import describe_days
from ppc_platform.models.adaptive.drivers import Drivers, drivers_of
from ppc_platform.models.adaptive.lags import Lags
from ppc_platform.models.adaptive.ridge import walk_forward
from ppc_platform.models.adaptive.slots import apply_coefficients, slot_coefficients
from ppc_platform.models.adaptive.weather_features import weather_views
from ppc_platform.models.adaptive.window_weather import Outlook
from ppc_platform.models.inputs import Inputs, complete_rows, shifted
from ppc_platform.models.smoothing import running_means


@dataclass(frozen=True)
class Expert:
    multiplicative: bool
    half_life: float
    penalty_scale: float
    core_only: bool = False
    light: bool = False


EXPERTS = (
    Expert(multiplicative=True, half_life=2_500, penalty_scale=1),
    # Quick to learn, so it carries a short history, and steadies a noisy one.
    Expert(multiplicative=False, half_life=100, penalty_scale=0.3, core_only=True),
)
# For loads between a grid and a household, on which the first expert chases noise.
CAUTIOUS = Expert(multiplicative=False, half_life=700, penalty_scale=30)
# Few regressors and one term of each slot, so that what it carries from day to day is small.
_LIGHT = Expert(multiplicative=True, half_life=2_500, penalty_scale=1, light=True)


@dataclass(frozen=True)
class Hints:
    """What a regression takes from other experts. The errors of `judge` show which days to trust."""

    forecast: Floats
    judge: Floats
    blocks: list[Block]
    slot_terms: list[Floats]


class LeadDayData:
    """Forecasting the curve `lead` days after each issue time, whose outcome is known `delay` rows later."""

    def __init__(self, inputs: Inputs, lead: int) -> None:
        history = inputs.history
        self.inputs, self.lead, self.outlook = inputs, lead, Outlook.of(inputs)
        self.first_day, self.delay = history.first_day, lead + inputs.days_until_known
        self.days = describe_days(inputs.settings.calendar, inputs.grid, history.first_day + lead, len(history))
        self.lags = Lags.of(inputs, self.days, lead)
        self.outcomes = shifted(history.load, -lead)
        years = (np.arange(len(history)) + inputs._rows_dropped - _first_row(inputs._whole.load))[:, None] / 1_000
        drifting = side_by_side(np.ones(len(history)), self.days.harmonics[:, :2], self.days.off[:, :2])
        self._blocks = [*self.days.blocks, Block(years * drifting, 1.0, light=True)]
        # Without weather the errors are larger, and the data support fewer effects.
        self._penalty_scale = 2 if inputs.weather == "none" else 1
        (self._weather,) = weather_views(inputs, self.days, lead)
        complete = complete_rows(self.lags.latest) & self._weather.complete
        self.answerable = complete & self.outlook.told
        has_load = complete_rows(self.outcomes) & complete_rows(inputs.latest_load(1))
        self.usable = complete & has_load & self.outlook.settled

    @cached_property
    def drivers(self) -> Drivers | None:
        return drivers_of(self.outlook, self.days, self.lead)

    def forecast(self, expert: Expert, hints: Hints | None = None) -> list[Floats]:
        """The out-of-sample forecast of every row, in the one view of the weather."""
        scale, weights = self.lags.scale(expert.multiplicative), self.usable.astype(float)
        blocks, terms = self.lags.regressors(scale, self.days)
        blocks, terms = [*blocks, *self._blocks, *self._weather.blocks], [*terms, *self._weather.slot_terms]
        if expert.light:
            blocks, terms = [block for block in blocks if block.core or block.light], []
        if hints:
            blocks, terms = [*blocks, *hints.blocks], [*terms, scale.apply(hints.forecast), *hints.slot_terms]
            weights *= self._trust(hints.judge)
        blocks = [block for block in blocks if block.core or not expert.core_only]
        design = np.hstack([block.columns for block in blocks])
        penalties = np.concatenate([np.full(block.columns.shape[1], block.penalty) for block in blocks])
        penalties *= self._penalty_scale * expert.penalty_scale
        curves = np.stack([scale.apply(self.outcomes), *terms], axis=1)

        # A slot's own terms enter through what the shared regressors cannot predict of them (Frisch and Waugh),
        # which gives each slot its own model for the price of one.
        targets = curves.reshape(len(curves), -1)
        (fit,), variances = walk_forward(
            [design], targets, weights, penalties, expert.half_life, self.delay, self.first_day
        )
        shared = fit.reshape(curves.shape)
        unexplained, half_life = np.subtract(curves, shared, out=curves), float(min(expert.half_life, 900))
        coefficients = slot_coefficients(unexplained, weights / variances, half_life, self.delay, 1.0, self.first_day)
        return [scale.undo(shared[:, 0] + apply_coefficients(coefficients, np.ascontiguousarray(unexplained[:, 1:])))]

    def _trust(self, forecast: Floats) -> Floats:
        """A day that a forecast missed by much, such as one with an outage, must not bend a least-squares fit."""
        errors = np.where(self.usable, (np.abs(self.outcomes - forecast) / self.lags.size).mean(axis=1), np.nan)
        return np.asarray(np.nan_to_num((2 / (1 + errors / (running_means(errors, 200) + 1e-300))) ** 1.5, nan=1))


def _first_row(load: Floats) -> int:
    """The first that has any load."""
    return next((row for row, curve in enumerate(load) if np.isfinite(curve).any()), 0)
