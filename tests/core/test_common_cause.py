"""Common-cause groups."""

import itertools
import json
import math
from pathlib import Path

import pytest

from outlast import (
    OutlastError,
    Variable,
    availability,
    average_unavailability,
    causes,
    common_cause,
    copies,
    estimate,
    fit,
    importance,
    lifetime,
    parse,
    uncertainty,
)
from outlast.core.systems.common_cause import subset_fractions
from outlast.distributions import Exponential, Weibull
from outlast.estimators import ImportanceSampling, MonteCarlo
from outlast.systems import BasicEvent, KOutOfN, Parallel, ProofTested, Repairable, Series

CASES = json.loads((Path(__file__).parents[1] / "reference/repair.json").read_text())["beta_factor"]
LIFE = Weibull(shape=2, scale=1000)


def close(value, rel=1e-8):
    return pytest.approx(value, rel=rel, abs=0)


def lives(names="ab", law=LIFE):
    return [Variable(name, law) for name in names]


def test_the_fractions_of_each_model():
    assert subset_fractions(4, "beta", [0.1]) == [0.9, 0, 0, 0.1]
    assert subset_fractions(4, "mgl", [0.1, 0.2, 0.3]) == close([0.9, 0.08 / 3, 0.014 / 3, 0.006])
    assert subset_fractions(3, "alpha", [0.9, 0.06, 0.04]) == close([0.9 / 1.14, 0.06 / 1.14, 0.12 / 1.14])
    assert subset_fractions(3, "alpha", [0.9, 0.06, 0.04], staggered=True) == close([0.9, 0.03, 0.04])
    assert subset_fractions(3, "phi", [0.9, 0.06, 0.04]) == [0.9, 0.06, 0.04]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["architecture"])
def test_voted_channels_in_the_notation(case):
    unit = f"ProofTested('c', Exponential(rate={case['dangerous_undetected_rate']}), interval=8760)"
    system = parse(f"KOutOfN(common_cause(copies({unit}, {case['n']}), beta={case['beta']}), k={case['k']})")
    assert average_unavailability(system, 8760) == close(case["pfd_avg"])


def test_fixed_probabilities_match_enumeration():
    chances = {hit: 0.1 * [0.8, 0.07, 0.06][k - 1] for k in (1, 2, 3) for hit in itertools.combinations("abc", k)}
    expected = sum(
        math.prod(p if on else 1 - p for p, on in zip(chances.values(), state, strict=True))
        for state in itertools.product([0, 1], repeat=7)
        if len(set().union(*itertools.compress(chances, state))) >= 2
    )
    system = KOutOfN(common_cause([BasicEvent(name, 0.1) for name in "abc"], mgl=[0.2, 0.3]), k=2)
    assert estimate(system).failure_probability == close(expected)
    for sampler in (MonteCarlo(seed=1, tolerance=0.03), ImportanceSampling(seed=1, tolerance=0.03)):
        assert estimate(system, sampler).failure_probability == close(expected, 0.06)


def test_a_life_keeps_its_law_and_the_cause_is_named():
    group = common_cause(lives(), beta=0.1)
    assert lifetime(group[0]).sf(700) == close(LIFE.sf(700))
    assert causes(Series(group), 500).given_failed_by["common cause (a, b)"] == close(0.1 / 1.9)
    assert importance(Parallel(group), 500).birnbaum["common cause (a, b)"] == close(1 - math.expm1(-0.225) ** 2)


def test_copies_of_a_group_are_independent():
    pair = Parallel(common_cause(lives(), beta=0.1))
    assert estimate(Parallel(copies(pair, 2)), at=300).failure_probability == close(
        estimate(pair, at=300).failure_probability ** 2
    )


def test_repaired_parts():
    pair = Parallel(common_cause([Repairable("a", mttf=1000, mttr=10), Repairable("b", 1e-3, 0.1)], beta=0.1))
    alone, together = 0.009 / 1.009, 0.001 / 1.001
    found = availability(pair, math.inf)
    assert found.unavailability == close(together + (1 - together) * alone**2)
    assert max(found.shares, key=found.shares.get) == "common cause (a, b)"


@pytest.mark.parametrize(
    "make",
    [Variable, lambda name, law: ProofTested(name, law, 300), lambda name, law: Repairable(name, life=law, mttr=9)],
)
def test_a_group_keeps_its_fit(make):
    found = fit([410, 980, 1350, 620, 1500, 870, 1190, 760], "Exponential")

    def pairs(law):
        return Series(copies(Parallel(common_cause(copies(make("pump", law), 2), beta=0.1)), 2))

    expected = uncertainty(lambda law: estimate(pairs(law), at=200).failure_probability, {"law": found})
    bounds = uncertainty(pairs(found), at=200)
    assert (bounds.lower, bounds.value, bounds.upper) == close((expected.lower, expected.value, expected.upper), 1e-3)
    sampled = estimate(pairs(found), MonteCarlo(seed=1, tolerance=0.05), at=200)
    assert sampled.failure_probability == close(expected.value, 0.1)
    assert availability(pairs(found), 200).fitted


@pytest.mark.parametrize(
    ("parts", "model", "message"),
    [
        (lives(), {}, "exactly one"),
        (lives(), {"beta": 10}, "at most 1"),
        (lives(), {"beta": 0.1, "staggered": True}, "only on alpha"),
        (lives(), {"alpha": [0.9, 0.2]}, "add up to 1.1"),
        (lives("abc"), {"mgl": [0.1]}, "needs 2 mgl factors"),
        (lives("a"), {"beta": 0.1}, "at least two"),
        (lives("abcdefghi"), {"mgl": [0.1] * 8}, "limit of 247"),
        (lives("a") + lives("b", Exponential(rate=1)), {"beta": 0.1}, "like parts"),
        ([BasicEvent("a", 0.1), BasicEvent("b", 0.2)], {"beta": 0.1}, "like parts"),
        ([BasicEvent("a", 0.1), *lives("b")], {"beta": 0.1}, "like parts"),
        ([ProofTested("a", LIFE, 100), ProofTested("b", LIFE, 200)], {"beta": 0.1}, "like parts"),
        ([Series(lives()), Series(lives("cd"))], {"beta": 0.1}, "single parts"),
        (copies(BasicEvent("a", abs), 2), {"beta": 0.1}, "how to split"),
    ],
)
def test_bad_groups_are_refused(parts, model, message):
    with pytest.raises(OutlastError, match=message):
        common_cause(parts, **model)
