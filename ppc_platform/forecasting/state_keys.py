"""What a state was computed from. It is used only if all of that is still the same."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.curves.grid import DAY
from ppc_platform.curves.weather.spline import MARGIN
from ppc_platform.forecasting.checksums import row_checksums
from ppc_platform.models.carry import Array
from ppc_platform.models.inputs import Inputs, digest
from ppc_platform.models.shared_arrays import once_for_each_array

_SOURCES = ("config/weather_variables.py", "curves/**/*.py", "method/*.py", "models/**/*.py", "forecasting/*.py")
# The last days of load and observations are still filled in and corrected.
_UNSETTLED_DAYS = 2


def recipe_of(inputs: Inputs, purpose: str) -> str:
    settings, history = inputs.settings, inputs.history
    chosen = inputs.grid, settings.horizon_hours, settings.levels, settings.calendar, settings.adaptive
    purpose += " explained" * settings.keep.contributions
    series = history.first_day, history.coordinates, history.weather_lag, history.bounds
    columns = inputs.past_variables, inputs.key_variable, [(r.name, r.expected.shape[1]) for r in history.regressors]
    return digest(
        _code(), purpose, chosen, series, columns, inputs.conditions, inputs.conditions.without, inputs.wanted_slots
    )


def data_before(inputs: Inputs, row: int) -> str:
    """A digest of all that the rows before this one are computed from, their outcomes included."""
    history, end = inputs.history, row + inputs.window_days - 1
    own = [curves for regressor in history.regressors for curves in (regressor.expected, regressor.observed)]
    arrays: list[Array] = [history.load, history.filled, history.observed_weather, history.known_weather, *own]
    told = _row_digests(history.forecast_weather)[: row + _days_of_runs_ahead(inputs)]
    return digest(told, *(_row_digests(array)[:end] for array in arrays))


def last_settled_row(inputs: Inputs, row: int) -> int:
    """The row whose state, noted while forecasting this one, should still be good tomorrow."""
    unsettled = inputs.days_until_known + inputs.window_days - 2 + _UNSETTLED_DAYS + inputs.history.weather_lag // DAY
    return row - max(unsettled, _days_of_runs_ahead(inputs))


def _days_of_runs_ahead(inputs: Inputs) -> int:
    """Whether a row is learnt from depends on whether the next ones have a weather forecast."""
    lag = inputs.history.weather_lag
    return inputs.window_days - 1 - (-(lag + MARGIN) // DAY) if lag and inputs.weather == "forecast" else 0


@cache
def _code() -> str:
    package, hashed = Path(__file__).parents[1], hashlib.sha256()
    for file in sorted(file for pattern in _SOURCES for file in package.glob(pattern)):
        hashed.update(file.read_bytes())
    libraries = ("numpy", "scipy", "numba", "holidays", "tzdata")
    return digest(hashed.hexdigest(), VARIABLES, [version(name) for name in libraries])


_row_digests = once_for_each_array(row_checksums)
