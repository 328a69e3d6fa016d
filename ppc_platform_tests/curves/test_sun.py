import numpy as np
import pytest
from pvlib import solarposition

from ppc_platform.curves.grid import Grid, to_times
from ppc_platform.curves.sun import sun_heights


@pytest.mark.parametrize("place", [(48.9, 2.3), (-33.9, 151.2), (64.1, -21.9)])
def test_the_sun_stands_where_pvlib_has_it(place):
    grid = Grid("UTC", 0, 3_600)
    times = to_times(grid.slot_instants(19_000, 365).ravel() + 1_800)
    elevation = solarposition.get_solarposition(times, *place)["elevation"]
    expected = np.maximum(np.sin(np.radians(elevation)), 0)
    np.testing.assert_allclose(sun_heights(place, grid, 19_000, 365).ravel(), expected, atol=0.015)
