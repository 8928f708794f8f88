"""Families written as textbooks print them, with 1 − exp(−x)."""

import math

import numpy as np
import pytest

from outlast import ageing, parse, stochastic_orders
from tests.core.test_derived import minimal


def exponentiated_weibull(power, shape):
    def base(x):
        return 1 - np.exp(-(x**shape))

    def pdf(x):
        return power * shape * x ** (shape - 1) * np.exp(-(x**shape)) * base(x) ** (power - 1)

    exact = parse(f"ProportionalReversedHazards(Weibull({shape}, 1), {power})")
    return minimal((0, math.inf), pdf=pdf, cdf=lambda x: base(x) ** power), exact


def test_a_tail_that_cancels_gives_way_to_the_density():
    life, _ = exponentiated_weibull(1, 2)
    x = np.array([1e-30, 1e-8, 1e-6])
    assert life.mean_inactivity_time(x) == pytest.approx(x / 3, rel=1e-9, abs=0)
    assert life.ppf(x**2) == pytest.approx(x, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("power", "shape", "hazard"), [(1, 2.5, "increasing"), (0.5, 1.5, "bathtub"), (4, 0.5, "unimodal")]
)
def test_rounding_noise_is_no_turn_and_no_crossing(power, shape, hazard):
    life, exact = exponentiated_weibull(power, shape)
    found, orders = ageing(life), stochastic_orders(life, exact)
    assert (found.hazard.shape, found.reversed_hazard.shape) == (hazard, "decreasing")
    assert all((orders.usual, orders.hazard_rate, orders.reversed_hazard_rate))


@pytest.mark.parametrize("text", ["Pareto(2, 1)", "Lognormal(0, 5)", "Laplace(3, 1)", "Gumbel(0, 1)"])
def test_a_sound_density_is_examined_all_the_way(text):
    life = parse(text)
    assert ageing(life).between[1] == pytest.approx(life.isf(1e-100))
