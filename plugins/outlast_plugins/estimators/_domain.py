"""A set in standard normal space that formulas bound. Points are arrays with one row for each variable."""

import functools
import math
from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np

from outlast import (
    EvaluationBudget,
    Expression,
    LimitState,
    NotApplicableError,
    Operation,
    Operator,
    Program,
    Trait,
    Variable,
)
from outlast.numerics.arrays import Array, Mask
from outlast.numerics.normal_tail import FARTHEST_SCORE

MAX_ARRAY_ELEMENTS = 1 << 22
"""The coordinates of all the points that are held at once, however many variables there are."""

# The steps of finite differences, in normal scores. A user's code may round, or iterate to a tolerance.
_SMOOTH_STEP, _NOISY_STEP, _DISCRETE_STEP = 1e-4, 1e-2, 1.0
_MAX_DIFFERENCED = 2000
_BLACK_BOX_REACH = 8.0  # a user's code is seldom written for values farther out
_BEYOND_THE_ANSWER = 20.0  # added to β², this leaves out less than 1e-4 of the probability


class Constraints:
    """Formulas on the `variables` given, or on those that they use. It pickles."""

    def __init__(self, expressions: Sequence[Expression], variables: Sequence[Variable] = ()) -> None:
        self.expressions = tuple(expressions)
        others = [variable for each in expressions[1:] for variable in each.variables()]
        self.state = LimitState(expressions[0], [*variables, *others])
        self.programs = (self.state.program, *(Program(each, self.state.variables) for each in expressions[1:]))
        self.traits = functools.reduce(Trait.__or__, (program.traits for program in self.programs))
        self.has_black_box = any(program.black_boxes for program in self.programs)
        self.is_pointwise = not all(
            getattr(box.function, "vectorized", True) for each in self.programs for box in each.black_boxes
        )
        self.encloses = all(program.encloses for program in self.programs)
        stepped = set(self.state.stepped)
        if self.state.has_hidden and Trait.JUMPS in self.traits:
            stepped.update(*(LimitState(each).stepped for each in expressions[1:]))
        # Coupled variables share long formulas, such as that of a frailty, which one program evaluates once.
        self._joint = None
        if self.state.has_hidden and len(expressions) > 1 and not self.has_black_box:
            rows = Operation(Operator("rows", _rows), [self.state.variables[0], *expressions])
            self._joint = Program(rows, self.state.variables)
        self.atoms = np.array([name in stepped for name in self.state.names], dtype=bool)

    def __call__(self, x: Array) -> Array:
        """A row of values for each formula, at the variables' values."""
        if self._joint is not None:
            return self._joint.result(list(x))
        return np.array([program.evaluate(x) for program in self.programs])


def _rows(like: Array, *values: Array) -> Array:
    return np.array(np.broadcast_arrays(like, *values)[1:], dtype=float)


@attrs.define(eq=False)
class FailureDomain:
    """The points at which every one of the constraints is at most zero. Its evaluations count against the `budget`.

    It notes whether any point that it evaluated was inside, and whether any was undefined. Its `distance` from the
    origin is set once that is known.
    """

    constraints: Constraints
    budget: EvaluationBudget
    saw_inside: bool = False
    saw_undefined: bool = False
    distance: float | None = None

    @classmethod
    def of(cls, expression: Expression, budget: EvaluationBudget, variables: Sequence[Variable] = ()) -> Self:
        return cls(Constraints([expression], variables), budget)

    @property
    def dimension(self) -> int:
        return self.constraints.state.dimension

    @property
    def reach(self) -> float:
        """A search stays within this normal score in each variable, unless slopes lead it farther step by step."""
        if not self.constraints.has_black_box:
            return FARTHEST_SCORE
        return _BLACK_BOX_REACH if self.distance is None else math.sqrt(self.distance**2 + _BEYOND_THE_ANSWER)

    def values(self, points: Array) -> Array:
        """The constraints, a row for each. One that is undefined is not met."""
        return self._at_physical(self.constraints.state.to_physical(points))

    def contains(self, points: Array) -> Mask:
        inside: Mask = self.values(points).max(axis=0) <= 0
        return inside

    def outcomes(self, points: Array) -> Array:
        """1 for a point inside, 0 for one outside, and NaN where an undefined constraint leaves that open."""
        values = self._evaluate(self.constraints.state.to_physical(points))
        outcomes = (values <= 0).all(axis=0).astype(float)
        if (undefined := np.isnan(values)).any():
            self.saw_undefined = True
            outcomes[undefined.any(axis=0) & ~(values > 0).any(axis=0)] = np.nan
        return outcomes

    def differences(self, points: Array, steps: Array) -> Array:
        """The constraints after a step in each coordinate in turn, with the axes (constraint, coordinate, point)."""
        size, count = points.shape
        x, stepped = np.split(self.constraints.state.to_physical(np.hstack([points, points + steps[:, None]])), 2, 1)
        parts, each = [], max(MAX_ARRAY_ELEMENTS // points.size, 1)
        for first in range(0, size, each):
            rows = np.arange(first, min(first + each, size))
            moved = np.repeat(x[:, None], len(rows), axis=1)
            moved[rows, rows - first] = stepped[rows]
            parts.append(self._at_physical(moved.reshape(size, -1)))
        return np.hstack(parts).reshape(-1, size, count)

    def gradients(self, points: Array, values: Array) -> Array:
        """Forward differences, with a step that shows a slope even in a discrete variable or a noisy model."""
        step = _NOISY_STEP if self.constraints.has_black_box else _SMOOTH_STEP
        steps = np.where(self.constraints.atoms, _DISCRETE_STEP, step)
        return np.asarray((self.differences(points, steps) - values[:, None]) / steps[:, None])

    def _evaluate(self, x: Array) -> Array:
        values = self.budget.evaluate(self.constraints, x)
        self.saw_inside = self.saw_inside or bool((values <= 0).all(axis=0).any())
        return values

    def _at_physical(self, x: Array) -> Array:
        values = self._evaluate(x)
        if (undefined := np.isnan(values)).any():
            self.saw_undefined = True
            values[undefined] = np.inf
        return values


def require_few_variables(state: LimitState, method: str) -> None:
    """Refuse, for a method that takes finite differences, a model whose array of 2n² numbers would be too large."""
    if not 0 < state.dimension <= _MAX_DIFFERENCED:
        raise NotApplicableError(
            f"{method} takes from 1 to {_MAX_DIFFERENCED} random variables, and the model has {state.dimension}. "
            "Use Auto()."
        )


def squared_norms(points: Array) -> Array:
    """The squared length of each column."""
    norms: Array = np.einsum("ij,ij->j", points, points)
    return norms
