import itertools
import math
import pickle
import random

import numpy as np
import pytest

from outlast import (
    DiscreteDistribution,
    NotApplicableError,
    OutlastError,
    Program,
    Variable,
    copies,
    estimate,
    importance,
    lifetime,
    parse,
)
from outlast.distributions import Exponential, Normal
from outlast.estimators import Exact, MonteCarlo
from outlast.systems import BasicEvent, FaultTree, Parallel, Series, StressStrength

FAILS = {
    "and": lambda failed, k: all(failed),
    "or": lambda failed, k: any(failed),
    "atleast": lambda failed, k: sum(failed) >= k,
    "not": lambda failed, k: not failed[0],
    "xor": lambda failed, k: sum(failed) % 2 == 1,
    "nand": lambda failed, k: not all(failed),
    "nor": lambda failed, k: not any(failed),
}


def random_tree(seed):
    """A tree with shared events and gates, its events' probabilities, and whether it fails in each state."""
    rng = random.Random(seed)
    chances = {f"e{index}": rng.uniform(0.02, 0.9) for index in range(6)}
    states = list(itertools.product([False, True], repeat=len(chances)))
    pool = [(BasicEvent(*item), [state[index] for state in states]) for index, item in enumerate(chances.items())]
    pool.append((switch := rng.random() < 0.5, [switch] * len(states)))
    for _ in range(8):
        kind = rng.choice(list(FAILS))
        chosen = [pool[-1], *rng.sample(pool[:-1], 0 if kind == "not" else rng.randint(1, 4))]
        k = rng.randint(1, len(chosen)) if kind == "atleast" else None
        parts, tables = zip(*chosen, strict=True)
        pool.append((FaultTree(kind, parts, k=k), [FAILS[kind](row, k) for row in zip(*tables, strict=True)]))
    return pool[-1][0], chances, dict(zip(states, pool[-1][1], strict=True))


def enumerate_failure(chances, table):
    return sum(
        math.prod(q if failed else 1 - q for q, failed in zip(chances.values(), state, strict=True))
        for state, fails in table.items()
        if fails
    )


@pytest.mark.parametrize("seed", range(60))
def test_probability_importance_and_margin_agree_with_enumeration(seed):
    tree, chances, table = random_tree(seed)
    assert estimate(tree, Exact()).failure_probability == pytest.approx(enumerate_failure(chances, table), abs=1e-14)
    for name, birnbaum in importance(tree).birnbaum.items():
        with_it, without = (enumerate_failure(chances | {name: q}, table) for q in (1, 0))
        assert birnbaum == pytest.approx(with_it - without, abs=1e-13)
    program = Program(tree.margin())
    scores = dict(zip(chances, np.where(list(table), -9.0, 9.0).T, strict=True))
    margins = program.evaluate([scores[variable.name] for variable in program.variables])
    assert (margins <= 0).tolist() == list(table.values())


def test_simulation_agrees_with_the_exact_answer():
    tree, chances, table = random_tree(3)
    result = estimate(tree, MonteCarlo(samples=50_000, seed=1))
    assert 0 < result.failure_probability < 1
    assert result.failure_probability == pytest.approx(enumerate_failure(chances, table), abs=2 * result.half_width)


def test_a_life_that_ends_exactly_at_the_mission_time_has_failed_under_a_negation_too():
    life = Variable("life", DiscreteDistribution([5, 9], [0.25, 0.75]))
    tree = FaultTree("not", life)
    assert (Program(tree.margin(5)).evaluate([[5, 9]]) > 0).tolist() == [True, False]
    assert estimate(tree, Exact(), at=5).failure_probability == pytest.approx(0.75)


def test_lives_and_structures_are_inputs_and_a_coherent_tree_has_a_lifetime():
    a, b, c = (Variable(name, Exponential(rate=1)) for name in "abc")
    assert lifetime(FaultTree("or", Parallel(a, b), c, False)).mean() == pytest.approx(2 / 2 - 1 / 3)
    assert lifetime(FaultTree("not", FaultTree("nand", a, b))).mean() == pytest.approx(1.5)
    assert lifetime(FaultTree("or", a, BasicEvent("demand", 0.1))).mean() == pytest.approx(0.9)
    with pytest.raises(NotApplicableError, match="time of failure"):
        lifetime(FaultTree("xor", a, b))


def test_a_stress_strength_element_is_an_input():
    beam = StressStrength(strength=Variable("R", Normal(mu=0, sigma=1)), stress=0)
    result = estimate(FaultTree("and", beam, BasicEvent("crack", 0.4)), MonteCarlo(seed=1))
    assert result.failure_probability == pytest.approx(0.2, rel=0.02)


def test_depth_is_no_limit():
    tree = BasicEvent("e", 1e-9)
    for index in range(3000):
        tree = FaultTree("or", tree, BasicEvent(f"e{index}", 1e-9))
    assert estimate(tree, Exact()).failure_probability == pytest.approx(-math.expm1(3001 * math.log1p(-1e-9)))


def test_it_survives_the_notation_and_pickling():
    tree = FaultTree("atleast", BasicEvent("a", 0.1), FaultTree("not", BasicEvent("b", 0.3)), True, k=3)
    for same in (parse(repr(tree)), pickle.loads(pickle.dumps(tree))):
        assert estimate(same, Exact()).failure_probability == pytest.approx(0.07)


def test_one_name_is_one_event_and_copies_are_independent():
    def both(first, second):
        return estimate(Parallel(Series(first), Series(second)), Exact()).failure_probability

    assert both(BasicEvent("a", 0.1), BasicEvent("a", 0.1)) == pytest.approx(0.1)
    assert both(*copies(BasicEvent("a", 0.1), 2)) == pytest.approx(0.01)


@pytest.mark.parametrize("estimator", [Exact(), MonteCarlo(samples=100)])
@pytest.mark.parametrize("other", [BasicEvent("a", 0.2), Variable("a", Normal(mu=0, sigma=1))])
def test_one_name_for_two_events_is_refused(estimator, other):
    with pytest.raises(OutlastError, match="rename one"):
        estimate(FaultTree("and", BasicEvent("a", 0.1), other), estimator, at=1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("FaultTree(a, b)", "kind of gate first"),
        ("FaultTree('adn', a, b)", "Did you mean 'and'"),
        ("FaultTree('or')", "no parts"),
        ("FaultTree('xor', a, a)", "count as two"),
        ("FaultTree('xor', BasicEvent('a', 0.1), BasicEvent('a', 0.1))", "count as two"),
        ("FaultTree('not', a, b)", "one input"),
        ("FaultTree('atleast', a, b)", "needs k="),
        ("FaultTree('or', a, b, k=1)", "no other gate"),
        ("FaultTree('atleast', a, b, k=3)", "at most 2"),
        ("FaultTree('or', a, 0.01)", "BasicEvent"),
        ("BasicEvent('a', 1.5)", "at most 1"),
        ("BasicEvent(0.1, 0.1)", "name first"),
    ],
)
def test_mistakes_are_named(text, words):
    with pytest.raises(OutlastError, match=words):
        parse(text, {name: BasicEvent(name, 0.1) for name in "ab"})
