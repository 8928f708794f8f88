"""Repaired parts with any laws, and tested parts that go on ageing."""

import copy
import math
import pickle

import numpy as np
import pytest
from scipy import linalg, special, stats

from outlast import (
    NotApplicableError,
    ParameterError,
    Variable,
    availability,
    average_unavailability,
    copies,
    estimate,
    fit,
    parse,
    uncertainty,
)
from outlast.distributions import Exponential, Gamma, Normal, Uniform, Weibull
from outlast.numerics import renewal
from outlast.systems import Parallel, ProofTested, Repairable

WEARING = Weibull(shape=3, scale=5e4)


def close(value, rel=1e-6):
    return pytest.approx(value, rel=rel, abs=0)


def down(part, times):
    return np.exp(part.log_probabilities(np.asarray(times, dtype=float))[1])


def test_every_spelling_of_constant_rates():
    released = Repairable("a", 1e-3, 0.1)
    assert repr(released) == "Repairable(name='a', rate=0.001, repair_rate=0.1, on_demand=0)"
    for part in (
        released,
        Repairable("a", mttf=1000, mttr=10),
        Repairable("a", life=Weibull(1, 1000), repair=stats.expon(scale=10)),
    ):
        assert (part.rate, part.repair_rate, part.life_law.mean()) == close((1e-3, 0.1, 1000), 1e-12)
    fixed = Repairable("a", life=WEARING, repair=8)
    assert (fixed.rate, fixed.repair_rate, fixed.repair_law.mean()) == (None, None, 8)
    assert parse(repr(fixed)) == fixed


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"rate": 1, "mttf": 1, "mttr": 1}, "rate and mttf"),
        ({"mttf": 1}, "none of them"),
        ({"life": 1000, "mttr": 1}, "mttf=1000"),
        ({"mttf": 1, "repair": -2}, "above 0"),
        ({"mttf": 1, "repair": Normal(mu=8, sigma=3)}, "negative.*Truncated"),
    ],
)
def test_bad_laws_are_refused(given, message):
    with pytest.raises(ParameterError, match=message):
        Repairable("a", **given)


@pytest.mark.parametrize(("scale", "on_demand"), [(50, 0), (50, 0.3), (50, 1), (0.3, 0), (2e4, 0)])
def test_erlang_laws_match_their_markov_chain(scale, on_demand):
    part = Repairable("a", life=Gamma(2, scale), repair=Gamma(2, 4), on_demand=on_demand)
    rates = np.diag([1 / scale, 1 / scale, 0.25, 0.25])
    times = np.geomspace(0.5, 1e6, 40)
    start = [1 - on_demand, 0, on_demand, 0]
    states = np.array([start @ linalg.expm((np.roll(rates, 1, axis=1) - rates) * t) for t in times])
    assert down(part, times) == close(states[:, 2:].sum(axis=1))
    assert np.exp(part.log_intensity(times)) == close(states[:, 1] / scale)


@pytest.mark.parametrize(("shape", "repair"), [(0.45, 8), (0.7, 8), (1, 300), (2.5, 48), (60, 500)])
def test_a_fixed_repair_matches_sums_of_gamma_lives(shape, repair):
    part, n = Repairable("a", life=Gamma(shape, 1000 / shape), repair=repair), np.arange(1, 400)[:, None]
    times = np.append(np.geomspace(0.01, 2e4, 90), repair * np.array([1, 1 + 1e-6, 2.001, 3.001]))
    ended = [stats.gamma.cdf(times - k * repair, n * shape, scale=1000 / shape) for k in (n - 1, n)]
    assert down(part, times) == pytest.approx((ended[0] - ended[1]).sum(axis=0), rel=1e-6, abs=1e-18)
    later = times * 1.01
    intensity = stats.gamma.pdf(later - (n - 1) * repair, n * shape, scale=1000 / shape).sum(axis=0)
    assert np.exp(part.log_intensity(later)) == pytest.approx(intensity, rel=1e-6, abs=1e-18)
    assert availability(part, times[89]).expected_failures == close(ended[0][:, 89].sum())


def test_two_falling_hazards_match_sums_of_gamma_times():
    part, n = Repairable("a", life=Gamma(0.6, 100), repair=Gamma(0.2, 100)), np.arange(1, 300)[:, None]
    times = np.geomspace(1e-30, 5e3, 80)
    exact = special.gammainc(0.8 * n - 0.2, times / 100) - special.gammainc(0.8 * n, times / 100)
    assert down(part, times) == pytest.approx(exact.sum(axis=0), rel=1e-6, abs=1e-18)


