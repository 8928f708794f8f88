"""The logic and the life of a system whose margin is made of `minimum`, `maximum` and `kth_largest`."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from outlast.core.formulas.expression import Expression, Variable
from outlast.core.formulas.logic import as_formula, as_logic
from outlast.numerics.logic import Gate, leaves_of, with_leaves

Value = TypeVar("Value")


class _Unknown(Expression):
    """Stands for any value. Unlike a trial number, it shows what a formula does with every one."""

    __slots__ = ()


def life_from_margin(margin: Callable[[Expression], Expression]) -> Expression | None:
    """The formula T for which `margin(at)` is T − at, if it is made of order statistics of such differences."""
    time = _Unknown()
    if (formula := _attempt(margin, time)) is None:
        return None
    leaves: list[Any] = leaves_of(works := as_logic(formula))
    if any(leaf.left is not time for leaf in leaves):
        return None
    life = as_formula(works, lambda leaf: leaf.right)
    return None if any(node is time for node in life.nodes()) else life


def gate_from_life(life: Expression | None) -> Gate | None:
    """The gate that is true while a life lasts, if that life is an order statistic of variables."""
    return _gate(life, lambda node: node if isinstance(node, Variable) else None)


def gate_from_rule(combine: Callable[[Sequence[Expression]], Expression], inputs: Sequence[Hashable]) -> Gate | None:
    """The gate that is true where `combine` is positive, if it only takes order statistics of its margins."""
    margins = [_Unknown() for _ in inputs]
    known = dict(zip(map(id, margins), inputs, strict=True))
    return _gate(_attempt(combine, margins), lambda node: known.get(id(node)))


def _attempt(rule: Callable[[Value], Expression], argument: Value) -> Expression | None:
    try:
        formula = rule(argument)
    except Exception:  # A plugin's code that needs real numbers may fail in any way. It then has no such reading.
        return None
    return formula if isinstance(formula, Expression) else None


def _gate(formula: Expression | None, part_of: Callable[[Expression], Hashable | None]) -> Gate | None:
    """The formula's logic over the parts that its leaves stand for, or `None` if one stands for none."""
    if formula is None:
        return None
    leaves: list[Any] = leaves_of(works := as_logic(formula))
    parts = {leaf: part_of(leaf.slack) for leaf in leaves}
    return None if any(part is None for part in parts.values()) else with_leaves(works, parts.__getitem__)
