"""What every model takes and gives. Curves here are on the slots of the local clock."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Protocol

import numpy as np

from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.inputs import Inputs, complete_rows, digest

QUANTILE_LEVELS = np.array([0.005, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.995])
MEDIAN = len(QUANTILE_LEVELS) // 2
# The share of the probability that lies nearest to each level.
_MASSES = np.diff([0, *(QUANTILE_LEVELS[1:] + QUANTILE_LEVELS[:-1]) / 2, 1])


@dataclass(frozen=True)
class FittedModel:
    """The model behind a forecast. Its id changes whenever its training data or its settings do."""

    model_id: str
    curves: int
    trained_from: date
    trained_to: date
    day_group: str | None = None
    dimension: int | None = None
    terms: list[list[int]] | None = None
    arrays: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Band:
    name: str
    level: float
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Cause:
    """One cause's part of a mean curve. `change` is how much that is above a week before on average, or NaN.

    `phrase` names the change for a sentence, as "colder" does.
    """

    name: str
    values: Floats
    change: float = np.nan
    phrase: str = ""


def with_recent_load(causes: Sequence[Cause], mean: Floats, change: float) -> tuple[Cause, ...]:
    """What the causes leave of a mean, and of its `change` since a week before, is put down to recent load."""
    rest = mean - sum(cause.values for cause in causes), change - sum(cause.change for cause in causes)
    return (Cause("recent load", *rest, "recent load"), *causes)


def adding_up_to(causes: Sequence[Cause], mean: Floats) -> tuple[Cause, ...]:
    """After a mean has been moved, the first cause takes up the difference."""
    if not causes:
        return ()
    first, *others = causes
    values = mean - sum(cause.values for cause in others)
    return (replace(first, values=values, change=first.change + float((values - first.values).mean())), *others)


@dataclass(frozen=True)
class OwnQuantiles:
    """What a model knows of its uncertainty without any record of errors: `values` (slots, QUANTILE_LEVELS).

    For each of the settings' levels, a band holds the whole curve if it reaches `factors` times the `tails` from the
    mean, though not past the `limits` (2, levels). `persistence` is the correlation of errors one slot apart, and six
    hours apart.
    """

    values: Floats
    factors: Floats
    persistence: Floats
    limits: Floats

    @property
    def median(self) -> Floats:
        return self.values[:, MEDIAN]

    @property
    def offsets(self) -> Floats:
        return self.values - self.median[:, None]

    @property
    def mean(self) -> Floats:
        return np.asarray(self.median + self.offsets @ _MASSES)

    @property
    def expected_error(self) -> Floats:
        """That of the mean, in absolute value."""
        return np.asarray(np.abs(self.values - self.mean[:, None]) @ _MASSES)

    @property
    def tails(self) -> Floats:
        """(2, slots): the reach of the 2% and 98% quantiles. No slot is certain, even if it has never been wrong."""
        reach = np.abs(self.values[:, [1, -2]].T - self.mean)
        return np.asarray(0.85 * reach + 0.15 * reach.mean(axis=1, keepdims=True))

    def first(self, slots: int) -> "OwnQuantiles":
        return replace(self, values=self.values[:slots])

    def reaches(self, size: float = 1.0) -> Floats:
        """(2, levels, slots): from the mean to each band's edges, if errors are `size` times those expected."""
        tails, mean = self.tails[:, None], self.mean
        room = np.array([mean - self.limits[0, :, None], self.limits[1, :, None] - mean])
        return np.asarray(np.minimum(size * self.factors[:, None] * tails, np.maximum(room, tails)).clip(1e-9))


@dataclass(frozen=True)
class Prediction:
    """`quantile_curves` gives, for each level, (3, slots) with the most outlying first.

    Scenarios are centred on the `median`, if there is one. `lacked` is what the model had to do without. A model
    that can be explained gives `causes` that add up to the mean. One with `quantiles` has a band from its first day.
    """

    mean: Floats
    fitted: FittedModel
    bands: tuple[Band, ...] = ()
    quantile_curves: Mapping[float, Floats] = field(default_factory=dict)
    median: Floats | None = None
    lacked: tuple[str, ...] = ()
    causes: tuple[Cause, ...] = ()
    quantiles: OwnQuantiles | None = None


@dataclass(frozen=True)
class Declined:
    reason: str


class Forecaster(Protocol):
    """Built from `Inputs`. The result for a row never depends on which other rows are asked for.

    A class may set `falls_back = False` to get no weekly profile in its place, `record_days` to be replayed over only
    so many days for its band, `least_days` if it needs fewer than 14 days of load, and
    `predicts_its_means = False` if `predict` and `means` can differ.
    """

    def predict(self, rows: Integers) -> Iterator[Prediction | Declined]:
        """One result for each of the increasing `rows` of the history."""
        ...

    def means(self, rows: Integers) -> Floats:
        """The mean curves alone, NaN where there is none, for the record of errors."""
        ...


def means_of(results: Iterable[Prediction | Declined], width: int) -> Floats:
    return np.array([result.mean if isinstance(result, Prediction) else np.full(width, np.nan) for result in results])


class MeanForecaster(ABC):
    """The shortest way to a model: give `means`, and the platform adds the fallbacks and the calibrated band.

    >>> class Yesterday(MeanForecaster):
    ...     def means(self, rows):
    ...         return np.tile(self.inputs.latest_load(1)[rows], 2)[:, : self.inputs.window_slots]
    """

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs

    @abstractmethod
    def means(self, rows: Integers) -> Floats:
        """(rows, window slots), NaN where there is no forecast. Row r may use only what was known at its issue time."""

    def predict(self, rows: Integers) -> Iterator[Prediction | Declined]:
        inputs, means = self.inputs, np.asarray(self.means(rows), float)
        if means.shape != (len(rows), inputs.window_slots):
            raise ValueError(f"means() gave the shape {means.shape}, not {(len(rows), inputs.window_slots)}")
        for row, mean in zip(rows, means, strict=True):
            known = np.flatnonzero(complete_rows(inputs.history.load[:row]))
            if not len(known) or not np.isfinite(mean).all():
                yield Declined("it gave no value for part of the window")
                continue
            model_id = digest(inputs.history.series, type(self).__name__, inputs.conditions, inputs.date(row), mean)
            yield Prediction(mean, FittedModel(model_id, len(known), inputs.date(known[0]), inputs.date(known[-1])))
