"""The default estimator: it picks a method from the model's structure."""

import contextlib
import sys

import attrs

from outlast import (
    Estimate,
    Estimator,
    LimitState,
    NotApplicableError,
    Problem,
    UndefinedMarginError,
    random_seed,
    random_stream,
    relative_tolerance,
)
from outlast.numerics.diagrams import DiagramTooLargeError
from outlast_plugins.estimators._elements import Elements
from outlast_plugins.estimators._sampling.modes import JUMPS
from outlast_plugins.estimators._sampling.start import DEFAULT_BUDGET
from outlast_plugins.estimators.bounds import Bounds
from outlast_plugins.estimators.exact import Exact
from outlast_plugins.estimators.importance_sampling import ImportanceSampling
from outlast_plugins.estimators.quadrature import Quadrature

# A search can overlook a region behind one of these, which an enclosure cannot.
_CONCEALING = JUMPS | {"floor", "ceil", "sin", "cos", "tan"}
# Bounds is quick with few variables, and is worth trying as a last resort with a few more.
_FEW_VARIABLES, _SEVERAL_VARIABLES = 3, 8
# A first attempt that has not converged after a few tenths of a second gives way to sampling.
_BRIEF_QUADRATURE, _BRIEF_BOUNDS = 600_000, 20_000
_LAST_BOUNDS = 500_000
# Sampling may draw this many numbers: minutes of work, or seconds after the long wait for a diagram.
_NUMBERS, _NUMBERS_AFTER_A_DIAGRAM = 2_000_000_000, 200_000_000
_LEAST_BUDGET = 50_000
_SEEDS = 2**40


@attrs.frozen
class Auto(Estimator):
    """Picks a method from the model's structure. The estimate's `method` is that one, and its `notes` say why.

    It takes the first that applies and meets the `tolerance`: `Exact`, for a structure of lives or events;
    `Quadrature`, for one or two smooth integrals; `Bounds`, for a few variables with jumps or waves; and
    `ImportanceSampling`. If that falls short, `Bounds` has a longer try. The elements of a structure that share no
    variable are each solved in this way, and then combined exactly.

    >>> from outlast import Variable, estimate
    >>> from outlast.distributions import Normal
    >>> from outlast.systems import StressStrength
    >>> x, y = (Variable(name, Normal(mu=0, sigma=1)) for name in "xy")
    >>> result = estimate(StressStrength(strength=12.5, stress=abs(x * y)), Auto(seed=1))
    >>> f"{result.failure_probability:.0e}", result.method
    ('8e-07', 'ImportanceSampling(tolerance=0.01, seed=1, budget=20000000)')
    """

    tolerance: float = relative_tolerance()
    seed: int | None = random_seed()

    def estimate(self, problem: Problem) -> Estimate:
        try:
            return _chosen(Exact().estimate(problem), "the parts are independent and their probabilities are known")
        except NotApplicableError as refusal:
            if isinstance(refusal.__cause__, DiagramTooLargeError):
                result = self._sample(problem, _NUMBERS_AFTER_A_DIAGRAM)
                return _chosen(result, "the system is too entangled to solve exactly")
        return self.seeded()._by_elements(problem) or self._without_sampling(problem) or self._by_sampling(problem)

    def _by_elements(self, problem: Problem) -> Estimate | None:
        def solve(element: Problem, tolerance: float, number: int) -> Estimate:
            return Auto(tolerance, int(random_stream(self.seed or 0, number).integers(_SEEDS))).estimate(element)

        # Points where an element is undefined may matter to it alone, and yet not to the whole.
        with contextlib.suppress(NotApplicableError, UndefinedMarginError):
            result = Elements(problem, self.tolerance, repr(self)).estimate(solve)
            note = "Auto chose to solve each element alone, because they share no variable."
            return attrs.evolve(result, notes=(note, *result.notes))
        return None

    def _without_sampling(self, problem: Problem) -> Estimate | None:
        with contextlib.suppress(NotApplicableError):
            result = Quadrature(self.tolerance, _BRIEF_QUADRATURE).estimate(problem)
            if _is_final(result):
                return _chosen(result, "the model reduces to at most two smooth integrals")
        if _can_enclose(problem.limit_state, _FEW_VARIABLES) and _may_conceal(problem.limit_state):
            result = Bounds(self.tolerance, _BRIEF_BOUNDS).estimate(problem)
            if _is_final(result):
                return _chosen(result, "the variables are few, and a jump or a wave could hide a region from sampling")
        return None

    def _by_sampling(self, problem: Problem) -> Estimate:
        sampled = self._sample(problem, _NUMBERS)
        if not sampled.converged and _can_enclose(problem.limit_state, _SEVERAL_VARIABLES):
            # Until the enclosure is the better answer, Ctrl-C should give the sampled one.
            def report(enclosure: Estimate) -> None:
                problem.report(enclosure if _is_narrower(enclosure, sampled) else sampled)

            enclosed = Bounds(self.tolerance, _LAST_BOUNDS).estimate(
                Problem(problem.system, problem.at, progress=report)
            )
            if enclosed.converged or _is_narrower(enclosed, sampled):
                return _chosen(enclosed, "sampling fell short of the tolerance")
        return _chosen(sampled, "it takes any model, and no exact solution or short integration settles this one")

    def _sample(self, problem: Problem, numbers: int) -> Estimate:
        affordable = max(numbers // max(problem.limit_state.dimension, 1), _LEAST_BUDGET)
        return ImportanceSampling(self.tolerance, self.seed, min(affordable, DEFAULT_BUDGET)).estimate(problem)


def _chosen(result: Estimate, reason: str) -> Estimate:
    name = result.method.partition("(")[0]
    return attrs.evolve(result, notes=(f"Auto chose {name}, because {reason}.", *result.notes))


def _is_final(result: Estimate) -> bool:
    """Whether it converged, or lies so near the smallest float that no other method could do better."""
    return result.converged or (result.half_width or 0) < sys.float_info.min / sys.float_info.epsilon


def _is_narrower(result: Estimate, other: Estimate) -> bool:
    return (result.half_width or 0) < (other.half_width or 0)


def _can_enclose(state: LimitState, most_variables: int) -> bool:
    return 0 < state.dimension <= most_variables and state.program.encloses and not state.program.black_boxes


def _may_conceal(state: LimitState) -> bool:
    discrete = any(variable.distribution.has_atoms for variable in state.variables)
    return discrete or any(step.operator.name in _CONCEALING for step in state.program.steps)
