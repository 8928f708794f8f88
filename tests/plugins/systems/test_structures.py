"""The structures' margins under the general estimators, and their bad input."""

import itertools
import math
import pickle

import numpy as np
import pytest
from scipy import special

from outlast import ModelError, ParameterError, Program, Variable, copies, estimate
from outlast.discretizers import Quantile
from outlast.distributions import Exponential, Normal, Weibull
from outlast.estimators import Bounds, Exact, Grid, MonteCarlo
from outlast.systems import KOutOfN, Network, Parallel, Series, Standby, StressStrength

a, b, c = (Variable(name, Weibull(shape=shape, scale=2)) for name, shape in zip("abc", (0.8, 1.5, 3), strict=True))
SYSTEMS = [
    Parallel(Series(a, b), Series(a, c)),
    KOutOfN(a, b, c, k=2),
    Series(Standby(a, b, switch=0.8), c),
    Standby(Variable("n", Normal(mu=0.5, sigma=1)), a),
    Network([("s", 1, a), ("s", 2, b), (1, 2, c), (1, "t", b), (2, "t", Series(a, c))], "s", "t"),
]


def assert_estimators_find(system, risk):
    for estimator in (MonteCarlo(samples=20_000, seed=2), Bounds(tolerance=0.05)):
        low, high = estimate(system, estimator, at=1.5).interval
        assert risk - 0.05 < low <= risk * (1 + 1e-12)
        assert risk * (1 - 1e-12) <= high < risk + 0.05
    assert estimate(system, Grid(Quantile(points=40)), at=1.5).failure_probability == pytest.approx(risk, abs=0.02)


@pytest.mark.parametrize("system", SYSTEMS, ids=repr)
def test_every_estimator_agrees_with_the_exact_answer(system):
    exact = estimate(system, at=1.5)
    assert (exact.method, exact.interval_kind) == ("Exact()", "exact")
    assert_estimators_find(system, exact.failure_probability)


def test_lives_mix_with_stress_strength_elements_under_one_load():
    load = Variable("load", Normal(mu=0, sigma=1))
    system = Series(StressStrength(1, load), StressStrength(2, load), a)
    assert_estimators_find(system, 1 - special.ndtr(1) * a.distribution.sf(1.5))


def test_a_networks_margin_is_its_widest_path():
    rng = np.random.default_rng(1)
    ends = [(i, i + 1) for i in range(64) if i % 8 < 7] + [(i, i + 8) for i in range(56)]
    parts, lives = copies(a, len(ends)), rng.random(len(ends))
    widest = np.zeros((64, 64))
    widest[tuple(np.transpose(ends))] = lives
    widest += widest.T
    for node in range(64):
        widest = np.maximum(widest, np.minimum.outer(widest[node], widest[node]))
    margin = Network([(*pair, part) for pair, part in zip(ends, parts, strict=True)], 0, 63).margin(0)
    assert Program(margin, parts).evaluate(lives) == widest[0, 63]


def test_sparse_networks_with_dead_ends_agree_with_their_margins():
    rng, lives = np.random.default_rng(3), copies(Variable("x", Exponential(rate=math.log(2))), 9)
    states = np.array(list(itertools.product([0.5, 2.0], repeat=9))).T
    for _ in range(60):
        ends = [(i, i + 1) for i in range(5)] + rng.integers(8, size=(4, 2)).tolist()
        network = Network([(*pair, life) for pair, life in zip(ends, lives, strict=True)], 0, 5)
        works = Program(network.margin(1.0), lives).evaluate(states) > 0
        assert estimate(network, Exact(), at=1).reliability == pytest.approx(works.mean(), rel=1e-12)


def test_deep_nesting_is_pickled_and_copied():
    system = Network([(0, 1, shared := Series(a, b)), (0, 1, KOutOfN(shared, c, k=1))], 0, 1)
    for level, life in enumerate(copies(a, 1500)):
        system = (Series if level % 2 else Parallel)(system, life)
    assert repr(pickle.loads(pickle.dumps(system))) == repr(system)
    assert estimate(copies(system, 1)[0], Exact(), at=1).interval == estimate(system, Exact(), at=1).interval


def test_a_chain_of_bridges():
    p, steps = np.exp(-0.2), ((0, 1), (0, 2), (1, 2), (1, 3), (2, 3))
    ends = [(i + x, i + y) for i, (x, y) in itertools.product(range(0, 60, 3), steps)]
    links = [(*pair, part) for pair, part in zip(ends, copies(Variable("x", Exponential(rate=1)), 100), strict=True)]
    bridge = 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
    assert estimate(Network(links, 0, 60), Exact(), at=0.2).reliability == pytest.approx(bridge**20, rel=1e-12)


@pytest.mark.parametrize(
    ("build", "error", "words"),
    [
        (Series, ModelError, "no parts"),
        (lambda: Parallel(a, a), ModelError, r"copies\(a, 2\)"),
        (lambda: Series(a, a.distribution), ModelError, "Name the distribution"),
        (lambda: KOutOfN(a, b, k=3), ParameterError, "at most 2"),
        (lambda: KOutOfN(a, b, k=1.5), ParameterError, "whole number"),
        (lambda: Network([("in", "out", a)], "inn", "out"), ModelError, "Did you mean 'in'"),
        (lambda: Network([(1, 2, a), (3, 4, b)], 1, 4), ModelError, "no chain of links"),
        (lambda: Network([(1, 2, a)], 1, 1), ModelError, "both the source and the target"),
        (lambda: Network([(1, a)], 1, 2), ModelError, "is not a link"),
        (lambda: Network([(a, 1, 2)], 1, 2), ModelError, "is not a node"),
        (lambda: Network(a, 1, 2), ModelError, "list of links"),
    ],
)
def test_bad_input(build, error, words):
    with pytest.raises(error, match=words):
        build()
