"""Modes as sets in standard normal space: evaluated within a budget, and bounded by intervals."""

import functools
from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np
from scipy import special

from outlast import Expression, LimitState, Problem, Program, Variable
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.intervals import Interval
from outlast_plugins.estimators._sampling.limit import FARTHEST, Limit
from outlast_plugins.estimators._sampling.modes import Mode, split

_SMOOTH_STEP = 1e-4
_NOISY_STEP = 1e-2  # a user's code may round, or iterate to a tolerance
_DISCRETE_STEP = 1.0
_BLACK_BOX_REACH = 9.0  # a user's code is seldom written for values farther out
_MOST_CHUNKS = 64  # into which the points of a black box are cut, for the workers
_CUBE_RADII = np.append(np.arange(1, FARTHEST, 0.5), np.inf)
# These can be zero on a whole region. Any other formula that is not constant is zero with probability zero.
_PLATEAUS = {"minimum", "maximum", "absolute", "kth_largest", "where", "sign", "floor", "ceil", "less", "less_equal"}
_PLATEAUS |= {"greater", "greater_equal", "equal", "not_equal", "logical_and", "logical_or", "logical_not"}


class OutOfBudgetError(Exception):
    """The search has used all the evaluations that it may."""


@attrs.frozen(eq=False)
class Formulas:
    """Expressions on the variables that they use, which are the `rows` of the whole problem's points."""

    expressions: Sequence[Expression]
    programs: Sequence[Program]
    state: LimitState
    rows: Indices

    @classmethod
    def of(cls, expressions: Sequence[Expression], whole: LimitState) -> Self:
        names = {variable.name for expression in expressions for variable in expression.variables()}
        rows = [row for row, name in enumerate(whole.names) if name in names]
        state = LimitState(expressions[0], [whole.variables[row] for row in rows])
        programs = [state.program, *(Program(expression, state.variables) for expression in expressions[1:])]
        return cls(expressions, programs, state, np.array(rows, dtype=np.intp))

    @property
    def has_black_box(self) -> bool:
        return any(program.black_boxes for program in self.programs)

    def __call__(self, points: Array) -> Array:
        values = self.state.to_physical(points)
        return np.array([program.evaluate(values) for program in self.programs])

    def constraints(self, points: Array) -> Array:
        """The values, with an undefined one counted as not met."""
        return np.fmin(self(points), np.inf)

    def upper_bound(self) -> float:
        """A probability that the mode cannot exceed: that outside the largest centred cube which intervals clear."""
        if not all(program.encloses for program in self.programs):
            return 1.0
        cubes = [_sides(variable) for variable in self.state.variables]
        continuous = not any(variable.distribution.has_atoms for variable in self.state.variables)
        clear = np.zeros(len(_CUBE_RADII), dtype=bool)
        for program in self.programs:
            values = program.enclose(cubes)
            smooth = not any(step.operator.name in _PLATEAUS or step.operator.black_box for step in program.steps)
            clear |= values.low > 0
            if continuous and smooth and program.evaluate(self.state.to_physical(self._generic_point())) > 0:
                clear |= values.low == 0
        return min(2 * len(cubes) * float(special.ndtr(-_CUBE_RADII[clear].max(initial=0))), 1.0)

    def _generic_point(self) -> Array:
        return np.sin(np.arange(1.0, len(self.rows) + 1))


def _sides(variable: Variable) -> Interval:
    low, high = variable.distribution.from_standard_normal(np.array([-_CUBE_RADII[:-1], _CUBE_RADII[:-1]]))
    least, greatest = variable.distribution.support()
    return Interval(np.append(low, least), np.append(high, greatest))


def find_modes(problem: Problem, *, failure: bool) -> list[Formulas]:
    """The modes of failure, or of survival, without those that a constant rules out."""
    whole, modes = problem.limit_state, []
    for mode in split(problem.margin, whole.program, failure=failure):
        varying: Mode = tuple(each for each in mode if each.variables())
        fixed = (each for each in mode if all(each is not other for other in varying))
        if varying and all(Program(each).evaluate([]) <= 0 for each in fixed):
            modes.append(Formulas.of(varying, whole))
    return modes


@attrs.define(eq=False)
class Meter:
    """Evaluates formulas for a search. It counts the points, and spreads those of a black box over the workers."""

    problem: Problem
    budget: float
    evaluations: int = 0
    saw_undefined: bool = False

    def evaluate(self, formulas: Formulas, points: Array) -> Array:
        if self.evaluations + points.shape[1] > self.budget:
            raise OutOfBudgetError
        self.evaluations += points.shape[1]
        if self.problem.executor is None or not formulas.has_black_box:
            return formulas(points)
        chunks = np.array_split(points, min(max(points.shape[1] // 4, 1), _MOST_CHUNKS), axis=1)
        return np.concatenate(list(self.problem.map(formulas, chunks)), axis=1)

    def limit(self, formulas: Formulas) -> Limit:
        """The set on which the formulas are at most zero. A point where one is undefined lies outside it."""
        step = _NOISY_STEP if formulas.has_black_box else _SMOOTH_STEP
        steps = [_DISCRETE_STEP if each.distribution.has_atoms else step for each in formulas.state.variables]
        reach = _BLACK_BOX_REACH if formulas.has_black_box else FARTHEST
        return Limit(functools.partial(self._constraints, formulas), np.array(steps), reach)

    def _constraints(self, formulas: Formulas, points: Array) -> Array:
        values = self.evaluate(formulas, points)
        if (undefined := np.isnan(values)).any():
            self.saw_undefined = True
            values[undefined] = np.inf
        return values
