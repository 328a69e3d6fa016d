"""Invented weather, and poor forecasts of it. All curves here are streams over whole days from midnight."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter
from scipy.special import expit

from ppc_platform.method.arrays import Floats
from ppc_platform.models.pretrained.context import CLOUD, HUMIDITY, IRRADIANCE, TEMPERATURE, WIND


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def smoothed(values: Floats, slots: float) -> Floats:
    memory = np.exp(-1 / max(slots, 1e-3))
    return np.asarray(lfilter([1 - memory], [1, -memory], values - values[0]) + values[0])


def noise(rng: Generator, count: int, slots: float, smooth: bool = False) -> Floats:
    """Of unit size, and lasting for about so many slots."""
    memory = np.exp(-1 / max(slots, 1e-3))
    values = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=count), zi=[memory * rng.normal()])[0]
    return 1.1 * smoothed(values, slots / 5) if smooth else np.asarray(values)


def invented_weather(rng: Generator, first_day: int, days: int, slots: int) -> Floats:
    """(variables, instants), for a random place. Clear days are drier, and have warmer noons and colder nights."""
    count, per_hour, latitude = days * slots, slots / 24, np.radians(rng.uniform(20, 62))
    time = (np.arange(count) + 0.5) / slots
    season = 2 * np.pi * (first_day + time + 10) / 365.25
    tilt, angle = -0.41 * np.cos(season), 2 * np.pi * (time - rng.uniform(11.6, 13.8) / 24)
    sun = np.maximum(np.sin(latitude) * np.sin(tilt) + np.cos(latitude) * np.cos(tilt) * np.cos(angle), 0)
    sky = 1.6 * noise(rng, count, 20 * per_hour, True) + rng.uniform(0.3, 1.1) * noise(rng, count, 2 * per_hour, True)
    clear = expit(sky + rng.uniform(-0.8, 1.8))
    irradiance = 1_050 * sun**1.2 * (0.15 + 0.85 * clear)
    warming = smoothed(irradiance, 3 * per_hour) - smoothed(irradiance, 40 * per_hour)
    warming = warming * rng.uniform(0.008, 0.02) + np.cos(angle - 0.7) * rng.uniform(0.3, 1.5)
    climate = 35 - 27 * latitude + 2 * rng.normal() - rng.uniform(4, 12) * np.cos(season - 0.4)
    air = climate + warming + rng.uniform(2, 4.5) * noise(rng, count, 60 * per_hour, True)
    air += 0.8 * noise(rng, count, 5 * per_hour, True)
    humidity = 82 - 3.5 * warming - 18 * smoothed(clear, 3 * per_hour) + 8 * noise(rng, count, 16 * per_hour, True)
    east, north = (noise(rng, count, 30 * per_hour, True) + 0.2 * noise(rng, count, 2 * per_hour, True) for _ in "xy")
    wind = rng.uniform(1.8, 5) * np.hypot(east + rng.uniform(0, 1), north) * (1 + rng.uniform(0, 0.5) * sun)
    weather = np.empty((5, count))
    weather[[TEMPERATURE, WIND, HUMIDITY, IRRADIANCE]] = air, wind, humidity.clip(8, 100), irradiance
    weather[CLOUD] = (125 * (1 - clear) + 15 * noise(rng, count, 3 * per_hour)).clip(0, 100)
    return weather


def with_errors(rng: Generator, weather: Floats, slots: int, size: Floats | float) -> Floats:
    """As another place has it, or as a forecast has it. A `size` of 1 is a poor forecast for tomorrow."""
    count, per_hour, wrong = weather.shape[1], slots / 24, weather.copy()
    for variable, hours, scale in (
        (TEMPERATURE, 14, 1.8),
        (HUMIDITY, 10, 10),
        (CLOUD, 5, 25),
        (WIND, 8, 0.3),
        (IRRADIANCE, 5, 0.35),
    ):
        if np.isfinite(weather[variable]).any():
            error = size * scale * noise(rng, count, hours * per_hour, True)
            wrong[variable] = (
                weather[variable] * np.exp(error.clip(-1.5, 0.7)) if scale < 1 else weather[variable] + error
            )
    wrong[[CLOUD, HUMIDITY]] = wrong[[CLOUD, HUMIDITY]].clip(0, 100)
    wrong[IRRADIANCE] = wrong[IRRADIANCE].clip(0, 1_100)
    return wrong
