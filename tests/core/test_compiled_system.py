"""The exact analyses against enumeration of the margin, and what they must refuse."""

import itertools

import attrs
import numpy as np
import pytest

import outlast
from outlast import Structure, SystemModel, Variable, causes, copies, estimate, importance, lifetime, parse
from outlast.core.systems import compiled as compiled_system
from outlast.distributions import Exponential, Normal, Weibull
from outlast.estimators import Exact
from outlast.numerics.diagrams import compile_formula
from outlast.systems import BasicEvent, FaultTree, KOutOfN, Network, Parallel, Series, Standby, StressStrength

a, b, c = (Variable(name, Exponential(rate=rate)) for name, rate in zip("abc", (1, 2, 3), strict=True))


def random_system(rng):
    pool = [Variable(f"x{i}", Weibull(shape=rng.uniform(0.5, 3), scale=rng.uniform(0.5, 3))) for i in range(7)]
    for _ in range(6):
        parts = [pool[i] for i in rng.choice(len(pool) - 1, rng.integers(1, 4), replace=False)] + pool[-1:]
        links = [(0, 1, parts[0]), (1, 2, parts[-1])]
        links += [(*rng.integers(0, 5, 2), pool[rng.integers(len(pool))]) for _ in range(7)]
        choices = Series(parts), Parallel(parts), KOutOfN(parts, k=2), Network(links, 0, 2)
        pool.append(choices[rng.integers(4)])
    return pool[-1]


@pytest.mark.parametrize("seed", range(25))
def test_shared_parts_agree_with_enumeration(seed):
    system = random_system(np.random.default_rng(seed))
    program = outlast.Program(system.margin(1.0))
    states = np.array(list(itertools.product([True, False], repeat=len(program.variables)))).T
    failed = program.evaluate(np.where(states, 2.0, 0.5)) <= 0
    chances = np.array(
        [
            np.where(up, v.distribution.sf(1), v.distribution.cdf(1))
            for v, up in zip(program.variables, states, strict=True)
        ]
    )
    risk, found, flows = chances.prod(axis=0) @ failed, importance(system, 1.0), {}
    assert estimate(system, Exact(), at=1).failure_probability == pytest.approx(risk, rel=1e-12)
    for row, variable in enumerate(program.variables):
        others, name = np.delete(chances, row, axis=0).prod(axis=0) * failed, variable.name
        if_up, if_down = others[states[row]].sum(), others[~states[row]].sum()
        assert found.birnbaum[name] == pytest.approx(if_down - if_up, abs=1e-13)
        assert found.criticality[name] == pytest.approx(1 - if_up / risk, abs=1e-12)
        assert found.risk_achievement_worth[name] == pytest.approx(if_down / risk)
        assert found.risk_reduction_worth[name] == pytest.approx(risk / if_up if if_up else np.inf)
        flows[name] = (if_down - if_up) * variable.distribution.pdf(1)
    assert lifetime(system).pdf(1) == pytest.approx(sum(flows.values()))
    shares = causes(system, 1).given_failed_at
    assert {name: shares[name] * sum(flows.values()) for name in flows} == pytest.approx(flows, abs=1e-12)


def test_nesting_thousands_deep():
    units = copies(Variable("u", Exponential(rate=1)), 3001)
    system, works, p = units[0], np.exp(-1), np.exp(-1)
    for depth, unit in enumerate(units[1:]):
        system = (Series if depth % 2 else Parallel)(system, unit)
        works = works * p if depth % 2 else 1 - (1 - works) * (1 - p)
    assert estimate(system, Exact(), at=1).reliability == pytest.approx(works, rel=1e-12)
    assert len(system.margin(1).variables()) == repr(system).count("u_") == 3001


@attrs.frozen
class LeadAndEither(SystemModel):
    lead: Variable
    first: Variable
    second: Variable

    def margin(self, at):
        return np.minimum(self.lead - at, outlast.maximum(self.first, self.second) - at)


