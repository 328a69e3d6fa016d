"""The weather's regressors under a forecast's conditions. Series and replays that have the same weather share them."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from ppc_platform.method.arrays import Floats, Mask
from ppc_platform.models.adaptive import weather
from ppc_platform.models.adaptive.blocks import Block
from ppc_platform.models.adaptive.days import Days
from ppc_platform.models.adaptive.window_weather import Outlook
from ppc_platform.models.inputs import Inputs, complete_rows, shifted

_AS_DEGREES = {"wind": 0.5, "humidity": 0.1, "irradiance": 0.01}


@dataclass(frozen=True)
class WeatherFeatures:
    blocks: list[Block]
    slot_terms: list[Floats]

    @cached_property
    def complete(self) -> Mask:
        return np.asarray(np.all([complete_rows(block.columns) for block in self.blocks], axis=0))


def weather_views(inputs: Inputs, days: Days, lead: int) -> list[WeatherFeatures]:
    """The one view of the weather, which serves both to learn and to forecast."""
    if not inputs.conditions.past_weather or inputs.key_variable:
        return [WeatherFeatures([], [])]
    outlook = Outlook.of(inputs)
    return [_features(_CacheKey(outlook.source, lead, inputs.late // inputs.grid.slots, outlook, days))]


@dataclass(frozen=True)
class _CacheKey:
    """`source` is a digest of all that is read of `outlook` and `days`."""

    source: str
    lead: int
    days_late: int
    outlook: Outlook = field(compare=False)
    days: Days = field(compare=False)


# Enough for three kinds of weather over a window of two days.
@lru_cache(maxsize=6)
def _features(key: _CacheKey) -> WeatherFeatures:
    inputs, curves, days, lead = key.outlook.inputs, key.outlook.window, key.days, key.lead
    past = weather.Climate.of(inputs, inputs.past_weather, 0)
    last = past.ago(1 + key.days_late)
    earlier = weather.past_blocks(past, last, days, lead)
    if curves is None:
        return WeatherFeatures([*earlier, *weather.outlook_blocks(past, days)], [])
    window = weather.Climate.of(inputs, curves, lead)
    day_before = weather.Climate.of(inputs, curves, 0).blocks(days, 6) if lead else []
    day = slice(lead * inputs.grid.slots, (lead + 1) * inputs.grid.slots)
    changes = [
        np.nan_to_num(key.outlook.ahead(name)[:, day] - shifted(key.outlook.past(name), 1 + key.days_late)) * per_degree
        for name, per_degree in _AS_DEGREES.items()
    ]
    blocks = [
        *earlier,
        *day_before,
        *weather.window_blocks(window, last, days),
        *weather.change_blocks(changes, window),
    ]
    return WeatherFeatures(blocks, weather.slot_terms(window, last, past, lead))
