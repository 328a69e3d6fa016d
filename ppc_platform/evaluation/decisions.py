"""What people decide with, from a forecast's scenarios: an array (scenarios, instants) of equally likely curves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ppc_platform.curves.grid import HOUR, to_times
from ppc_platform.forecasting.records import Forecast
from ppc_platform.method.arrays import Floats

QUANTILES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)


def quantiles_of(samples: Floats, quantiles: Sequence[float]) -> Floats:
    """Along the first axis. Weibull's positions give a new draw the stated chance of falling below."""
    return np.asarray(np.quantile(samples, quantiles, axis=0, method="weibull"))


def central_interval(samples: Floats, level: float) -> tuple[float, float]:
    low, high = quantiles_of(samples, [(1 - level) / 2, (1 + level) / 2])
    return float(low), float(high)


def curves_table(forecast: Forecast, label: str, names: Sequence[float], curves: Floats) -> pd.DataFrame:
    times = to_times(np.tile(forecast.instants, len(names)))
    return pd.DataFrame({"time": times, label: np.repeat(names, len(forecast.mean)), "load": curves.ravel()})


def peak_and_energy(forecast: Forecast, scenarios: Floats, quantiles: Sequence[float]) -> pd.DataFrame:
    """Energy is in the load's unit times hours. For an update, both count what has already happened."""
    _, scenarios = with_what_happened(forecast, scenarios)
    peak, energy = scenarios.max(axis=1), scenarios.sum(axis=1) * forecast.step / HOUR
    return pd.DataFrame(
        {"quantile": quantiles, "peak": quantiles_of(peak, quantiles), "energy": quantiles_of(energy, quantiles)}
    )


def peak_times(forecast: Forecast, scenarios: Floats) -> pd.DataFrame:
    forecast, scenarios = with_what_happened(forecast, scenarios)
    shares = np.bincount(scenarios.argmax(axis=1), minlength=len(forecast.mean)) / len(scenarios)
    return pd.DataFrame({"time": to_times(forecast.instants), "probability": shares})


def exceedance(forecast: Forecast, scenarios: Floats, load: float) -> pd.DataFrame:
    above, at_any_time = scenarios > load, (with_what_happened(forecast, scenarios)[1] > load).any(axis=1)
    chances = {"probability": above.mean(axis=0), "window_probability": at_any_time.mean()}
    return pd.DataFrame({"time": to_times(forecast.instants), "above": load, **chances})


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
