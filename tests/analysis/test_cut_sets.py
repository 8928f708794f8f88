"""Cut sets and Fussell-Vesely importance, against enumeration of every state."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest

from outlast import (
    CompiledSystem,
    MissionTimeError,
    ModelError,
    NotApplicableError,
    ParameterError,
    Structure,
    Variable,
    copies,
    cut_sets,
    estimate,
    importance,
)
from outlast.distributions import Exponential
from outlast.estimators import Exact
from outlast.numerics.diagrams import cuts, export
from outlast.numerics.logic import Gate
from outlast.systems import BasicEvent, FaultTree, KOutOfN, Parallel, Series


class Links(Structure):
    """A network between the vertices 0 and 1."""

    def __init__(self, parts, ends):
        self.parts, self.ends = tuple(parts), tuple(ends)

    def combine(self, margins):
        raise NotImplementedError

    def gate(self, inputs):
        return Gate("connected", inputs, ends=self.ends, terminals=(0, 1))


def has_failed(part, failed):
    if isinstance(part, BasicEvent):
        return part.name in failed
    if not isinstance(part, Structure):
        return part.failed
    states = [has_failed(each, failed) for each in part.parts]
    if isinstance(part, FaultTree):
        return sum(states) >= {"or": 1, "and": len(states), "atleast": part.k}[part.kind]
    reached = {0}
    for _, (ends, down) in itertools.product(states, zip(part.ends, states, strict=True)):
        reached |= set(ends) if not down and reached & set(ends) else set()
    return 1 not in reached


class Case:
    """A random coherent structure, with shared gates, networks, house events and certain events."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.chances = {f"e{i}": rng.choice([0, 1, 0.1, 0.1, *(rng.random() for _ in range(6))]) for i in range(8)}
        pool = [BasicEvent(*each) for each in self.chances.items()]
        pool += [FaultTree("or", rng.random() < 0.5)] * (seed % 4 == 0)
        unused = list(pool)
        while len(unused) > 1:
            inputs = [unused.pop(rng.randrange(len(unused))) for _ in range(min(len(unused), rng.randint(2, 3)))]
            inputs += [each for each in rng.sample(pool, rng.randint(0, 1 + seed % 3)) if each not in inputs]
            kind = rng.choice(["and", "or", "atleast", "network"])
            if kind == "network":
                ends = [(0, 2), (2, 1), (0, 3), (3, 1), (2, 3), (0, 1)][: len(inputs)]
                gate = Links(inputs, ends)
            else:
                gate = FaultTree(kind, inputs, k=rng.randint(1, len(inputs)) if kind == "atleast" else None)
            pool.append(gate)
            unused.append(gate)
        self.system = unused[0]
        states = [frozenset(s) for size in range(9) for s in itertools.combinations(self.chances, size)]
        self.failing = {state for state in states if has_failed(self.system, state)}
        self.minimal = {s for s in self.failing if not any(s - {name} in self.failing for name in s)}

    def chance(self, events):
        return math.prod(self.chances[name] for name in events)

    def total(self, states):
        return sum(math.prod(p if name in s else 1 - p for name, p in self.chances.items()) for s in states)

    def check(self, max_order=None, min_probability=None):
        found = cut_sets(self.system, most=5, max_order=max_order, min_probability=min_probability)
        least = (min_probability or 0) * (1 - 1e-13)
        expected = {s for s in self.minimal if len(s) <= (max_order or 8) and self.chance(s) >= least}
        assert Counter(frozenset(cut.events) for cut in found) == Counter(expected)
        assert (found.count, found.count_by_order) == (len(expected), Counter(map(len, expected)))
        assert set(found.single_points) == {name for s in expected if len(s) == 1 for name in s}
        best = sorted(map(self.chance, expected), reverse=True)[:5]
        assert [cut.probability for cut in found.most_probable] == pytest.approx(best)
        assert [self.chance(cut.events) for cut in found.most_probable] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(80))
def test_random_structures(seed, monkeypatch):
    case = Case(seed)
    if seed % 2:
        monkeypatch.setattr(export, "_MAX_WALKED", 0)
    case.check()
    for untruncated in (1 << 18, 1):
        monkeypatch.setattr(cuts, "_UNTRUNCATED_NODES", untruncated)
        for limits in ((1, None), (2, None), (None, 0.01), (3, 0.1)):
            case.check(*limits)
    risk = case.total(case.failing)
    assert estimate(case.system, Exact()).failure_probability == pytest.approx(risk)
    assert estimate(case.system).failure_probability == pytest.approx(risk)
    for name, share in importance(case.system).fussell_vesely.items():
        own = [s for s in case.minimal if name in s]
        union = case.total(state for state in case.failing if any(s <= state for s in own))
        assert share == pytest.approx(union / risk) if risk else math.isnan(share)