class Majority(Structure):
    def __init__(self, *parts):
        self.parts = parts

    def combine(self, margins):
        return outlast.kth_largest(len(margins) // 2 + 1, *margins)


class NotReallySeries(Series):
    def combine(self, margins):
        return outlast.maximum(*margins)


class Derated(Series):
    def margin(self, at=None):
        return super().margin(2 * at)


@attrs.frozen
class Phased(SystemModel):
    def margin(self, at):
        return a - at if at < 5 else b - at


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (LeadAndEither(a, b, c), Series(a, Parallel(b, c))),
        (Series(Majority(a, b, c), a), Series(KOutOfN(a, b, c, k=2), a)),
        (NotReallySeries(a, b), Parallel(a, b)),
    ],
)
def test_a_third_party_structure_of_order_statistics_needs_no_logic(theirs, ours):
    assert causes(theirs, 0.7).given_failed_by == pytest.approx(causes(ours, 0.7).given_failed_by)
    assert estimate(theirs, Exact(), at=0.7).reliability == pytest.approx(lifetime(ours).sf(0.7))


LOAD = Variable("load", Normal(mu=0, sigma=1))


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        (Phased(), "neither a life"),
        (Parallel(Derated(a, b), c), "neither a life"),
        (Series(StressStrength(2, LOAD), StressStrength(3, LOAD)), "neither a life"),
        (Series(Standby(a, b), a), "'a' is used both inside"),
        (Parallel(Standby(a, c), Standby(b, c)), "'c' is used both inside"),
    ],
)
def test_what_cannot_be_exact_is_refused(system, reason):
    with pytest.raises(outlast.NotApplicableError, match=f"{reason}.*(Simulate|default estimator)"):
        estimate(system, Exact(), at=1)


def test_a_diagram_past_its_budget_is_refused(monkeypatch):
    monkeypatch.setattr(compiled_system, "compile_formula", lambda gate, fixed: compile_formula(gate, 20, fixed))
    monkeypatch.setattr(compiled_system, "_compile", compiled_system._compile.__wrapped__)
    pairs = list(itertools.combinations(range(6), 2))
    network = Network([(*pair, link) for pair, link in zip(pairs, copies(a, 15), strict=True)], 0, 5)
    with pytest.raises(outlast.NotApplicableError, match=r"too entangled.*Simulate"):
        lifetime(network)


def test_a_system_that_is_changed_is_solved_anew():
    system = Majority(a, b, c)
    estimate(system, Exact(), at=1)
    system.parts = (a, b)
    assert estimate(system, Exact(), at=1).reliability == pytest.approx(np.exp(-3))


def test_names_and_times_are_checked():
    with pytest.raises(outlast.ModelError, match="two distributions"):
        lifetime(Series(a, Parallel(b, Variable("a", Exponential(rate=9)))))
    with pytest.raises(outlast.ModelError, match="Two different parts are called 'c'"):
        lifetime(Series(Standby(a, b, name="c"), c))
    with pytest.raises(outlast.MissionTimeError, match="'a'"):
        estimate(Series(BasicEvent("valve", 0.1), a), Exact())


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        (Series(BasicEvent("valve", 0.1), BasicEvent("relay", 0.2)), "'valve' has a probability"),
        (FaultTree("xor", a, b), "work again"),
        (FaultTree("and", a, False), "does not depend"),
    ],
)
def test_only_a_coherent_system_of_lives_has_a_lifetime(system, reason):
    with pytest.raises(outlast.NotApplicableError, match=reason):
        lifetime(system)


@pytest.mark.parametrize(
    "text",
    [
        "Series(a, Parallel(b, KOutOfN(a, b, c, k=2)))",
        "Standby(a, Series(b, c), switch=0.9, name='pumps')",
        "Network(links=(('in', 1, a), (1, 'out', Parallel(b, c))), source='in', target='out')",
        "lifetime(Parallel(a, b))",
    ],
)
def test_the_notation_reads_back(text):
    assert repr(parse(text, {"a": a, "b": b, "c": c})) == text
