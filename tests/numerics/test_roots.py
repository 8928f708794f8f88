"""Solving many monotone equations at once."""

import numpy as np
import pytest

from outlast.numerics.roots import middle_float, solve_increasing


def test_roots_of_every_size_from_an_infinite_bracket():
    roots = np.array([-1e300, -3, -1e-300, 0, 1e-200, 7, 1e200])
    found = solve_increasing(lambda x, which: np.cbrt(x) - np.cbrt(roots[which]), np.full(7, -np.inf), np.inf)
    assert found == pytest.approx(roots, rel=1e-14, abs=0)


def test_a_jump_is_found_to_the_float():
    assert solve_increasing(lambda x, _: np.where(x >= 0.1, 1.0, -1.0), [0.0], [np.inf]).tolist() == [0.1]


def test_the_middle_float_halves_the_exponent():
    assert middle_float(np.array([2.0**-100, -1]), np.array([2.0**300, 1])).tolist() == [2.0**100, 0]
