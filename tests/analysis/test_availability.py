"""`availability`, the name of what an estimate measures, and targets for systems that come back up."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize

from outlast import NotApplicableError, Variable, availability, average_unavailability, design, estimate, parse
from outlast.distributions import Exponential, Normal, Weibull
from outlast.systems import BasicEvent, Parallel, ProofTested, Repairable, Series, StressStrength

CASES = json.loads((Path(__file__).parents[1] / "reference/repair.json").read_text())["availability"]
PUMP = Repairable("pump", rate=1e-3, repair_rate=0.1)


def close(value, rel=1e-8):
    return pytest.approx(value, rel=rel, abs=0)


def valve(interval, name="valve", **options):
    return ProofTested(name, Exponential(rate=2e-6), interval=interval, **options)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_reference_systems(case):
    parts = {
        name: Repairable(name, life=parse(p["life"]), repair=parse(p["repair"]))
        for name, p in case["components"].items()
    }
    found = availability(parse(case["structure"], parts), [*case["times"], case["mission"], math.inf])
    assert found.unavailability[:3] == close(case["unavailability"], 1e-7)
    assert found.mean_unavailability[3:] == close([case["mean_unavailability"], case["steady_unavailability"]], 1e-7)
    steady = [found.frequency[4], found.mean_up_time[4], found.mean_down_time[4]]
    assert steady == close([case["failure_frequency"], case["mean_up_time"], case["mean_down_time"]])


def test_failures_are_the_rate_times_the_time_up():
    found = availability(PUMP, 500)
    down = (1 + math.expm1(-0.101 * 500) / (0.101 * 500)) / 101
    assert (found.mean_unavailability, found.expected_failures) == close((down, 0.5 * (1 - down)))


@pytest.mark.parametrize("shape", [0.5, 3])
def test_a_life_fails_at_most_once(shape):
    life = Weibull(shape=shape, scale=1000)
    assert availability(Variable("a", life), [10, 900]).expected_failures == close(life.cdf([10, 900]))


def test_shares_are_the_time_saved_without_each_part():
    parts = {"pump": PUMP, "valve": valve(4380), "start": BasicEvent("start", 0.002)}
    whole = average_unavailability(Series(*parts.values()), 8760)
    saved = {
        name: whole - average_unavailability(Series([p for p in parts.values() if p is not part]), 8760)
        for name, part in parts.items()
    }
    shares = availability(Series(*parts.values()), 8760).shares
    assert dict(shares) == close({name: each / sum(saved.values()) for name, each in saved.items()}, 1e-6)


def test_the_long_run_of_tested_parts_is_the_mean_over_their_cycle():
    system = Series(Parallel(valve(200, "a", first_test=750), valve(300, "b")), PUMP)
    found = availability(system, [100, math.inf])

    def states(t):
        return -math.expm1(-2e-6 * ((t - 750) % 200)), -math.expm1(-2e-6 * (t % 300))

    def mean(function):
        return integrate.quad(lambda t: function(*states(t)), 0, 600, points=[150, 300, 350, 550], epsabs=0)[0] / 600

    assert found.mean_unavailability[1] == close(1 - (1 - mean(lambda a, b: a * b)) / 1.01, 1e-10)
    assert found.frequency[1] == close(mean(lambda a, b: 2e-6 * (a + b - 2 * a * b) + 1e-3 * (1 - a * b)) / 1.01)
    assert found.unavailability[0] == close(estimate(system, at=100).failure_probability)
    assert "cycle of 600" in found.warnings[0]


def test_tests_that_never_repeat_have_no_long_run():
    with pytest.raises(NotApplicableError, match="finite mission"):
        availability(Series(valve(100, "a"), valve(100 * math.pi, "b")), math.inf)
    with pytest.raises(NotApplicableError, match="goes on ageing"):
        availability(ProofTested("a", Weibull(shape=2, scale=900), 100, renews=False), math.inf)


def test_a_part_without_an_intensity_leaves_the_frequency_open():
    found = availability(BasicEvent("drift", lambda t: 0.1 * np.sin(t) ** 2), math.pi)
    assert found.mean_unavailability == close(0.05)
    assert math.isnan(found.frequency)
    assert "no frequency" in found.warnings[0]


def test_a_mission_time_that_nothing_uses_gets_a_note():
    rod = StressStrength(strength=Variable("R", Normal(mu=4, sigma=1)), stress=2)
    life = Variable("life", Exponential(rate=1e-3))
    for system, at, noted in [(rod, 50, True), (rod, None, False), (Series(rod, life), 50, False)]:
        assert any("mission time has no part" in note for note in estimate(system, at=at).notes) == noted


def test_an_estimate_names_its_measure():
    element = StressStrength(strength=5, stress=Variable("load", Normal(mu=0, sigma=1)))
    life = Variable("life", Exponential(rate=1e-3))
    for system in (PUMP, valve(100), Series(PUMP, element)):
        assert estimate(system, at=50).measure == "availability"
    for system in (life, element, Series(life, BasicEvent("start", 0.1))):
        assert estimate(system, at=50).measure == "reliability"


def test_a_target_holds_at_the_worst_instant():
    found = design(valve, between=(1000, 50_000), failure_probability=1e-2, at=87_600)
    assert found.value == close(-math.log(0.99) / 2e-6, 1e-4)


def test_a_target_on_the_mean():
    def mean(interval):
        whole, rest = divmod(87_600, interval)
        return sum(n * (t + math.expm1(-2e-6 * t) / 2e-6) for n, t in ((whole, interval), (1, rest))) / 87_600

    found = design(valve, between=(1000, 50_000), unavailability=1e-2, at=87_600)
    assert found.value == close(optimize.brentq(lambda interval: mean(interval) - 1e-2, 1000, 50_000), 1e-4)


def test_mean_times_at_the_start_are_their_limits():
    found = availability(Repairable("pump", mttf=1000, mttr=10, on_demand=0.1), [0, 1e-9])
    assert found.mean_down_time == pytest.approx([0, 1e-9], abs=1e-12)
    assert found.mean_up_time == pytest.approx([0, 9e-9], abs=1e-12)
