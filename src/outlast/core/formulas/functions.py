"""The functions of expressions that arithmetic and NumPy's ufuncs leave out."""

from collections.abc import Sequence

from outlast.core.errors import ModelError
from outlast.core.formulas.expression import Expression, as_expression, operate
from outlast.core.plugins.parameters import Range


def where(condition: Expression | float, if_true: Expression | float, if_false: Expression | float) -> Expression:
    """`if_true` where the condition holds, and `if_false` elsewhere. The branch not taken may be undefined."""
    return operate("where", condition, if_true, if_false)


def minimum(*values: Expression | float) -> Expression:
    """The least of the values."""
    return _extreme("minimum", values)


def maximum(*values: Expression | float) -> Expression:
    """The greatest of the values."""
    return _extreme("maximum", values)


def _extreme(name: str, values: Sequence[Expression | float]) -> Expression:
    if not values:
        raise ModelError(f"The {name} of nothing is undefined. Give it at least one value.")
    return operate(name, *values) if len(values) > 1 else as_expression(values[0])


def kth_largest(k: int, *values: Expression | float) -> Expression:
    """The k-th largest of the values, which is positive exactly where k or more of them are."""
    k = Range(1, len(values), True, True, whole=True).check(k, "kth_largest: k")
    if k in (1, len(values)):
        return maximum(*values) if k == 1 else minimum(*values)
    return operate("kth_largest", k, *values)
