"""Standby against families that are closed under addition, and against quadrature."""

import functools
import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from outlast import (
    DiscreteDistribution,
    LifetimeDistribution,
    ModelError,
    NotApplicableError,
    ParameterError,
    Variable,
    causes,
    copies,
    estimate,
    lifetime,
)
from outlast.distributions import Beta, Exponential, Gamma, Normal, Pareto, Shifted, Uniform, Weibull
from outlast.estimators import Exact
from outlast.systems import BasicEvent, Parallel, Series, Standby, StressStrength

# The unit exponential, under a name that has no closed form for its sums.
UNIT = Weibull(shape=1, scale=1)


def named(*laws):
    return [Variable(f"x{i}", law) for i, law in enumerate(laws)]


def assert_same(life, expected, times):
    for function in ("logcdf", "logsf", "logpdf"):
        np.testing.assert_allclose(getattr(life, function)(times), getattr(expected, function)(times), 1e-9, 1e-10)


@pytest.mark.parametrize(("shapes", "scale"), [((0.3, 0.4), 1e-6), ((0.5, 2.5, 7), 1e9)])
def test_gammas_add_in_both_tails(shapes, scale):
    life = lifetime(Standby(named(*(Shifted(Gamma(shape=shape, scale=scale), 0) for shape in shapes))))
    assert_same(life, Gamma(shape=sum(shapes), scale=scale), scale * np.array([1e-100, 1e-5, 1, 30, 2000, 1e20]))


def test_many_spares_of_one_kind():
    assert_same(lifetime(Standby(copies(Variable("x", UNIT), 16))), Gamma(shape=16, scale=1), np.array([0.01, 16]))


@pytest.mark.parametrize("switch", [0, 0.97, 1])
def test_any_number_of_exponential_spares(switch):
    spares = copies(Variable("x", Exponential(rate=4)), 99)
    life = lifetime(Standby(Variable("first", Gamma(shape=1, scale=0.25)), spares, switch=switch))
    failures, times = np.arange(100)[:, None], np.array([0.5, 25, 100])
    np.testing.assert_allclose(
        life.sf(times), (stats.poisson.pmf(failures, 4 * times) * switch**failures).sum(0), 1e-11
    )


def test_spares_of_different_rates():
    life = lifetime(Standby(named(Exponential(rate=1), Exponential(rate=2))))
    assert life.cdf(3) == pytest.approx(math.expm1(-3) ** 2, rel=1e-10)


def test_poles_away_from_zero():
    parts = named(Shifted(Gamma(shape=0.5, scale=1), 100), Shifted(Gamma(shape=0.3, scale=1), 7))
    assert_same(lifetime(Standby(parts)), Shifted(Gamma(shape=0.8, scale=1), 107), 107 + np.array([1e-3, 1, 300]))
    arcsines = lifetime(Standby(named(Beta(0.5, 0.5), Beta(0.5, 0.5))))
    assert arcsines.pdf([0.5, 1.5]) == pytest.approx([2 * special.ellipk(0.75) / math.pi**2] * 2, rel=1e-9)


def test_narrow_lives():
    life = lifetime(Standby(named(Normal(mu=1000, sigma=3), Normal(mu=500, sigma=4))))
    assert_same(life, Normal(mu=1500, sigma=5), np.array([1400, 1500, 1600]))


def test_bounded_lives():
    life = lifetime(Standby(named(Uniform(0, 1), Uniform(0, 1), Uniform(0, 1))))
    assert life.support() == (0, 3)
    np.testing.assert_allclose(
        [life.cdf(1e-5), life.cdf(1), life.pdf(1.5), life.sf(2.999)], [1e-15 / 6, 1 / 6, 0.75, 1e-9 / 6]
    )


def test_an_imperfect_switch():
    life, t = lifetime(Standby(named(UNIT, UNIT, UNIT), switch=0.9)), np.array([1e-9, 1, 600])
    np.testing.assert_allclose(life.sf(t), np.exp(-t) * (1 + 0.9 * t + 0.405 * t**2), 1e-10)
    assert life.cdf(1e-20) == pytest.approx(1e-21, rel=1e-10, abs=0)
    assert life.pdf(0) == pytest.approx(0.1)
    assert lifetime(Standby(named(UNIT, UNIT), switch=0)).sf(2) == pytest.approx(math.exp(-2))


