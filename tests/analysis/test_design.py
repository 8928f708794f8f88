"""Design against closed forms."""

import math

import attrs
import numpy as np
import pytest
from scipy import stats

from outlast import Estimate, Estimator, NotApplicableError, ParameterError, Variable, design, parse, where
from outlast.distributions import Exponential, Normal, Weibull
from outlast.estimators import MonteCarlo
from outlast.systems import StressStrength

LOAD, ERROR = Variable("load", Normal(mu=100, sigma=12)), Variable("error", Normal(mu=0, sigma=5))


def bar(strength):
    return StressStrength(strength=strength + ERROR, stress=LOAD)


def needed(failure_probability):
    return 100 + 13 * stats.norm.isf(failure_probability)


@pytest.mark.parametrize("probability", [0.9, 1e-3, 1e-20])
def test_the_solution_just_meets_the_target(probability):
    found = design(bar, between=(-50, 1000), failure_probability=probability)
    assert found.value == pytest.approx(needed(probability), rel=1e-4)
    assert found.estimate.failure_probability <= probability
    assert (found.increasing, found.converged, found.warnings) == (True, True, ())


@pytest.mark.parametrize("method", ["Bounds(tolerance=0.05)", "ImportanceSampling(seed=1)", "MonteCarlo(2e5, seed=1)"])
def test_the_interval_carries_the_estimators_error_to_the_value(method):
    found = design(bar, between=(100, 200), reliability=0.999, estimator=parse(method))
    low, high = found.interval
    assert low < needed(1e-3) < high < low + 3
    assert len(found.trials) < 25


def test_a_method_with_no_error_gives_no_interval():
    found = design(bar, between=(100, 200), reliability=0.999, estimator=parse("FORM()"))
    assert (found.value, found.interval) == (pytest.approx(needed(1e-3), rel=1e-4), None)


def test_the_mission_time_can_be_the_unknown():
    life = Variable("life", Weibull(shape=2, scale=900))
    found = design(lambda _: life, between=(1e6, 1e-3), reliability=0.9, at=lambda time: time)
    assert found.value == pytest.approx(900 * math.sqrt(-math.log(0.9)), rel=1e-8)
    assert not found.increasing


@pytest.mark.parametrize(("between", "message"), [((50, 120), "cannot meet.*at 120"), ((150, 200), "exceeds.*at 150")])
def test_a_range_with_no_solution_is_explained(between, message):
    with pytest.raises(NotApplicableError, match=message):
        design(bar, between=between, reliability=0.999)


def test_a_narrow_window_inside_the_range_is_found_and_flagged():
    found = design(lambda gap: bar(145 - abs(gap - 310)), between=(0, 1000), reliability=0.999)
    assert found.value == pytest.approx(310 - (145 - needed(1e-3)), rel=1e-4)
    assert "not monotone" in found.warnings[0]


def test_a_jump_gives_the_safe_side():
    found = design(lambda size: bar(where(size >= 3, 150, 120)), between=(0, 10), reliability=0.999)
    assert 3 <= found.value < 3 + 1e-6
    assert "jumps" in found.warnings[0]


def test_too_few_samples_for_the_target_are_refused():
    with pytest.raises(NotApplicableError, match="cannot resolve"):
        design(bar, between=(100, 300), failure_probability=1e-6, estimator=MonteCarlo(samples=1000, seed=1))


def test_ctrl_c_gives_a_value_that_meets_the_target():
    calls = []

    def build(strength):
        calls.append(strength)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return bar(strength)

    found = design(build, between=(100, 200), reliability=0.999)
    assert (found.value, found.interrupted, found.converged) == (200, True, False)


def test_an_error_in_the_model_names_the_value():
    with pytest.raises(ParameterError, match=r"rate is -1.*at the value -1"):
        design(lambda rate: Variable("a", Exponential(rate=rate)), between=(-1, 1), reliability=0.9, at=1)


@pytest.mark.parametrize(
    "arguments",
    [
        {"between": (1, 2)},
        {"between": (1, 2), "reliability": 99.9},
        {"between": (1, 1), "reliability": 0.9},
        {"between": (1, math.inf), "reliability": 0.9},
        {"between": 5, "reliability": 0.9},
    ],
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(ParameterError):
        design(bar, **arguments)


def test_a_range_far_wider_than_the_answer():
    found = design(lambda t: Variable("x", Exponential(rate=1)), between=(0, 1e12), reliability=0.999, at=lambda t: t)
    assert found.value == pytest.approx(-math.log(0.999), rel=1e-8)
    assert found.warnings == ()


@attrs.frozen
class Choosy(Estimator):
    """Exact for `bar`, but it refuses the strengths within any of the `spans`."""

    spans: tuple[tuple[float, float], ...]

    def estimate(self, problem):
        strength = 100 + float(problem.limit_state.at_standard(np.zeros((2, 1)))[0])
        if any(low <= strength <= high for low, high in self.spans):
            raise NotApplicableError("Not my kind of bar.")
        failing = stats.norm.sf(strength, 100, 13)
        return Estimate.of_event(failing, (failing, failing), interval_kind="exact", method="Choosy()")


@pytest.mark.parametrize(
    "spans", [[(141, 2000)], [(0, 140)], [(0, 135), (145, 2000)], [(101, 125), (150, 900)], [(105, 140)]]
)
def test_values_that_the_estimator_refuses_are_skipped(spans):
    found = design(bar, between=(100, 1000), failure_probability=1e-3, estimator=Choosy(tuple(spans)))
    assert found.value == pytest.approx(needed(1e-3))
    assert found.converged
    assert any("skipped" in warning and "Not my kind" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("span", "words"),
    [((0, 2000), "refused all"), ((135, 145), r"crossed between 13[45].* and 145"), ((130, 2000), "missed wherever")],
)
def test_a_solution_among_refused_values_gives_the_estimators_reason(span, words):
    with pytest.raises(NotApplicableError, match=f"{words}.*Not my kind"):
        design(bar, between=(100, 1000), failure_probability=1e-3, estimator=Choosy((span,)))


def test_a_refusal_in_building_the_model_is_not_skipped():
    def build(strength):
        if strength > 900:
            raise NotApplicableError("No such bar.")
        return bar(strength)

    with pytest.raises(NotApplicableError, match="No such bar"):
        design(build, between=(100, 1000), failure_probability=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_noise_that_differs_between_trials_is_not_chased(seed):
    rng = np.random.default_rng(seed)

    @attrs.frozen
    class Noisy(Estimator):
        def estimate(self, problem):
            margin = problem.limit_state.at_standard(np.zeros((2, 1)))[0]
            found = stats.norm.sf(margin / 13) * (1 + rng.choice([-0.008, 0.008]))
            return Estimate.of_event(found, (0.99 * found, 1.01 * found), interval_kind="confidence", method="Noisy()")

    found = design(bar, between=(100, 200), failure_probability=1e-4, estimator=Noisy())
    low, high = found.interval
    assert low < needed(1e-4) < high < low + 0.25
    assert found.estimate.failure_probability <= 1e-4
    assert len(found.trials) <= 18 and not found.warnings


def test_a_number_that_the_system_ignores_is_pointed_out():
    with pytest.raises(NotApplicableError, match="check that the system uses"):
        design(lambda _: bar(120), between=(1, 5), reliability=0.999)
