"""Failure modes: the minimal cut sets of a margin's logic, each a set on which some formulas are all at most zero.

The formulas are free of `min`, `max`, `abs` and `where`, so their slopes lead to a mode however well the whole margin
hides it: `min(4 - x, where(y < 5, 9, -1))` fails in the modes `4 - x` and `5 - y`.
"""

import functools
import itertools
import math
from collections.abc import Hashable, Sequence
from typing import Any, Self

import attrs
import numpy as np
from scipy import special

from outlast import (
    Expression,
    Inequality,
    LimitState,
    Operation,
    Operator,
    Problem,
    Program,
    Trait,
    Variable,
    as_formula,
    as_logic,
)
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.intervals import Interval
from outlast.numerics.logic import Gate, fold_gates
from outlast.numerics.normal_tail import FARTHEST_SCORE
from outlast_plugins.estimators._domain import Constraints

# Past these limits a gate is left whole, to be searched as a black box would be.
_MAX_COMBINATIONS, _MAX_CUT_SETS, _MAX_UNLIKE_MODES = 256, 2048, 256
# Added to a formula, this makes a tie fail to meet it, and changes nothing else.
_STRICT = 1e-300
_CUBE_RADII = np.arange(1, FARTHEST_SCORE + 0.25, 0.5)

_CutSet = tuple[Expression, ...]


@attrs.frozen(eq=False)
class Mode:
    """A mode, and all others that differ from it only in the names of their variables. One search serves them all.

    `members` holds the formulas of each, and `rows` its variables' places among those of the whole problem.
    """

    constraints: Constraints
    members: Sequence[_CutSet]
    rows: Indices

    @classmethod
    def whole(cls, problem: Problem, *, failure: bool) -> Self:
        """The event as one mode."""
        cut_set, state = (problem.margin if failure else _STRICT - problem.margin,), problem.limit_state
        return cls(Constraints(cut_set, state.variables), [cut_set], np.arange(state.dimension)[None])

    @property
    def has_plateaus(self) -> bool:
        """Whether it may be flat on one region and not on another. A smooth formula that is flat has no lower part."""
        return bool(self.constraints.traits & (Trait.JUMPS | Trait.BRANCHES) or self.constraints.atoms.any())

    @property
    def has_whole_gate(self) -> bool:
        return any(step.operator is _UNMET_IF_UNDEFINED for each in self.constraints.programs for step in each.steps)

    def upper_bound(self) -> float:
        """A probability that its members cannot exceed: that outside the largest centred cube which intervals clear."""
        if not self.constraints.encloses:
            return 1.0
        state, radii = self.constraints.state, np.append(_CUBE_RADII, np.inf)
        cubes, clear = [cube_side(each, radii) for each in state.variables], np.zeros(len(radii), dtype=bool)
        generic_point = state.to_physical(np.sin(np.arange(1.0, state.dimension + 1)))
        for program in self.constraints.programs:
            least = program.enclose(cubes).low
            # A smooth formula that is not zero everywhere is zero with probability zero.
            clear |= least >= 0 if not self.has_plateaus and program.evaluate(generic_point) > 0 else least > 0
        return min(2 * self.rows.size * float(special.ndtr(-radii[clear].max(initial=0))), 1.0)


def cube_side(variable: Variable, radii: Array) -> Interval:
    """A variable's values between the normal scores ±radius."""
    return Interval(*variable.distribution.from_standard_normal(np.array([-radii, radii])))


def find_modes(problem: Problem, *, failure: bool) -> list[Mode]:
    """The modes of failure, or of survival, without those that a constant rules out."""
    if problem.limit_state.program.traits & (Trait.BRANCHES | Trait.JUMPS):
        logic = as_logic(problem.margin, failure=failure, choices=True, nested=True)
        cut_sets = _CutSets().of(logic)
        if cut_sets is not None and all(cut_sets):
            modes = _grouped(cut_sets, problem.limit_state)
            if len(modes) <= _MAX_UNLIKE_MODES:
                return modes
    return [Mode.whole(problem, failure=failure)]


def _grouped(cut_sets: Sequence[_CutSet], whole: LimitState) -> list[Mode]:
    row_of = {name: row for row, name in enumerate(whole.names)}
    groups: dict[Hashable, list[Constraints]] = {}
    for cut_set in cut_sets:
        each = Constraints(cut_set)
        form = tuple((program.steps, program.constants, program.output) for program in each.programs)
        groups.setdefault((form, each.state.law_keys), []).append(each)
        if len(groups) > _MAX_UNLIKE_MODES:
            break
    rows = [np.array([[row_of[name] for name in each.state.names] for each in group]) for group in groups.values()]
    return [
        Mode(group[0], [each.expressions for each in group], places)
        for group, places in zip(groups.values(), rows, strict=True)
    ]


class _CutSets:
    """Expands gates from the bottom up. A gate with too many cut sets becomes a single formula."""

    def __init__(self) -> None:
        self._left_whole: set[int] = set()
        self._formula = functools.cache(_constraint)

    def of(self, top: Gate) -> list[_CutSet] | None:
        """The cut sets, or `None` if the top gate itself has too many."""
        found = fold_gates(top, self._of_leaf, lambda gate, parts: self._of_gate(gate, parts, is_top=gate is top))
        return found and list({frozenset(map(id, cut_set)): cut_set for cut_set in found}.values())

    def _of_leaf(self, leaf: Inequality) -> Any:
        if (formula := self._formula(leaf)).variables():
            return [(formula,)]
        return [()] if Program(formula).evaluate([]) <= 0 else []

    def _of_gate(self, gate: Gate, parts: list[list[_CutSet]], *, is_top: bool) -> Any:
        parts = [part for part in parts if part]
        if gate.k == 1 and sum(map(len, parts)) <= _MAX_CUT_SETS:
            return [cut_set for part in parts for cut_set in part]
        if gate.k > 1 and math.comb(len(parts), gate.k) <= _MAX_COMBINATIONS:
            groups = list(itertools.combinations(parts, gate.k))
            counts = [math.prod(map(len, group)) for group in groups]
            if sum(counts) <= _MAX_CUT_SETS and all(map(self._may_multiply, groups, counts)):
                choices = (choice for group in groups for choice in itertools.product(*group))
                return [tuple({id(each): each for cut in choice for each in cut}.values()) for choice in choices]
        if is_top:
            return None
        whole = -as_formula(gate, lambda leaf: -Operation(_UNMET_IF_UNDEFINED, [self._formula(leaf)]))
        self._left_whole.add(id(whole))
        return [(whole,)]

    def _may_multiply(self, parts: Sequence[list[_CutSet]], count: int) -> bool:
        """Whether the products are few, and none of them repeats a costly formula that was left whole."""
        repeated = (each for part in parts if len(part) < count for cut_set in part for each in cut_set)
        return count <= max(_MAX_COMBINATIONS, *map(len, parts)) and self._left_whole.isdisjoint(map(id, repeated))


def _constraint(leaf: Inequality) -> Expression:
    """A formula that is at most zero where the inequality holds."""
    excess = (~leaf).slack
    return excess + _STRICT if leaf.strict else excess


def _unmet_if_undefined(values: Array) -> Array:
    return np.fmin(values, np.inf)


def _enclose_unmet(x: Interval) -> Interval:
    return Interval(x.low, np.where(x.undefined, np.inf, x.high))


# A branch that is not taken may be undefined, and must not spoil the gate that it is in.
_UNMET_IF_UNDEFINED = Operator("unmet_if_undefined", _unmet_if_undefined, _enclose_unmet, (1,), traits=Trait.SMOOTH)
