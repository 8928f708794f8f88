"""The default estimator: it picks a method from the model's structure."""

import contextlib
import copy
import math

import attrs

from outlast import (
    CompiledSystem,
    Estimate,
    Estimator,
    LimitState,
    NotApplicableError,
    Problem,
    Trait,
    UndefinedMarginError,
    random_seed,
    random_stream,
    relative_tolerance,
)
from outlast.numerics.diagrams import DiagramTooLargeError
from outlast_plugins.estimators._elements import Elements, criticalities
from outlast_plugins.estimators._quadrature.panels import PRECISION
from outlast_plugins.estimators._sampling.search import likeliest_point
from outlast_plugins.estimators._sampling.sequential import DEFAULT_BUDGET
from outlast_plugins.estimators._shared_load import over_shared_variable
from outlast_plugins.estimators.active_learning import TOLERANCE, ActiveLearning
from outlast_plugins.estimators.bounds import Bounds
from outlast_plugins.estimators.exact import Exact, exact_estimate
from outlast_plugins.estimators.importance_sampling import ImportanceSampling
from outlast_plugins.estimators.quadrature import Quadrature
from outlast_plugins.estimators.subset_simulation import SubsetSimulation

# A search can overlook a region behind one of these, which an enclosure cannot.
_CONCEALING = Trait.JUMPS | Trait.PERIODIC
# Bounds is quick with few variables, and is worth trying as a last resort with a few more.
_FEW_VARIABLES, _SEVERAL_VARIABLES = 3, 8
# A first attempt that has not converged after a few tenths of a second gives way to sampling.
_BRIEF_QUADRATURE, _BRIEF_BOUNDS = 600_000, 20_000
_QUADRATURE_EXCESS = 10  # it aims this far within the tolerance, which costs next to nothing
_LAST_BOUNDS = 500_000
# Sampling may draw this many numbers: minutes of work, or seconds after the long wait for a diagram.
_NUMBERS, _NUMBERS_AFTER_A_DIAGRAM = 2_000_000_000, 150_000_000
_HOPELESS = 0.1  # SubsetSimulation is slow, and can only improve on a half-width larger than this
_MIN_BUDGET = 50_000
_SEEDS = 2**40


