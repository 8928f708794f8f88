"""Numerical integration, for models that reduce to one or two integrals."""

import math
from collections import Counter

import attrs
import numpy as np

from outlast import (
    Estimate,
    Estimator,
    LimitState,
    NotApplicableError,
    Problem,
    Range,
    Trait,
    Variable,
    count,
    listed,
    parameter,
    relative_tolerance,
)
from outlast_plugins.estimators._quadrature.integrand import OnePivot, is_summed
from outlast_plugins.estimators._quadrature.panels import FIRST_NODES, PRECISION, integrate
from outlast_plugins.estimators._quadrature.threshold import Threshold, range_of, solve_for

_MAX_INTEGRALS = 2


@attrs.frozen
class Quadrature(Estimator):
    """Solves the margin for one variable X, and integrates its distribution function over the others: ∫F(t(y))·f(y) dy.

    X must appear once, in a formula without branches, beside at most two other continuous variables; discrete ones
    are summed over. Any other model is refused before it is evaluated. The run aims at the relative `precision`
    while that comes cheaply, and past that goes on only to meet the `tolerance`, for at most `budget` evaluations.

    >>> from outlast import Variable, estimate
    >>> from outlast.distributions import Exponential
    >>> from outlast.systems import StressStrength
    >>> R, S = Variable("R", Exponential(mean=1e200)), Variable("S", Exponential(mean=3))
    >>> print(f"{estimate(StressStrength(strength=R, stress=S), Quadrature()).failure_probability:.9e}")
    3.000000000e-200
    """

    tolerance: float = relative_tolerance()
    budget: int = count(1_000_000)
    precision: float = parameter(Range(PRECISION, 1, includes_low=True), PRECISION)

    def estimate(self, problem: Problem) -> Estimate:
        state, method = problem.limit_state, repr(self)
        warnings = _check_operators(state)
        with np.errstate(all="ignore"):
            pivot, threshold = _choose_pivot(problem, self.budget)
            if (failure := _impossible_event(pivot, threshold)) is not None:
                note = f"The variables' ranges rule out {'failure' if failure else 'survival'}."
                return Estimate.of_event(
                    0.0, (0.0, 0.0), failure=failure, interval_kind="exact", notes=note, method=method
                )
            result = integrate(
                OnePivot(problem.margin, state.variables, pivot, threshold),
                aim=self.precision,
                tolerance=self.tolerance,
                budget=self.budget,
                method=method,
                report=problem.report,
            )
        return attrs.evolve(result, warnings=result.warnings + warnings) if warnings else result


def _check_operators(state: LimitState) -> tuple[str, ...]:
    """Refuse a jump or a choice among formulas, and warn of operators that may hold one. A kink, as in abs, passes."""
    undeclared: dict[str, None] = {}
    for operator, arity in dict.fromkeys((step.operator, len(step.inputs)) for step in state.program.steps):
        if operator.black_box or not operator.encloses:
            raise NotApplicableError(f"Quadrature cannot see inside {operator.name}. Use Auto() or FORM().")
        if operator.traits == Trait.UNKNOWN:
            undeclared[operator.name] = None
        elif Trait.JUMPS in operator.traits or (Trait.BRANCHES in operator.traits and arity > 1):
            raise NotApplicableError(
                f"Quadrature needs a smooth margin, and this one has branches ({operator.name}). "
                "Use Auto() or Bounds()."
            )
    if not undeclared:
        return ()
    return (
        f"Quadrature took {listed(undeclared)} to be smooth, though no traits are declared. Declare them with "
        "Operator(..., traits=...), or confirm the answer with Bounds().",
    )


def _choose_pivot(problem: Problem, budget: int) -> tuple[Variable, Threshold]:
    """The pivot and its threshold, or a refusal."""
    state = problem.limit_state
    pivots = []
    if sum(not is_summed(variable) for variable in state.variables) <= _MAX_INTEGRALS + 1:
        pivots = [variable for variable in state.variables if _is_affordable(state, variable, budget)]
    if state.variables and not pivots:
        raise NotApplicableError(
            f"Quadrature takes up to {_MAX_INTEGRALS + 1} continuous variables, and as many combinations of "
            f"discrete values as its budget allows. The model's {state.dimension} variables are more. Use Auto()."
        )
    reads = Counter(slot for step in state.program.steps for slot in step.inputs)
    once = {name for slot, name in enumerate(state.names) if reads[slot] <= 1}
    pivots = [pivot for pivot in pivots if pivot.name in once]
    for pivot in _by_influence(state, pivots) if len(pivots) > 1 else pivots:
        if threshold := solve_for(problem.margin, pivot):
            return pivot, threshold
    raise NotApplicableError(
        "Quadrature needs a continuous variable that appears once, and for which the margin can be solved. "
        "There is none here. Use Auto() or Bounds()."
    )


def _is_affordable(state: LimitState, pivot: Variable, budget: int) -> bool:
    others = [variable for variable in state.variables if variable is not pivot]
    sizes = [variable.distribution.breakpoints().size for variable in others if is_summed(variable)]
    integrals = len(others) - len(sizes)
    return integrals <= _MAX_INTEGRALS and (not sizes or math.prod(sizes) * FIRST_NODES**integrals <= budget / 2)


def _impossible_event(pivot: Variable, threshold: Threshold) -> bool | None:
    """True if the supports alone rule out failure, and false if survival. A probability that underflows is neither."""
    if not isinstance(threshold.sign, float) or (level := range_of(threshold.level)).undefined:
        return None
    least, greatest = sorted(threshold.sign * end for end in pivot.distribution.support())
    if level.high < least or (level.high == least and not pivot.distribution.has_atoms):
        return True
    return False if greatest <= level.low else None


def _by_influence(state: LimitState, pivots: list[Variable]) -> list[Variable]:
    """Continuous variables first, and among them those that move the margin most: they leave the gentlest integrand."""
    steps = np.eye(state.dimension)
    up, down = np.split(state.at_standard(np.hstack([steps, -steps])), 2)
    influence = dict(zip(state.names, np.nan_to_num(np.abs(up - down)).tolist(), strict=True))
    return sorted(pivots, key=lambda variable: (variable.distribution.has_atoms, -influence[variable.name]))
