import numpy as np
from scipy.interpolate import CubicSpline

from ppc_platform.curves.grid import HOUR
from ppc_platform.curves.weather.spline import Readings
from ppc_platform.curves.weather.stations import blend_stations

INSTANTS = np.arange(80) * 3 * HOUR
WEIGHTS = np.array([0.5, 0.3, 0.2])


def stations():
    common = 10 + 5 * np.sin(INSTANTS / HOUR * np.pi / 12)
    return common[:, None] + [0, -9, 6] + 0.1 * np.random.default_rng(0).normal(size=(80, 3))


def test_the_mean_does_not_jump_when_a_cold_station_drops_out():
    readings = stations()
    expected = readings @ WEIGHTS
    readings[50:70, 1] = np.nan
    blended = blend_stations(INSTANTS, readings, WEIGHTS, 0.5)
    np.testing.assert_allclose(blended[:50], expected[:50])
    np.testing.assert_allclose(blended, expected, atol=0.15)


def test_too_few_stations_give_no_mean():
    readings = stations()
    readings[30, :2] = np.nan
    assert list(np.flatnonzero(np.isnan(blend_stations(INSTANTS, readings, WEIGHTS, 0.5)))) == [30]


def test_the_spline_is_natural_and_bridges_short_gaps_only():
    values, slots = stations()[:20, 0], np.arange(20, 100) * 1800
    curve, bridged = Readings(INSTANTS[:20], values).on(slots)
    np.testing.assert_allclose(curve, CubicSpline(INSTANTS[:20], values, bc_type="natural")(slots))
    assert not bridged

    values[5:7] = values[10:13] = np.nan
    curve, bridged = Readings.finite(INSTANTS[:20], values).on(slots)
    assert bridged
    assert list(np.isnan(curve)) == list((slots > INSTANTS[9]) & (slots < INSTANTS[13]))
