"""Giving a family by its mean and standard deviation."""

import pytest

from outlast import LifetimeDistribution, ParameterError, parse

FAMILIES = "Weibull Gamma Lognormal Normal Loglogistic Uniform Gumbel GumbelMin Laplace Pareto Gompertz Triangular"


@pytest.mark.parametrize("family", [*FAMILIES.split(), "BirnbaumSaunders", "InverseGaussian", "Frechet"])
@pytest.mark.parametrize(("mean", "std"), [(1e-6, 8e-7), (1e9, 2e7)])
def test_the_member_has_the_moments(family, mean, std):
    life = parse(f"{family}(mean={mean}, std={std})")
    assert (life.mean(), life.std()) == pytest.approx((mean, std), rel=1e-9, abs=0)


def test_other_parameters_may_be_held():
    assert parse("Weibull(mean=1e9, shape=0.5)").scale == pytest.approx(5e8)
    beta = parse("Beta(mean=13, std=1, low=10, high=20)")
    assert (beta.a, beta.b) == pytest.approx((6, 14))
    assert parse("Exponential(mean=4, std=4)").rate == 0.25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Weibull(mean=5)", "cannot settle"),
        ("Weibull(std=5)", "needs mean="),
        ("Lognormal(mean=-5, std=1)", "No Lognormal was found"),
        ("Beta(mean=0.5, std=0.6)", "No Beta was found"),
        ("LogCauchy(mean=1, std=1)", "No LogCauchy was found"),
        ("Exponential(mean=1, std=2)", "Leave std= out"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ParameterError, match=message):
        parse(text)


def test_a_plain_class_needs_no_declared_ranges():
    class Power(LifetimeDistribution):
        def __init__(self, k, top=1.0):
            self.k, self.top = k, top

        def support(self):
            return 0, self.top

        def pdf(self, x):
            return self.k / x * self.cdf(x)

        def cdf(self, x):
            return (x / self.top) ** self.k

    assert Power(mean=0.75).k == pytest.approx(3)
    assert Power(mean=6, k=3).top == pytest.approx(8)