def test_a_stiff_part_keeps_its_digits():
    part = Repairable("a", mttf=1e12, repair=Uniform(0, 2))
    assert down(part, [1, 50, 1e13, math.inf]) == close([0.75e-12, 1e-12, 1e-12, 1e-12])


def test_a_value_does_not_depend_on_earlier_questions():
    first, second = (renewal.AlternatingRenewal(WEARING, Gamma(2, 4)) for _ in range(2))
    first.unavailability(np.array([1e9]))
    for time in np.geomspace(1, 1e7, 8)[:, None]:
        assert first.unavailability(time) == second.unavailability(time)


def test_what_cannot_be_resolved_is_refused(monkeypatch):
    monkeypatch.setattr(renewal, "MAX_PANELS", 30)
    part = Repairable("a", life=Weibull(shape=41, scale=100), repair=1)
    with pytest.raises(NotApplicableError, match="six digits"):
        down(part, 1e5)
    assert down(part, math.inf) == close(1 / (1 + part.life_law.mean()))


def test_a_rate_of_zero():
    assert down(Repairable("a", life=WEARING, repair_rate=0), 3e4) == close(WEARING.cdf(3e4))
    assert down(Repairable("a", rate=0, repair=Uniform(0, 4), on_demand=0.5), 1) == close(0.375)


@pytest.mark.parametrize(
    "make",
    [lambda life: Repairable("pump", life=life, repair=8), lambda life: ProofTested("pump", life, 300, renews=False)],
)
def test_a_fitted_life_is_bounded_and_its_name_is_a_label(make):
    found = fit([410, 980, 1350, 620, 1500, 870, 1190, 760], "Exponential")
    pair = Parallel(copies(make(Variable("pump", found)), 2))
    assert availability(pair, 500).fitted == ("pump",)
    expected = uncertainty(lambda life: float(down(make(life), 500)) ** 2, {"life": found})
    for system in (pair, Parallel(copies(make(found), 2))):
        bounds = uncertainty(system, at=500)
        assert (bounds.lower, bounds.value, bounds.upper) == close(
            (expected.lower, expected.value, expected.upper), 1e-3
        )


def test_a_solved_part_can_be_copied():
    part = Repairable("a", life=WEARING, repair=8)
    value = down(part, 900)
    assert down(copy.deepcopy(part), 900) == down(pickle.loads(pickle.dumps(part)), 900) == value


def test_a_part_that_ages_through_its_tests_matches_simulation():
    life, rng = Weibull(shape=2.5, scale=300), np.random.default_rng(1)
    part = ProofTested("a", life, interval=100, first_test=250, renews=False)
    ends, failures = life.sample(400_000, rng), 0.0
    for test in range(250, 900, 100):
        failures += (failed := ends <= test).mean()
        assert down(part, [test - 40, test]) == pytest.approx([(ends <= test - 40).mean(), failed.mean()], abs=3e-3)
        ends[failed] = test + life.sample(failed.sum(), rng)
    assert availability(part, 850).expected_failures == close(failures, 2e-3)


def test_renewal_at_a_test_is_a_choice():
    assert average_unavailability(ProofTested("a", WEARING, 8760, renews=False), 87_600) == close(0.06971798312)
    assert "renews=False" in estimate(ProofTested("a", WEARING, 8760), at=100).warnings[0]
    assert not ProofTested("a", WEARING, 8760, renews=True).cautions()
    assert not ProofTested("a", Exponential(rate=1), 8760).cautions()
    with pytest.raises(NotApplicableError, match="limit of 2,000"):
        down(ProofTested("a", WEARING, 1, renews=False), 1e6)


@pytest.mark.parametrize("shape", [0.6, 3])
def test_a_renewed_part_fails_alike_in_every_interval(shape):
    life = Weibull(shape=shape, scale=500)
    assert availability(ProofTested("a", life, 100, renews=True), 430).expected_failures == close(
        4 * life.cdf(100) + life.cdf(30)
    )


def test_a_life_with_a_least_length_reaches_its_long_run():
    assert down(Repairable("a", life=Uniform(500, 1500), repair=Uniform(4, 12)), [800, 4e4]) == close([8e-3, 8 / 1008])
