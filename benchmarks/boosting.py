"""LightGBM on the same days and information as `adaptive`: one model for all slots, tuned on 2018."""

import time
from itertools import product

import lightgbm
import numpy as np
from france import rows_of

from ppc_platform.config.settings import Settings
from ppc_platform.models.inputs import Conditions, Inputs, shifted

FIXED = {"objective": "huber", "alpha": 0.01, "feature_fraction": 0.6, "num_threads": 1, "verbose": -1, "seed": 0}


def table(history):
    """Features (days, slots, k), the response and the level that it is relative to."""
    inputs = Inputs(history, Settings(), Conditions("observed"))
    load, days = np.log(history.load), inputs.calendar
    level = shifted(load, 1)[:, -2:].mean(axis=1, keepdims=True)
    lags = [shifted(load, lag) - level for lag in (1, 2, 7, 14)]
    lags += [shifted(load - level, lag) for lag in (1, 7, 14, 364)]
    temperature, wind, cloud = history.observed_weather.transpose(1, 0, 2)[:3]
    weather = [temperature, wind, cloud, *(inputs.smoothed(temperature, memory) for memory in (0.8, 0.95, 0.99))]
    changes = [curves - shifted(curves, lag) for curves in weather for lag in (1, 7)]
    changes += [curves - shifted(curves, 1)[:, -1:] for curves in weather]
    holiday, dates = (days["holiday"] != "").to_numpy(float), days["issue_date"].dt
    daily = [dates.day_of_week, dates.day_of_year, dates.year, days["christmas"], level[:, 0], temperature.mean(axis=1)]
    daily += [shifted(holiday, lag) for lag in (-2, -1, 0, 1, 6, 7)] + [lag.mean(axis=1) for lag in lags[:3]]
    columns = [np.arange(48), *lags, *weather, *changes, *(np.asarray(values, float)[:, None] for values in daily)]
    return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(np.float32), load - level, level


def year_error(data, rows, refits, settings):
    features, response, _ = data
    errors = []
    for part in np.array_split(rows, refits):
        known = np.isfinite(response[: part[0]])
        training = lightgbm.Dataset(features[: part[0]][known], response[: part[0]][known])
        booster = lightgbm.train(FIXED | settings, training, 1_000)
        predicted = booster.predict(features[part].reshape(-1, features.shape[-1]), num_threads=1)
        errors.append(np.abs(np.expm1(predicted - response[part].ravel())))
    return 100 * np.nanmean(np.concatenate(errors))


def compare_with_boosting(history):
    data = table(history)
    grid = [
        {"num_leaves": leaves, "learning_rate": rate, "min_data_in_leaf": 50}
        for leaves, rate in product((31, 127), (0.05, 0.1, 0.2))
    ]
    tuned = [year_error(data, rows_of(history, 2018), 1, settings) for settings in grid]
    best, start = grid[np.argmin(tuned)], time.perf_counter()
    print(f"LightGBM on {data[0].shape[-1]} features; 2018 gave {np.round(tuned, 3)}, so {best}")
    error = year_error(data, rows_of(history, 2019), 12, best)
    print(f"LightGBM, 2019, refitted monthly: MAPE {error:.3f}% in {time.perf_counter() - start:.0f} s")
