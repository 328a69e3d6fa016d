"""What every model takes and gives. Curves here are on the slots of the local clock."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol

import numpy as np

from ppc_platform.method.arrays import Floats, Integers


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
class Prediction:
    """`quantile_curves` gives, for each level, (3, slots) with the most outlying first."""

    mean: Floats
    fitted: FittedModel
    bands: tuple[Band, ...] = ()
    quantile_curves: Mapping[float, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Declined:
    reason: str


class Forecaster(Protocol):
    """Built from `Inputs`. The result for a row never depends on which other rows are asked for."""

    def predict(self, rows: Integers) -> Iterator[Prediction | Declined]:
        """One result for each of the increasing `rows` of the history."""
        ...

    def means(self, rows: Integers) -> Floats:
        """The mean curves alone, NaN where there is none, for the record of errors."""
        ...


def means_of(results: Iterable[Prediction | Declined], width: int) -> Floats:
    return np.array([result.mean if isinstance(result, Prediction) else np.full(width, np.nan) for result in results])
