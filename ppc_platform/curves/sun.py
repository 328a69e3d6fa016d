"""How high the sun stands, by Spencer's Fourier series (1971). Importing pvlib for it would cost a second."""

from functools import lru_cache

import numpy as np

from ppc_platform.curves.grid import DAY, Grid
from ppc_platform.method.arrays import Floats

# In radians: a constant, and then the cosine and sine of each harmonic of the year.
_EQUATION_OF_TIME = (0.0000075, 0.001868, -0.032077, -0.014615, -0.040849)
_DECLINATION = (0.006918, -0.399912, 0.070257, -0.006758, 0.000907, -0.002697, 0.00148)


@lru_cache(maxsize=8)
def sun_heights(coordinates: tuple[float, float], grid: Grid, first_day: int, count: int) -> Floats:
    """(days, slots): the sine of the sun's elevation in the middle of each slot, and zero at night."""
    latitude, longitude = np.radians(coordinates)
    days = (grid.slot_instants(first_day, count) + grid.step / 2) / DAY
    angle = 2 * np.pi / 365 * (days % 365.2425)
    waves: list[Floats] = [np.ones(1), *(wave(harmonic * angle) for harmonic in (1, 2, 3) for wave in (np.cos, np.sin))]
    lead, declination = (
        sum(weight * wave for weight, wave in zip(series, waves, strict=False))
        for series in (_EQUATION_OF_TIME, _DECLINATION)
    )
    hour_angle = 2 * np.pi * (days % 1 - 0.5) + lead + longitude
    height = np.cos(declination) * np.cos(latitude) * np.cos(hour_angle) + np.sin(declination) * np.sin(latitude)
    return np.asarray(np.maximum(height, 0))
