"""The failure event solved for one variable, the pivot, whose distribution function then integrates it out."""

from collections.abc import Callable

import attrs
import numpy as np

from outlast import Constant, Expression, Operation, Program, Variable, as_expression, maximum, where
from outlast.numerics.intervals import Interval

Level = Expression | float

_POWERS = {"sqrt": 1 / 2, "cbrt": 1 / 3, "square": 2.0}
_INVERSES: dict[str, Callable[[Level], Level]] = {
    "exp": lambda level: np.log(maximum(level, 0)),
    "log": lambda level: np.exp(as_expression(level)),
    "log10": lambda level: 10 ** as_expression(level),
}


@attrs.frozen(eq=False)
class Threshold:
    """The system fails where sign·node ≤ level. The sign is ±1; neither it nor the level holds the pivot.

    `exact` says that no rounding stands between this test and the margin's own, so that a tie falls the same way.
    """

    node: Expression
    sign: Level = 1.0
    level: Level = 0.0
    exact: bool = True

    def plus(self, term: Expression, factor: float) -> "Threshold":
        """The threshold on y, for a node that is y + factor·term."""
        if isinstance(term, Constant) and not term.value:
            return self
        shift = _signed(_signed(self.sign, -factor), term)
        if isinstance(self.level, float):
            return attrs.evolve(self, level=shift)
        return attrs.evolve(self, level=self.level + shift, exact=False)

    def times(self, factor: Expression, *, dividing: bool = False) -> "Threshold":
        """The threshold on y, for a node that is y·factor, or y/factor."""
        values = range_of(factor)
        sign = 1.0 if values.low >= 0 else -1.0 if values.high < 0 else where(factor < 0, -1, 1)
        level = self.level * abs(factor) if dividing else self.level / abs(factor)
        return Threshold(self.node, _signed(sign, self.sign), level, exact=False)

    def through(self, inverse: Callable[[Level], Level], direction: float = 1.0) -> "Threshold":
        """The threshold on y, for a node that is a rising (+1) or falling (-1) function of y with this inverse."""
        sign = _signed(direction, self.sign)
        return Threshold(self.node, sign, _signed(sign, inverse(_signed(self.sign, self.level))), exact=False)

    def raised(self, exponent: float) -> "Threshold | None":
        """The threshold on y, for a node that is y**exponent with y never negative."""
        if not 0 < abs(exponent) < np.inf:
            return None
        return self.through(lambda level: maximum(level, 0) ** (1 / exponent), float(np.sign(exponent)))


def solve_for(margin: Expression, pivot: Variable, *, any_sign: bool = False) -> Threshold | None:
    """The threshold on the pivot, if it appears once and every operation between it and the margin can be undone.

    A function is not undone behind a factor that changes sign, as the level then jumps, unless `any_sign` allows it.
    """
    holders: set[int] = set()
    for node in margin.nodes():
        if node.name == pivot.name if isinstance(node, Variable) else holders.intersection(map(id, node.arguments)):
            holders.add(id(node))
    threshold = Threshold(margin)
    while isinstance(node := threshold.node, Operation):
        places = [place for place, argument in enumerate(node.arguments) if id(argument) in holders]
        undone = _undo(threshold, node, places[0], any_sign=any_sign) if len(places) == 1 else None
        if undone is None:
            return None
        threshold = attrs.evolve(undone, node=node.arguments[places[0]])
    return threshold if threshold.exact or not pivot.distribution.has_atoms else None


def _undo(threshold: Threshold, node: Operation, place: int, *, any_sign: bool) -> Threshold | None:
    if inverse := node.operator.inverse:
        *given, last = node.arguments
        if last is not node.arguments[place] or not (any_sign or isinstance(threshold.sign, float)):
            return None
        return threshold.through(lambda level: Operation(inverse, [*given, as_expression(level)]))
    name, inner, other = node.operator.built_in_name, node.arguments[place], node.arguments[place - 1]
    match name, place:
        case ("add", _) | ("subtract", 0):
            return threshold.plus(other, 1.0 if name == "add" else -1.0)
        case ("subtract", 1) | ("negative", _):
            rest = threshold.plus(other, 1.0) if name == "subtract" else threshold
            return attrs.evolve(rest, sign=_signed(-1.0, rest.sign))
        case ("multiply", _) | ("divide", 0):
            return threshold.times(other, dividing=name == "divide")
    if name == "divide":
        threshold = threshold.times(other)
    if not (any_sign or isinstance(threshold.sign, float)) or (name != "exp" and range_of(inner).low < 0):
        return None
    if name == "divide":
        return threshold.raised(-1.0)
    if name == "power" and isinstance(other, Constant) and place == 0:
        return threshold.raised(other.value)
    if name in _POWERS:
        return threshold.raised(_POWERS[name])
    return threshold.through(_INVERSES[name]) if name in _INVERSES else None


def _signed(sign: Level, value: Level) -> Level:
    """sign·value, without the multiplication where the sign is known, since on intervals that would round."""
    if isinstance(sign, float):
        return value if sign > 0 else -value
    return sign * value


def range_of(formula: Level) -> Interval:
    """An interval that holds every value that the formula can take."""
    if isinstance(formula := as_expression(formula), Constant):
        return Interval(formula.value, formula.value)
    program = Program(formula)
    return program.enclose([Interval(*variable.distribution.support()) for variable in program.variables])
