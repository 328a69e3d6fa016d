"""Amazon's pretrained Chronos-2, zero-shot. It needs the extra `chronos`."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ppc_platform.config.settings import Settings
from ppc_platform.errors import Refusal
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.inputs import Inputs, digest
from ppc_platform.models.pretrained.context import OFF, VARIABLES
from ppc_platform.models.pretrained.model import Pretrained, zero_shot_prediction
from ppc_platform.models.protocol import QUANTILE_LEVELS, Declined, OwnQuantiles, Prediction, means_of

# Twelve weeks of hourly load. The time of a forecast grows with it.
_CONTEXT_SLOTS = 2_016
_COVARIATES = ("temperature", "irradiance", "wind")
# Curves in one pass through the model, which bounds its memory.
_BATCH = 32
_REMEMBERED = 2_000
_forecasts: dict[str, Floats] = {}

Task = dict[str, Any]


class Chronos:
    """It forecasts from the load, the days off, temperature, irradiance, wind and the user's regressors."""

    record_days, least_days = 63, Pretrained.least_days

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self._pretrained = inputs, Pretrained(inputs)

    @staticmethod
    def check(settings: Settings) -> None:
        _pipeline(settings.chronos.weights)

    def means(self, rows: Integers) -> Floats:
        return means_of(self.predict(rows), self.inputs.window_slots)

    def predict(self, rows: Integers) -> Iterator[Prediction | Declined]:
        for row, own in zip(rows, self.quantiles(rows), strict=True):
            result = zero_shot_prediction(self.inputs, "chronos", row, own)
            yield replace(result, mean=own.median) if own and isinstance(result, Prediction) else result

    def quantiles(self, rows: Integers) -> list[OwnQuantiles | None]:
        """It says nothing of whole curves, so the factors of its first bands are those of `pretrained`."""
        inputs, ours = self.inputs, self._pretrained.quantiles(rows)
        tasks = {place: task for place, row in enumerate(rows) if ours[place] and (task := self._task(row))}
        values = _forecast(list(tasks.values()), inputs.late + inputs.window_slots, inputs.settings.chronos.weights)
        found = dict(zip(tasks, values, strict=True))
        return [
            replace(own, values=found[n][inputs.late :]) if own and n in found else None for n, own in enumerate(ours)
        ]

    def _task(self, row: int) -> Task | None:
        """None if the row lacks the weather that it should have."""
        inputs, slots = self.inputs, self.inputs.grid.slots
        if inputs.weather != "none" and np.isnan(inputs.expected_weather[row, inputs.key_variable]).any():
            return None
        context = self._pretrained.context(
            row, inputs.expected_weather[row], -(-(_CONTEXT_SLOTS + inputs.late) // slots)
        )
        days = len(context.load) // slots - inputs.window_days
        covariates = {"day off": context.calendar[OFF].astype(float)}
        for name in _COVARIATES:
            values = context.weather[VARIABLES.index(name)]
            if np.isfinite(values[days * slots :]).any() and np.isfinite(values[: days * slots]).any():
                covariates[name] = values
        for name, curves in inputs.regressors.items():
            for number in range(curves.shape[1]):
                if np.nan_to_num(
                    values := np.append(curves[row - days : row, number, :slots], curves[row, number])
                ).any():
                    covariates[f"regressor {name} {number}"] = values
        end = days * slots - inputs.late
        start = max(end - _CONTEXT_SLOTS, int(np.isfinite(context.load).argmax()))
        return {
            "target": context.load[start:end],
            "past_covariates": {name: values[start:end] for name, values in covariates.items()},
            "future_covariates": {
                name: values[end : days * slots + inputs.window_slots] for name, values in covariates.items()
            },
        }


def _forecast(tasks: list[Task], length: int, weights: str) -> list[Floats]:
    """(length, QUANTILE_LEVELS) for each. Bands and blends ask for the same days again, so the last are remembered."""
    keys = [
        digest(weights, t["target"], *t["past_covariates"].values(), *t["future_covariates"].values()) for t in tasks
    ]
    found, batches = (
        {key: _forecasts[key] for key in keys if key in _forecasts},
        defaultdict[object, dict[str, Task]](dict),
    )
    for key, task in zip(keys, tasks, strict=True):
        if key not in found:
            batches[len(task["target"]), *task["past_covariates"]][key] = task
    for batch in batches.values():
        levels = QUANTILE_LEVELS.clip(0.01, 0.99).tolist()
        answers, _ = _pipeline(weights).predict_quantiles(
            list(batch.values()), prediction_length=length, quantile_levels=levels, batch_size=_BATCH
        )
        found |= {key: np.sort(answer.numpy()[0].astype(float)) for key, answer in zip(batch, answers, strict=True)}
    _forecasts.update(found)
    for oldest in list(_forecasts)[:-_REMEMBERED]:
        del _forecasts[oldest]
    return [found[key] for key in keys]


@lru_cache(maxsize=1)
def _pipeline(weights: str) -> Any:
    if not find_spec("chronos"):
        raise Refusal('the model chronos needs its extra: run pip install ".[chronos]" in the project')
    from chronos import Chronos2Pipeline
    from transformers.utils.logging import disable_progress_bar

    disable_progress_bar()
    folder = Path(weights).expanduser()
    try:
        return Chronos2Pipeline.from_pretrained(str(folder) if folder.is_dir() else weights, device_map="cpu")
    except (OSError, ValueError) as error:
        cause = str(error).splitlines()[0][:200]
        raise Refusal(
            f"chronos.weights is {weights!r}, which is neither a folder nor a model in reach: {cause}"
        ) from None
