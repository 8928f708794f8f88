"""Arithmetic in logarithms, against mpmath."""

import mpmath as mp
import numpy as np
import pytest

from outlast.numerics import logspace


@pytest.mark.parametrize("log_p", [-1e-300, -1e-9, -0.7, -50, -700])
def test_complement(log_p):
    with mp.workdps(400):
        assert logspace.log_complement(log_p) == pytest.approx(float(mp.log(1 - mp.exp(log_p))), rel=1e-14, abs=0)


def test_sums_and_differences_past_underflow():
    assert logspace.log_sum([[-5000, -5000], [-np.inf, -np.inf]]) == pytest.approx([-5000 + np.log(2), -np.inf])
    assert logspace.log_difference([-5000, -1], [-5000 - np.log(2), 0]) == pytest.approx([-5000 - np.log(2), -np.inf])


def test_an_intermediate_overflow_does_no_harm():
    with np.errstate(all="ignore"):
        assert logspace.log_ratio(np.array([1e300]), 1e-300) == pytest.approx(600 * np.log(10))
    assert logspace.power_of_ratio(np.array([1e300]), 1e-300, 0.25) == pytest.approx(1e150)
    assert logspace.scaled_exp(1e-300, np.array([500 * np.log(10)])) == pytest.approx(1e200)
