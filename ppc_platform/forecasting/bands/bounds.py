"""Keeping a forecast within what its series can do."""

from dataclasses import replace

import numpy as np

from ppc_platform.curves.history import History
from ppc_platform.forecasting.records import Forecast, Scenarios
from ppc_platform.method.arrays import Floats
from ppc_platform.models.protocol import adding_up_to


def bounds_of(history: History) -> tuple[Floats, Floats]:
    """Each row's lowest and highest possible load: as set, or else zero for a load that has not been negative yet."""
    (minimum, maximum), count = history.bounds, len(history)
    highest = np.full(count, np.inf if maximum is None else maximum)
    if minimum is not None:
        return np.full(count, minimum), highest
    # A value that was filled in is a guess, and may have crossed zero on its own.
    negative = (history.load < 0) & ~history.filled
    first = negative.argmax() // negative.shape[1] if negative.any() else count
    return np.where((np.arange(count) > first) | (highest <= 0), -np.inf, 0), highest


def bounded(forecast: Forecast, errors: Floats | None) -> Forecast:
    """With every curve cut to its `bounds`, and scenarios from `errors` around the mean as it is given."""
    low, high = forecast.bounds
    mean, scenarios = forecast.mean.clip(low, high), None
    if errors is not None:
        scenarios = Scenarios.pack((forecast.mean + errors).clip(low, high) - mean)
        curves = scenarios.around(mean)
        # Rounding to a byte may cross a bound.
        scenarios = replace(scenarios, steps=scenarios.steps + (curves < low) - (curves > high))
    return replace(
        forecast,
        mean=mean,
        bands=tuple(replace(b, lower=b.lower.clip(low, high), upper=b.upper.clip(low, high)) for b in forecast.bands),
        quantile_curves={level: curves.clip(low, high) for level, curves in forecast.quantile_curves.items()},
        scenarios=scenarios,
        causes=adding_up_to(forecast.causes, mean),
    )
