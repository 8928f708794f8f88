"""How each operator carries an affine form from its arguments to its result."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from outlast import ModelError, Operator
from outlast.numerics import intervals
from outlast.numerics.arrays import Array, Mask
from outlast.numerics.intervals import Interval
from outlast_plugins.estimators._enclosure.forms import ROUNDING, Form, Linear, flat, shares

# Below this, hypot's squares underflow.
_ROOT_OF_UNDERFLOW = 1e-150
# A user's code may be a little noisy without being taken for a broken promise.
_NOISE = 1e-9

_ONE_CURVATURE = ("square", "sqrt", "absolute", "cosh", "arccosh", "exp", "exp2", "expm1")
_LOGARITHMS = ("log", "log2", "log10", "log1p")
_INFLECTED_AT_ROOTS = ("cbrt", "sin", "cos", "tan", "arcsin", "arctan", "sinh", "tanh", "arcsinh", "arctanh")


def enclose(operator: Operator, ranges: Sequence[Interval]) -> Interval:
    """The operator's interval. A user's code is never handed an infinity, and is held to its promise."""
    if not operator.black_box or operator.directions is None:
        return operator.enclose(*ranges)
    rising = [direction > 0 for direction in np.broadcast_to(operator.directions, len(ranges))]
    least = _call(operator, [x.low if up else x.high for up, x in zip(rising, ranges, strict=True)], -np.inf)
    greatest = _call(operator, [x.high if up else x.low for up, x in zip(rising, ranges, strict=True)], np.inf)
    if (least - greatest > _NOISE * (np.abs(least) + np.abs(greatest))).any():
        raise ModelError(
            f"{operator.name} is declared monotone, but its values go the other way. "
            "Correct `monotone=`, or leave it out and use Auto()."
        )
    undefined = functools.reduce(np.logical_or, (x.undefined for x in ranges), np.isnan(least) | np.isnan(greatest))
    low, high = np.fmax(np.minimum(least, greatest), -np.inf), np.fmin(np.maximum(least, greatest), np.inf)
    return Interval(-(0.0 - low), high + 0.0, undefined)


def _call(operator: Operator, corner: Sequence[Array], beyond: float) -> Array:
    points = np.array(np.broadcast_arrays(*map(np.atleast_1d, corner)))
    finite = np.isfinite(points).all(axis=0)
    values = np.full(finite.size, beyond)
    values[finite] = operator.function(*points[:, finite])
    return values


def derive(operator: Operator, operands: Sequence[Form], sizes: Array) -> Form:
    """The form of an operation's result. `sizes` are the cells' widths, which guide a split when nothing else does."""
    result = enclose(operator, [operand.range for operand in operands])
    if operator.name == "divide":
        # As a product with a reciprocal, a pole is blamed on the divisor alone.
        operands = [operands[0], _reciprocal(operands[1])]
    if rule := _RULES.get(operator.name):
        return _best(result, rule(*operands), operands)
    if operator.name in (*_ONE_CURVATURE, *_LOGARITHMS):
        return _best(result, _chord(operator.function, *operands), operands)
    if operator.name in _INFLECTED_AT_ROOTS:
        return _best(result, _chord(operator.function, *operands, inflected=_straddles_zero(result)), operands)
    return Form(result, flat(result, _suspects(operands) * sizes))


def _best(result: Interval, linear: Linear, operands: Sequence[Form]) -> Form:
    """Keep the linear form where it says more than the interval does, and narrow the interval by it."""
    half_width = result.high / 2 - result.low / 2
    sound = np.isfinite(linear.magnitude) & np.isfinite(half_width) & ~result.undefined
    margin = linear.reach + ROUNDING * linear.magnitude
    low, high = linear.centre - margin, linear.centre + margin
    result = Interval(
        np.where(sound & (low > result.low), low, result.low),
        np.where(sound & (high < result.high), high, result.high),
        result.undefined,
    )
    useless = ~(sound & (linear.radius < half_width))
    if useless.any():
        linear = linear.replaced(useless, flat(result, np.where(sound, linear.spread, _suspects(operands))))
    return Form(result, linear)


def _suspects(operands: Sequence[Form]) -> Array:
    """The axes behind the operands; or, where some operands are wild, behind those alone."""
    calm = ~functools.reduce(np.logical_or, (operand.is_wild for operand in operands))
    return functools.reduce(np.add, (shares(x.linear.spread) * (calm | x.is_wild) for x in operands))


def _straddles_zero(x: Interval) -> Mask:
    return (x.low < 0) & (x.high > 0)


def _chord(function: Callable[[Array], Array], x: Form, *, inflected: Mask | bool = False) -> Linear:
    """Replace a convex or concave function by its chord. It strays at most twice as far as it does half way."""
    start, end = x.range.low, x.range.high
    middle, width = start / 2 + end / 2, end - start
    first, second, last = function(start), function(middle), function(end)
    slope = np.where(width > 0, (last - first) / width, 0.0)
    stray = (second - first - slope * (middle - start)) * width / np.minimum(middle - start, end - middle)
    stray = np.where(width > 0, stray, 0.0) / (2 if function is np.square else 1)
    error = np.abs(stray) / 2 + ROUNDING * (np.abs(first) + np.abs(second) + np.abs(last))
    return x.linear.through(start, first + stray / 2, slope, np.where(inflected | x.range.undefined, np.inf, error))


def _apply(function: np.ufunc, x: Form) -> Form:
    return _best(getattr(intervals, function.__name__)(x.range), _chord(function, x), [x])


def _reciprocal(x: Form) -> Form:
    chord = _chord(np.reciprocal, x, inflected=_straddles_zero(x.range))
    return _best(intervals.divide(Interval(1, 1), x.range), chord, [x])


def _power(base: Form, exponent: Form) -> Linear:
    if exponent.range.low.ndim == 0 and exponent.range.is_point:
        n = float(exponent.range.low)
        function = np.square if n == 2 else lambda x: np.power(x, n)
        return _chord(function, base, inflected=_straddles_zero(base.range) & (n < 0 or n % 2 != 0))
    log = _apply(np.log, base)
    return _chord(np.exp, _best(intervals.multiply(log.range, exponent.range), log.linear * exponent.linear, [log]))


def _hypot(x: Form, y: Form) -> Linear:
    x, y = _apply(np.square, x), _apply(np.square, y)
    root = _chord(np.sqrt, _best(intervals.add(x.range, y.range), x.linear + y.linear, [x, y]))
    return Linear(root.centre, root.slopes, root.radius + _ROOT_OF_UNDERFLOW, root.blame)


def _greater(x: Form, y: Form) -> Form:
    """max(x, y) = y + max(x - y, 0), unless one of them is the greater throughout."""
    difference = _best(intervals.subtract(x.range, y.range), x.linear - y.linear, [x, y])
    linear = y.linear + _chord(lambda gap: np.maximum(gap, 0.0), difference)
    linear = linear.replaced(difference.range.low >= 0, x.linear).replaced(difference.range.high <= 0, y.linear)
    return _best(intervals.maximum(x.range, y.range), linear, [x, y])


def _negated(x: Form) -> Form:
    return Form(intervals.negative(x.range), -x.linear)


def _where(condition: Form, then: Form, otherwise: Form) -> Linear:
    hull = intervals.where(condition.range, then.range, otherwise.range)
    taken = intervals.logical_not(intervals.logical_not(condition.range))
    linear = flat(hull, condition.linear.spread)
    return linear.replaced(taken.low == 1, then.linear).replaced(taken.high == 0, otherwise.linear)


_RULES: dict[str, Callable[..., Linear]] = {
    "add": lambda x, y: x.linear + y.linear,
    "subtract": lambda x, y: x.linear - y.linear,
    "multiply": lambda x, y: x.linear * y.linear,
    "negative": lambda x: -x.linear,
    "divide": lambda x, reciprocal: x.linear * reciprocal.linear,
    "power": _power,
    "hypot": _hypot,
    "arccos": lambda x: _chord(np.arccos, x, inflected=_straddles_zero(x.range)),
    "maximum": lambda *values: functools.reduce(_greater, values).linear,
    "minimum": lambda *values: -functools.reduce(_greater, map(_negated, values)).linear,
    "where": _where,
}
