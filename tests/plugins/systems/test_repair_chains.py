"""First failures, shared crews, and warm and repaired spares, against mpmath, closed forms and simulation."""

import itertools
import json
import math
import pickle
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import integrate

from outlast import (
    DiscreteDistribution,
    LimitState,
    ModelError,
    NotApplicableError,
    ParameterError,
    Variable,
    availability,
    copies,
    estimate,
    fit,
    importance,
    lifetime,
    parse,
    uncertainty,
)
from outlast.distributions import Exponential, Lognormal, Shifted, Truncated, Uniform, Weibull
from outlast.estimators import MonteCarlo
from outlast.systems import BasicEvent, KOutOfN, Network, Parallel, Repairable, RepairCrews, Series, Standby

REFERENCE = json.loads((Path(__file__).parents[2] / "reference" / "repair_chains.json").read_text())


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


def units(n, rate, repair_rate):
    return copies(Repairable("unit", rate=rate, repair_rate=repair_rate), n)


def birth_death_mean(failures, repairs):
    """The mean time to climb past the last state, where `repairs[i]` leads down from state i."""
    step = total = 0.0
    for failure, repair in zip(failures, repairs, strict=True):
        step = (1 + repair * step) / failure
        total += step
    return total


def solve(start, moves, works, times, absorbing):
    """The probability of being down, from every state of an unmerged chain, in mpmath."""
    states, rates = [start], {}
    for state in states:
        for after, rate in moves(state) if works(state) or not absorbing else ():
            states += [after] * (after not in states)
            rates[states.index(state), states.index(after)] = rate
    with mpmath.workdps(50):
        generator = mpmath.zeros(len(states))
        for (i, j), rate in rates.items():
            generator[i, j] += rate
            generator[i, i] -= rate
        rows = (mpmath.expm(generator * time) for time in times)
        return [float(sum(row[0, j] for j, state in enumerate(states) if not works(state))) for row in rows]


@pytest.mark.parametrize("case", REFERENCE["markov"], ids=lambda case: case["name"])
def test_reference_chains(case):
    life, repair = parse(case["life"]), parse(case["repair"])
    a, b, c = (Repairable(name, life=life, repair=repair) for name in "abc")
    system = {
        "one_crew_2oo3": RepairCrews(KOutOfN(a, b, c, k=2)),
        "warm_standby_one_crew": RepairCrews(Standby(a, b, dormancy=0.25)),
        "first_failure_parallel": Parallel(a, b),
    }[case["name"]]
    first, steady = lifetime(system), availability(system, math.inf)
    assert first.mean() == close(case["mean_time_to_first_failure"])
    assert first.cdf(case["times"]) == close(case["unreliability"])
    assert availability(system, case["times"]).unavailability == close(case["unavailability"])
    assert availability(system, case["mission"]).mean_unavailability == close(case["mean_unavailability"], 1e-8)
    assert (steady.unavailability, steady.frequency) == close(
        (case["steady_unavailability"], case["failure_frequency"])
    )


def test_stiff_rates_keep_their_digits():
    life, times = lifetime(Parallel(units(3, 1e-6, 1))), [1e-3, 1, 1e3, 1e12, 1e18]

    def moves(k):
        return [(k + 1, (3 - k) * 1e-6)] + [(k - 1, k)] * bool(k)

    assert life.cdf(times) == close(solve(0, moves, lambda k: k < 3, times, absorbing=True))
    assert life.mean() == close(birth_death_mean([3e-6, 2e-6, 1e-6], [0, 1, 2]))
    assert (life.std(), life.median()) == close((life.mean(), life.mean() * math.log(2)), 1e-7)


def test_the_hazard_settles_however_the_parts_start():
    doubtful = copies(Repairable("unit", rate=1, repair_rate=3, on_demand=0.1), 2)
    # The lesser root of s² − (3λ + μ)·s + 2λ².
    assert lifetime(Parallel(doubtful)).hazard([0, 1e3, 1e300]) == close([0.01, 3 - 7**0.5, 3 - 7**0.5])


