"""Modes as sets in standard normal space: evaluated within a budget, and bounded by intervals."""

from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np
from scipy import special

from outlast import Expression, LimitState, Program, Variable
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.intervals import Interval
from outlast_plugins.estimators._sampling.distances import in_distances
from outlast_plugins.estimators._sampling.factors import by_factors
from outlast_plugins.estimators._sampling.limit import FARTHEST, Limit
from outlast_plugins.estimators._sampling.meter import Meter
from outlast_plugins.estimators._sampling.modes import BRANCHES, JUMPS, split

_SMOOTH_STEP = 1e-4
_NOISY_STEP = 1e-2  # a user's code may round, or iterate to a tolerance
_DISCRETE_STEP = 1.0
_BLACK_BOX_REACH = 9.0  # a user's code is seldom written for values farther out
_MOST_UNTANGLED = 16  # variables
_CUBE_RADII = np.append(np.arange(1, FARTHEST, 0.5), np.inf)
# These can be zero on a whole region. Any other formula that is not constant is zero with probability zero.
_PLATEAUS = BRANCHES | {"floor", "ceil"}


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

    @property
    def is_opaque(self) -> bool:
        """Whether it may hide a part that no slope leads to: in unknown code, or behind jumps too many to split."""
        operators = (step.operator for program in self.programs for step in program.steps)
        return any(operator.name in JUMPS or not operator.encloses for operator in operators)

    @property
    def has_branches(self) -> bool:
        """Whether a branching was too large to split."""
        return any(step.operator.name in BRANCHES for program in self.programs for step in program.steps)

    @property
    def has_steps(self) -> bool:
        """Whether it may be flat on one region and not on another. A smooth formula that is flat has no lower part."""
        names = {step.operator.name for program in self.programs for step in program.steps}
        atoms = any(variable.distribution.has_atoms for variable in self.state.variables)
        return atoms or self.has_black_box or bool(names & _PLATEAUS)

    @property
    def is_tangled(self) -> bool:
        """Whether it is a large structure that was left whole. A slope there costs much, and shows one path of many."""
        return len(self.rows) > _MOST_UNTANGLED and self.has_branches

    def __call__(self, points: Array) -> Array:
        values = self.state.to_physical(points)
        return np.array([program.evaluate(values) for program in self.programs])

    def limit(self, meter: Meter) -> Limit:
        """The set on which the formulas are at most zero. A point where one is undefined lies outside it."""
        boxed = self.has_black_box
        evaluate = meter.spread if boxed else meter.evaluate

        def constraints(points: Array) -> Array:
            values = evaluate(self, points)
            if (undefined := np.isnan(values)).any():
                meter.saw_undefined = True
                values[undefined] = np.inf
            return values

        step = _NOISY_STEP if boxed else _SMOOTH_STEP
        steps = [_DISCRETE_STEP if each.distribution.has_atoms else step for each in self.state.variables]
        return Limit(constraints, np.array(steps), _BLACK_BOX_REACH if boxed else FARTHEST)

    def upper_bound(self) -> float:
        """A probability that the mode cannot exceed: that outside the largest centred cube which intervals clear."""
        if not all(program.encloses for program in self.programs):
            return 1.0
        cubes = [_sides(variable) for variable in self.state.variables]
        clear = np.zeros(len(_CUBE_RADII), dtype=bool)
        for program in self.programs:
            values = program.enclose(cubes)
            clear |= values.low > 0
            if not self.has_steps and program.evaluate(self.state.to_physical(self._generic_point())) > 0:
                clear |= values.low == 0
        return min(2 * len(cubes) * float(special.ndtr(-_CUBE_RADII[clear].max(initial=0))), 1.0)

    def _generic_point(self) -> Array:
        return np.asarray(np.sin(np.arange(1.0, len(self.rows) + 1)))


def _sides(variable: Variable) -> Interval:
    low, high = variable.distribution.from_standard_normal(np.array([-_CUBE_RADII[:-1], _CUBE_RADII[:-1]]))
    least, greatest = variable.distribution.support()
    return Interval(np.append(low, least), np.append(high, greatest))


def find_modes(meter: Meter, *, failure: bool) -> list[Formulas]:
    """The modes of failure, or of survival, without those that a constant rules out."""
    whole, modes = meter.problem.limit_state, []

    def limit_of(part: Expression) -> Limit:
        # One part among many costs too little to count as an evaluation, unless it is a user's code.
        alone = Formulas.of([part], whole)
        return alone.limit(meter if alone.has_black_box else Meter(meter.problem))

    branches = split(meter.problem.margin, whole.program, failure=failure)
    for mode in (part for branch in branches for part in by_factors(branch)):
        varying = [each for each in mode if each.variables()]
        if varying and all(Program(each).evaluate([]) <= 0 for each in mode if not each.variables()):
            formulas = Formulas.of(varying, whole)
            if formulas.has_branches:
                varying = [in_distances(each, limit_of) for each in varying]
                formulas = Formulas.of(varying, whole)
            modes.append(formulas)
    return modes
