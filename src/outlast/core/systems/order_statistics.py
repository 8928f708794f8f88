"""Reading a formula of `min`, `max` and `kth_largest` as logic, or as a life."""

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from outlast.core.formulas.expression import Constant, Expression, Operation, Variable
from outlast.core.formulas.operators import OPERATORS
from outlast.numerics.graphs import children_first
from outlast.numerics.logic import Gate

Value = TypeVar("Value")

_MINIMUM, _MAXIMUM, _KTH, _SUBTRACT = (OPERATORS[name] for name in ("minimum", "maximum", "kth_largest", "subtract"))


class _Unknown(Expression):
    """Stands for any value. Unlike a trial number, it shows what a formula does with every one."""

    __slots__ = ()


def life_from_margin(margin: Callable[[Expression], Expression]) -> Expression | None:
    """The formula T for which `margin(at)` is T − at, if it is made of order statistics of such differences."""
    time = _Unknown()

    def leaf(node: Expression) -> Expression | None:
        is_difference = isinstance(node, Operation) and node.operator is _SUBTRACT and node.arguments[1] is time
        return node.arguments[0] if is_difference else None

    def rebuild(node: Operation, lives: list[Expression]) -> Expression:
        return Operation(node.operator, [*node.arguments[: -len(lives)], *lives])

    life = _fold(_attempt(margin, time), leaf, rebuild)
    return None if life is None or any(node is time for node in life.nodes()) else life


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
        return rule(argument)
    except Exception:  # A plugin's code that needs real numbers may fail in any way. It then has no such reading.
        return None


def _gate(formula: Expression | None, leaf: Callable[[Expression], Hashable | None]) -> Gate | None:
    def join(node: Operation, inputs: list[Hashable]) -> Gate:
        if isinstance(k := node.arguments[0], Constant) and node.operator is _KTH:
            return Gate("atleast", tuple(inputs), int(k.value))
        return Gate("and" if node.operator is _MINIMUM else "or", tuple(inputs))

    top = _fold(formula, leaf, join)
    return top if top is None or isinstance(top, Gate) else Gate("and", (top,))


def _fold(
    formula: Expression | None,
    leaf: Callable[[Expression], Value | None],
    join: Callable[[Operation, list[Value]], Value],
) -> Value | None:
    """Rebuild the order statistics at the top of a formula. It is `None` if `leaf` rejects anything under them."""
    if not isinstance(formula, Expression):
        return None
    made: dict[int, Value] = {}
    for node in children_first(formula, _ranked):
        if isinstance(node, Operation) and (ranked := _ranked(node)):
            made[id(node)] = join(node, [made[id(each)] for each in ranked])
        elif (value := leaf(node)) is None:
            return None
        else:
            made[id(node)] = value
    return made[id(formula)]


def _ranked(node: Expression) -> tuple[Expression, ...]:
    """The values of which a node picks one by its rank, if it does."""
    if isinstance(node, Operation) and node.operator in (_MINIMUM, _MAXIMUM, _KTH):
        return node.arguments[node.operator is _KTH :]
    return ()