def test_unlike_parts_are_repaired_in_the_order_of_their_failures():
    failure, repair = (0.1, 0.3, 0.02), (1.0, 0.4, 2.0)
    a, b, c = (Repairable(name, *rates) for name, *rates in zip("abc", failure, repair, strict=True))
    system = RepairCrews(Series(a, Parallel(b, c)))

    def moves(queue):
        return [((*queue, i), failure[i]) for i in range(3) if i not in queue] + [
            (queue[1:], repair[i]) for i in queue[:1]
        ]

    def works(queue):
        return 0 not in queue and not {1, 2} <= set(queue)

    assert availability(system, 4).unavailability == close(solve((), moves, works, [4], absorbing=False)[0])
    assert lifetime(system).cdf([4]) == close(solve((), moves, works, [4], absorbing=True))


@pytest.mark.parametrize(
    "build",
    [
        lambda p: Parallel(Series(p[0], p[1]), Series(p[2], p[3]), p[4]),
        lambda p: KOutOfN([Series(p[0], p[4]), Series(p[1], p[4]), Parallel(p[2], p[3])], k=2),
        lambda p: Series(Parallel(p[0], p[1]), Parallel(p[1], p[2]), Parallel(p[3], p[4])),
        lambda p: Network([(0, 1, p[0]), (0, 2, p[1]), (1, 2, p[2]), (1, 3, p[3]), (2, 3, p[4])], source=0, target=3),
        lambda p: Series(Standby(Series(p[0], p[1]), Series(p[2], p[3]), switch=0.9, dormancy=0.5), p[4]),
    ],
)
def test_merging_like_parts_changes_nothing(build):
    like, unlike = (build([Repairable(f"p{i}", 0.2 + i * step, 1) for i in range(5)]) for step in (0, 1e-13))
    assert lifetime(like).cdf(3) == close(lifetime(unlike).cdf(3))
    down = [
        estimate(RepairCrews(system, crews), at=3).failure_probability for system in (like, unlike) for crews in (2, 5)
    ]
    assert down[:2] == close(down[2:])
    assert down[1] == close(estimate(like, at=3).failure_probability)


def test_large_symmetric_systems_are_small():
    life = lifetime(KOutOfN(units(1000, 0.01, 0.1), k=900))
    assert life.mean() == close(birth_death_mean(0.01 * (1000 - np.arange(101)), 0.1 * np.arange(101)))
    pairs = lifetime(Series(copies(Parallel(units(2, 1e-3, 0.1)), 200)))
    assert pairs.logsf(100) == close(200 * lifetime(Parallel(units(2, 1e-3, 0.1))).logsf(100))


def test_a_sparse_chain_agrees_with_its_merged_form():
    like, unlike = (KOutOfN([Repairable(f"p{i}", 0.01 + i * step, 1) for i in range(12)], k=7) for step in (0, 1e-15))
    times = [0.1, 50, 1e4, 1e9]
    assert lifetime(unlike).cdf(times) == close(lifetime(like).cdf(times), 1e-9)
    assert lifetime(unlike).mean() == close(lifetime(like).mean(), 1e-8)


def test_unrepaired_parts_and_fixed_probabilities_take_part():
    pump, spare = Repairable("pump", 0.5, 2), Variable("spare", Exponential(rate=0.25))

    def moves(state):
        down, dead = state
        return [((1 - down, dead), 2 if down else 0.5)] + [((down, 1), 0.25)] * (not dead)

    assert lifetime(Parallel(pump, spare)).cdf([3]) == close(solve((0, 0), moves, lambda s: not all(s), [3], True))
    backed = lifetime(Parallel(pump, BasicEvent("backup", 0.1)))
    assert (backed.cdf(3), backed.mean()) == close((-0.1 * math.expm1(-1.5), math.inf))
    assert lifetime(Series(pump, BasicEvent("start", 0.1))).mean() == close(1.8, 1e-8)


def test_a_series_of_single_parts_takes_any_laws():
    wear = Weibull(shape=2, scale=100)
    a, b = (Repairable(name, life=wear, repair=Lognormal(mean=5, std=2)) for name in "ab")
    assert lifetime(Series(a, b)).sf(50) == close(math.exp(-0.5))
    with pytest.raises(NotApplicableError, match="expected_failures"):
        lifetime(Parallel(a, b))
    for tie in (lambda: RepairCrews(Parallel(a, b)), lambda: Standby(a, b)):
        with pytest.raises(NotApplicableError, match="exponential"):
            tie()


def test_a_failed_changeover_lasts_until_the_repair():
    # From both up: the mean time T = 1/λ + p·(1/(λ + μ) + μ·T/(λ + μ)).
    assert lifetime(Standby(units(2, 1, 4), switch=0.9)).mean() == close((1 + 0.9 / 5) / (1 - 0.9 * 4 / 5))
    assert availability(Standby(units(2, 1, 4), switch=0), math.inf).unavailability == close(0.2)


