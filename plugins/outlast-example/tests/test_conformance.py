"""Each plugin keeps the rules of its interface."""

import pytest

from outlast import Variable, copies
from outlast.distributions import Weibull
from outlast.testing import check_discretizer, check_distribution, check_estimator, check_system
from outlast_example import Consecutive, ExponentialPower, LatinHypercube, PearsonTukey


@pytest.mark.parametrize(("shape", "scale"), [(0.5, 1e6), (1, 1), (3, 1e-4)])
def test_exponential_power(shape, scale):
    check_distribution(ExponentialPower(shape=shape, scale=scale), tail=1e-30)


def test_pearson_tukey():
    check_discretizer(PearsonTukey())


@pytest.mark.parametrize("k", [1, 2, 5])
def test_consecutive(k):
    check_system(Consecutive(copies(Variable("station", Weibull(shape=2, scale=10)), 5), k=k))


def test_latin_hypercube():
    check_estimator(LatinHypercube(samples=1000))
