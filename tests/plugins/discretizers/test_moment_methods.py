"""The methods that need no lattice."""

import math

import numpy as np
import pytest
from scipy import special, stats

from outlast import DiscreteDistribution, NotApplicableError, OutlastWarning, ParameterError, parse
from outlast.discretizers import Concentration, Gauss, MomentMatched, NormalScore, Quantile, Taguchi
from outlast.distributions import Exponential, Gamma, LogCauchy, Normal, Pareto, Uniform

RAW_MOMENTS = {
    "Exponential(rate=1e6)": lambda k: math.factorial(k) * 1e-6**k,
    "Weibull(shape=0.5, scale=1e9)": lambda k: math.gamma(1 + 2 * k) * 1e9**k,
    "Gamma(shape=0.05, scale=3)": lambda k: special.poch(0.05, k) * 3**k,
    "Lognormal(mu=0, sigma=1)": lambda k: math.exp(k**2 / 2),
    "Beta(a=0.3, b=0.6)": lambda k: special.poch(0.3, k) / special.poch(0.9, k),
    "Pareto(shape=21, scale=1)": lambda k: 21 / (21 - k),
    "Triangular(low=0, mode=1, high=3)": lambda k: (3 ** (k + 1) - 1) / ((k + 1) * (k + 2)),
    "Mixture([Uniform(0, 1), Uniform(5, 6)], [0.3, 0.7])": lambda k: (
        (0.3 + 0.7 * (6 ** (k + 1) - 5 ** (k + 1))) / (k + 1)
    ),
}


@pytest.mark.parametrize("points", [1, 2, 5, 10])
@pytest.mark.parametrize("text", RAW_MOMENTS)
def test_gauss_keeps_2n_minus_1_moments(text, points):
    law = Gauss(points=points).discretize(parse(text))
    orders = range(2 * points)
    assert law.values.size == points
    np.testing.assert_allclose(
        [law.probabilities @ law.values**k for k in orders], [RAW_MOMENTS[text](k) for k in orders], rtol=1e-9
    )


@pytest.mark.parametrize("points", [3, 10, 40])
def test_gauss_under_a_normal_is_hermite(points):
    nodes, weights = special.roots_hermitenorm(points)
    law = Gauss(points=points).discretize(Normal(mu=74, sigma=0.01))
    np.testing.assert_allclose((law.values - 74) / 0.01, nodes, atol=1e-9)
    np.testing.assert_allclose(law.probabilities, weights / weights.sum(), rtol=1e-8)


def test_gauss_shortens_a_discrete_law_or_leaves_it():
    dice = DiscreteDistribution(np.arange(1, 7), np.full(6, 1 / 6))
    np.testing.assert_allclose(Gauss(points=2).discretize(dice).values, 3.5 + np.sqrt(35 / 12) * np.array([-1, 1]))
    np.testing.assert_allclose(Gauss(points=9).discretize(dice).values, dice.values)


def test_gauss_names_the_most_points_that_the_moments_allow():
    with pytest.raises(NotApplicableError, match=r"order 9.*Use Gauss\(points=3\)"):
        Gauss(points=5).discretize(Pareto(shape=7, scale=1))


@pytest.mark.parametrize("method", [Taguchi(), MomentMatched(Concentration()), MomentMatched(Quantile(4))], ids=repr)
def test_mean_and_variance_are_kept(method):
    law = method.discretize_quietly(Gamma(shape=7, scale=3))
    assert (law.mean(), law.var()) == pytest.approx((21, 63), rel=1e-13)
    with pytest.raises(NotApplicableError, match="needs a finite mean"):
        method.discretize(LogCauchy(mu=0, sigma=1))


def test_a_point_outside_the_support_is_told_once():
    with pytest.warns(OutlastWarning, match="outside the support") as told:
        law = MomentMatched(Quantile(points=8)).discretize(Exponential(rate=1))
    assert len(told) == 1
    assert law.values[0] < 0


def test_moment_matching_needs_a_discretizer_with_two_points():
    with pytest.raises(ParameterError, match="brackets"):
        MomentMatched(Quantile)
    with pytest.raises(NotApplicableError, match="one point"):
        MomentMatched(Quantile(points=1)).discretize(Exponential(rate=1))


def test_quantile_takes_the_middle_of_equal_cells():
    law = Quantile(points=4).discretize(Uniform(low=0, high=8))
    assert (law.values.tolist(), law.probabilities.tolist()) == ([1, 3, 5, 7], [0.25] * 4)


def test_normal_scores_are_even_and_weighted_by_the_density():
    law = NormalScore(points=50, reach=10, shift=0.25).discretize(stats.expon())
    scores = -special.ndtri_exp(-law.values)
    np.testing.assert_allclose(scores, -10 + 0.4 * (np.arange(50) + 0.75), atol=1e-9)
    np.testing.assert_allclose(law.probabilities, 0.4 * stats.norm.pdf(scores), rtol=1e-9)