def test_a_limit_spares_the_whole_diagram(monkeypatch):
    rng = random.Random(0)
    events = [BasicEvent(f"e{i}", 0.01) for i in range(70)]
    sets = {frozenset(rng.sample(events, size)) for size in [2] * 5 + [5] * 150}
    tree = FaultTree("or", [FaultTree("and", sorted(each, key=repr)) for each in sorted(sets, key=len)])
    monkeypatch.setattr(cuts, "NODE_BUDGET", 50_000)
    monkeypatch.setattr(cuts, "_UNTRUNCATED_NODES", 1000)
    with pytest.raises(NotApplicableError, match="max_order"):
        cut_sets(tree)
    pairs = {frozenset(event.name for event in each) for each in sets if len(each) == 2}
    for limit in ({"max_order": 2}, {"min_probability": 1e-4}):
        assert {frozenset(cut.events) for cut in cut_sets(tree, **limit)} == pairs


def test_counts_are_exact_without_listing():
    units = copies(Variable("unit", Exponential(rate=1)), 200)
    found = cut_sets(KOutOfN(units, k=101), at=1)
    assert found.count_by_order == {100: math.comb(200, 100)}
    assert found.most_probable[19].probability == pytest.approx((1 - math.exp(-1)) ** 100)
    assert next(iter(found)).order == 100
    assert cut_sets(KOutOfN(units, k=101), at=1, min_probability=1e-30).count == found.count


def test_lives_without_a_time_are_listed_by_size():
    a, b, c = (Variable(name, Exponential(rate=1)) for name in "abc")
    system = Series(Parallel(a, b), c)
    assert [(x.events, x.probability) for x in cut_sets(system).most_probable] == [(("c",), None), (("a", "b"), None)]
    with pytest.raises(MissionTimeError):
        cut_sets(system, min_probability=0.1)
    q = -np.expm1(-np.array([0.5, 2.0]))
    assert importance(system, [0.5, 2.0]).fussell_vesely["a"] == pytest.approx(q * q / (q + q * q - q**3))
    assert "minimal cut sets" in cut_sets(system, at=1)._repr_html_()


def test_a_tree_that_is_not_coherent_is_refused():
    tree = FaultTree("xor", BasicEvent("a", 0.1), BasicEvent("b", 0.1))
    with pytest.raises(NotApplicableError, match="coherent"):
        cut_sets(tree)
    with pytest.raises(NotApplicableError, match="coherent"):
        _ = importance(tree).fussell_vesely


@pytest.mark.parametrize(
    "wrong", [{"most": -1}, {"most": 1.5}, {"max_order": 0}, {"min_probability": math.nan}, {"at": [1, 2]}, {"at": -1}]
)
def test_bad_arguments(wrong):
    with pytest.raises(ParameterError, match=next(iter(wrong))):
        cut_sets(BasicEvent("a", 0.1), **wrong)


def test_certain_events_are_folded_but_keep_their_importance():
    never, always, a = BasicEvent("never", 0), BasicEvent("always", 1), BasicEvent("a", 0.1)
    tree = FaultTree("and", FaultTree("or", never, a), FaultTree("or", never, always))
    assert CompiledSystem(tree, fold=(0, 1)).formula.size < CompiledSystem(tree).formula.size
    assert estimate(tree).drivers == pytest.approx({"a": 0.5, "always": 0.5, "never": 0})
    assert importance(tree).birnbaum == pytest.approx({"never": 0.9, "a": 1, "always": 0.1})


def test_a_repeated_input():
    a, b = BasicEvent("a", 0.1), BasicEvent("b", 0.2)
    assert estimate(FaultTree("or", a, a, b)).failure_probability == pytest.approx(0.28)
    assert estimate(FaultTree("and", a, b, a)).failure_probability == pytest.approx(0.02)
    with pytest.raises(ModelError, match="would count as two"):
        FaultTree("atleast", a, a, b, k=2)
    with pytest.raises(ModelError, match="'x'"):
        FaultTree("or", Variable("x", Exponential(rate=1)), Variable("x", Exponential(rate=2)))
