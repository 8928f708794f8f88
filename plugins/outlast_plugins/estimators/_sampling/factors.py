"""Split a mode by the signs of its factors. In a product, one factor's slope can swamp that of another."""

from outlast import Constant, Expression, Operation
from outlast_plugins.estimators._sampling.modes import STRICT, Mode

_MOST_FACTORS = 16


def by_factors(mode: Mode) -> list[Mode]:
    """Modes with the same union: for each factor of a product, the part where it is positive and that where not."""
    factors = [factor for constraint in mode for factor in _factors(constraint)]
    if not 0 < len(factors) <= _MOST_FACTORS:
        return [mode]
    return [(*mode, side) for factor in factors for side in (factor, -factor)]


def can_cancel(expression: Expression) -> bool:
    """A plain product is near zero only in a variable's tail, and its slope shows that from afar."""
    return any(isinstance(node, Operation) and node.operator.name in ("add", "subtract") for node in expression.nodes())


def _factors(constraint: Expression) -> list[Expression]:
    """The factors that may change the constraint's sign, if there are several."""
    factors, pending = [], [constraint]
    for node in pending:
        name = node.operator.name if isinstance(node, Operation) else ""
        plus_nothing = any(isinstance(each, Constant) and abs(each.value) <= STRICT for each in node.arguments)
        if name in ("multiply", "negative") or (name in ("add", "subtract") and plus_nothing):
            pending += [each for each in node.arguments if all(each is not known for known in pending)]
        elif node.variables() and can_cancel(node):
            factors.append(node)
    return factors if len(factors) > 1 else []
