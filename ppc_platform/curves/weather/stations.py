"""A weighted mean of weather stations that does not jump when one drops out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ppc_platform.config.weather_variables import WEATHER_VARIABLES
from ppc_platform.curves.grid import DAY, HOUR, to_seconds
from ppc_platform.curves.weather.spline import Readings
from ppc_platform.method.arrays import Floats, Integers, compiled

# A station's usual departure from the mean, for each hour of the day, moves this far towards each new one.
_LEARNING_RATE = 0.1
# How long the last unusual departure of a silent station is assumed to last.
_PERSISTENCE = 12 * HOUR


def blend(readings: pd.DataFrame, weights: Mapping[str, float]) -> list[Readings]:
    """One weighted series for each variable, from rows of station, time and the variables."""
    instants, rows = np.unique(to_seconds(readings["time"]), return_inverse=True)
    codes, stations = pd.factorize(readings["station"])
    columns = pd.Index(list(weights)).get_indexer(stations)[codes]
    blended = []
    for variable in WEATHER_VARIABLES:
        table = np.full((len(instants), len(weights)), np.nan)
        if variable.name in readings:
            table[rows, columns] = readings[variable.name].to_numpy(float, na_value=np.nan)
        mean = blend_stations(instants, table, np.array(list(weights.values())), variable.least_share)
        blended.append(Readings.finite(instants, mean))
    return blended


def blend_stations(instants: Integers, readings: Floats, weights: Floats, least_share: float) -> Floats:
    """The weighted mean of `readings` (instants, stations), or NaN where less than `least_share` of the weight reports.

    A silent station is assumed to keep its distance from the others, learnt from earlier readings only.
    """
    return _blend(
        np.array(instants, dtype=np.int64), np.array(readings, order="C"), weights / weights.sum(), least_share
    )


@compiled
def _blend(instants: Integers, readings: Floats, weights: Floats, least_share: float) -> Floats:
    count, stations = readings.shape
    usual, seen = np.zeros((24, stations)), np.zeros((24, stations))
    last_departure, last_surprise, last_instant = np.zeros(stations), np.zeros(stations), np.zeros(stations)
    blended = np.full(count, np.nan)
    for row in range(count):
        hour = instants[row] % DAY // HOUR
        present, total, expected = 0.0, 0.0, 0.0
        for station in range(stations):
            if np.isfinite(readings[row, station]):
                present += weights[station]
                total += weights[station] * readings[row, station]
            elif seen[hour, station]:
                fading = np.exp((last_instant[station] - instants[row]) / _PERSISTENCE)
                expected += weights[station] * (usual[hour, station] + fading * last_surprise[station])
            else:
                expected += weights[station] * last_departure[station]
        if present < least_share:
            continue
        # Solves mean = total + the silent stations' weights x (mean + their departure).
        blended[row] = (total + expected) / present
        for station in range(stations):
            if np.isfinite(readings[row, station]):
                departure = readings[row, station] - blended[row]
                seen[hour, station] += 1
                usual[hour, station] += (departure - usual[hour, station]) * max(
                    _LEARNING_RATE, 1 / seen[hour, station]
                )
                last_departure[station], last_instant[station] = departure, instants[row]
                last_surprise[station] = departure - usual[hour, station]
    return blended
