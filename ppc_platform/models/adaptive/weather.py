"""Regressors from the weather."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive.blocks import Block, averages, products, side_by_side
from ppc_platform.models.adaptive.days import Days
from ppc_platform.models.inputs import Inputs, fill_nan, shifted

# Stand in for wind and cloud where there is only temperature.
_USUAL_WIND, _USUAL_CLOUD = 4.0, 65.0
# Brings degrees to the scale of relative load.
_PER_DEGREE = 0.02


def hinge(values: Floats, softness: float = 1.0) -> Floats:
    """Zero below zero and a straight line above, with a rounded corner."""
    return np.asarray(np.maximum(values, 0) + softness * np.log1p(np.exp(-np.abs(values) / softness)))


@dataclass(frozen=True)
class Climate:
    """Curves (rows, slots). Heating and cooling are also given for temperature smoothed over 2, 10 and 50 hours."""

    temperature: Floats
    heating: list[Floats]
    cooling: list[Floats]
    wind: Floats
    cloud: Floats

    @classmethod
    def of(cls, inputs: Inputs, weather: Floats, lead: int) -> Self:
        """From `weather` (rows, variables, slots of one or more days), the day `lead` days after the issue."""
        day = slice(lead * inputs.grid.slots, (lead + 1) * inputs.grid.slots)
        temperature, wind, cloud = weather.transpose(1, 0, 2)[:3]
        felt = [temperature[:, day], *(inputs.smoothed(temperature, memory)[:, day] for memory in (0.8, 0.95, 0.99))]
        return cls(
            temperature=felt[0],
            heating=[hinge(15 - degrees, 2) for degrees in felt],
            cooling=[hinge(degrees - 19, 2) for degrees in felt],
            wind=np.nan_to_num(wind[:, day] - _USUAL_WIND),
            cloud=np.nan_to_num(cloud[:, day] - _USUAL_CLOUD) / 30,
        )

    def ago(self, days: int) -> "Climate":
        return Climate(
            shifted(self.temperature, days),
            [shifted(curves, days) for curves in self.heating],
            [shifted(curves, days) for curves in self.cooling],
            shifted(self.wind, days),
            shifted(self.cloud, days),
        )

    def blocks(self, days: Days, parts: int) -> list[Block]:
        heating, temperature, cloud = self.heating[0], self.temperature, self.cloud
        bends = [
            3 - temperature,
            9 - temperature,
            14 - temperature,
            temperature - 18,
            temperature - 22,
            temperature - 27,
        ]
        season, is_fine = days.harmonics[:, :2], parts > 6
        ends_of_day = averages(cloud, 12)[:, [0, 1, 2, 9, 10, 11]]
        return [
            Block(averages(heating, parts), 1.3 * parts, light=True),
            Block(averages(self.cooling[0], 4), 8, light=True),
            Block(side_by_side(*(averages(hinge(bend), 2) for bend in bends)), 24, light=is_fine),
            Block(products(averages(heating, 2), side_by_side(season, days.off[:, :2])), 40, light=is_fine),
            Block(averages(cloud, 8), 20),
            Block(averages(self.wind * heating / 8, 4), 60, light=True),
            Block(products(averages(ends_of_day, 2), side_by_side(heating.mean(axis=1) / 8, season)), 20),
        ]


def past_blocks(past: Climate, last: Climate, days: Days, lead: int) -> list[Block]:
    """`last` is the weather of the latest known load curve, without which that curve would mislead."""
    yesterday = past.ago(1)
    ends = [curves[:, -1] for curves in (*yesterday.heating, *yesterday.cooling)]
    means = side_by_side(last.heating[0].mean(axis=1), last.cooling[0].mean(axis=1))
    daily = side_by_side(past.heating[0].mean(axis=1), past.cooling[0].mean(axis=1))
    older = [fill_nan(shifted(daily, ago), means) for ago in (2, 7 - lead, 8 - lead)]
    week = fill_nan(shifted(averages(past.heating[0], 4), 7 - lead), averages(last.heating[0], 4))
    return [*last.blocks(days, 6), Block(side_by_side(*ends), 8, light=True), Block(side_by_side(*older, week), 24)]


def outlook_blocks(past: Climate, days: Days) -> list[Block]:
    """Without any weather for the window, the latest readings are the best hint of it."""
    yesterday, before = past.ago(1), past.ago(2)
    heating, cloud, wind = yesterday.heating[0], yesterday.cloud, yesterday.wind
    change = heating - fill_nan(before.heating[0], heating)
    quarter, cold = heating.shape[1] // 4, np.minimum(heating.mean(axis=1, keepdims=True) / 6, 1)
    trends = side_by_side(change[:, -1], change[:, -quarter], heating[:, -1], heating[:, -quarter])
    sky = side_by_side(cloud[:, -1], cloud[:, -quarter], wind[:, -1], wind[:, -quarter])
    return [
        Block(products(trends, side_by_side(cold, days.harmonics[:, :2])), 20, light=True),
        Block(products(sky, side_by_side(np.ones(len(sky)), cold, days.harmonics[:, :2])), 20),
    ]


def window_blocks(window: Climate, last: Climate, days: Days) -> list[Block]:
    heating, change = window.heating[0], window.heating[0] - last.heating[0]
    cooling = window.cooling[0]
    daily = side_by_side(heating.mean(axis=1), change.mean(axis=1), cooling.mean(axis=1))
    # Heating answers a change more strongly once the season has it switched on.
    switched_on = np.clip(last.heating[3][:, -1:] - [0, 6], 0, [6, 8]) / 6
    return [
        *window.blocks(days, 12),
        Block(side_by_side(averages(change, 2), (cooling - last.cooling[0]).mean(axis=1)), 8, core=True),
        Block(
            side_by_side(*(averages(curves, 2) for curves in (*window.heating[2:], *window.cooling[2:]))), 8, light=True
        ),
        Block(products(daily, side_by_side(days.classes, days.harmonics[:, :4], days.holidays)), 160),
        Block(products(averages(change, 4), switched_on), 24, light=True),
        Block(averages(cooling, 12), 16),
        Block(products(averages(cooling, 2), side_by_side(days.harmonics[:, :2], days.off[:, :2])), 40, light=True),
        Block(averages(cooling - last.cooling[0], 4) * np.clip(last.cooling[3][:, -1:] / 3, 0, 2), 24, light=True),
    ]


def slot_terms(window: Climate, last: Climate, past: Climate, lead: int) -> list[Floats]:
    week = fill_nan(shifted(past.heating[1], 7 - lead), last.heating[1])
    terms = [*window.heating[:3], *window.cooling[:3], window.cloud, last.heating[1], last.cooling[1], week]
    return [term * _PER_DEGREE for term in terms]


def change_blocks(changes: Sequence[Floats], window: Climate) -> list[Block]:
    """From other variables' change since the latest known day, each on about the scale of degrees."""
    needs = side_by_side(window.cooling[0].mean(axis=1) / 5, window.heating[0].mean(axis=1) / 8)
    return [
        Block(side_by_side(averages(change, 6), products(averages(change, 3), needs)), 30, light=True)
        for change in changes
    ]
