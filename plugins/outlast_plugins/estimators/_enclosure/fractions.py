"""Bounds on the fraction of each box's probability that fails.

A comparison is an affine form in uniform variables, so its probability is the volume that a plane cuts from a cube.
That use of the forms is our own. Gates combine the comparisons by bounds that hold under any dependence.
"""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from outlast import Program
from outlast.numerics.arrays import Array, Mask
from outlast.numerics.intervals import Interval
from outlast.numerics.logic import fold_gates
from outlast_plugins.estimators._enclosure.affine import Affine, Enclosure, derive, enclose, shares
from outlast_plugins.estimators._enclosure.events import Comparison, FailureEvent

# More than the rounding that the gates' sums can add to a fraction.
_GATE_ROUNDING = 1e-13
# The volume has 2ⁿ terms that cancel. Past this many variables, the lightest are counted as part of the radius.
_MAX_TERMS = 6
_EPSILON = float(np.finfo(float).eps)


@attrs.frozen(eq=False)
class Fraction:
    """In each box, the event's conditional probability lies from `low` to `high`. `blame` shares out the gap."""

    low: Array
    high: Array
    blame: Array


@attrs.frozen(eq=False)
class Verdict:
    """The fraction that fails, and the boxes in which the margin may be NaN, so that nothing is known.

    `possible` marks those in which it may be a number that fails, and below them a number that works.
    """

    fraction: Fraction
    undefined: Mask
    possible: Mask


def judge(event: FailureEvent, program: Program, cells: np.ndarray) -> Verdict:
    """Judge boxes, given as variables × boxes records of their cells. The `program` is the margin's."""
    forms, margin = _evaluate(event, cells)
    compared = {each: _compare(each, forms, event.atomless, cells.shape) for each in event.comparisons}
    fraction = fold_gates(event.top, compared.__getitem__, lambda gate, parts: _at_least(gate.k, parts))
    low, high = fraction.low, fraction.high
    if margin.undefined.any() and not program.black_boxes:
        # Infinite ends that are never reached make sin(x), 0·x or a life less an infinite time look undefined.
        second = program.enclose([_reachable(forms[slot].range, finite) for slot, finite in enumerate(event.finite)])
        margin = attrs.evolve(margin, undefined=margin.undefined & second.undefined)
        low, high = (np.where(second.low > 0, 0.0, np.where(second.high <= 0, 1.0, end)) for end in (low, high))
    undefined = np.broadcast_to(margin.undefined, low.shape)
    slack = np.where(undefined, 1.0, _GATE_ROUNDING * (low < high))
    possible = np.array([np.where(undefined, margin.low <= 0, high > 0), np.where(undefined, margin.high > 0, low < 1)])
    return Verdict(
        Fraction(np.maximum(low - slack, 0), np.minimum(high + slack, 1), fraction.blame), undefined, possible
    )


def _reachable(x: Interval, finite: bool) -> Interval:
    return Interval(np.nan_to_num(x.low), np.nan_to_num(x.high)) if finite else x


def _evaluate(event: FailureEvent, cells: np.ndarray) -> tuple[dict[int, Enclosure], Interval]:
    """The forms of the slots that comparisons need, and the margin's interval. The gates above them need no forms."""
    leaves = [_variable(cells, axis) for axis in range(len(cells))] + list(map(Enclosure.constant, event.constants))
    forms, ranges = dict(enumerate(leaves)), [leaf.range for leaf in leaves]
    for slot, step in enumerate(event.steps, len(leaves)):
        if slot in event.compared:
            forms[slot] = derive(step.operator, [forms[each] for each in step.inputs], cells["size"])
            ranges.append(forms[slot].range)
        else:
            ranges.append(enclose(step.operator, [ranges[each] for each in step.inputs]))
    return forms, ranges[event.output]


def _singular_axes(forms: Sequence[Enclosure]) -> Array:
    """The axes behind those of the values that may be infinite or NaN."""
    return np.asarray(sum(shares(form.affine.spread) * form.is_singular for form in forms))


def _variable(cells: np.ndarray, axis: int) -> Enclosure:
    low, high, centre, radius = (cells[name][axis].copy() for name in ("low", "high", "centre", "radius"))
    slopes, blame = np.zeros((2, *cells.shape))
    slopes[axis], blame[axis] = cells["slope"][axis], np.where(np.isfinite(radius), radius, 1.0)
    return Enclosure(Interval(low, high), Affine(centre, slopes, radius, blame))


