"""The weather's regressors under a forecast's conditions. Series and replays that have the same weather share them."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from ppc_platform.method.arrays import Floats, Mask
from ppc_platform.models.adaptive import weather
from ppc_platform.models.adaptive.blocks import Block
from ppc_platform.models.adaptive.days import Days
from ppc_platform.models.inputs import Inputs, complete_rows, digest


@dataclass(frozen=True)
class WeatherFeatures:
    blocks: list[Block]
    slot_terms: list[Floats]

    @cached_property
    def complete(self) -> Mask:
        return np.asarray(np.all([complete_rows(block.columns) for block in self.blocks], axis=0))


def weather_views(inputs: Inputs, days: Days, lead: int) -> list[WeatherFeatures]:
    """Hindsight first. If forecasts are told something else, what was expected comes second."""
    if not inputs.conditions.past_weather:
        return [WeatherFeatures([], [])]
    told = [inputs.expected_weather] if inputs.weather == "forecast" else []
    when = inputs.settings.calendar, inputs.grid, inputs.history.first_day, inputs.window_days
    source = digest(when, inputs.weather, inputs.past_weather, *told)
    return _views(_CacheKey(source, lead, inputs.late // inputs.grid.slots, inputs, days))


@dataclass(frozen=True)
class _CacheKey:
    """`source` is a digest of all that is read of `inputs` and `days`."""

    source: str
    lead: int
    days_late: int
    inputs: Inputs = field(compare=False)
    days: Days = field(compare=False)


# Enough for two kinds of weather over a window of two days.
@lru_cache(maxsize=4)
def _views(key: _CacheKey) -> list[WeatherFeatures]:
    inputs, days, lead = key.inputs, key.days, key.lead
    past = weather.Climate.of(inputs, inputs.past_weather, 0)
    last = past.ago(1 + key.days_late)
    earlier = weather.past_blocks(past, last, days, lead)
    if inputs.weather == "none":
        return [WeatherFeatures([*earlier, *weather.outlook_blocks(past, days)], [])]

    def view(first_day: weather.Climate, curves: Floats) -> WeatherFeatures:
        window = weather.Climate.of(inputs, curves, lead) if lead else first_day
        day_before = first_day.blocks(days, 6) if lead else []
        blocks = [*earlier, *day_before, *weather.window_blocks(window, last, days)]
        return WeatherFeatures(blocks, weather.slot_terms(window, last, past, lead))

    views = [view(past, inputs.hindsight_weather)]
    if inputs.weather == "forecast":
        views.append(view(weather.Climate.of(inputs, inputs.expected_weather, 0), inputs.expected_weather))
    return views
