"""`compare`."""

import math

import attrs
import pytest

from outlast import (
    Estimate,
    Estimator,
    MissionTimeError,
    NotApplicableError,
    ParameterError,
    Problem,
    Variable,
    compare,
    default_registry,
)
from outlast.distributions import Exponential
from outlast.estimators import Exact, MonteCarlo


def pump(rate=1.0):
    return Variable("pump", Exponential(rate=rate))


@attrs.frozen
class Linear(Estimator):
    """Takes the failure probability to be rate × time."""

    def estimate(self, problem):
        guess = problem.limit_state.variables[0].distribution.rate * problem.at
        if guess > 100:
            raise KeyboardInterrupt
        if guess > 1:
            raise NotApplicableError("Too late. Use Exact().")
        return Estimate.of_event(guess, None, evaluations=3, method="Linear()")


def test_deviations_and_refusals_over_a_sweep():
    result = compare(pump, [Linear(), Exact()], sweep={"rate": [0.1, 0.5, 2]}, at=1, reference=Exact())
    errors = [1 - rate - math.exp(-rate) for rate in (0.1, 0.5)]
    assert [case.trials[0].deviation for case in result.cases[:2]] == pytest.approx(errors)
    assert result.cases[2].trials[0].refusal == "Too late. Use Exact()."
    linear, exact = result.summaries
    assert (linear.answered, linear.evaluations, exact.answered, exact.largest_deviation) == (2, 6, 3, 0)
    assert linear.mean_absolute_deviation == pytest.approx(-sum(errors) / 2)


def test_a_deviation_between_tiny_probabilities_keeps_its_digits():
    result = compare(pump(1e-10), [Linear()], at=1, reference=Exact())
    assert result.cases[0].trials[0].deviation == pytest.approx(-5e-21, rel=1e-3, abs=0)


def test_several_constants_and_the_time_are_swept_together():
    result = compare(lambda rate, at: Problem(pump(rate), at), [Exact()], sweep={"rate": [1, 2], "at": range(1, 4)})
    found = [case.reference.reliability for case in result.cases]
    assert found == pytest.approx([math.exp(-x) for x in (1, 2, 3, 2, 4, 6)])


def test_by_default_every_estimator_runs_and_can_be_run_again():
    result = compare(pump(), at=1)
    assert len(result.methods) == len(default_registry().entries("estimators"))
    assert not any("seed=None" in method for method in result.methods)


def test_ctrl_c_keeps_the_finished_cases():
    result = compare(pump, [Linear()], sweep={"rate": [0.1, 200, 0.2]}, at=1)
    assert result.interrupted and len(result.cases) == 1


@pytest.mark.parametrize(
    ("system", "options", "error", "message"),
    [
        (pump(), {"sweep": {"rate": [1]}, "at": 1}, ParameterError, "needs a function"),
        (pump, {"sweep": {"rat": [1]}, "at": 1}, ParameterError, "needs a function"),
        (pump, {"sweep": {"rate": []}, "at": 1}, ParameterError, "from 1 to 10,000"),
        (pump, {"sweep": {"rate": range(1, 10**12)}, "at": 1}, ParameterError, "from 1 to 10,000"),
        (pump, {"sweep": {"rate": [1, -1]}, "at": 1}, ParameterError, "with rate = -1"),
        (pump(), {"estimators": MonteCarlo(), "at": 1}, ParameterError, "list of estimators"),
        (pump(), {"reference": Linear(), "at": 5}, NotApplicableError, "The reference, Linear"),
        (pump(), {}, MissionTimeError, "no mission time"),
    ],
)
def test_mistakes(system, options, error, message):
    with pytest.raises(error, match=message):
        compare(system, **options)