def test_a_heavy_tail_keeps_its_mean():
    laws = Pareto(shape=1.1, scale=1), Weibull(shape=0.5, scale=2)
    assert lifetime(Standby(named(*laws), switch=0.5)).mean() == pytest.approx(laws[0].mean() + 2, rel=1e-9)


def test_a_life_below_zero_counts_as_zero():
    life, law = lifetime(Standby(named(Normal(mu=1, sigma=1), Normal(mu=1, sigma=1)))), stats.norm(1, 1)
    expected = law.cdf(0) * law.cdf(2) + integrate.quad(lambda x: law.pdf(x) * law.cdf(2 - x), 0, 2)[0]
    assert life.cdf([-1, 0, 2]) == pytest.approx([0, law.cdf(0) ** 2, expected], rel=1e-10)


def test_discrete_lives():
    coin = DiscreteDistribution([1, 2], [0.5, 0.5])
    assert lifetime(Standby(named(coin, coin), switch=0.8)).pdf([1, 2, 3, 4]) == pytest.approx([0.1, 0.3, 0.4, 0.2])
    mixed = lifetime(Standby(named(coin, UNIT), switch=0.8))
    assert mixed.sf([1, 2]) == pytest.approx([0.9, 0.4 + 0.4 / math.e])
    assert mixed.pdf([1, 3]) == pytest.approx([0.1, 0.4 * (math.exp(-1) + math.exp(-2))])


class PlainRayleigh(LifetimeDistribution):
    def support(self):
        return 0.0, np.inf

    def pdf(self, x):
        return x * np.exp(-x * x / 2)

    def sf(self, x):
        return np.exp(-x * x / 2)


def test_a_family_that_underflows():
    assert lifetime(Standby(named(PlainRayleigh(), UNIT))).mean() == pytest.approx(1 + math.sqrt(math.pi / 2))


def test_nested_parts():
    # The longer of two unit exponentials is the sum of two with rates 2 and 1.
    a, b, c, d, e = named(UNIT, UNIT, UNIT, UNIT, Exponential(rate=2))
    nested, flat = lifetime(Standby(Parallel(a, b), Series(c, d))), lifetime(Standby(Standby(a, e), copies(e, 1)))
    assert_same(nested, flat, np.array([1e-3, 2]))


def test_it_is_one_component_however_often_it_is_written():
    a, b, c = named(UNIT, UNIT, UNIT)
    system = Series(Standby(a, b, switch=0.5), Parallel(Standby(a, b, switch=0.5), Variable("d", UNIT)), c)
    assert causes(system, np.inf).given_failed_by == pytest.approx(
        {"Standby(x0, x1, switch=0.5)": 0.375, "d": 0, "x2": 0.625}
    )


def test_copies_have_their_own_parts_and_switches():
    original = Standby(named(UNIT, UNIT), switch=0.5, name="pair")
    alone, both = estimate(original, Exact(), at=1), Series(copies(original, 2))
    assert estimate(both, Exact(), at=1).reliability == pytest.approx(alone.reliability**2)
    assert [part.name for part in both.parts] == ["pair_1", "pair_2"]
    assert len(both.margin(1).variables()) == 6


def test_deep_nesting_has_a_margin_and_a_refusal():
    nested = functools.reduce(Standby, copies(Variable("x", UNIT), 350))
    assert len(nested.margin(1).variables()) == 350
    with pytest.raises(NotApplicableError, match="this one has 349"):
        lifetime(nested)


def test_too_many_spares_are_refused():
    with pytest.raises(NotApplicableError, match="100 parts, and this one has 101"):
        lifetime(Standby(copies(Variable("x", Weibull(shape=2, scale=1)), 101)))


def test_bad_input():
    a, b, c = named(UNIT, UNIT, UNIT)
    with pytest.raises(ModelError, match="'x0' is in two of its parts"):
        Standby(Series(a, b), Series(a, c))
    for timeless in (StressStrength(b, 1), BasicEvent("valve", 0.1)):
        with pytest.raises(ModelError, match="has no life"):
            Standby(a, timeless)
    with pytest.raises(ParameterError, match="switch"):
        Standby(a, b, switch=98)
    with pytest.raises(NotApplicableError, match="Simulate"):
        lifetime(Standby(copies(a, 100), switch=0.9))
