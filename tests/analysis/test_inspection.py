"""Inspections against the exponential's closed forms, and direct minimisation."""

import math

import mpmath
import numpy as np
import pytest
from scipy import optimize, stats

from outlast import (
    DiscreteDistribution,
    NotApplicableError,
    ParameterError,
    Variable,
    copies,
    inspection,
    inspection_interval,
)
from outlast.distributions import Exponential, Loglogistic, Normal, Uniform, Weibull
from outlast.systems import KOutOfN, Parallel

UNIT = Variable("unit", Exponential(rate=2e-6))


@pytest.mark.parametrize("rate", [1e6, 1e-9])
def test_the_exponential_from_rare_to_sure(rate):
    sizes = np.array([1e-14, 1e-3, 1, 50, 1e7])
    found = inspection(Exponential(rate=rate), sizes / rate, confidence=0.8)
    with mpmath.workdps(50):
        hidden = np.array([float(x / -mpmath.expm1(-x) - 1) for x in map(mpmath.mpf, sizes)])
    np.testing.assert_allclose(found.mean_time_hidden * rate, hidden, 1e-11)
    np.testing.assert_allclose(found.unavailability, hidden * -np.expm1(-sizes) / sizes, 1e-11)
    np.testing.assert_allclose(np.multiply(found.window, rate), -np.log1p([[0.1], [0.9]] * np.expm1(-sizes)), 1e-11)


def test_the_small_rate_limits_of_voting():
    assert inspection(UNIT, 0.01).unavailability == pytest.approx(1e-8, rel=1e-7, abs=0)
    assert inspection(Parallel(copies(UNIT, 2)), 0.01).unavailability == pytest.approx(4e-16 / 3, rel=1e-7, abs=0)
    assert inspection(KOutOfN(copies(UNIT, 3), k=2), 0.01).unavailability == pytest.approx(4e-16, rel=1e-7, abs=0)


def test_time_before_zero_is_not_downtime():
    found = inspection(Uniform(-1, 3), 2)
    assert (found.unavailability, found.mean_time_hidden, *found.window) == pytest.approx((0.5, 4 / 3, 0, 1.85))


def test_a_failure_too_rare_for_floats_still_has_a_time():
    found = inspection(Weibull(shape=200, scale=1000), 1)
    assert (found.probability_failed, found.mean_time_hidden) == pytest.approx((0, 1 / 201))
    assert found.window == pytest.approx((0.05 ** (1 / 200), 0.95 ** (1 / 200)))


def test_a_discrete_life():
    life = DiscreteDistribution([2, 5], [0.5, 0.5])
    found = inspection(life, [1, 6])
    np.testing.assert_allclose([found.unavailability, *found.window], [[0, 2.5 / 6], [np.nan, 2], [np.nan, 5]])
    assert inspection_interval(life, unavailability=0.25) == pytest.approx(4)
    assert inspection_interval(life, inspection_cost=2, downtime_cost=1) == pytest.approx(5)


LIVES = [Weibull(shape=0.4, scale=1e-6), Loglogistic(shape=0.5, scale=1e9), Normal(mu=50, sigma=5), stats.gamma(3)]


@pytest.mark.parametrize("life", LIVES, ids=lambda life: type(life).__name__)
@pytest.mark.parametrize("target", [1e-12, 0.01, 0.99])
def test_the_interval_meets_its_target(life, target):
    interval = inspection_interval(life, unavailability=target)
    assert inspection(life, interval).unavailability == pytest.approx(target, rel=1e-10, abs=0)


@pytest.mark.parametrize("life", LIVES, ids=lambda life: type(life).__name__)
def test_the_cheapest_interval_is_the_minimum_of_the_cost(life):
    costs = {"inspection_cost": life.median(), "downtime_cost": 20}
    interval = inspection_interval(life, **costs)
    found = optimize.minimize_scalar(lambda x: inspection(life, interval * x, **costs).cost_rate, bounds=(0.5, 2))
    assert found.x == pytest.approx(1, abs=1e-4)


def test_a_target_caps_the_cheapest_interval():
    costs = {"inspection_cost": 400, "downtime_cost": 100}
    longest = inspection_interval(UNIT, unavailability=1e-3)
    assert inspection_interval(UNIT, unavailability=1e-3, **costs) == longest
    assert inspection_interval(UNIT, unavailability=0.5, **costs) == pytest.approx(inspection_interval(UNIT, **costs))


def test_what_cannot_be_reached_is_refused():
    with pytest.raises(NotApplicableError, match=r"even when new.*0\.159"):
        inspection_interval(Normal(mu=1, sigma=1), unavailability=0.1)
    with pytest.raises(NotApplicableError, match="never to inspect"):
        inspection_interval(UNIT, inspection_cost=6e5, downtime_cost=1)


@pytest.mark.parametrize("interval", [0, -1, math.inf, math.nan, "yearly", None, [1, 0]])
def test_bad_intervals(interval):
    with pytest.raises(ParameterError, match="interval"):
        inspection(UNIT, interval)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"unavailability": 0},
        {"unavailability": 1},
        {"inspection_cost": 1},
        {"inspection_cost": 0, "downtime_cost": 1},
    ],
)
def test_bad_goals(options):
    with pytest.raises(ParameterError, match=r"target|cost"):
        inspection_interval(UNIT, **options)
