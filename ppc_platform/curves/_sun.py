"""How high the sun stands."""

from functools import lru_cache

import numpy as np

from ppc_platform.curves.grid import DAY, Grid
from ppc_platform.method.arrays import Floats


@lru_cache(maxsize=8)
def sun_heights(coordinates: tuple[float, float], grid: Grid, first_day: int, count: int) -> Floats:
    """(days, slots): the sine of the sun's elevation in the middle of each slot, and zero at night."""
    # Slow to import, and only a load with coordinates needs it.
    from pvlib import solarposition

    latitude, longitude = np.radians(coordinates)
    instants = grid.slot_instants(first_day, count) + grid.step / 2
    day_of_year = instants / DAY % 365.2425 + 1
    solar_days = instants / DAY + solarposition.equation_of_time_spencer71(day_of_year) / 1_440
    hour_angle = 2 * np.pi * (solar_days % 1 - 0.5) + longitude
    zenith = solarposition.solar_zenith_analytical(
        latitude, hour_angle, solarposition.declination_spencer71(day_of_year)
    )
    return np.asarray(np.maximum(np.cos(zenith), 0))
