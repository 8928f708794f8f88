"""Decisions on the safe side: the size, or the interval between inspections, that meets a target despite the doubt."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import attrs
import numpy as np

from outlast.analysis.design import Design, design, over_mission
from outlast.analysis.estimation import as_estimator
from outlast.analysis.maintenance.inspection import hidden_life, inspection_interval
from outlast.analysis.uncertain.bounds import Uncertainty, bound_answer
from outlast.analysis.uncertain.subjects import Uncertain, as_uncertain, is_noisy, loosened
from outlast.core.errors import NotApplicableError, OutlastError, ParameterError
from outlast.core.estimation.estimate import Estimate, reliability_index
from outlast.core.estimation.estimator import Estimator
from outlast.core.estimation.problem import Problem
from outlast.core.estimation.stopping import solve as solve_problem
from outlast.core.systems.interface import Part

# How near to the target's reliability index a solution must come, before one last step that is not checked.
_FINE_SLACK, _NOISY_SLACK = 1e-4, 0.01
_LARGEST_INDEX = 40.0  # beyond it a probability underflows
_MAX_STEPS, _GROWTH = 24, 4.0
# A solution is sought within this factor of the point solution, or so many widths of the range if that holds 0.
_REACH = 1e9


@attrs.frozen(kw_only=True, eq=False)
class Decision(Uncertainty):
    """The bounds on a value that is to be chosen, and the `safe` one of the two.

    The bounds are two-sided, so `safe` meets the target with the confidence (1 + `confidence`)/2. It is NaN if no value
    does, and `None` if there is no target.
    """

    safe: float | None


def safe_interval(
    model: Uncertain | Part,
    *,
    unavailability: float | None = None,
    inspection_cost: float | None = None,
    downtime_cost: float | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
) -> Decision:
    """`inspection_interval` with its bounds, for a model with sources or a system with fitted variables.

    >>> from outlast import Variable, fit
    >>> pump = Variable("pump", fit([410, 980, 1350, 620, 1500, 870, 1190, 760], "Weibull"))
    >>> found = safe_interval(pump, unavailability=0.01)
    >>> found.safe == found.lower < found.value
    True
    """
    subject = as_uncertain(model)
    choose = functools.partial(
        inspection_interval, unavailability=unavailability, inspection_cost=inspection_cost, downtime_cost=downtime_cost
    )

    def interval(values: Mapping[str, Any]) -> float:
        life = hidden_life(subject.with_sources(values).system)
        if unavailability is not None:
            return choose(life) if life.cdf(0.0) < unavailability else 0.0
        try:
            return choose(life)
        except NotApplicableError:
            return math.inf  # It is cheapest never to inspect.

    found = bound_answer(interval, subject.sources, confidence, seed, value=choose(subject.system), noisy=False)
    return _decision(found, None if unavailability is None else float(found.lower) or math.nan)


def safe_design(
    build: Callable[[float], Uncertain | Part],
    *,
    between: Sequence[float],
    reliability: float | None = None,
    failure_probability: float | None = None,
    estimator: Estimator | None = None,
    at: float | None = None,
    executor: Executor | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    point: Design | None = None,
    unavailability: float | None = None,
) -> Decision:
    """`design` with its bounds, where `build(number)` is a model with sources or a system with fitted variables.

    `point` is the result of `design`, if that has been run. The bounds may lie outside `between`; a warning says so if
    the safe one does.

    >>> from outlast import Variable, fit
    >>> from outlast.systems import StressStrength
    >>> load = Variable("load", fit([96, 104, 111, 88, 101, 93, 107, 99], "Normal"))
    >>> found = safe_design(lambda r: StressStrength(strength=r, stress=load), between=(50, 500), reliability=0.99)
    >>> found.safe == found.upper > found.value
    True
    """
    if not callable(build):
        raise ParameterError("safe_design needs a function that makes a model from a number, as in lambda d: shaft(d).")
    subject = functools.lru_cache(maxsize=1)(lambda value: as_uncertain(build(value)))
    if point is None:
        # A model names its own estimator, which is the same whatever the number.
        estimator = as_estimator(estimator or subject(np.mean(between).item()).estimator)
        point = design(
            lambda value: subject(value).system,
            between=between,
            reliability=reliability,
            failure_probability=failure_probability,
            estimator=estimator,
            at=(lambda value: subject(value).at) if at is None else at,
            executor=executor,
            unavailability=unavailability,
        )
        if point.interrupted:
            raise KeyboardInterrupt
    solved, (low, high) = subject(point.value), sorted(between)
    method, solver = loosened(as_estimator(estimator or solved.estimator)), _LocalSolver(point, low, high)
    doubts = [] if point.converged else ["The search for the best estimate did not converge."]

    def solution(values: Mapping[str, Any]) -> float:
        def solve(value: float) -> Estimate:
            varied = (solved if value == point.value else subject(value)).with_sources(values)
            return over_mission(
                varied.system,
                varied.at if at is None else at,
                lambda time: solve_problem(method, Problem(varied.system, time, executor=executor)),
                on_average=point.on_average,
            )

        value, last = solver.solve(solve)
        if not last.converged and math.isfinite(value) and not doubts:
            doubts.append(f"The estimator fell short for some of the parameters that were tried. {last.warnings[0]}")
        return value

    found = bound_answer(solution, solved.sources, confidence, seed, value=point.value, noisy=is_noisy(point.estimate))
    safe = float(found.upper if point.increasing else found.lower)
    warnings = [*doubts, *found.warnings]
    if not solver.reaches(safe):
        safe = math.nan
    elif not low <= safe <= high:
        warnings.append(
            f"The safe value lies outside the range that was given, {low:g} to {high:g}. Check that the model holds "
            "there, and that such a value can be had."
        )
    return _decision(attrs.evolve(found, converged=found.converged and not doubts, warnings=tuple(warnings)), safe)


def _decision(found: Uncertainty, safe: float | None) -> Decision:
    return Decision(**attrs.asdict(found, recurse=False), safe=safe)


class _LocalSolver:
    """The secant method on the reliability index, from the point solution and with the slope that its search saw.

    Once the target is bracketed, Brent's method takes over. A positive value is solved for by its logarithm.
    """

    def __init__(self, point: Design, low: float, high: float) -> None:
        self._point, self._is_positive = point, low >= 0 and point.value > 0
        self._target = reliability_index(point.target, point.target_failure_probability)
        self._slack = _NOISY_SLACK if is_noisy(point.estimate) else _FINE_SLACK
        self._reach = math.log(_REACH) if self._is_positive else _REACH * (high - low)
        self._first_step = 1.0 if self._is_positive else high - low
        self._sign = 1 if point.increasing else -1
        here = self._surplus(point.estimate)
        chords = [
            (self._surplus(trial.estimate) - here, self._offset(trial.value))
            for trial in point.trials
            if trial.value != point.value and self.reaches(trial.value)
        ]
        # A rise of about 1 in the index is well above the noise, and still local.
        rising = [(rise, run) for rise, run in chords if rise * run > 0]
        rise, run = min(rising, key=lambda chord: abs(math.log(abs(chord[0]))), default=(1.0, self._first_step))
        self._slope = rise / run

    def reaches(self, value: float) -> bool:
        return (value > 0 or not self._is_positive) and abs(self._offset(value)) < self._reach

    def solve(self, estimate_at: Callable[[float], Estimate]) -> tuple[float, Estimate]:
        """The solution, which is the end of the range if there is none, and the last estimate on the way to it."""
        from scipy import optimize

        result = functools.cache(lambda offset: estimate_at(self._value(offset)))

        def surplus(offset: float) -> float:
            return self._surplus(result(offset))

        def residual(offset: float) -> float:
            return surplus(offset) * (abs(surplus(offset)) > self._slack)

        here, slope, longest, refusal = 0.0, self._slope, self._first_step, None
        for _ in range(_MAX_STEPS):
            if not residual(here):
                return self._value(here - surplus(here) / slope), result(here)
            if abs(here) >= self._reach:
                return self._value(math.copysign(math.inf, here)), result(here)
            step = -math.copysign(min(abs(surplus(here)) / slope, longest) if slope else longest, surplus(here))
            there = min(max(here + step, -self._reach), self._reach)
            try:
                rise = surplus(there) - surplus(here)
            except OutlastError as error:
                longest, refusal = abs(step) / 2, error
                continue
            longest, slope = _GROWTH * abs(step), max(rise / (there - here), 0.0)
            if residual(here) * residual(there) < 0:
                there = optimize.brentq(residual, here, there, xtol=1e-6 * abs(step), disp=False)
                if residual(there):  # The estimate jumps past the target.
                    return self._value(there), result(there)
            here = there
        if refusal is not None and surplus(here) > 0:
            return self._value(here), result(here)  # The target is met up to the last value that the model takes.
        raise NotApplicableError(f"No value near {self._value(here):.6g} meets the target. {refusal or ''}".strip())

    def _surplus(self, result: Estimate) -> float:
        return min(max(result.reliability_index, -_LARGEST_INDEX), _LARGEST_INDEX) - self._target

    def _offset(self, value: float) -> float:
        """The distance from the point solution, which is positive towards safety."""
        start = self._point.value
        return self._sign * (math.log(value / start) if self._is_positive else value - start)

    def _value(self, offset: float) -> float:
        start, move = self._point.value, self._sign * offset
        return start * math.exp(move) if self._is_positive else start + move