@attrs.frozen
class Auto(Estimator):
    """Picks a method from the model's structure. The estimate's `method` is that one, and its `notes` say why.

    It takes the first that applies and meets the `tolerance`: `Exact`, for a structure of lives or events;
    `Quadrature`, for one or two smooth integrals; `Bounds`, for a few variables with jumps or waves; and
    `ImportanceSampling`. If that falls short, `Bounds` and `SubsetSimulation` have a try. Elements of a structure that
    share no variable are each solved in this way, and then combined exactly. If they share one, such as a load, it
    integrates over that. A model with a `costly` black box goes to `ActiveLearning`, and to nothing else.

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
            return _exactly(problem)
        except NotApplicableError as refusal:
            if any(getattr(box.function, "costly", False) for box in problem.limit_state.program.black_boxes):
                return self.seeded()._sparingly(problem)
            if isinstance(refusal.__cause__, DiagramTooLargeError):
                result = self._sampler(problem, _NUMBERS_AFTER_A_DIAGRAM).estimate(problem)
                return _chosen(result, "the system is too entangled to solve exactly")
        run = self.seeded()
        result = run._by_elements(problem) or run._by_shared_variable(problem) or run._as_a_whole(problem)
        return _with_design_point(result, problem)

    def _sparingly(self, problem: Problem) -> Estimate:
        is_default = self.tolerance == Auto().tolerance
        run = attrs.evolve(self, tolerance=TOLERANCE) if is_default else self
        try:
            elements = Elements(problem, run.tolerance, repr(run))
        except NotApplicableError:
            result = _chosen(ActiveLearning(run.tolerance, run.seed).estimate(problem), "a black box is costly")
        else:
            result = elements.estimate(run._solve_element)
        note = (
            f"Calls are costly, so Auto aimed at {TOLERANCE:.0%} in place of its usual {self.tolerance:.0%}. "
            "ActiveLearning(tolerance=...) takes any."
        )
        return attrs.evolve(result, notes=(*result.notes, note)) if is_default else result

    def _solve_element(self, element: Problem, tolerance: float, number: int) -> Estimate:
        return Auto(tolerance, int(random_stream(self.seed or 0, number).integers(_SEEDS))).estimate(element)

    def _by_elements(self, problem: Problem) -> Estimate | None:
        # Points where an element is undefined may matter to it alone, and yet not to the whole.
        with contextlib.suppress(NotApplicableError, UndefinedMarginError):
            result = Elements(problem, self.tolerance, repr(self)).estimate(self._solve_element)
            note = "Auto chose to solve each element alone, because they share no variable."
            return attrs.evolve(result, notes=(note, *result.notes))
        return None

    def _by_shared_variable(self, problem: Problem) -> Estimate | None:
        if problem.limit_state.dimension > _FEW_VARIABLES:
            with contextlib.suppress(NotApplicableError):
                result = over_shared_variable(problem.margin, self.tolerance, repr(self))
                note = "Auto chose to integrate over the one variable that the elements share."
                return attrs.evolve(result, notes=(note, *result.notes))
        return None

    def _as_a_whole(self, problem: Problem) -> Estimate:
        state, sampler = problem.limit_state, self._sampler(problem, _NUMBERS)
        contest = _Contest(problem)
        with contextlib.suppress(NotApplicableError):
            if state.program.traits != Trait.UNKNOWN:
                brief = Quadrature(
                    self.tolerance, _BRIEF_QUADRATURE, max(self.tolerance / _QUADRATURE_EXCESS, PRECISION)
                )
                contest.enter(brief, "the model is at most two smooth integrals")
        if _can_enclose(state, _FEW_VARIABLES) and _may_conceal(state):
            reason = "the variables are few, and a jump or a wave could hide a region from sampling"
            contest.enter(Bounds(self.tolerance, _BRIEF_BOUNDS), reason)
        best = contest.enter(sampler, "it takes any model, and no quicker method settles this one")
        reason = "ImportanceSampling fell short of the tolerance"
        if _can_enclose(state, _SEVERAL_VARIABLES):
            best = contest.enter(Bounds(self.tolerance, _LAST_BOUNDS), reason)
        if best.interval_kind == "confidence" and _HOPELESS < (best.relative_half_width or 0) < math.inf:
            best = contest.enter(SubsetSimulation(self.tolerance, self.seed, sampler.budget), reason)
        return best

    def _sampler(self, problem: Problem, numbers: int) -> ImportanceSampling:
        affordable = max(numbers // max(problem.limit_state.dimension, 1), _MIN_BUDGET)
        return ImportanceSampling(self.tolerance, self.seed, min(affordable, DEFAULT_BUDGET))


@attrs.define
class _Contest:
    """Keeps the first answer that converges, or else the narrowest. Ctrl-C too gives the best so far."""

    problem: Problem
    best: Estimate | None = None

    def enter(self, estimator: Estimator, reason: str) -> Estimate:
        if self.best is None or not self.best.converged:
            apart = copy.copy(self.problem)
            apart.latest, apart.progress = None, lambda so_far: self.problem.report(self._better(so_far))
            result = _chosen(estimator.estimate(apart), reason)
            self.best = result if result.converged else self._better(result)
        return self.best

    def _better(self, result: Estimate) -> Estimate:
        return self.best if self.best and (self.best.half_width or 0) <= (result.half_width or 0) else result


def _exactly(problem: Problem) -> Estimate:
    # A part that is sure to have failed can be a driver, so it is not folded away.
    compiled = CompiledSystem(problem.system, fold=(0,))
    logs = compiled.leaf_log_probabilities(problem.at)
    result = exact_estimate(compiled.formula.evaluate(*logs), repr(Exact()))
    reason = "the parts are independent and their probabilities are known"
    if compiled.dependent:
        reason = "the parts' probabilities are known, and the dependent lives are few enough for quadrature"
    return _chosen(attrs.evolve(result, drivers=criticalities(compiled, logs)), reason)


def _with_design_point(result: Estimate, problem: Problem) -> Estimate:
    """The design point is that of the rarer outcome, as FORM's is. A black box is not called for it alone."""
    if result.design_point or not result.drivers or problem.limit_state.program.black_boxes:
        return result
    return attrs.evolve(result, design_point=likeliest_point(problem, result))


def _chosen(result: Estimate, reason: str) -> Estimate:
    name = result.method.partition("(")[0]
    return attrs.evolve(result, notes=(f"Auto chose {name}, because {reason}.", *result.notes))


def _can_enclose(state: LimitState, most_variables: int) -> bool:
    return 0 < state.dimension <= most_variables and state.program.encloses and not state.program.black_boxes


def _may_conceal(state: LimitState) -> bool:
    discrete = any(variable.distribution.has_atoms for variable in state.variables)
    return discrete or bool(state.program.traits & _CONCEALING)
