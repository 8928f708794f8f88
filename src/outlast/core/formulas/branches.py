"""Moving a formula's branches to its top, where they can be read as logic. The rewriting is our own.

`t - k*max(a, b)` becomes `min(t - k*a, t - k*b)` for a positive k, and `f(where(c, a, b))` becomes
`where(c, f(a), f(b))`. The value is the same wherever it is defined.
"""

import functools
import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from outlast.core.formulas.expression import Constant, Expression, Operation, Variable, operate
from outlast.core.formulas.functions import kth_largest, maximum, where
from outlast.core.formulas.operators import Trait
from outlast.numerics.graphs import children_first
from outlast.numerics.intervals import Interval

# Past these limits a branching stays where it is: the cases of several arguments together, and the new nodes in all.
_MAX_COMBINATIONS, _MAX_NEW_NODES = 256, 20_000
# Under a function that is not monotone, an extreme of this many values is written as a choice among them.
_MAX_RIVALS = 4
_ZERO, _ONE = Constant(0), Constant(1)


def name_of(node: Expression) -> str:
    """The name of a built-in operation. A stranger's operator has none here, whatever it calls itself."""
    return node.operator.built_in_name if isinstance(node, Operation) else ""


def ranked(node: Expression) -> tuple[int, tuple[Expression, ...]]:
    """The k and the values, if the node is the k-th largest of some values. Otherwise there are no values."""
    name, arguments = name_of(node), node.arguments
    if name == "kth_largest" and isinstance(arguments[0], Constant):
        return int(arguments[0].value), arguments[1:]
    return {"maximum": (1, arguments), "minimum": (len(arguments), arguments)}.get(name, (0, ()))


def lift_branches(formula: Expression) -> Expression:
    """The same formula, with its order statistics and choices on top, as far as the limits on its size allow."""
    return _Lifter().lift_all(formula, {}).formula


@attrs.frozen(eq=False)
class _Lifted:
    """A formula with so many `cases` at its top. It is `stuck` if it holds a branching that could not be lifted."""

    formula: Expression
    cases: int = 1
    stuck: bool = False


class _TooEntangledError(Exception):
    """A branching cannot be lifted through this operation."""


