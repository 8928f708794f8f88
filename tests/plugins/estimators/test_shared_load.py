"""Structures under one shared load, against SciPy's quadrature and plain sampling."""

import numpy as np
import pytest
from scipy import integrate, stats

from outlast import (
    DiscreteDistribution,
    NotApplicableError,
    UndefinedMarginError,
    Variable,
    copies,
    estimate,
    kth_largest,
    maximum,
    minimum,
    parse,
)
from outlast.distributions import Exponential, Lognormal, Normal, Weibull
from outlast.estimators import Auto, ImportanceSampling, MonteCarlo
from outlast.systems import KOutOfN, Network, Parallel, Series, StressStrength
from outlast_plugins.estimators._shared_load import over_shared_variable

STRENGTH = Variable("R", Weibull(shape=6, scale=100))
STRUCTURES = {
    "four chains of five": (
        lambda links: Parallel([Series(links[i : i + 5]) for i in range(0, 20, 5)]),
        lambda q: (1 - (1 - q) ** 5) ** 4,
        lambda q: 1 - (1 - (1 - q) ** 5) ** 4,
    ),
    "series": (Series, lambda q: 1 - (1 - q) ** 20, lambda q: (1 - q) ** 20),
    "vote": (
        lambda links: KOutOfN(links, k=12),
        lambda q: stats.binom.sf(8, 20, q),
        lambda q: stats.binom.cdf(8, 20, q),
    ),
}


def links(load, n=20):
    return copies(StressStrength(strength=STRENGTH, stress=load), n, shared=load)


@pytest.mark.parametrize("mean", [20, 60, 110])
@pytest.mark.parametrize("name", STRUCTURES)
def test_the_interval_holds_the_integral(name, mean):
    build, *outcomes = STRUCTURES[name]
    result = estimate(build(links(Variable("load", Normal(mu=mean, sigma=3)))), Auto(seed=1))
    assert "Given load, the elements are independent." in result.notes
    failure = result.failure_probability < 0.5
    given = outcomes[not failure]
    truth = integrate.quad(
        lambda x: stats.norm.pdf(x, mean, 3) * given(-np.expm1(-((x / 100) ** 6))),
        max(mean - 40, 0),
        mean + 40,
        epsabs=0,
        epsrel=1e-12,
    )[0]
    low, high = result.interval if failure else result.reliability_interval
    assert low < truth < high < 1.021 * low
    assert min(result.failure_probability, result.reliability) == pytest.approx(truth, rel=1e-5, abs=0)


def expectation(given, mean, std):
    ends = mean - 12 * std, mean + 12 * std
    return integrate.quad(lambda x: stats.norm.pdf(x, mean, std) * given(x), *ends, points=[0], epsabs=0, epsrel=1e-11)[
        0
    ]


def test_the_weakest_link_is_read_in_any_spelling():
    load, strengths = Variable("load", Normal(mu=20, sigma=3)), copies(STRENGTH, 199)
    truth = expectation(lambda x: -np.expm1(-199 * (max(x, 0) / 100) ** 6), 20, 3)
    for margin in (
        minimum(*strengths) - load,
        minimum(*strengths) - maximum(load, 0),
        1 - maximum(*(load / each for each in strengths)),
    ):
        assert over_shared_variable(margin, 1e-6, "").failure_probability == pytest.approx(truth, rel=1e-8)


def test_an_element_that_is_written_twice_is_one_and_unlike_ones_are_two():
    load = Variable("load", Normal(mu=40, sigma=3))
    a, b, c = copies(STRENGTH, 3)
    d = Variable("d", Weibull(shape=6, scale=50))
    margin = minimum(maximum(a - 2 * load, b - 2 * load), maximum(a - 2 * load, c - load, d - load))

    def given(x):
        qa, qc, qd = stats.weibull_min.cdf([2 * x / 100, x / 100, x / 50], 6)
        return qa * (qa + (1 - qa) * qc * qd)

    assert over_shared_variable(margin, 0.01, "").failure_probability == pytest.approx(expectation(given, 40, 3))


def test_a_narrow_window_between_two_elements_is_found():
    x, a, b = (Variable(name, Normal(mu=0, sigma=1)) for name in "xab")
    margin = maximum(1.2 + 1e-7 * a - x, x - 1.2001 + 1e-7 * b)
    low, high = over_shared_variable(margin, 0.01, "").interval
    assert low < stats.norm.sf(1.2) - stats.norm.sf(1.2001) < high


def test_other_models_are_refused():
    w, x, y, z = (Variable(name, Normal(mu=0, sigma=1)) for name in "wxyz")
    for margin in (
        x - y,
        minimum(x, y),
        minimum(x + y - z, w - z),
        minimum(x**2 - z, y - z),
        kth_largest(2, x - y, y - z, z - w),
    ):
        with pytest.raises(NotApplicableError):
            over_shared_variable(margin, 0.01, "")


def test_a_network_with_a_life_a_limit_and_a_discrete_load():
    load = Variable("load", DiscreteDistribution([40, 70, 90, 120], [0.6, 0.3, 0.09, 0.01]))
    a, b, c, d, e = links(load, 5)
    bridge = Network([(0, 1, a), (0, 2, b), (1, 2, c), (1, 3, d), (2, 3, e)], source=0, target=3)
    system = Series(bridge, StressStrength(strength=100, stress=load), Variable("seal", Exponential(rate=0.01)))
    result = estimate(system, Auto(seed=1), at=2)
    assert result.interval_kind == "numerical"
    low, high = estimate(system, MonteCarlo(samples=4e5, seed=1, tolerance=0.1), at=2).interval
    assert low < result.failure_probability < high


def test_the_drivers_are_those_of_sampling():
    load, anchor = Variable("load", Lognormal(mean=30, std=6)), Variable("anchor", Normal(mu=150, sigma=20))
    system = Series(Parallel(links(load, 3)), StressStrength(strength=anchor, stress=2 * load))
    sampled = estimate(system, ImportanceSampling(seed=1, tolerance=0.003)).drivers
    assert estimate(system, Auto(seed=1)).drivers == pytest.approx(sampled, abs=0.02)


def test_an_undefined_margin_is_still_an_error():
    names = {name: Variable(name, Normal(mu=2, sigma=1)) for name in "abcz"}
    with pytest.raises(UndefinedMarginError):
        estimate(parse("StressStrength(max(a - sqrt(z), b - z, c - z), 0)", names), Auto(seed=1))
