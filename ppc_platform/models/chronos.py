"""Amazon's pretrained Chronos-2, zero-shot. It needs the extra `chronos`."""

from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ppc_platform.config.settings import Settings
from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.curves.calendar import calendar_days
from ppc_platform.curves.grid import DAY
from ppc_platform.errors import Refusal
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.inputs import digest
from ppc_platform.models.protocol import MeanForecaster

# Eight weeks of hourly load. The time of a forecast grows with it.
_CONTEXT_SLOTS = 1_344
_LEAST_DAYS = 3
_COVARIATES = ("temperature", "irradiance")
_REMEMBERED = 2_000
_forecasts: dict[str, Floats] = {}


class Chronos(MeanForecaster):
    """Its forecast is the median, from the load, the days off, temperature, irradiance and the user's regressors."""

    record_days = 63

    @staticmethod
    def check(settings: Settings) -> None:
        _pipeline(settings.chronos.weights)

    def means(self, rows: Integers) -> Floats:
        return np.array([self._forecast(row) for row in rows]).reshape(len(rows), self.inputs.window_slots)

    def _forecast(self, row: int) -> Floats:
        inputs, slots = self.inputs, self.inputs.grid.slots
        end = max(row * slots - inputs.late, 0)
        load = inputs.history.load.ravel()[max(end - _CONTEXT_SLOTS, 0) : end]
        covariates = self._covariates(row)
        if np.isfinite(load).sum() < _LEAST_DAYS * slots or covariates is None:
            return np.full(inputs.window_slots, np.nan)
        start, ahead = end - len(load) + int(np.isfinite(load).argmax()), inputs.late + inputs.window_slots
        task = {
            "target": inputs.history.load.ravel()[start:end],
            "past_covariates": {name: values[start:end] for name, values in covariates.items()},
            "future_covariates": {name: values[end : end + ahead] for name, values in covariates.items()},
        }
        weights = inputs.settings.chronos.weights
        # Bands and blends ask for the same days again.
        key = digest(
            weights, task["target"], end - start, *(values[start : end + ahead] for values in covariates.values())
        )
        if key not in _forecasts:
            if len(_forecasts) >= _REMEMBERED:
                del _forecasts[next(iter(_forecasts))]
            quantiles, _ = _pipeline(weights).predict_quantiles([task], prediction_length=ahead, quantile_levels=[0.5])
            _forecasts[key] = quantiles[0].numpy().ravel().astype(float)
        return _forecasts[key][inputs.late :]

    def _covariates(self, row: int) -> dict[str, Floats] | None:
        """Each from the history's start to the window's end. None if the row lacks the weather that it should have."""
        inputs, grid = self.inputs, self.inputs.grid
        days = calendar_days(inputs.settings.calendar, inputs.history.first_day, len(inputs.history) + 3)
        off: Floats = np.asarray(days["weekend"] | (days["holiday"] != ""), float)
        found = {"day off": off[(grid.issue_offset + grid.step * np.arange((row + 2) * grid.slots)) // DAY]}
        if inputs.weather != "none" and np.isnan(inputs.expected_weather[row, inputs.key_variable]).any():
            return None
        for name, past, ahead in zip(
            VARIABLES, inputs.past_weather.transpose(1, 0, 2), inputs.expected_weather[row], strict=False
        ):
            if name in _COVARIATES and np.isfinite(ahead).any():
                found[name] = np.append(past[:row], ahead)
        for name, curves in inputs.regressors.items():
            for number in range(curves.shape[1]):
                if np.nan_to_num(values := np.append(curves[:row, number, : grid.slots], curves[row, number])).any():
                    found[f"regressor {name} {number}"] = values
        return found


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