class _Lifter:
    def __init__(self) -> None:
        self._ranges: dict[int, tuple[Expression, Interval]] = {}
        self._new_nodes = 0

    def lift_all(self, formula: Expression, made: dict[int, _Lifted]) -> _Lifted:
        for node in children_first(formula, lambda node: () if id(node) in made else node.arguments):
            if id(node) not in made:
                made[id(node)] = self._lift(node, [made[id(each)] for each in node.arguments])
        return made[id(formula)]

    def _lift(self, node: Expression, parts: Sequence[_Lifted]) -> _Lifted:
        if not isinstance(node, Operation):
            return _Lifted(node)
        name = name_of(node)
        formulas, stuck = [part.formula for part in parts], any(part.stuck for part in parts)
        if name == "where":
            return _Lifted(where(_condition(formulas[0]), *formulas[1:]), parts[1].cases + parts[2].cases, stuck)
        if ranked(node)[1]:
            return _Lifted(Operation(node.operator, formulas), sum(part.cases for part in parts), stuck)
        if name == "absolute":
            return self._composed(maximum, parts[0], self._composed(lambda x: -x, parts[0]))
        if name == "sign":
            return self._composed(lambda x: where(x > 0, 1, where(x < 0, -1, 0)), parts[0])
        if name.startswith("logical"):
            return _Lifted(where(operate(name, *map(_condition, formulas)), _ONE, _ZERO), 2, stuck)
        if name and node.operator.traits == Trait.JUMPS and len(parts) == 2:
            gap = self._composed(lambda a, b: a - b, *parts)
            return _Lifted(where(operate(name, gap.formula, _ZERO), _ONE, _ZERO), 2, gap.stuck)
        return self._through(node, parts)

    def _composed(self, function: Callable[..., Expression], *parts: _Lifted) -> _Lifted:
        """A short formula of parts that are lifted already, itself lifted."""
        return self.lift_all(function(*(part.formula for part in parts)), {id(part.formula): part for part in parts})

    def _through(self, node: Operation, parts: Sequence[_Lifted]) -> _Lifted:
        """An operation that does not branch itself, applied to each case of its arguments."""
        counts = [part.cases for part in parts]
        total = math.prod(counts)
        if total == 1:
            return _Lifted(node, stuck=any(part.stuck for part in parts))
        repeats_a_stuck_part = any(part.stuck and part.cases < total for part in parts)
        too_large = total > max(_MAX_COMBINATIONS, *counts) or self._new_nodes + total > _MAX_NEW_NODES
        if not (repeats_a_stuck_part or too_large or node.operator.black_box):
            self._new_nodes += total
            try:
                formula = self._distributed(node, [part.formula for part in parts])
                return _Lifted(formula, total, any(part.stuck for part in parts))
            except _TooEntangledError:
                pass
        return _Lifted(node, stuck=True)

    def _distributed(self, node: Operation, arguments: list[Expression]) -> Expression:
        place = next((place for place, each in enumerate(arguments) if _cases(each)), None)
        if place is None:
            return Operation(node.operator, arguments)
        branching, other = arguments[place], arguments[place - 1]

        @functools.cache
        def applied(case: int) -> Expression:
            return self._distributed(node, [*arguments[:place], cases[case], *arguments[place + 1 :]])

        def mapped(direction: int) -> Expression:
            made: dict[int, Expression] = {}
            for each in tree:
                values = [made[id(case)] for case in _cases(each)]
                made[id(each)] = _rebuilt(each, values, direction) if values else applied(id(each))
            return made[id(branching)]

        tree = children_first(branching, _cases)
        cases = {id(each): each for each in tree if not _cases(each)}
        direction = self._direction(node, place, other, list(cases.values()))
        is_scaled = (name_of(node), place) in (("multiply", 0), ("multiply", 1), ("divide", 0))
        if is_scaled and not direction and any(ranked(each)[1] for each in tree):
            return where(other >= 0, mapped(1), mapped(-1))
        return mapped(direction)

    def _direction(self, node: Operation, place: int, other: Expression, cases: Sequence[Expression]) -> int:
        """Whether an operation rises (1) or falls (−1) with one argument over all its cases, or 0 if unknown."""
        if directions := node.operator.directions:
            return directions[place % len(directions)]
        match name_of(node), place:
            case ("multiply", _) | ("divide", 0):
                return self._sign(other)
            case "divide", 1:
                direction = -self._sign(other)
            case "power", 0:
                direction = self._sign(other)
            case "sqrt" | "square" | "log" | "log2" | "log10", _:
                direction = 1
            case _:
                return 0
        return direction if all(self._sign(case) > 0 for case in cases) else 0

    def _sign(self, formula: Expression) -> int:
        """1 if it is never negative, −1 if it is never positive, and 0 if it is neither or both."""
        for node in children_first(formula, lambda node: () if id(node) in self._ranges else node.arguments):
            if id(node) in self._ranges:
                continue
            if isinstance(node, Operation) and not node.operator.black_box:
                values = node.operator.enclose(*(self._ranges[id(each)][1] for each in node.arguments))
            elif isinstance(node, Constant):
                values = Interval(node.value, node.value)
            else:
                values = Interval(
                    *(node.distribution.support() if isinstance(node, Variable) else (-math.inf, math.inf))
                )
            self._ranges[id(node)] = node, values
        values = self._ranges[id(formula)][1]
        return int(np.sign(values.high) if values.low >= 0 else -1 if values.high <= 0 else 0)


def _cases(node: Expression) -> tuple[Expression, ...]:
    """The values among which a node picks, if it does."""
    return node.arguments[1:] if name_of(node) == "where" else ranked(node)[1]


def _rebuilt(branching: Expression, images: Sequence[Expression], direction: int) -> Expression:
    """A function of a branching, from its `images` of the cases and the direction in which it moves."""
    rank, values = ranked(branching)
    if not values:
        return where(branching.arguments[0], *images)
    if direction:
        return kth_largest(rank if direction > 0 else len(values) - rank + 1, *images)
    if len(values) > _MAX_RIVALS or rank not in (1, len(values)):
        raise _TooEntangledError
    chosen = images[-1]
    for place in reversed(range(len(values) - 1)):
        value, rivals = values[place], values[place + 1 :]
        best = kth_largest(1 if rank == 1 else len(rivals), *rivals)
        chosen = where(value >= best if rank == 1 else value <= best, images[place], chosen)
    return chosen


def _condition(lifted: Expression) -> Expression:
    """A formula as a condition: a test that was lifted into a choice between 1 and 0 is the test again."""
    is_test = name_of(lifted) == "where" and lifted.arguments[1] is _ONE and lifted.arguments[2] is _ZERO
    return lifted.arguments[0] if is_test else lifted
