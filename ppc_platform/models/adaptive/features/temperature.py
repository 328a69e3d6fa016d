"""The ridge experts' regressors from temperature, and from the other weather as it adds to that."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Self

import numpy as np

from ppc_platform.method.arrays import Floats, Mask
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.features.blocks import Block, averages, block, products, side_by_side
from ppc_platform.models.adaptive.features.days import Days
from ppc_platform.models.adaptive.features.window_weather import SharedWeather, WindowWeather
from ppc_platform.models.inputs import Inputs, complete_rows, fill_nan

# Stand in for wind and cloud where there is only temperature.
_USUAL_WIND, _USUAL_CLOUD = 4.0, 65.0
# Brings degrees to the scale of relative load.
_PER_DEGREE = 0.02
_AS_DEGREES = {"wind": 0.5, "humidity": 0.1, "irradiance": 0.01}


def hinge(values: Floats, softness: float = 1.0) -> Floats:
    """Zero below zero and a straight line above, with a rounded corner."""
    return np.asarray(np.maximum(values, 0) + softness * np.log1p(np.exp(-np.abs(values) / softness)))


def heating_need(degrees: Floats) -> Floats:
    return hinge(tuning.HEATING_BELOW - degrees, tuning.THRESHOLD_SOFTNESS)


def cooling_need(degrees: Floats) -> Floats:
    return hinge(degrees - tuning.COOLING_ABOVE, tuning.THRESHOLD_SOFTNESS)


@dataclass(frozen=True)
class WeatherFeatures:
    blocks: list[Block]
    slot_terms: list[Floats]

    @cached_property
    def complete(self) -> Mask:
        return np.asarray(np.all([complete_rows(each.columns) for each in self.blocks], axis=0))


def weather_features(weather: WindowWeather, days: Days, lead: int) -> WeatherFeatures:
    if not weather.inputs.conditions.past_weather or weather.inputs.key_variable:
        return WeatherFeatures([], [])
    return _features(SharedWeather(weather.source, lead, weather, days), weather.inputs.days_to_latest_load)


# Enough for three kinds of weather over a window of two days.
@lru_cache(maxsize=6)
def _features(key: SharedWeather, latest: int) -> WeatherFeatures:
    weather, inputs, days, lead = key.weather, key.weather.inputs, key.days, key.lead
    past = replace(Climate.of(inputs.with_past, inputs.with_past.past_weather, 0), seen_from=inputs)
    last = past.ago(latest)
    blocks = past_blocks(past, last, days, lead)
    if weather.window is None:
        return WeatherFeatures([*blocks, *outlook_blocks(past, days)], [])
    window, day = (
        Climate.of(inputs, weather.window, lead),
        slice(lead * inputs.grid.slots, (lead + 1) * inputs.grid.slots),
    )
    blocks += Climate.of(inputs, weather.window, 0).blocks(days, 6) if lead else []
    blocks += window_blocks(window, last, days)
    for name, per_degree in _AS_DEGREES.items():
        change = np.nan_to_num(weather.ahead(name)[:, day] - inputs.before(weather.past(name), latest)) * per_degree
        blocks.append(other_weather_block(change, window))
    return WeatherFeatures(blocks, slot_terms(window, last, past, lead))


@dataclass(frozen=True)
class Climate:
    """Curves (rows, slots). Heating and cooling are also given for temperature smoothed over 2, 10 and 50 hours."""

    temperature: Floats
    heating: list[Floats]
    cooling: list[Floats]
    wind: Floats
    cloud: Floats
    seen_from: Inputs | None = None

    @classmethod
    def of(cls, inputs: Inputs, weather: Floats, lead: int) -> Self:
        """From `weather` (rows, variables, slots of one or more days), the day `lead` days after the issue."""
        day = slice(lead * inputs.grid.slots, (lead + 1) * inputs.grid.slots)
        temperature, wind, cloud = weather.transpose(1, 0, 2)[:3]
        felt = [temperature[:, day], *(inputs.smoothed(temperature, m)[:, day] for m in tuning.THERMAL_MEMORIES)]
        return cls(
            temperature=felt[0],
            heating=list(map(heating_need, felt)),
            cooling=list(map(cooling_need, felt)),
            wind=np.nan_to_num(wind[:, day] - _USUAL_WIND),
            cloud=np.nan_to_num(cloud[:, day] - _USUAL_CLOUD) / 30,
            seen_from=inputs,
        )

    @property
    def inputs(self) -> Inputs:
        if self.seen_from is None:
            raise ValueError("only a climate with issue times can be lagged")
        return self.seen_from

    def ago(self, days: int) -> "Climate":
        before = partial(self.inputs.before, days=days)
        heating, cooling = list(map(before, self.heating)), list(map(before, self.cooling))
        return Climate(before(self.temperature), heating, cooling, before(self.wind), before(self.cloud))

    def blocks(self, days: Days, parts: int) -> list[Block]:
        heating, air, cloud = self.heating[0], self.temperature, self.cloud
        bends = [*(degrees - air for degrees in tuning.COLD_BENDS), *(air - degrees for degrees in tuning.WARM_BENDS)]
        season, ends_of_day = days.harmonics[:, :2], averages(cloud, 12)[:, [0, 1, 2, 9, 10, 11]]
        by_span = block("heating", averages(heating, parts))
        finer = [
            block("bends", *(averages(hinge(bend), 2) for bend in bends)),
            block("temperature by season", products(averages(heating, 2), side_by_side(season, days.off[:, :2]))),
        ]
        return [
            by_span._replace(penalty=by_span.penalty * parts),
            block("felt temperature", averages(self.cooling[0], 4)),
            # The light blend has these only for the day that it forecasts.
            *(each._replace(light=parts > 6) for each in finer),
            block("sky", averages(cloud, 8)),
            block("wind chill", averages(self.wind * heating / 8, 4)),
            block("sky", products(averages(ends_of_day, 2), side_by_side(heating.mean(axis=1) / 8, season))),
        ]


def past_blocks(past: Climate, last: Climate, days: Days, lead: int) -> list[Block]:
    """`last` is the weather of the latest known load curve, without which that curve would mislead."""
    yesterday, before, last_week = past.ago(1), past.inputs.before, past.inputs.days_to_same_weekday(lead)
    ends = [curves[:, -1] for curves in (*yesterday.heating, *yesterday.cooling)]
    means = side_by_side(last.heating[0].mean(axis=1), last.cooling[0].mean(axis=1))
    daily = side_by_side(past.heating[0].mean(axis=1), past.cooling[0].mean(axis=1))
    older = [fill_nan(before(daily, ago), means) for ago in (2, last_week, last_week + 1)]
    week = fill_nan(before(averages(past.heating[0], 4), last_week), averages(last.heating[0], 4))
    return [*last.blocks(days, 6), block("felt temperature", *ends), block("older temperature", *older, week)]


def outlook_blocks(past: Climate, days: Days) -> list[Block]:
    """Without any weather for the window, the latest readings are the best hint of it."""
    yesterday, before = past.ago(1), past.ago(2)
    heating, cloud, wind = yesterday.heating[0], yesterday.cloud, yesterday.wind
    change = heating - fill_nan(before.heating[0], heating)
    quarter, cold = heating.shape[1] // 4, np.minimum(heating.mean(axis=1, keepdims=True) / 6, 1)
    trends = side_by_side(change[:, -1], change[:, -quarter], heating[:, -1], heating[:, -quarter])
    sky = side_by_side(cloud[:, -1], cloud[:, -quarter], wind[:, -1], wind[:, -quarter])
    return [
        block("trend", products(trends, side_by_side(cold, days.harmonics[:, :2]))),
        block("sky", products(sky, side_by_side(np.ones(len(sky)), cold, days.harmonics[:, :2]))),
    ]


def window_blocks(window: Climate, last: Climate, days: Days) -> list[Block]:
    heating, change = window.heating[0], window.heating[0] - last.heating[0]
    cooling = window.cooling[0]
    daily = side_by_side(heating.mean(axis=1), change.mean(axis=1), cooling.mean(axis=1))
    # Heating answers a change more strongly once the season has it switched on.
    switched_on = np.clip(last.heating[3][:, -1:] - [0, 6], 0, [6, 8]) / 6
    return [
        *window.blocks(days, 12),
        block("change of temperature", averages(change, 2), (cooling - last.cooling[0]).mean(axis=1)),
        block("felt temperature", *(averages(curves, 2) for curves in (*window.heating[2:], *window.cooling[2:]))),
        block(
            "temperature by weekday", products(daily, side_by_side(days.classes, days.harmonics[:, :4], days.holidays))
        ),
        block("bends", products(averages(change, 4), switched_on)),
        block("cooling by hour", averages(cooling, 12)),
        block(
            "temperature by season",
            products(averages(cooling, 2), side_by_side(days.harmonics[:, :2], days.off[:, :2])),
        ),
        block("bends", averages(cooling - last.cooling[0], 4) * np.clip(last.cooling[3][:, -1:] / 3, 0, 2)),
    ]


def slot_terms(window: Climate, last: Climate, past: Climate, lead: int) -> list[Floats]:
    week = fill_nan(past.inputs.before(past.heating[1], past.inputs.days_to_same_weekday(lead)), last.heating[1])
    terms = [*window.heating[:3], *window.cooling[:3], window.cloud, last.heating[1], last.cooling[1], week]
    return [term * _PER_DEGREE for term in terms]


def other_weather_block(change: Floats, window: Climate) -> Block:
    """From a variable's change since the latest known day, on about the scale of degrees."""
    needs = side_by_side(window.cooling[0].mean(axis=1) / 5, window.heating[0].mean(axis=1) / 8)
    return block("other weather", averages(change, 6), products(averages(change, 3), needs))
