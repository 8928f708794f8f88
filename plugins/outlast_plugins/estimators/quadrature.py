"""Numerical integration, for models that reduce to one or two integrals."""

import math

import attrs
import numpy as np

from outlast import Estimate, Estimator, LimitState, NotApplicableError, Problem, Variable, count, relative_tolerance
from outlast_plugins.estimators._quadrature.integrand import Integrand, is_summed
from outlast_plugins.estimators._quadrature.panels import FIRST_PANELS, NODES, Integral
from outlast_plugins.estimators._quadrature.threshold import Threshold, solve_for
from outlast_plugins.estimators._shares import drivers

_MOST_INTEGRALS = 2
# The relative error allowed for in the distributions' own functions. The integral aims at no better.
_PRECISION = 1e-11
# This many evaluations take a few hundredths of a second, so they are spent on digits beyond the tolerance.
_FREE_EVALUATIONS = 200_000
_JUMPS = {"minimum", "maximum", "kth_largest", "where", "sign", "floor", "ceil", "equal", "not_equal"}
_JUMPS |= {"less", "less_equal", "greater", "greater_equal", "logical_and", "logical_or", "logical_not"}


@attrs.frozen
class Quadrature(Estimator):
    """Solves the margin for one variable X, and integrates its distribution function over the others: ∫F(t(y))·f(y) dy.

    X must appear once, in a formula without branches, beside at most two other continuous variables; discrete ones
    are summed over. Any other model is refused before it is evaluated. The run aims at ten digits while they come
    cheaply, and past that goes on only to meet the `tolerance`, for at most `budget` evaluations.

    >>> from outlast import Variable, estimate
    >>> from outlast.distributions import Exponential
    >>> from outlast.systems import StressStrength
    >>> R, S = Variable("R", Exponential(mean=1e200)), Variable("S", Exponential(mean=3))
    >>> print(f"{estimate(StressStrength(strength=R, stress=S), Quadrature()).failure_probability:.9e}")
    3.000000000e-200
    """

    tolerance: float = relative_tolerance()
    budget: int = count(1_000_000)

    def estimate(self, problem: Problem) -> Estimate:
        state = problem.limit_state
        with np.errstate(all="ignore"):
            pivot, threshold = self._reduce(problem)
            events = [Integrand(state, pivot, threshold, failure=failure) for failure in (True, False)]
            for event in events:
                if event.is_impossible():
                    return self._certain(event)
            integral = Integral(events[0])
            if integral.total("value") > 0.5:
                # The rarer event has the digits.
                spent, integral = integral.evaluations, Integral(events[1])
                integral.evaluations += spent
            while (target := self._target(integral)) is not None:
                problem.report(self._summarise(integral))
                integral.refine(target, min(self.budget - integral.evaluations, _FREE_EVALUATIONS))
            result = self._summarise(integral)
            means, squares = integral.panels["moments"].sum(axis=0) / integral.total("value")
            shares = drivers(integral.integrand.names, means, squares - means**2)
        undefined = attrs.evolve(integral.witness, probability=integral.total("undefined"))
        warnings = undefined.settle(integral.total("value"), self.tolerance)
        return attrs.evolve(result, warnings=result.warnings + warnings, drivers=shares)

    def _reduce(self, problem: Problem) -> tuple[Variable, Threshold]:
        """The pivot and its threshold, or a refusal."""
        state = problem.limit_state
        _check(state)
        pivots = [variable for variable in state.variables if self._is_affordable(state, variable)]
        if state.variables and not pivots:
            raise NotApplicableError(
                f"Quadrature takes up to {_MOST_INTEGRALS + 1} continuous variables, and as many combinations of "
                f"discrete values as its budget allows. The model's {state.dimension} variables are more. Use Auto()."
            )
        for pivot in _by_influence(state, pivots):
            if threshold := solve_for(problem.margin, pivot):
                return pivot, threshold
        raise NotApplicableError(
            "Quadrature needs a continuous variable that appears once, and for which the margin can be solved. "
            "There is none here. Use Auto() or Bounds()."
        )

    def _is_affordable(self, state: LimitState, pivot: Variable) -> bool:
        others = [variable for variable in state.variables if variable is not pivot]
        sizes = [variable.distribution.breakpoints().size for variable in others if is_summed(variable)]
        integrals = len(others) - len(sizes)
        if integrals > _MOST_INTEGRALS:
            return False
        return not sizes or math.prod(sizes) * (FIRST_PANELS * NODES) ** integrals <= self.budget / 2

    def _target(self, integral: Integral) -> float | None:
        """The error to refine towards, or `None` if the work is done."""
        value, error, noise = (integral.total(field) for field in ("value", "error", "noise"))
        # Half the tolerance leaves room for the noise.
        aim = _PRECISION if integral.evaluations < _FREE_EVALUATIONS else max(self.tolerance / 2, _PRECISION)
        target = max(aim * value, noise / 2, _PRECISION * integral.beyond_reach)
        return target if error > target and integral.evaluations < self.budget else None

    def _summarise(self, integral: Integral) -> Estimate:
        value, integrand = integral.total("value"), integral.integrand
        error = integral.total("error") + integral.total("noise") + _PRECISION * value
        remedy = "Raise the budget, or use Auto() or Bounds()."
        if integral.total("error") <= integral.total("noise") + integral.beyond_reach:
            remedy = "Floating-point numbers cannot resolve it further."
        others = ", ".join(integrand.names[:-1])
        return Estimate.of_event(
            value,
            (value - error, value + error + integral.beyond_reach),
            failure=integrand.failure,
            interval_kind="numerical",
            evaluations=integral.evaluations,
            notes=f"Quadrature used the distribution function of {integrand.pivot.name}"
            + (f", and integrated over {others}." if others else "."),
            method=repr(self),
        ).judged(self.tolerance, remedy=remedy)

    def _certain(self, impossible: Integrand) -> Estimate:
        note = f"The variables' ranges rule out {'failure' if impossible.failure else 'survival'}."
        return Estimate.of_event(
            0.0, (0.0, 0.0), failure=impossible.failure, interval_kind="exact", notes=note, method=repr(self)
        )


def _check(state: LimitState) -> None:
    for operator in (step.operator for step in state.program.steps):
        if operator.black_box or not operator.encloses:
            raise NotApplicableError(f"Quadrature cannot see inside {operator.name}. Use Auto() or FORM().")
        if operator.name in _JUMPS:
            raise NotApplicableError(
                f"Quadrature needs a smooth margin, and this one has branches ({operator.name}). "
                "Use Auto() or Bounds()."
            )


def _by_influence(state: LimitState, pivots: list[Variable]) -> list[Variable]:
    """Continuous variables first, and among them those that move the margin most: they leave the gentlest integrand."""
    steps = np.eye(state.dimension)
    up, down = np.split(state.at_standard(np.hstack([steps, -steps])), 2)
    influence = dict(zip(state.names, np.nan_to_num(np.abs(up - down)).tolist(), strict=True))
    return sorted(pivots, key=lambda variable: (variable.distribution.has_atoms, -influence[variable.name]))
