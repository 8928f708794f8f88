"""The wrappers: against mpmath, against families that they map to themselves, and by enumeration."""

import math

import numpy as np
import pytest

from outlast import DiscreteDistribution, ParameterError, parse
from outlast.core.distributions.domain import FUNCTIONS
from outlast.distributions import Exponential, Mixture, Normal, Shifted, Truncated
from tests.plugins.distributions.exact_laws import errors, points

DIE = "DiscreteDistribution([0.1, 0.2, 0.7, 4], [0.1, 0.2, 0.3, 0.4])"


@pytest.mark.parametrize(
    ("text", "twin"),
    [
        ("Truncated(Normal(0, 1), low=3000)", None),
        ("Truncated(Normal(0, 1), low=-41, high=-40)", None),
        ("Truncated(Normal(5, 3), low=0)", None),
        ("Truncated(Weibull(2, 1e9), low=1e9, high=1.00001e9)", None),
        ("Truncated(Gamma(300, 1e-6), high=1e-12)", None),
        ("Truncated(Pareto(0.5, 1), high=1e30)", None),
        ("Shifted(Weibull(0.5, 1e-6), 0.25)", None),
        ("Mixture([Lognormal(0, 1), Normal(50, 0.01)], [1 - 1e-9, 1e-9])", None),
        ("Truncated(Mixture([Exponential(1), Shifted(Rayleigh(4), 8)], [0.3, 0.7]), low=2, high=30)", None),
        ("ProportionalHazards(BurrXII(3, 2, 1e-6), 0.25)", "BurrXII(3, 0.5, 1e-6)"),
        ("ProportionalHazards(Truncated(Pareto(2, 1), low=1e9), 1000)", "Pareto(2000, 1e9)"),
        ("ProportionalReversedHazards(Gumbel(0, 2), exp(-3))", "Gumbel(-6, 2)"),
        ("ProportionalReversedHazards(Uniform(0, 8), 40)", "Beta(40, 1, 0, 8)"),
    ],
)
def test_far_into_both_tails(text, twin):
    life, like = parse(text), parse(twin or text)
    assert not list(errors(life, points(like, np.random.default_rng(1), 2), like))
    p = np.array([1e-3, 0.3, 0.9])
    assert like.cdf(life.ppf(p)) == pytest.approx(p, rel=1e-4)
    assert like.sf(life.isf(p)) == pytest.approx(p, rel=1e-4)
    assert parse(repr(life)) == life


def test_truncated_quantiles_next_to_a_cut():
    half = Truncated(Normal(0, 1), low=0)
    p = np.array([1e-300, 1e-20, 1e-7])
    assert half.ppf(p) == pytest.approx(p * math.sqrt(math.pi / 2), rel=1e-10, abs=0)


def test_truncation_and_missing_moments():
    assert parse("Truncated(LogCauchy(0, 1), low=5)").mean() == math.inf
    assert parse("Truncated(Pareto(1, 1), high=100)").mean() == pytest.approx(math.log(100) / 0.99, rel=1e-12)
    assert parse("Mixture([Pareto(2, 1), Normal(0, 1)], [1e-9, 1])").var() == math.inf
    assert parse("Mixture([Pareto(1, 1), Normal(3, 1)], [0, 1])").mean() == 3
    assert parse("ProportionalHazards(Pareto(0.5, 1), 4)").mean() == pytest.approx(2, rel=1e-12)
    assert parse("ProportionalHazards(Pareto(4, 1), 0.25)").mean() == math.inf


def test_limits_in_a_gap_move_to_its_edge():
    apart = parse("Mixture([Uniform(0, 1), Uniform(2, 3)], [0.5, 0.5])")
    assert apart.median() == pytest.approx(1)
    assert Truncated(apart, low=1.5).support() == (2, 3)
    assert Truncated(apart, high=1.5).support() == (0, 1)


@pytest.mark.parametrize(
    ("text", "values", "probabilities"),
    [
        (f"Shifted({DIE}, 0.2)", np.array([0.1, 0.2, 0.7, 4]) + 0.2, [0.1, 0.2, 0.3, 0.4]),
        (f"Truncated({DIE}, 0.2, 3)", [0.2, 0.7], [0.4, 0.6]),
        (f"Truncated({DIE}, 0.15, 4)", [0.2, 0.7, 4], np.array([2, 3, 4]) / 9),
        (f"Truncated({DIE}, 0.7, 0.7)", [0.7], [1]),
        (f"ProportionalHazards({DIE}, 2)", [0.1, 0.2, 0.7, 4], [0.19, 0.32, 0.33, 0.16]),
        (f"ProportionalReversedHazards({DIE}, 2)", [0.1, 0.2, 0.7, 4], [0.01, 0.08, 0.27, 0.64]),
        (f"Mixture([{DIE}, Truncated({DIE}, 1)], [0.5, 0.5])", [0.1, 0.2, 0.7, 4], [0.05, 0.1, 0.15, 0.7]),
    ],
)
def test_wrapped_discrete_laws_are_their_tables(text, values, probabilities):
    life, table = parse(text), DiscreteDistribution(values, probabilities)
    assert life.has_atoms
    assert life.support() == table.support()
    assert (life.mean(), life.var()) == pytest.approx((table.mean(), table.var()), rel=1e-12)
    x = np.concatenate([values, np.nextafter(values, -1), [-1, 0.5, 2, 9]])
    p = np.concatenate([table.cdf(values), table.sf(values), [1e-30, 0.05, 0.5, 0.99]])
    for name in FUNCTIONS:
        given = p if name in ("ppf", "isf") else x
        assert getattr(life, name)(given) == pytest.approx(getattr(table, name)(given), rel=1e-11), name
    assert set(life.sample(300, rng=1)) == set(values)
    assert parse(repr(life)) == life


def test_some_dead_on_arrival():
    life = Mixture([DiscreteDistribution([0], [1]), Exponential(rate=2)], [0.1, 0.9])
    assert (life.pmf(0), life.pmf(1), life.hazard(0), life.hazard(1)) == pytest.approx((0.1, 0, 0.1, 2))
    assert life.ppf([0.05, 0.1, 0.55]) == pytest.approx([0, 0, math.log(2) / 2])
    assert Shifted(life, 3).mean_residual_life([2, 3]) == pytest.approx([1.45, 0.5])
    assert Truncated(life, high=1).pmf(0) == pytest.approx(0.1 / life.cdf(1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Truncated(Exponential(1), high=-1)", "no probability"),
        ("Truncated(Normal(0, 1), low=2, high=1)", "no probability"),
        ("Truncated(Uniform(0, 1), low=1)", "no probability"),
        (f"Truncated({DIE}, 1, 2)", "no probability"),
        ("Mixture([Normal(0, 1)], [0.5, 0.5])", "one for each"),
        ("Mixture([Normal(0, 1), Normal(1, 1)], [0.5, 0.4])", "add up to 0.9"),
        ("Mixture(Normal(0, 1), [1])", "must be a list"),
        ("Shifted(3, 1)", "not a distribution"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ParameterError, match=message):
        parse(text)
