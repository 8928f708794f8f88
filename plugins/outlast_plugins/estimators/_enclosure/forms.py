"""Affine forms: enclosures on boxes that remember how a value leans along each axis."""

import functools

import attrs
import numpy as np

from outlast.numerics.arrays import Array, Mask
from outlast.numerics.intervals import Interval

# Covers the rounding of an operation itself, libm's included, and that of the few steps which build its form.
ROUNDING = 64 * float(np.finfo(float).eps)
# Relative allowances say nothing about a product that has underflowed.
UNDERFLOW = float(np.finfo(float).tiny)
_NO_AXES = np.zeros((1, 1))


@attrs.frozen(eq=False)
class Linear:
    """centre + Σ slopes[i]·ξ[i] ± radius, for each of many boxes.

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

    def __neg__(self) -> "Linear":
        return Linear(-self.centre, -self.slopes, self.radius, self.blame)

    def __add__(self, other: "Linear") -> "Linear":
        radius = self.radius + other.radius + ROUNDING * (self.magnitude + other.magnitude)
        return Linear(self.centre + other.centre, self.slopes + other.slopes, radius, self.blame + other.blame)

    def __sub__(self, other: "Linear") -> "Linear":
        return self + -other

    def __mul__(self, other: "Linear") -> "Linear":
        mine, theirs = np.abs(self.centre), np.abs(other.centre)
        radius = mine * other.radius + theirs * self.radius + self.reach * other.reach
        radius = radius + ROUNDING * self.magnitude * other.magnitude + UNDERFLOW
        blame = mine * other.blame + theirs * self.blame + (self.spread * other.reach + other.spread * self.reach) / 2
        slopes = self.centre * other.slopes + other.centre * self.slopes
        return Linear(self.centre * other.centre, slopes, radius, blame)

    def through(self, start: Array, value: Array, slope: Array, error: Array) -> "Linear":
        """value + slope·(self - start) ± error."""
        steepness = np.abs(slope)
        rounding = ROUNDING * (np.abs(value) + steepness * (self.magnitude + np.abs(start))) + UNDERFLOW
        radius = steepness * self.radius + error + rounding + UNDERFLOW * self.magnitude
        blame = steepness * self.blame + error * shares(self.spread)
        return Linear(value + slope * (self.centre - start), slope * self.slopes, radius, blame)

    def replaced(self, where: Mask, other: "Linear") -> "Linear":
        """This form, with the other one in the marked boxes."""
        if not where.any():
            return self
        pairs = zip(attrs.astuple(other, recurse=False), attrs.astuple(self, recurse=False), strict=True)
        return Linear(*(np.where(where, theirs, mine) for theirs, mine in pairs))


@attrs.frozen(eq=False)
class Form:
    """Two enclosures of one value. The interval always holds; the linear one is finite only if the interval is."""

    range: Interval
    linear: Linear

    @classmethod
    def constant(cls, value: float) -> "Form":
        """The same number in every box."""
        point = Interval(value, value)
        return cls(point, flat(point, _NO_AXES))

    @property
    def is_wild(self) -> Mask:
        """Where the value may be infinite or NaN."""
        return self.range.is_unbounded | self.range.undefined


def shares(weights: Array) -> Array:
    """Weights on the axes, scaled to add up to 1 in each box that has any."""
    return np.asarray(weights / (weights.sum(axis=0) + UNDERFLOW))


def flat(interval: Interval, weights: Array) -> Linear:
    """The form that knows no more than the interval, blamed on the axes in proportion to `weights`."""
    centre = interval.low / 2 + interval.high / 2
    radius = np.maximum(interval.high - centre, centre - interval.low) * (1 + ROUNDING)
    finite = np.isfinite(radius)
    blame = shares(weights) * np.where(finite & ~interval.undefined, radius, 1.0)
    return Linear(np.where(finite, centre, 0.0), _NO_AXES, np.where(finite, radius, np.inf), blame)
