"""A system's life against closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

from outlast import DiscreteDistribution, Variable, copies, lifetime, parse
from outlast.distributions import Exponential, Mixture, Normal, Pareto, Uniform, Weibull
from outlast.systems import KOutOfN, Parallel, Series

FUNCTIONS = ("logpdf", "logcdf", "logsf", "hazard", "reversed_hazard", "mean_residual_life", "mean_inactivity_time")


def named(*laws):
    return [Variable(f"x{i}", law) for i, law in enumerate(laws)]


def test_reference_values(reference):
    for case in reference("causes"):
        life = lifetime(
            parse(case["system"], {name: Variable(name, parse(law)) for name, law in case["variables"].items()})
        )
        times = [row["t"] for row in case["rows"]]
        for function in ("cdf", "sf", "reversed_hazard", "mean_inactivity_time"):
            np.testing.assert_allclose(getattr(life, function)(times), [row[function] for row in case["rows"]], 1e-9)


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e9])
@pytest.mark.parametrize("shape", [0.3, 1.0, 4.0])
def test_a_series_of_weibulls_is_one(shape, scale):
    life = lifetime(Series(copies(Variable("x", Weibull(shape=shape, scale=scale)), 8)))
    same = Weibull(shape=shape, scale=scale * 8 ** (-1 / shape))
    times = np.concatenate([[0], same.ppf([1e-60, 1e-9, 0.5]), same.isf([1e-9, 1e-200])])
    for function in FUNCTIONS:
        np.testing.assert_allclose(
            getattr(life, function)(times), getattr(same, function)(times), 1e-9, err_msg=function
        )
    assert (life.mean(), life.std()) == pytest.approx((same.mean(), same.std()), rel=1e-10)
    np.testing.assert_allclose(life.ppf([1e-30, 0.1, 0.9]), same.ppf([1e-30, 0.1, 0.9]), 1e-11)


def test_order_statistics_of_uniforms_are_beta():
    life, beta = lifetime(KOutOfN(copies(Variable("x", Uniform(0, 1)), 30), k=10)), stats.beta(21, 10)
    x = np.array([[1e-12, 0.3], [0.7, 1 - 1e-9]])
    for function in ("cdf", "sf", "pdf"):
        np.testing.assert_allclose(getattr(life, function)(x), getattr(beta, function)(x), 1e-10)


def test_logarithms_reach_past_underflow():
    life = lifetime(KOutOfN(copies(Variable("x", Exponential(rate=1)), 3), k=2))
    assert life.logcdf(1e-200) == pytest.approx(math.log(3) - 400 * math.log(10), rel=1e-14)
    assert life.logsf(1e4) == pytest.approx(math.log(3) - 2e4, rel=1e-14)
    assert life.hazard(1e4) == pytest.approx(2)
    assert life.sf([0, np.inf]).tolist() == [1, 0]


def test_a_density_at_zero_is_its_limit():
    assert lifetime(Parallel(copies(Variable("x", Weibull(shape=0.5, scale=4)), 2))).pdf(0) == pytest.approx(0.25)


def test_heavy_tails():
    parts = copies(Variable("x", Pareto(shape=0.6, scale=1)), 2)
    assert lifetime(Series(parts)).mean() == pytest.approx(Pareto(shape=1.2, scale=1).mean())
    assert lifetime(Parallel(parts)).mean() == np.inf


def test_supports():
    parts = named(Uniform(1, 4), Uniform(2, 3), Normal(mu=0, sigma=1))
    assert lifetime(KOutOfN(parts, k=2)).support() == (1, 4)
    assert lifetime(Series(parts)).support() == (-np.inf, 3)
    assert lifetime(Parallel(parts)).support() == (2, np.inf)
    assert lifetime(Parallel(copies(parts[2], 2))).mean() == pytest.approx(1 / math.sqrt(math.pi))


def test_discrete_lives_give_a_discrete_life():
    die = DiscreteDistribution(np.arange(1, 7), np.full(6, 1 / 6))
    life, best = lifetime(Parallel(named(die, die))), DiscreteDistribution(die.values, np.arange(1, 12, 2) / 36)
    x = [0, 1, 2.5, 3, 6, 7]
    for function in ("pdf", "cdf", "hazard", "reversed_hazard", "mean_residual_life"):
        np.testing.assert_allclose(getattr(life, function)(x), getattr(best, function)(x), 1e-10, err_msg=function)
    assert (life.mean(), life.median(), life.ppf(0.01)) == pytest.approx((161 / 36, 5, 1))


def test_dead_on_arrival():
    faulty = Mixture([DiscreteDistribution([0], [1]), Exponential(rate=1)], [0.1, 0.9])
    life = lifetime(Series(named(faulty, faulty)))
    assert (life.cdf(0), life.mean(), life.pdf(1)) == pytest.approx((0.19, 0.405, 1.62 * math.exp(-2)))


def test_a_life_is_a_distribution_like_any_other():
    a, b = named(Exponential(rate=1), Exponential(rate=2))
    unit = Variable("unit", lifetime(Series(a, b)))
    assert lifetime(Parallel(copies(Series(unit), 2))).mean() == pytest.approx(1.5 / 3)
    assert unit.distribution == parse(repr(unit.distribution), {"x0": a, "x1": b}) != lifetime(Parallel(a, b))
