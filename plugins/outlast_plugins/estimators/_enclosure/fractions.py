"""Bounds on the fraction of each box's probability that fails."""

from collections.abc import Sequence

import attrs
import numpy as np

from outlast.numerics.arrays import Array, Mask
from outlast.numerics.intervals import Interval
from outlast_plugins.estimators._enclosure.events import ZERO, Below, Circuit, Event
from outlast_plugins.estimators._enclosure.forms import Form, Linear, shares
from outlast_plugins.estimators._enclosure.rules import derive, enclose
from outlast_plugins.estimators._enclosure.uniform_sums import MOST_TERMS, probability_below

# More than the rounding that the gates' sums can add to a fraction.
_GATE_ROUNDING = 1e-13


@attrs.frozen(eq=False)
class Fraction:
    """In each box, the event's conditional probability lies from `low` to `high`. `blame` shares out the gap."""

    low: Array
    high: Array
    blame: Array


@attrs.frozen(eq=False)
class Verdict:
    """The fraction that fails, and the boxes in which the margin may be NaN, so that nothing is known."""

    fraction: Fraction
    undefined: Mask


def judge(circuit: Circuit, cells: np.ndarray) -> Verdict:
    """Judge boxes, given as variables × boxes records of their cells."""
    program = circuit.program
    forms, margin = _evaluate(circuit, cells)
    fractions: dict[Event, Fraction] = {}
    for event, gate in circuit.gates.items():
        if gate:
            fraction = _at_least(gate.k, [fractions[part] for part in gate.events])
        else:
            assert isinstance(event, Below)
            fraction = _compare(event, forms, circuit.tieless, cells.shape)
        fractions[event] = fraction
    low, high = fraction.low, fraction.high
    if margin.undefined.any() and not program.black_boxes:
        # Infinite ends that are never reached make sin(x), 0·x or a life less an infinite time look undefined.
        second = program.enclose([_reachable(forms[slot].range, finite) for slot, finite in enumerate(circuit.finite)])
        margin = attrs.evolve(margin, undefined=margin.undefined & second.undefined)
        low, high = (np.where(second.low > 0, 0.0, np.where(second.high <= 0, 1.0, end)) for end in (low, high))
    undefined = np.broadcast_to(margin.undefined, low.shape)
    slack = np.where(undefined, 1.0, _GATE_ROUNDING * (low < high))
    blame = fraction.blame
    if undefined.any():
        blame = blame + undefined * _wild_axes([forms[slot] for slot in circuit.sides])
    return Verdict(Fraction(np.maximum(low - slack, 0), np.minimum(high + slack, 1), blame), undefined)


def _reachable(x: Interval, finite: bool) -> Interval:
    return Interval(np.nan_to_num(x.low), np.nan_to_num(x.high)) if finite else x


def _evaluate(circuit: Circuit, cells: np.ndarray) -> tuple[dict[int, Form], Interval]:
    """The forms of the slots that comparisons need, and the margin's interval. The gates above them need no forms."""
    program = circuit.program
    leaves = [_variable(cells, axis) for axis in range(len(cells))] + list(map(Form.constant, program.constants))
    forms, ranges = dict(enumerate(leaves)) | {ZERO: Form.constant(0.0)}, [leaf.range for leaf in leaves]
    for slot, step in enumerate(program.steps, len(leaves)):
        if slot in circuit.compared:
            forms[slot] = derive(step.operator, [forms[each] for each in step.inputs], cells["size"])
            ranges.append(forms[slot].range)
        else:
            ranges.append(enclose(step.operator, [ranges[each] for each in step.inputs]))
    return forms, ranges[program.output]


def _wild_axes(forms: Sequence[Form]) -> Array:
    """The axes behind those of the values that may be infinite or NaN."""
    return np.asarray(sum(shares(form.linear.spread) * form.is_wild for form in forms))


def _variable(cells: np.ndarray, axis: int) -> Form:
    low, high, centre, radius = (cells[name][axis].copy() for name in ("low", "high", "centre", "radius"))
    slopes, blame = np.zeros((2, *cells.shape))
    slopes[axis], blame[axis] = cells["slope"][axis], np.where(np.isfinite(radius), radius, 1.0)
    return Form(Interval(low, high), Linear(centre, slopes, radius, blame))


def _compare(event: Below, forms: dict[int, Form], smooth: set[int], shape: tuple[int, ...]) -> Fraction:
    left, right = forms[event.left], forms[event.right]
    x, y = left.range, right.range
    if event.left == event.right:
        x = y = Interval(0, 0, x.undefined)
    # A value without atoms is almost never at the end of its range, which is where the two sides could tie.
    tieless = ((event.left in smooth) & ~x.is_point) | ((event.right in smooth) & ~y.is_point)
    defined = ~(x.undefined | y.undefined)
    surely = defined & np.where(tieless | (not event.strict), x.high <= y.low, x.high < y.low)
    never = defined & np.where(tieless | event.strict, x.low >= y.high, x.low > y.high)
    low, high = np.zeros(shape[1]) + surely, np.ones(shape[1]) - never

    difference = left.linear - right.linear
    slopes = np.broadcast_to(difference.slopes, shape)
    centre, radius = (np.broadcast_to(each, low.shape) for each in (difference.centre, difference.radius))
    tame = defined & np.isfinite(difference.magnitude)
    if (cut := np.flatnonzero(tame & (low < high))).size:
        probability = probability_below(-centre[cut], slopes[:, cut], radius[cut])
        low[cut], high[cut] = probability.low, probability.high

    weights = difference.blame + _neglected(np.abs(slopes))
    if not tame.all():
        weights = np.where(tame, weights, _wild_axes([left, right]))
    return Fraction(low, high, np.broadcast_to(shares(weights) * (high - low), shape))


def _neglected(weights: Array) -> Array | float:
    """The weights that `probability_below` counts as part of the radius."""
    if len(weights) <= MOST_TERMS:
        return 0.0
    return np.where(weights <= np.sort(weights, axis=0)[-MOST_TERMS - 1], weights, 0.0)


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
