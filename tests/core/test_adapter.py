"""SciPy's distributions, accepted wherever one of ours is."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

from outlast import NotApplicableError, ParameterError, Variable, as_distribution, estimate, parse
from outlast.distributions import Truncated, Weibull
from outlast.estimators import MonteCarlo
from outlast.systems import StressStrength
from tests.plugins.distributions.exact_laws import errors


class Careless(stats.rv_continuous):
    """An exponential whose lower tail cancels, and whose upper tail is left to SciPy's 1 − cdf."""

    def _logpdf(self, x):
        return -x

    def _cdf(self, x):
        return 1 - np.exp(-x)

    def _ppf(self, p):
        return -np.log(1 - p)

    def _stats(self):
        return 1.0, 1.0, None, None


@pytest.mark.parametrize(
    ("source", "twin"),
    [
        (stats.gamma(3, scale=1e9), "Gamma(3, 1e9)"),
        (stats.fisk(3, scale=1e-6), "Loglogistic(3, 1e-6)"),
        (stats.norm, "Normal(0, 1)"),
        (Careless(a=0), "Exponential(1)"),
        (stats.Normal(mu=4, sigma=2), "Normal(4, 2)"),
        (stats.exp(stats.Normal(mu=1, sigma=0.5)), "Lognormal(1, 0.5)"),
    ],
)
def test_continuous_laws_are_right_in_both_tails(source, twin):
    life, like = as_distribution(source), parse(twin)
    u = np.array([-15, -6, 0.5, 6, 15])
    assert not list(errors(life, like.from_standard_normal(u), like))
    assert life.from_standard_normal(u) == pytest.approx(like.from_standard_normal(u), rel=1e-10, abs=0)
    assert (life.mean(), life.var()) == pytest.approx((like.mean(), like.var()), rel=1e-10, abs=0)


def test_missing_moments_are_as_the_mathematics_says():
    assert math.isnan(as_distribution(stats.t(1)).mean())
    assert as_distribution(stats.fisk(0.8)).mean() == as_distribution(stats.invweibull(1.5)).var() == math.inf


@pytest.mark.parametrize(
    "source",
    [
        stats.poisson(4, loc=-2),
        stats.dlaplace(0.5),
        getattr(stats, "Binomial", stats.binom)(n=9, p=0.3),  # new in SciPy 1.16
        stats.rv_discrete(values=([1, 7], [0.2, 0.8])),
    ],
)
def test_discrete_laws_become_tables(source):
    life, x = as_distribution(source), np.arange(-3.0, 12)
    assert life.pmf(x) == pytest.approx(source.pmf(x), rel=1e-12)
    assert life.cdf(x) == pytest.approx(source.cdf(x), rel=1e-12)
    assert life.mean() == pytest.approx(source.mean())


def test_a_geometric_law_has_no_memory_far_out():
    life = as_distribution(stats.geom(0.01))
    assert (life.hazard(50_000), life.mean_residual_life(50_000)) == pytest.approx((0.01, 100), rel=1e-10)


def test_accepted_in_models_and_wrappers():
    rod = StressStrength(strength=Variable("S", stats.expon(scale=3)), stress=Variable("P", stats.expon()))
    low, high = estimate(rod, MonteCarlo(samples=20_000, seed=1)).interval
    assert low < 0.25 < high
    assert Truncated(stats.norm(), low=0).mean() == pytest.approx(math.sqrt(2 / math.pi))
    life = as_distribution(stats.gamma(2, scale=3))
    assert life == as_distribution(stats.gamma(2, scale=3)) == pickle.loads(pickle.dumps(life))
    assert life != as_distribution(stats.gamma(2, scale=4))


@pytest.mark.parametrize(
    ("candidate", "message"),
    [
        (stats.gamma, "is a family"),
        (Weibull, "is a family"),
        (stats.norm([1, 2], 1), "array of distributions"),
        (stats.norm(0, -1), "out of range"),
        (stats.multivariate_normal([0, 0]), "not a distribution"),
    ],
)
def test_refusals(candidate, message):
    with pytest.raises(ParameterError, match=message):
        as_distribution(candidate)


def test_a_discrete_law_too_wide_to_tabulate():
    with pytest.raises(NotApplicableError, match="too many to tabulate"):
        as_distribution(stats.geom(1e-9))


def test_a_law_on_the_circle_is_refused():
    with pytest.raises(ParameterError, match="vonmises_line"):
        as_distribution(stats.vonmises(2))
