"""The residual life, against closed forms."""

import numpy as np
import pytest

from outlast import DiscreteDistribution, ParameterError, Variable, parse
from outlast.distributions import Aged, Exponential, Mixture, Uniform, Weibull


@pytest.mark.parametrize("age", [0, 1e-8, 1, 1e3, 1e9])
def test_both_tails_at_any_age(age):
    life = Aged(Weibull(2, 1), age)
    total = np.array([1e-200, 1e-18, 1e-5, 0.5, 30, 600])
    x = total / (np.sqrt(age**2 + total) + age)
    np.testing.assert_allclose(life.cdf(x), -np.expm1(-total), 1e-10)
    np.testing.assert_allclose(life.logsf(x), -total, 1e-10)
    np.testing.assert_allclose(life.pdf(x), 2 * (age + x) * np.exp(-total), 1e-8)
    np.testing.assert_allclose(life.ppf(-np.expm1(-total[:4])), x[:4], 1e-9)
    np.testing.assert_allclose(life.isf(np.exp(-total[3:])), x[3:], 1e-9)


def test_an_exponential_does_not_age():
    life = Aged(Exponential(mean=2), 1e15)
    assert (life.mean(), life.std(), life.median()) == pytest.approx((2, 2, 2 * np.log(2)), rel=1e-9)


def test_a_survivor_has_outlived_the_atom_at_its_age():
    life = Aged(DiscreteDistribution([0.1, 0.3, 0.7], [0.5, 0.1, 0.4]), 0.1)
    assert [*life.support(), life.mean()] == pytest.approx([0.2, 0.6, 0.52])
    assert life.pmf([0, *life.breakpoints()]).tolist() == pytest.approx([0, 0.2, 0.8])
    mixed = Aged(Mixture([DiscreteDistribution([1], [1]), Exponential(rate=1)], [0.5, 0.5]), 1)
    assert mixed.cdf([0, 1e-20]).tolist() == pytest.approx([0, 1e-20], rel=1e-10, abs=0)


def test_bounded_lives():
    assert Aged(Uniform(2, 4), 1).support() == (1, 3)
    assert Aged(Uniform(2, 4), 3).pdf([0, 0.5, 1]).tolist() == pytest.approx([1, 1, 1])
    for age, words in ((4, "survives"), (-1, "age")):
        with pytest.raises(ParameterError, match=words):
            Aged(Uniform(2, 4), age)


def test_in_the_notation_a_variable_stands_for_its_law():
    names = {"pump": Variable("pump", law := Weibull(2, 9))}
    assert parse("Aged(pump, age=3)", names) == Aged(law, 3)
    assert parse("Mixture([pump, Aged(pump, 3)], [0.5, 0.5])", names) == Mixture([law, Aged(law, 3)], [0.5, 0.5])
