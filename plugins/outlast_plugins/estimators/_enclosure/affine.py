"""Affine arithmetic on boxes (de Figueiredo and Stolfi, "Affine arithmetic: concepts and applications").

Each variable has one noise symbol, and all other error is kept in a single radius. Every value also carries its plain
interval, and each of the two enclosures narrows the other.
"""

import functools
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from outlast import ModelError, Operator
from outlast.numerics import intervals
from outlast.numerics.arrays import Array, Mask
from outlast.numerics.intervals import Interval

# Covers the rounding of an operation itself, libm's included, and that of the few steps which build its form.
ROUNDING = 64 * float(np.finfo(float).eps)
# Relative allowances say nothing about a product that has underflowed.
UNDERFLOW = float(np.finfo(float).tiny)
_NO_AXES = np.zeros((1, 1))
# Below this, hypot's squares underflow.
_ROOT_OF_UNDERFLOW = 1e-150
# A user's code may be a little noisy without being taken for a broken promise.
_NOISE = 1e-9


@attrs.frozen(eq=False)
class Affine:
    """An affine form: centre + Σ slopes[i]·ξ[i] ± radius, for each of many boxes.

    ξ[i] is the quantile of variable i within the box, scaled to [-1, 1], so the ξ are independent and uniform. The
    radius shrinks as the square of the box's size, where an interval's width shrinks only in proportion.

    `blame` shares the radius out among the axes. It only chooses where to split, and no guarantee rests on it. Like
    `slopes`, it is axes × boxes.
    """

    centre: Array
    slopes: Array
    radius: Array
    blame: Array

    @functools.cached_property
    def reach(self) -> Array:
        """How far the value can be from the centre."""
        return np.asarray(np.abs(self.slopes).sum(axis=0) + self.radius)

    @functools.cached_property
    def magnitude(self) -> Array:
        """A bound on every term, to which rounding errors are proportional."""
        return np.abs(self.centre) + self.reach

    @property
    def spread(self) -> Array:
        """Each axis's part in the reach."""
        return np.abs(self.slopes) + self.blame

    def __neg__(self) -> "Affine":
        return Affine(-self.centre, -self.slopes, self.radius, self.blame)

    def __add__(self, other: "Affine") -> "Affine":
        radius = self.radius + other.radius + ROUNDING * (self.magnitude + other.magnitude)
        return Affine(self.centre + other.centre, self.slopes + other.slopes, radius, self.blame + other.blame)

    def __sub__(self, other: "Affine") -> "Affine":
        return self + -other

    def __mul__(self, other: "Affine") -> "Affine":
        mine, theirs = np.abs(self.centre), np.abs(other.centre)
        radius = mine * other.radius + theirs * self.radius + self.reach * other.reach
        radius = radius + ROUNDING * self.magnitude * other.magnitude + UNDERFLOW
        blame = mine * other.blame + theirs * self.blame + (self.spread * other.reach + other.spread * self.reach) / 2
        slopes = self.centre * other.slopes + other.centre * self.slopes
        return Affine(self.centre * other.centre, slopes, radius, blame)

    def through(self, start: Array, value: Array, slope: Array, error: Array) -> "Affine":
        """value + slope·(self - start) ± error."""
        steepness = np.abs(slope)
        rounding = ROUNDING * (np.abs(value) + steepness * (self.magnitude + np.abs(start))) + UNDERFLOW
        radius = steepness * self.radius + error + rounding + UNDERFLOW * self.magnitude
        blame = steepness * self.blame + error * shares(self.spread)
        return Affine(value + slope * (self.centre - start), slope * self.slopes, radius, blame)

    def replaced(self, where: Mask, other: "Affine") -> "Affine":
        """This form, with the other one in the marked boxes."""
        if not where.any():
            return self
        pairs = zip(attrs.astuple(other, recurse=False), attrs.astuple(self, recurse=False), strict=True)
        return Affine(*(np.where(where, theirs, mine) for theirs, mine in pairs))


@attrs.frozen(eq=False)
class Enclosure:
    """Two enclosures of one value. The interval always holds; the affine one is finite only if the interval is."""

    range: Interval
    affine: Affine

    @classmethod
    def constant(cls, value: float) -> "Enclosure":
        """The same number in every box."""
        point = Interval(value, value)
        return cls(point, flat(point, _NO_AXES))

    @property
    def is_singular(self) -> Mask:
        """Where the value may be infinite or NaN."""
        return self.range.is_unbounded | self.range.undefined


def shares(weights: Array) -> Array:
    """Weights on the axes, scaled to add up to 1 in each box that has any."""
    return np.asarray(weights / (weights.sum(axis=0) + UNDERFLOW))


def flat(interval: Interval, weights: Array) -> Affine:
    """The form that knows no more than the interval, blamed on the axes in proportion to `weights`."""
    centre = interval.low / 2 + interval.high / 2
    radius = np.maximum(interval.high - centre, centre - interval.low) * (1 + ROUNDING)
    finite = np.isfinite(radius)
    blame = shares(weights) * np.where(finite & ~interval.undefined, radius, 1.0)
    return Affine(np.where(finite, centre, 0.0), _NO_AXES, np.where(finite, radius, np.inf), blame)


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


