"""Internal functions of earlier releases that have since changed or gone. Only `moved.py` leads here."""

from collections.abc import Sequence

import numpy as np

from ppc_platform.method.arrays import Floats, Mask
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.aggregation import blend_of
from ppc_platform.models.adaptive.experts import Expert, ridge_forecast
from ppc_platform.models.adaptive.features.blocks import Block
from ppc_platform.models.adaptive.features.days import Days
from ppc_platform.models.adaptive.features.lead_day import LeadDayData
from ppc_platform.models.adaptive.features.temperature import (
    Climate,
    WeatherFeatures,
    other_weather_block,
    weather_features,
)
from ppc_platform.models.adaptive.features.window_weather import WindowWeather
from ppc_platform.models.inputs import Inputs
from ppc_platform.models.learners.ridge import ridge_forecasts
from ppc_platform.models.learners.running import running_mean
from ppc_platform.models.learners.slots import fit_by_slot
from ppc_platform.models.learners.state import State

EXPERTS = Expert(True, *tuning.MAIN_RIDGE), Expert(False, 100, 0.3, core_only=True)
CAUTIOUS = Expert(False, *tuning.CAUTIOUS_RIDGE)


class Problem(LeadDayData):
    def forecast(self, expert: Expert) -> list[Floats]:
        return [ridge_forecast(self, expert, State())]


def aggregate(problem: LeadDayData, forecasts: Floats) -> tuple[Floats, Floats]:
    return blend_of(problem, forecasts[:, -1], State())


def weather_views(inputs: Inputs, days: Days, lead: int) -> list[WeatherFeatures]:
    return [weather_features(WindowWeather.of(inputs), days, lead)]


def change_blocks(changes: Sequence[Floats], window: Climate) -> list[Block]:
    return [other_weather_block(change, window) for change in changes]


def running_means(values: Floats, half_life: float, gaps_age: bool = False) -> Floats:
    return running_mean(values, half_life, State(), gaps_age)


def slot_coefficients(
    curves: Floats, weights: Floats, half_life: float, delay: int, shrinkage: float, first_day: int
) -> Floats:
    return fit_by_slot(curves, weights, half_life, delay, shrinkage, first_day, State())


def walk_forward(
    designs: Sequence[Floats],
    responses: Floats,
    usable: Mask | Floats,
    penalties: Floats,
    half_life: float,
    delay: int,
    first_day: int,
) -> tuple[list[Floats], Floats]:
    def fit(design: Floats) -> tuple[Floats, Floats]:
        return ridge_forecasts(design, responses, usable.astype(float), penalties, half_life, delay, first_day, State())

    # A row of another design is predicted by putting it in that row's place, which nothing before it learns from.
    (own, variances), rows = fit(designs[0]), np.arange(len(responses))
    others = [[fit(np.where(rows[:, None] == r, other, designs[0]))[0][r] for r in rows] for other in designs[1:]]
    return [own, *map(np.array, others)], variances
