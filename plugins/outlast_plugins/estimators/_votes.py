"""Reading a margin that is the least, the greatest or the k-th largest of others as a vote among them."""

import attrs

from outlast import Constant, Expression, Operation, Operator

# The sign of one of these depends only on the signs of its arguments.
ORDER_STATISTICS = ("minimum", "maximum", "kth_largest")


@attrs.frozen(eq=False)
class Vote:
    """The margin is positive where `needed` or more of the `parts` are."""

    operator: Operator
    parts: tuple[Expression, ...]
    needed: int


def as_vote(margin: Expression) -> Vote | None:
    """The vote that a margin is, if it is one. A stress of 0 that is taken off it changes nothing."""
    while isinstance(margin, Operation):
        name, first, last = margin.operator.name, margin.arguments[0], margin.arguments[-1]
        if name in ("minimum", "maximum"):
            return Vote(margin.operator, margin.arguments, len(margin.arguments) if name == "minimum" else 1)
        if name == "kth_largest" and isinstance(first, Constant):
            return Vote(margin.operator, margin.arguments[1:], int(first.value))
        if not (name == "subtract" and isinstance(last, Constant) and last.value == 0):
            break
        margin = first
    return None
