"""Age replacement, against closed forms and dense search."""

import math

import numpy as np
import pytest
from scipy import integrate

from outlast import DiscreteDistribution, NotApplicableError, ParameterError, Variable, parse, replacement
from outlast.distributions import Uniform, Weibull
from outlast.systems import BasicEvent, Parallel, Series

PUMP = Variable("pump", Weibull(3, 1))


@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
@pytest.mark.parametrize("failure", [1.01, 5, 1e9])
def test_uniform(scale, failure):
    ratio = 1 / (failure - 1)
    best = replacement(Uniform(0, scale), preventive_cost=1, failure_cost=failure)
    assert best.age == pytest.approx(scale * (math.sqrt(ratio**2 + 2 * ratio) - ratio), rel=1e-7, abs=0)
    assert best.cost_rates.min() == pytest.approx(best.cost_rate)


@pytest.mark.parametrize("weight", [0.02, 0.1, 0.6])
def test_the_lower_of_two_minima(weight):
    life = parse(f"Mixture([Normal(1, 0.02), Weibull(6, 8)], [{weight}, {1 - weight}])")
    ages = np.linspace(0, 12, 120_001)
    rates = (1 + 29 * life.cdf(ages[1:])) / integrate.cumulative_simpson(life.sf(ages), x=ages)
    best = replacement(life, preventive_cost=1, failure_cost=30)
    assert (best.age, best.cost_rate) == pytest.approx((ages[1 + rates.argmin()], rates.min()), rel=2e-4)


@pytest.mark.parametrize(
    ("life", "age", "rate"),
    [
        (DiscreteDistribution([1, 5, 6], [0.01, 0.9, 0.09]), 5, 1.09 / 4.96),
        (DiscreteDistribution([3], [1]), 3, 1 / 3),
        (parse("Shifted(Exponential(mean=1), 4)"), 4, 1 / 4),
    ],
)
def test_just_before_failures_begin(life, age, rate):
    best = replacement(life, preventive_cost=1, failure_cost=10)
    assert (best.age, best.cost_rate) == pytest.approx((age, rate))


@pytest.mark.parametrize(
    ("life", "failure", "rate", "reason"),
    [
        (parse("Lognormal(mean=1000, std=1000)"), 6, 0.006, "hazard"),
        (parse("Exponential(mean=2)"), 1e6, 5e5, "hazard"),
        (Uniform(0, 2), 1, 1, "no less"),
        (parse("Pareto(0.5, 1)"), 9, 0, "infinite"),
        (Parallel(BasicEvent("start", 0.1), PUMP), 9, 0, "infinite"),
    ],
)
def test_never(life, failure, rate, reason):
    best = replacement(life, preventive_cost=1, failure_cost=failure)
    assert (best.age, best.saving, best.cost_rate) == pytest.approx((math.inf, 0, rate))
    assert reason in best.reason


def test_failure_to_start_adds_to_the_cost_of_every_cycle():
    best = replacement(Series(BasicEvent("start", 0.1), PUMP), preventive_cost=1, failure_cost=11)
    same = replacement(PUMP, preventive_cost=2 / 0.9, failure_cost=11 / 0.9)
    assert (best.age, best.cost_rate) == pytest.approx((same.age, same.cost_rate))


def test_refusals():
    with pytest.raises(ParameterError, match="preventive_cost"):
        replacement(PUMP, preventive_cost=0, failure_cost=1)
    with pytest.raises(NotApplicableError, match="by age 0"):
        replacement(Uniform(-2, -1), preventive_cost=1, failure_cost=2)
