"""Reading a margin as Boolean logic: the one place that knows what `min`, `max`, `kth_largest` and `where` decide."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import attrs

from outlast.core.formulas.branches import lift_branches, name_of, ranked
from outlast.core.formulas.expression import Constant, Expression
from outlast.core.formulas.functions import kth_largest
from outlast.numerics.graphs import children_first
from outlast.numerics.logic import Gate, at_least, fold_gates

_ZERO = Constant(0)
# For each comparison: whether its first argument is the smaller, and whether a tie makes it false.
_COMPARISONS = {
    "less": (True, True),
    "less_equal": (True, False),
    "greater": (False, True),
    "greater_equal": (False, False),
}


@attrs.frozen
class Inequality:
    """`left` ≤ `right`, or with `strict` `left` < `right`. Two are equal if they compare the same two nodes."""

    left: Expression = attrs.field(eq=id)
    right: Expression = attrs.field(eq=id)
    strict: bool = False

    def __invert__(self) -> Inequality:
        return Inequality(self.right, self.left, not self.strict)

    @property
    def slack(self) -> Expression:
        """`right` − `left`, which is positive where a strict inequality holds."""
        return self.right if _is_zero(self.left) else self.right - self.left


@attrs.frozen
class _Condition:
    """The node counts as true; or, without `holds`, as false."""

    node: Expression = attrs.field(eq=id)
    holds: bool = True


_Event = Inequality | _Condition | Gate


def as_logic(
    margin: Expression, *, failure: bool = False, choices: bool = False, consensus: bool = False, nested: bool = False
) -> Gate:
    """The event that a margin is positive, or with `failure` that it is not, as gates over `Inequality` leaves.

    It opens the differences and the order statistics at the top of the formula, and with `choices` also `where` and its
    conditions. Every gate is true when `k` or more of its inputs are, so no gate negates. The reading holds wherever
    the margin is not NaN.

    `consensus` adds to each `where` the case that both of its values qualify. That changes nothing at a point, but
    lets intervals decide the event without deciding the condition. `nested` also opens the branches that lie
    deeper, `abs` among them, by moving them to the top. The leaves are then new formulas.

    >>> from outlast import Variable, minimum
    >>> from outlast.distributions import Normal
    >>> a, b, load = (Variable(name, Normal(mu=0, sigma=1)) for name in ("a", "b", "load"))
    >>> works = as_logic(minimum(a, b) - load)
    >>> works.kind, [leaf.slack for leaf in works.inputs]
    ('and', [a - load, b - load])
    """
    known: dict[_Event, _Event] = {}
    opened: dict[_Event, Gate | None] = {}

    def parts(event: _Event) -> list[_Event]:
        gate = opened[event] = _open(event, choices=choices, consensus=consensus)
        inputs: Iterable[Any] = gate.inputs if gate else ()
        return [known.setdefault(each, each) for each in inputs]

    works = Inequality(_ZERO, lift_branches(margin) if nested else margin, strict=True)
    root: _Event = ~works if failure else works
    made: dict[Hashable, Hashable] = {}
    for event in children_first(root, parts):
        if (gate := opened[event]) is None:
            made[event] = event
        else:
            inputs = [made[each] for each in gate.inputs]
            made[event] = at_least(gate.k, inputs) if len(inputs) > 1 else inputs[0]
    return top if isinstance(top := made[root], Gate) else at_least(1, [top])


def as_formula(top: Hashable, leaf: Callable[[Any], Expression] = lambda each: each.slack) -> Expression:
    """The order statistics of the leaves' formulas that are positive where the logic is true: `as_logic` undone."""
    return fold_gates(top, leaf, lambda gate, values: kth_largest(gate.k, *values))


def _open(event: _Event, *, choices: bool, consensus: bool) -> Gate | None:
    """An event as a gate over simpler ones, or `None` if it is a leaf."""
    if isinstance(event, Gate):
        return event
    if isinstance(event, _Condition):
        return _open_condition(event.node, holds=event.holds)
    if name_of(event.left) == "subtract" and _is_zero(event.right):
        return at_least(1, [Inequality(event.left.arguments[0], event.left.arguments[1], event.strict)])
    if name_of(event.right) == "subtract" and _is_zero(event.left):
        return at_least(1, [Inequality(event.right.arguments[1], event.right.arguments[0], event.strict)])
    for side, node in (("left", event.left), ("right", event.right)):
        rank, values = ranked(node)
        is_choice = choices and name_of(node) == "where"
        each = [attrs.evolve(event, **{side: value}) for value in (node.arguments[1:] if is_choice else values)]  # type: ignore[arg-type]
        if is_choice:
            taken, passed = _Condition(node.arguments[0]), _Condition(node.arguments[0], holds=False)
            cases = [(taken, each[0]), (passed, each[1]), (each[0], each[1])][: 2 + consensus]
            return at_least(1, [at_least(2, case) for case in cases])
        if values:
            # The k-th largest of n is high where k of them are, and low where n − k + 1 are.
            return at_least(rank if side == "right" else len(each) - rank + 1, each)
    return None


def _open_condition(node: Expression, *, holds: bool) -> Gate:
    name, arguments = name_of(node), node.arguments
    if name in _COMPARISONS:
        in_order, strict = _COMPARISONS[name]
        small, large = arguments if in_order else arguments[::-1]
        return at_least(1, [Inequality(small, large, strict) if holds else ~Inequality(small, large, strict)])
    if name == "logical_not":
        return at_least(1, [_Condition(arguments[0], not holds)])
    if name in ("logical_and", "logical_or"):
        return at_least(2 if (name == "logical_and") == holds else 1, [_Condition(each, holds) for each in arguments])
    a, b = arguments if name in ("equal", "not_equal") else (node, _ZERO)
    differ = (name == "equal") != holds
    return at_least(1 if differ else 2, [Inequality(a, b, strict=differ), Inequality(b, a, strict=differ)])


def _is_zero(node: Expression) -> bool:
    return isinstance(node, Constant) and node.value == 0
