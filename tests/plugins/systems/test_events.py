import math

import mpmath
import numpy as np
import pytest
from scipy import special

from outlast import MissionTimeError, ModelError, NotApplicableError, Program, estimate
from outlast.distributions import Exponential, Weibull
from outlast.estimators import Exact
from outlast.systems import BasicEvent, ProofTested, Repairable


def unavailability(event, at):
    return estimate(event, Exact(), at=at).failure_probability


@pytest.mark.parametrize("at", [0, 1e-12, 3, 1e9])
@pytest.mark.parametrize(("rate", "repair", "demand"), [(1e-6, 0.1, 0), (2e-9, 0, 0.01), (0, 1e-8, 1), (5, 1e-30, 0.5)])
def test_repairable_keeps_its_digits_in_both_tails(rate, repair, demand, at):
    with mpmath.workdps(80):
        total = mpmath.mpf(rate) + repair
        down = (rate - (rate - demand * total) * mpmath.exp(-total * at)) / total
        expected = [float(1 - down), float(down)]
    result = estimate(Repairable("pump", rate, repair, demand), Exact(), at=at)
    assert [result.reliability, result.failure_probability] == pytest.approx(expected, rel=1e-12, abs=1e-70)


def test_repairable_with_no_rates_stays_as_it_started():
    assert unavailability(Repairable("pump", 0, 0, 0.2), math.inf) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("interval", "first", "at", "age"),
    [
        *[(100, 30, at, age) for at, age in [(0, 0), (20, 20), (30, 30), (31, 1), (130, 100), (255, 25)]],
        *[(100, 0, at, age) for at, age in [(0, 0), (100, 100), (101, 1)]],
        (10, 250, 240, 240),
        (0.3, 0, 0.9, 0.3),
        (0.1, 0.3, 0.1 + 0.2, 0.3),
    ],
)
def test_a_tested_part_is_as_old_as_the_time_since_its_last_test(interval, first, at, age):
    valve = ProofTested("valve", Weibull(shape=2, scale=500), interval, first)
    assert unavailability(valve, at) == pytest.approx(-math.expm1(-((age / 500) ** 2)), rel=1e-12, abs=0)


def test_a_tested_part_lists_its_tests_and_has_no_steady_state():
    valve = ProofTested("valve", Exponential(rate=1e-3), interval=100, first_test=30)
    assert valve.breakpoints(330).tolist() == [30, 130, 230]
    with pytest.raises(NotApplicableError, match="finite time"):
        unavailability(valve, math.inf)
    with pytest.raises(MissionTimeError, match="valve"):
        unavailability(valve, None)


@pytest.mark.parametrize("probability", [0, 1e-200, 0.3, 1 - 1e-12, 1])
def test_the_margin_fails_with_the_events_probability(probability):
    at_the_median = Program(BasicEvent("a", probability).margin()).evaluate([0.0])
    assert special.ndtr(-at_the_median) == pytest.approx(probability, rel=1e-12, abs=0)


def test_a_function_of_time_is_checked_where_it_is_used():
    wear = BasicEvent("wear", lambda at: np.sqrt(at) / 10)
    assert unavailability(wear, 25) == pytest.approx(0.5)
    with pytest.raises(ModelError, match="'wear' is 2 at time 400"):
        unavailability(wear, 400)
