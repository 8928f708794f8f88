"""Causes against reference values, closed forms and the theorems of Zardasht, Asadi and Zeephongsekul."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special

from outlast import DiscreteDistribution, NotApplicableError, Variable, causes, copies, load, parse
from outlast.distributions import (
    Exponential,
    Gamma,
    Lognormal,
    Mixture,
    Normal,
    Pareto,
    ProportionalReversedHazards,
    Shifted,
    Uniform,
    Weibull,
)
from outlast.systems import KOutOfN, Parallel, Series

UNIT = Exponential(rate=1)
TIMES = np.array([1e-6, 0.1, 1, 3, np.inf])
FACTORS = st.lists(st.floats(0.2, 5), min_size=2, max_size=4)
FEW = settings(max_examples=12)


def named(*laws):
    return [Variable(f"x{i}", law) for i, law in enumerate(laws)]


def shares(system, at):
    return np.array(list(causes(system, at).given_failed_by.values()))


def test_reference_values(reference):
    for case in reference("causes"):
        system = parse(case["system"], {name: Variable(name, parse(law)) for name, law in case["variables"].items()})
        found = causes(system, [row["t"] for row in case["rows"]])
        for measure, name in itertools.product(("given_failed_by", "given_failed_at"), case["variables"]):
            expected = [row[measure][name] for row in case["rows"]]
            np.testing.assert_allclose(getattr(found, measure)[name], expected, 1e-9, 1e-25)


@FEW
@given(FACTORS, st.floats(0.3, 4))
def test_proportional_reversed_hazards_give_constant_shares(powers, shape):
    laws = [ProportionalReversedHazards(Weibull(shape=shape, scale=1), power) for power in powers]
    np.testing.assert_allclose(shares(Parallel(named(*laws)), TIMES).T, [np.divide(powers, sum(powers))] * 5, 1e-9)


@FEW
@given(FACTORS)
def test_ordered_rates_give_ordered_shares(scales):
    # In a gamma family of one shape, a larger scale has the larger reversed hazard and the smaller hazard.
    parts = named(*(Gamma(shape=2, scale=scale) for scale in sorted(scales)))
    assert np.diff(shares(Parallel(parts), TIMES), axis=0).min() > -1e-10
    assert np.diff(shares(Series(parts), TIMES), axis=0).max() < 1e-10


@FEW
@given(FACTORS, st.sampled_from([Series, Parallel]), st.floats(0.2, 2))
def test_a_share_moves_towards_the_share_of_the_moment(shapes, structure, t):
    system = structure(named(*(Weibull(shape=shape, scale=2) for shape in shapes)))
    found = causes(system, t * np.array([1 - 1e-5, 1, 1 + 1e-5]))
    by, failed = found.given_failed_by["x0"], found.failure_probability
    slope = (by[2] - by[0]) / math.log(failed[2] / failed[0])
    assert slope == pytest.approx(found.given_failed_at["x0"][1] - by[1], abs=1e-6)


def test_the_valleys_of_the_papers_example():
    system = load("docs/examples/two_components.toml").system
    for measure, valley in (("given_failed_at", 0.56989), ("given_failed_by", 0.71028)):
        found = optimize.minimize_scalar(lambda t, m=measure: getattr(causes(system, t), m)["X"], bounds=(0.3, 1))
        assert found.x == pytest.approx(valley, abs=2e-5)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (Weibull(shape=0.1, scale=1e-6), Weibull(shape=0.1, scale=1e9), 1 / (1 + 10**-1.5)),
        (Normal(mu=-3, sigma=3), Normal(mu=2, sigma=4), special.ndtr(1)),
        (Normal(mu=1e6, sigma=3e-2), Normal(mu=1e6 + 0.05, sigma=4e-2), special.ndtr(1)),
        (Lognormal(mu=20, sigma=30), Lognormal(mu=-30, sigma=40), special.ndtr(-1)),
        (Pareto(shape=0.1, scale=1), Pareto(shape=0.3, scale=1), 0.25),
        (Shifted(Gamma(shape=0.2, scale=1), 2), UNIT, math.exp(-2) * 2**-0.2),
        (Mixture([Normal(mu=3, sigma=1e-6), Uniform(900, 901)], [1e-6, 1 - 1e-6]), UNIT, 1e-6 * math.exp(-3)),
        (DiscreteDistribution([0, 2], [0.25, 0.75]), UNIT, 0.25 + 0.75 * math.exp(-2)),
        (DiscreteDistribution([1, 3], [0.5, 0.5]), DiscreteDistribution([2, 4], [0.5, 0.5]), 0.75),
    ],
    ids=repr,
)
def test_the_first_to_fail_stops_a_series_and_the_last_a_parallel_pair(first, second, expected):
    in_series, in_parallel = (causes(kind(named(first, second)), np.inf) for kind in (Series, Parallel))
    assert in_series.given_failed_by["x0"] == pytest.approx(expected, rel=1e-7)
    assert in_parallel.given_failed_by["x1"] == pytest.approx(expected, rel=1e-7)
    assert in_parallel.failure_order["x0"][0] == pytest.approx(expected, rel=1e-7)
    assert in_series.warnings == in_parallel.warnings == ()


def test_fifty_of_a_hundred():
    # The odd one out is the cause if exactly 50 of the other 99 fail before it.
    system = KOutOfN(Variable("odd", Exponential(rate=3)), copies(Variable("x", UNIT), 99), k=50)
    expected = math.prod((99 - i) / (102 - i) for i in range(50)) * 3 / 52
    assert causes(system, np.inf).given_failed_by["odd"] == pytest.approx(expected, rel=1e-10)


def test_failure_order_against_all_permutations():
    rates, expected = np.array([1.0, 2, 3, 5]), np.zeros((4, 4))
    for order in map(list, itertools.permutations(range(4))):
        expected[order, range(4)] += np.prod(rates[order] / np.cumsum(rates[order][::-1])[::-1])
    found = causes(Parallel(named(*(Exponential(rate=rate) for rate in rates))), [0.4, np.inf])
    table = np.array(list(found.failure_order.values()))
    np.testing.assert_allclose(table[..., 1], expected, 1e-10)
    np.testing.assert_allclose(table.sum(axis=0), 1, 1e-10)
    np.testing.assert_allclose(table[:, -1], list(found.given_failed_by.values()), 1e-10)
    with pytest.raises(NotApplicableError, match="defined for a parallel system"):
        _ = causes(Series(named(UNIT, UNIT)), 1).failure_order


@pytest.mark.parametrize("structure", [Series, Parallel, lambda parts: KOutOfN(parts, k=2)])
def test_ties_of_like_parts_are_shared_equally(structure):
    law = DiscreteDistribution([1, 2, 3], [0.4, 0.2, 0.4])
    found = causes(structure(named(law, law, law)), 5)
    np.testing.assert_allclose(list(found.given_failed_by.values()), 1 / 3)
    assert any("Shapley" in warning for warning in found.warnings)


def test_a_tie_that_cannot_end_the_system_is_harmless():
    early = DiscreteDistribution([1], [1])
    found = causes(Parallel(named(early, early, Uniform(2, 3))), 9)
    assert found.given_failed_by == {"x0": 0, "x1": 0, "x2": 1}
    assert found.order_if_known() is None


def test_a_failure_on_an_atom_is_the_atoms():
    system = Series(named(DiscreteDistribution([0, 2], [0.5, 0.5]), UNIT))
    assert causes(system, [0, 1, 2]).given_failed_at["x0"].tolist() == [1, 0, 1]


def test_times_at_which_there_is_no_answer():
    system = Series(named(Weibull(shape=2, scale=1), Weibull(shape=2, scale=2)))
    found = causes(system, [[1e12, 0], [1e-200, np.inf]])
    np.testing.assert_allclose(found.given_failed_by["x0"], [[0.8, np.nan], [0.8, 0.8]])
    np.testing.assert_allclose(found.given_failed_at["x0"], [[np.nan, np.nan], [0.8, np.nan]])
    assert ["by time 0," in found.warnings[0], "at time 1e+12" in found.warnings[1]] == [True, True]
    with pytest.raises(NotApplicableError, match="cannot have failed by time 0"):
        causes(system, 0)


def test_poles_that_floats_cannot_separate_get_a_warning():
    laws = (Shifted(Gamma(shape=shape, scale=1), 100) for shape in (0.1, 0.2))
    assert "may be off by" in causes(Series(named(*laws)), 101).warnings[0]
