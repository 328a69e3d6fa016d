"""Regressors from earlier load, relative to its latest level."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.features.blocks import Block, averages, block, products, side_by_side
from ppc_platform.models.adaptive.features.days import Days
from ppc_platform.models.inputs import Inputs, fill_nan, row_means
from ppc_platform.models.learners.running import (
    mean_among_alike,
    running_mean,
)
from ppc_platform.models.learners.state import (
    State,
)


@dataclass(frozen=True)
class Scale:
    """Maps load to a unitless departure from its latest level, (rows, 1), and back.

    The multiplicative kind uses asinh, which acts as a logarithm on ordinary load but passes through zero.
    """

    level: Floats
    size: Floats
    multiplicative: bool

    def apply(self, load: Floats) -> Floats:
        if not self.multiplicative:
            return (load - self.level) / self.size
        return np.asarray(np.arcsinh(3 * load / self.size) - np.arcsinh(3 * self.level / self.size))

    def undo(self, values: Floats) -> Floats:
        if not self.multiplicative:
            return self.level + values * self.size
        return np.asarray(np.sinh(np.clip(values, -6, 6) + np.arcsinh(3 * self.level / self.size)) * self.size / 3)


@dataclass(frozen=True)
class Lags:
    """Curves (rows, slots) in load's unit. Where one has a gap, another stands in."""

    latest: Floats
    second: Floats
    week: Floats
    eight_days: Floats
    fortnight: Floats
    between: Floats
    similar: Floats
    newest: Floats
    size: Floats

    @classmethod
    def of(cls, inputs: Inputs, days: Days, lead: int, state: State | None = None) -> Self:
        state, last_week = state or State(), inputs.days_to_same_weekday(lead)
        latest = fill_nan(inputs.latest_load(1), fill_nan(inputs.latest_load(8), inputs.latest_load(2)))
        latest = fill_nan(latest, row_means(latest))
        fortnight = fill_nan(inputs.load_before(last_week + 7), fill_nan(inputs.load_before(last_week), latest))
        week = fill_nan(inputs.load_before(last_week), fortnight)
        between = sum(fill_nan(inputs.latest_load(day), latest) for day in (3, 4, 5, 6)) / 4
        order = np.roll(np.arange(inputs.grid.slots), inputs.late)
        size = running_mean(np.abs(latest).mean(axis=1, keepdims=True), tuning.SIZE_HALF_LIFE, state["size"], True)
        # The recent shape of days that, like this one, are or are not off and followed by a day off.
        outcomes, delay = inputs.after(inputs.history.load, lead), lead + inputs.days_until_known
        shapes = outcomes - outcomes.mean(axis=1, keepdims=True)
        shape = mean_among_alike(shapes, days.kinds, 4, delay, tuning.SHAPE_HALF_LIFE, state["shape"], True)
        return cls(
            latest=latest,
            second=fill_nan(inputs.latest_load(2), latest),
            week=week,
            eight_days=fill_nan(inputs.load_before(last_week + 1), latest),
            fortnight=fortnight,
            between=np.asarray(between),
            similar=fill_nan(latest.mean(axis=1, keepdims=True) + shape, latest),
            newest=latest[:, order[-4:]],
            size=np.where(size == 0, 1.0, size),
        )

    def scale(self, multiplicative: bool) -> Scale:
        return Scale(self.latest.mean(axis=1, keepdims=True), self.size, multiplicative)

    def regressors(self, scale: Scale, days: Days) -> tuple[list[Block], list[Floats]]:
        """The blocks that all slots share, and the terms that each slot has of its own."""
        curves = self.latest, self.second, self.week, self.eight_days, self.fortnight, self.between, self.similar
        terms = [scale.apply(curve) for curve in curves]
        latest, second, week, eight_days, fortnight, between, _ = terms
        newest = scale.apply(self.newest)
        recent = side_by_side(averages(latest, 4), newest[:, -1], week.mean(axis=1))
        blocks = [
            block("constant", np.ones(len(latest))),
            block("levels", newest[:, -1], week.mean(axis=1), between.mean(axis=1)),
            block("last slots", newest[:, :-1]),
            block("latest day", averages(latest, 12)),
            block("older days and effects", *(averages(curve, 6) for curve in (second, week, eight_days))),
            block("older levels", second[:, -1], eight_days[:, -1], fortnight.mean(axis=1), scale.apply(self.size)),
            block("older days and effects", products(side_by_side(days.off, days.harmonics[:, :2]), recent)),
        ]
        return blocks, terms