def test_crews_nest_and_are_copied():
    bay = RepairCrews(Parallel(units(2, 0.5, 1)), name="bay")
    plant, down = Series(copies(bay, 2)), estimate(bay, at=5).failure_probability
    assert estimate(pickle.loads(pickle.dumps(plant)), at=5).reliability == close((1 - down) ** 2)
    assert estimate(plant, MonteCarlo(seed=1), at=5).reliability == close((1 - down) ** 2, 0.03)
    assert len(importance(plant, at=5).birnbaum) == 2


def test_refusals():
    a, b = units(2, 0.1, 1)
    with pytest.raises(ParameterError, match="crews"):
        RepairCrews(Parallel(a, b), crews=0)
    for estimator in (None, MonteCarlo(seed=1)):
        with pytest.raises(ModelError, match="cannot also be used outside"):
            estimate(Series(RepairCrews(Parallel(a, b)), a), estimator, at=1)
    with pytest.raises(ModelError, match="two of its parts"):
        Standby(Series(a, b), a)
    with pytest.raises(NotApplicableError, match="limit of 10,000 states"):
        lifetime(Parallel([Repairable(f"p{i}", 1 + i, 100) for i in range(40)]))


def test_fitted_parts_give_bounds():
    rate = fit([500, 900, 1300, 2100, 200], Exponential)
    pair = [Repairable(name, life=rate, mttr=10) for name in "ab"]
    single = uncertainty(lambda life: life.rate, {"life": rate})
    for system, mean in (
        (RepairCrews(Parallel(pair)), lambda x: (3 * x + 0.1) / (2 * x * x)),
        (Standby(pair), lambda x: (2 * x + 0.1) / (x * x)),
    ):
        found = uncertainty(lambda each: lifetime(each).mean(), system)
        assert (found.lower, found.upper) == close((mean(single.upper), mean(single.lower)), 1e-3)


def test_warm_reference():
    (case,) = REFERENCE["warm_standby"]
    life = lifetime(Standby(copies(Variable("unit", parse(case["life"])), 2), dormancy=case["dormancy"]))
    assert life.sf(case["times"]) == close(case["reliability"], 1e-8)
    assert life.mean() == close(case["mean_life"], 1e-8)


@pytest.mark.parametrize(
    ("laws", "switch", "dormancy"),
    [
        ([Exponential(rate=1)] * 4, 1, 0.2),
        ([Weibull(shape=0.7, scale=1), Lognormal(mean=1, std=1), Uniform(0.5, 2)], 0.8, 0.3),
        ([Weibull(shape=2, scale=1), DiscreteDistribution([0.2, 1.5], [0.5, 0.5])], 1, 0.4),
        ([DiscreteDistribution([0.2, 1.5], [0.5, 0.5]), Weibull(shape=2, scale=1)], 1, 0.4),
        ([Weibull(shape=2, scale=1), Exponential(rate=1)], 1, 1),
    ],
)
def test_a_warm_life_agrees_with_its_margin(laws, switch, dormancy):
    system = Standby([Variable(f"x{i}", law) for i, law in enumerate(laws)], switch=switch, dormancy=dormancy)
    state, life = LimitState(system.margin(0)), lifetime(system)
    ends = state.at_standard(np.random.default_rng(1).standard_normal((state.dimension, 100_000)))
    for time in (0.7, 1.7, 2.6):
        assert life.cdf(time) == pytest.approx(np.mean(ends <= time), abs=0.006)
    area = sum(integrate.fixed_quad(life.pdf, *ends, n=8)[0] for ends in itertools.pairwise(np.linspace(1.75, 1.8, 3)))
    assert area == close(life.cdf(1.8) - life.cdf(1.75), 1e-6)


def test_a_survivor_keeps_its_digits_at_the_start_and_can_have_a_spare():
    new = Weibull(shape=2.5, scale=10000)
    old = Shifted(Truncated(new, low=8000), shift=-8000)
    ages = np.array([1e-200, 1e-13, 3e-12, 1e-9])
    assert old.cdf(ages) == close(new.hazard(8000) * ages)
    assert lifetime(Standby(Variable("old", old), Variable("new", new))).mean() == close(12398.3869, 1e-8)
