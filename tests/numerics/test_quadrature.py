"""Quadrature in logarithms, against integrals in closed form."""

import math

import numpy as np
import pytest
from scipy import special

from outlast.numerics.quadrature import log_cumulative_integral, log_integral_to_end, log_integrals


def test_panels_far_past_underflow():
    low = np.array([0, 1e3, 1e6])
    assert log_integrals(lambda x: -x, low, 10 * low + 50) == pytest.approx(-low, rel=1e-13, abs=1e-13)


def test_a_jump_and_a_kink_that_nobody_declared():
    area = np.exp(log_integrals(lambda x: np.log(np.abs(x - 0.3) + (x > 0.7)), 0, 1))
    assert area == pytest.approx(0.3**2 / 2 + 0.7**2 / 2 + 0.3, rel=1e-10)


def test_a_noisy_integrand_is_not_refined_for_ever():
    rng, sizes = np.random.default_rng(0), []

    def noisy(x):
        sizes.append(x.size)
        return 1e-6 * rng.standard_normal(x.size)

    assert log_integrals(noisy, 1, 2) == pytest.approx(0, abs=1e-6)
    assert sum(sizes) < 100_000


@pytest.mark.parametrize("end", [0.0, 1.0, -1e4])
@pytest.mark.parametrize("power", [0.05, 0.5, 7])
def test_a_singular_end(end, power):
    x = end + np.array([1e-11, 1e-7, 1e-3, 2])
    logs = log_cumulative_integral(
        lambda t: (power - 1) * np.log(t - end) - (t - end), end, x, knots=np.empty(0), step=1.0
    )
    assert logs == pytest.approx(np.log(special.gammainc(power, x - end)) + math.lgamma(power), abs=1e-9)


@pytest.mark.parametrize(("power", "area"), [(3, 0.5), (1.001, 1000), (1, math.inf), (0.5, math.inf)])
def test_power_laws_converge_or_diverge(power, area):
    assert math.exp(log_integral_to_end(lambda x: -power * np.log(-x), -1, -math.inf, 1)) == pytest.approx(area)
