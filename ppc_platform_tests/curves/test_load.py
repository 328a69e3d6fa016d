from datetime import date

import numpy as np
import pytest

from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import Grid, day_number
from ppc_platform.curves.load import build_load_curves

GRID = Grid.of(Settings())


def ramp(first, days):
    instants = np.arange(*GRID.issue_instants(day_number(first), days + 1)[[0, -1]], 1800)
    return instants, np.arange(len(instants), dtype=float)


@pytest.mark.parametrize(
    ("day", "slots"),
    [
        (date(2019, 6, 1), [*range(48)]),
        (date(2019, 3, 30), [*range(28), *range(30, 48)]),
        (date(2019, 10, 26), [*range(30), *range(28, 48)]),
    ],
)
def test_windows_follow_the_local_clock(day, slots):
    instants, found = GRID.window(day_number(day), 48)
    assert list(found) == slots
    assert set(np.diff(instants)) == {1800}


def test_the_repeated_hour_is_averaged_and_the_skipped_one_bridged():
    autumn, spring = (build_load_curves(GRID, *ramp(day, 1)) for day in (date(2019, 10, 26), date(2019, 3, 30)))
    assert list(autumn.values[0, 27:31]) == [27, 29, 30, 32]
    np.testing.assert_allclose(spring.values[0, 27:31], [27, 27 + 1 / 3, 27 + 2 / 3, 28])
    assert list(np.flatnonzero(spring.filled)) == [28, 29]


def test_short_gaps_are_filled_and_flagged_and_long_ones_are_not():
    instants, load = ramp(date(2019, 6, 1), 2)
    load[10:14] = load[60:65] = np.nan
    curves = build_load_curves(GRID, instants, load)
    assert list(curves.values.ravel()[10:14]) == [10, 11, 12, 13]
    assert list(np.flatnonzero(curves.filled)) == [10, 11, 12, 13]
    assert list(np.flatnonzero(np.isnan(curves.values))) == [60, 61, 62, 63, 64]


@pytest.mark.parametrize("seed", range(20))
def test_a_curve_owes_nothing_to_what_follows_it(seed):
    rng = np.random.default_rng(seed)
    instants, _ = ramp(date(2019, 6, 1), 3)
    load = np.where(rng.random(144) < 0.5, np.nan, rng.normal(size=144))
    whole, cut = build_load_curves(GRID, instants, load), build_load_curves(GRID, instants[:96], load[:96])
    np.testing.assert_array_equal(whole.values[:2], cut.values)
