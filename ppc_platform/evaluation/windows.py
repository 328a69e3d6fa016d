"""An update's window as a whole: what has happened, and then what may."""

from dataclasses import replace

import numpy as np

from ppc_platform.forecasting.records import Forecast
from ppc_platform.method.arrays import Floats


def with_what_happened(forecast: Forecast, scenarios: Floats) -> tuple[Forecast, Floats]:
    """The mean and the scenarios from the start of the window. Load that has not arrived is bridged by a line."""
    if not (count := len(forecast.seen)):
        return forecast, scenarios
    whole = np.concatenate([forecast.seen, forecast.mean])
    known = np.flatnonzero(np.isfinite(whole))
    past = np.tile(np.interp(np.arange(count), known, whole[known]), (len(scenarios), 1))
    # Each scenario joins the last known load in its own way.
    last = known[known < count].max(initial=-1)
    past += (scenarios[:, :1] - forecast.mean[0]) * ((np.arange(count) - last) / (count - last)).clip(0)
    mean = np.interp(np.arange(len(whole)), known, whole[known])
    start = forecast.starts_at - count * forecast.step
    return replace(forecast, starts_at=start, mean=mean, seen=np.zeros(0)), np.hstack([past, scenarios])