def _compare(event: Comparison, forms: dict[int, Enclosure], atomless: set[int], shape: tuple[int, ...]) -> Fraction:
    left, right = forms[event.left], forms[event.right]
    x, y = left.range, right.range
    if event.left == event.right:
        x = y = Interval(0, 0, x.undefined)
    # A value without atoms is almost never at the end of its range, which is where the two sides could tie.
    tieless = ((event.left in atomless) & ~x.is_point) | ((event.right in atomless) & ~y.is_point)
    defined = ~(x.undefined | y.undefined)
    surely = defined & np.where(tieless | (not event.strict), x.high <= y.low, x.high < y.low)
    never = defined & np.where(tieless | event.strict, x.low >= y.high, x.low > y.high)
    low, high = np.zeros(shape[1]) + surely, np.ones(shape[1]) - never

    difference = left.affine - right.affine
    slopes = np.broadcast_to(difference.slopes, shape)
    centre, radius = (np.broadcast_to(each, low.shape) for each in (difference.centre, difference.radius))
    finite = defined & np.isfinite(difference.magnitude)
    if (cut := np.flatnonzero(finite & (low < high))).size:
        probability = _probability_below(-centre[cut], slopes[:, cut], radius[cut])
        low[cut], high[cut] = probability.low, probability.high

    weights = difference.blame + _neglected(np.abs(slopes))
    if not finite.all():
        weights = np.where(finite, weights, _singular_axes([left, right]))
    return Fraction(low, high, np.broadcast_to(shares(weights) * (high - low), shape))


def _neglected(weights: Array) -> Array | float:
    """The weights that `_probability_below` counts as part of the radius."""
    if len(weights) <= _MAX_TERMS:
        return 0.0
    return np.where(weights <= np.sort(weights, axis=0)[-_MAX_TERMS - 1], weights, 0.0)


def _at_least(k: int, parts: Sequence[Fraction]) -> Fraction:
    if len(parts) == 1:
        return parts[0]
    high = _greatest_chance(k, np.array([part.high for part in parts]))
    low = 1 - _greatest_chance(len(parts) - k + 1, 1 - np.array([part.low for part in parts]))
    return Fraction(low, high, shares(np.sum([part.blame for part in parts], axis=0)) * np.abs(high - low))


def _greatest_chance(k: int, chances: Array) -> Array:
    """The most probable that k of the events can be, however they depend on each other (Rüger's bound).

    Set aside the j likeliest: k - j of the rest must still happen, and Markov's inequality bounds that.
    """
    if k in (1, len(chances)):
        return np.asarray(np.minimum(chances.sum(axis=0), 1) if k == 1 else chances.min(axis=0))
    sums = np.sort(chances, axis=0).cumsum(axis=0)[-k:]
    return np.asarray(np.minimum((sums / np.arange(1, k + 1)[:, None]).min(axis=0), 1))


def _probability_below(level: Array, weights: Array, radius: Array) -> Interval:
    """Enclose P(Σ weights[i]·ξ[i] + e ≤ level), for independent ξ uniform on [-1, 1] and any |e| ≤ radius.

    `weights` is variables × cases. With widths w = 2|weights|, and t measured from the least possible sum, the
    probability is Σ (-1)^|J| (t - Σ_J w)₊ⁿ / (n! ∏w) over the subsets J: the volume of a cube's corner.

    >>> corner = _probability_below(np.array([-1.0]), np.ones((2, 1)), np.zeros(1))
    >>> corner.low.round(9), corner.high.round(9)
    (array([0.125]), array([0.125]))
    """
    weights = np.abs(weights[weights.any(axis=1)])
    if not weights.size:
        return Interval(level > radius, level >= -radius)
    if len(weights) > _MAX_TERMS:
        weights = np.sort(weights, axis=0)
        weights, radius = weights[-_MAX_TERMS:], radius + weights[:-_MAX_TERMS].sum(axis=0)
    count, scale = len(weights), weights.max(axis=0) + radius
    weights = weights / scale
    # A weight near zero would make the terms cancel to nothing. Raising it costs only as much radius.
    raised = np.maximum(weights, _EPSILON ** (1 / count))
    radius = radius / scale + (raised - weights).sum(axis=0) + 4 * count**2 * _EPSILON
    levels = level / scale + np.array([[-1.0], [1.0]]) * radius
    # By symmetry the smaller tail serves for both, and it has the smaller terms.
    depth = np.maximum(raised.sum(axis=0) - np.abs(levels), 0.0)
    tail, error = _corner_volume(depth, 2 * raised)
    probability = np.where(levels > 0, 1 - tail, tail)
    error = error + _EPSILON * probability * (tail > 0)
    return Interval(np.fmax(probability[0] - error[0], 0.0), np.fmin(probability[1] + error[1], 1.0))


def _corner_volume(depth: Array, widths: Array) -> tuple[Array, Array]:
    """The share of a box that lies within `depth` of a corner, and a bound on the rounding error in it."""
    count = len(widths)
    depths, signs = depth[None], np.ones(1)
    for width in widths:
        depths, signs = np.concatenate([depths, depths - width]), np.concatenate([signs, -signs])
    np.maximum(depths, 0.0, out=depths)
    terms = depths.copy()
    for _ in range(count - 1):
        terms *= depths
    volume = math.factorial(count) * widths.prod(axis=0)
    # The first term is the largest. Each term has `count` factors, and each factor `count` subtractions.
    error = 2**count * count**2 * _EPSILON * terms[0]
    return np.tensordot(signs, terms, axes=1) / volume, error / volume
