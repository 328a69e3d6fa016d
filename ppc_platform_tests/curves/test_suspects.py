import numpy as np
import pytest

from ppc_platform.curves.suspects import FAULTS, find_suspects
from ppc_platform_tests.homes import invented


def curves():
    return invented("2019-04-01", "2019-07-01")["load"].to_numpy()[: 60 * 48].reshape(60, 48).copy()


@pytest.mark.parametrize(
    ("fault", "slots", "values"),
    [
        ("range", [20], lambda day: 0),
        ("range", [20, 21, 22], lambda day: 1e6),
        ("spikes", [20], lambda day: day[20] * 1.2),
        ("spikes", [47], lambda day: day[47] * 0.6),
        ("flat_lines", list(range(21, 29)), lambda day: day[20]),
        ("straight_lines", list(range(21, 29)), lambda day: np.linspace(day[20], day[29], 10)[1:-1].round()),
    ],
)
def test_each_fault_is_found_and_nothing_else(fault, slots, values):
    load = curves()
    load[40, slots] = values(load[40])
    codes = find_suspects(load, 4)
    assert list(np.flatnonzero(codes)) == [40 * 48 + slot for slot in slots]
    assert set(codes[40, slots]) == {FAULTS.index(fault) + 1}
    np.testing.assert_array_equal(find_suspects(load[:41], 4), codes[:41])


def test_a_plant_that_idles_every_night_is_not_suspect():
    assert not find_suspects(np.maximum(curves() - 42_000, 0), 4).any()


@pytest.mark.parametrize("lowered_by", [45_000, 33_000])
def test_a_load_that_never_rested_at_zero_is_not_believed_there(lowered_by):
    load = curves() - lowered_by
    load[40:42] = 0
    assert (find_suspects(load, 4)[40:42].ravel()[1:] > 0).all()