def derive(operator: Operator, operands: Sequence[Enclosure], sizes: Array) -> Enclosure:
    """The form of an operation's result. `sizes` are the cells' widths, which guide a split when nothing else does."""
    result = enclose(operator, [operand.range for operand in operands])
    if operator.built_in_name == "divide":
        # As a product with a reciprocal, a pole is blamed on the divisor alone.
        operands = [operands[0], _reciprocal(operands[1])]
    if rule := _RULES.get(operator.built_in_name):
        return _best(result, rule(*operands), operands)
    if operator.curvature in ("one_signed", "turns_at_roots"):
        inflected = operator.curvature == "turns_at_roots" and _straddles_zero(result)
        return _best(result, _chord(operator.function, *operands, inflected=inflected), operands)
    return Enclosure(result, flat(result, _blamed_axes(operands) * sizes))


def _best(result: Interval, affine: Affine, operands: Sequence[Enclosure]) -> Enclosure:
    """Keep the affine form where it says more than the interval does, and narrow the interval by it."""
    half_width = result.high / 2 - result.low / 2
    sound = np.isfinite(affine.magnitude) & np.isfinite(half_width) & ~result.undefined
    margin = affine.reach + ROUNDING * affine.magnitude
    low, high = affine.centre - margin, affine.centre + margin
    result = Interval(
        np.where(sound & (low > result.low), low, result.low),
        np.where(sound & (high < result.high), high, result.high),
        result.undefined,
    )
    useless = ~(sound & (affine.radius < half_width))
    if useless.any():
        affine = affine.replaced(useless, flat(result, np.where(sound, affine.spread, _blamed_axes(operands))))
    return Enclosure(result, affine)


def _blamed_axes(operands: Sequence[Enclosure]) -> Array:
    """The axes behind the operands; or, where some operands may be infinite or NaN, behind those alone."""
    finite = ~functools.reduce(np.logical_or, (operand.is_singular for operand in operands))
    return functools.reduce(np.add, (shares(x.affine.spread) * (finite | x.is_singular) for x in operands))


def _straddles_zero(x: Interval) -> Mask:
    return (x.low < 0) & (x.high > 0)


def _chord(function: Callable[[Array], Array], x: Enclosure, *, inflected: Mask | bool = False) -> Affine:
    """Replace a convex or concave function by its chord. It strays at most twice as far as it does half way."""
    start, end = x.range.low, x.range.high
    middle, width = start / 2 + end / 2, end - start
    first, second, last = function(start), function(middle), function(end)
    slope = np.where(width > 0, (last - first) / width, 0.0)
    stray = (second - first - slope * (middle - start)) * width / np.minimum(middle - start, end - middle)
    stray = np.where(width > 0, stray, 0.0) / (2 if function is np.square else 1)
    error = np.abs(stray) / 2 + ROUNDING * (np.abs(first) + np.abs(second) + np.abs(last))
    return x.affine.through(start, first + stray / 2, slope, np.where(inflected | x.range.undefined, np.inf, error))


def _apply(function: np.ufunc, x: Enclosure) -> Enclosure:
    return _best(getattr(intervals, function.__name__)(x.range), _chord(function, x), [x])


def _reciprocal(x: Enclosure) -> Enclosure:
    chord = _chord(np.reciprocal, x, inflected=_straddles_zero(x.range))
    return _best(intervals.divide(Interval(1, 1), x.range), chord, [x])


def _power(base: Enclosure, exponent: Enclosure) -> Affine:
    if exponent.range.low.ndim == 0 and exponent.range.is_point:
        n = float(exponent.range.low)
        function = np.square if n == 2 else lambda x: np.power(x, n)
        return _chord(function, base, inflected=_straddles_zero(base.range) & (n < 0 or n % 2 != 0))
    log = _apply(np.log, base)
    return _chord(np.exp, _best(intervals.multiply(log.range, exponent.range), log.affine * exponent.affine, [log]))


def _hypot(x: Enclosure, y: Enclosure) -> Affine:
    x, y = _apply(np.square, x), _apply(np.square, y)
    root = _chord(np.sqrt, _best(intervals.add(x.range, y.range), x.affine + y.affine, [x, y]))
    return Affine(root.centre, root.slopes, root.radius + _ROOT_OF_UNDERFLOW, root.blame)


def _greater(x: Enclosure, y: Enclosure) -> Enclosure:
    """max(x, y) = y + max(x - y, 0), unless one of them is the greater throughout."""
    difference = _best(intervals.subtract(x.range, y.range), x.affine - y.affine, [x, y])
    affine = y.affine + _chord(lambda gap: np.maximum(gap, 0.0), difference)
    affine = affine.replaced(difference.range.low >= 0, x.affine).replaced(difference.range.high <= 0, y.affine)
    return _best(intervals.maximum(x.range, y.range), affine, [x, y])


def _negated(x: Enclosure) -> Enclosure:
    return Enclosure(intervals.negative(x.range), -x.affine)


def _where(condition: Enclosure, then: Enclosure, otherwise: Enclosure) -> Affine:
    hull = intervals.where(condition.range, then.range, otherwise.range)
    taken = intervals.logical_not(intervals.logical_not(condition.range))
    affine = flat(hull, condition.affine.spread)
    return affine.replaced(taken.low == 1, then.affine).replaced(taken.high == 0, otherwise.affine)


_RULES: dict[str, Callable[..., Affine]] = {
    "add": lambda x, y: x.affine + y.affine,
    "subtract": lambda x, y: x.affine - y.affine,
    "multiply": lambda x, y: x.affine * y.affine,
    "negative": lambda x: -x.affine,
    "divide": lambda x, reciprocal: x.affine * reciprocal.affine,
    "power": _power,
    "hypot": _hypot,
    "arccos": lambda x: _chord(np.arccos, x, inflected=_straddles_zero(x.range)),
    "maximum": lambda *values: functools.reduce(_greater, values).affine,
    "minimum": lambda *values: -functools.reduce(_greater, map(_negated, values)).affine,
    "where": _where,
}
