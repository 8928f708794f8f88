"""Integrals of positive functions, in logarithms, many at a time.

An integrand is given as its logarithm, so that a result far past underflow keeps its digits. It receives a flat array
of points.
"""

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from outlast.numerics.arrays import Array, Indices
from outlast.numerics.improper import evaluate, geometric_mesh, last_stretch, power_law, truncate

LogIntegrand = Callable[[Array], Array]


_EPSILON = float(np.finfo(float).eps)
# This bounds the coarse rule's error. The fine rule, whose value is kept, is then exact to rounding.
_LOG_TOLERANCE = float(np.log(1e-11))
# A panel whose two rules agree within this is known well enough to judge its neighbours' errors by.
_LOG_ROUGHLY = float(np.log(0.1))
# A panel whose ends differ by more than this factor is halved on a logarithmic scale.
_WIDEST_RATIO = 16.0
# Panels are integrated in groups of this size, which keeps memory flat. So many are mostly narrow, and a cheap rule
# is tried on them first.
_GROUP, _MANY = 4096, 256
# A panel that is open in more places than this has a noisy integrand, and its tolerance grows with their number.
_NOISY = 64
# Rounding of the nodes is corrected where the gap between floats is between these parts of a panel's width.
_FINE_GRAIN, _COARSE_GRAIN = 1e-13, 1e-3


@attrs.frozen(eq=False)
class ClenshawCurtis:
    """The rule of Clenshaw and Curtis ("A method for numerical integration on an automatic computer") on [0, 1].

    It has nodes at both ends, so that a jump or a spike at the edge of a panel cannot hide. `to_series` takes the
    values at the `nodes` to the coefficients of their Chebyshev series in 1 − 2x.
    """

    nodes: Array
    weights: Array
    to_series: Array

    @classmethod
    def of_order(cls, order: int) -> "ClenshawCurtis":
        """The rule with order + 1 nodes."""
        degrees = np.arange(order + 1)
        integrals = np.zeros(order + 1)
        integrals[::2] = 1 / (1 - degrees[::2] ** 2)
        cosines = np.cos(np.outer(degrees, degrees) * np.pi / order)
        nodes = np.sin(degrees * np.pi / (2 * order)) ** 2
        return cls(nodes, np.asarray(np.linalg.solve(cosines, integrals)), np.asarray(np.linalg.inv(cosines)))


def _differentiation(nodes: Array) -> Array:
    """The matrix that takes a polynomial's values at Chebyshev's nodes to its slopes there."""
    weights = (-1.0) ** np.arange(nodes.size)
    weights[[0, -1]] /= 2
    slopes = weights / weights[:, None] / (nodes[:, None] - nodes + np.eye(nodes.size))
    return np.asarray(slopes - np.diag(slopes.sum(axis=1)))


_CHEAP_ORDER, _ORDER = 4, 32
_RULES = {order: ClenshawCurtis.of_order(order) for order in (_CHEAP_ORDER // 2, _CHEAP_ORDER, _ORDER // 2, _ORDER)}
_SLOPES = {order: _differentiation(_RULES[order].nodes) for order in (_CHEAP_ORDER, _ORDER)}


def log_integrals(log_f: LogIntegrand, low: ArrayLike, high: ArrayLike) -> Array:
    """log ∫f over each finite panel [low, high], by adaptive quadrature of all the panels together.

    >>> log_integrals(lambda x: -x, [0, 5000], [1, 6000]).round(6).tolist()
    [-0.458675, -5000.0]
    """
    low, high = (np.array(end, dtype=float).ravel() for end in np.broadcast_arrays(low, high))
    result = np.empty(low.size)
    with np.errstate(all="ignore"):
        for start in range(0, low.size, _GROUP):
            group = slice(start, start + _GROUP)
            result[group] = _refine(log_f, low[group], high[group])
    return result


def log_total(log_f: LogIntegrand, low: Array, high: Array) -> float:
    """log ∫f over all the panels, each to a tolerance of the sum so far. So the weightiest should come first."""
    total = -np.inf
    with np.errstate(all="ignore"):
        for start in range(0, low.size, _GROUP):
            group = slice(start, start + _GROUP)
            total = np.logaddexp.reduce(_refine(log_f, low[group], high[group], total), initial=total)
    return float(total)


def _running_integrals(log_f: LogIntegrand, stops: Array, before: float) -> Array:
    """log ∫f up to each of the stops, given the logarithm of what lies `before` the first."""
    totals = np.full(stops.size, before)
    for start in range(0, stops.size - 1, _GROUP):
        edges = stops[start : start + _GROUP + 1]
        parts = _refine(log_f, np.minimum(edges[:-1], edges[1:]), np.maximum(edges[:-1], edges[1:]), totals[start])
        totals[start : start + edges.size] = np.logaddexp.accumulate(np.append(totals[start], parts))
    return totals


def _refine(log_f: LogIntegrand, low: Array, high: Array, before: float | None = None) -> Array:
    """Each panel's integral: to a tolerance of itself, or of the running total that starts from `before`."""
    settled = np.full(low.size, -np.inf)
    owner: Indices = np.flatnonzero(low < high)
    low, high = low[owner], high[owner]
    order = _CHEAP_ORDER if owner.size > _MANY else _ORDER
    while owner.size:
        value, error = _apply_rule(log_f, low, high, order)
        # A panel that is not yet resolved may be a spike as narrow as one float, and counts only as that.
        narrowest = np.spacing(np.maximum(np.maximum(low, -high), 0.0)) / (high - low)
        known = settled.copy()
        np.logaddexp.at(known, owner, np.where(error < value + _LOG_ROUGHLY, value, value + np.log(narrowest)))
        if before is not None:
            known = np.logaddexp(before, np.logaddexp.accumulate(known))
        slack = 4 * np.log(np.maximum(np.bincount(owner)[owner] / _NOISY, 1.0))
        wide = (np.sign(low) == np.sign(high)) & (np.abs(np.log(high / low)) > np.log(_WIDEST_RATIO))
        middle = np.where(wide, np.copysign(np.sqrt(np.abs(low)) * np.sqrt(np.abs(high)), low), low / 2 + high / 2)
        split = wide | (error > np.maximum(known[owner], value) + _LOG_TOLERANCE + slack)
        split &= (low < middle) & (middle < high)
        np.logaddexp.at(settled, owner[~split], value[~split])
        owner, low, middle, high = owner[split], low[split], middle[split], high[split]
        if order == _ORDER:
            owner, low, high = np.tile(owner, 2), np.concatenate([low, middle]), np.concatenate([middle, high])
        order = _ORDER
    return settled


def _apply_rule(log_f: LogIntegrand, low: Array, high: Array, order: int) -> tuple[Array, Array]:
    """The logarithms of each panel's integral, and of the error that refinement could remove."""
    width = high - low
    x = low + width * _RULES[order].nodes[:, None]
    # The end nodes stand just inside, so a jump placed on the edge of a panel costs nothing.
    x[0], x[-1] = np.nextafter(low, high), np.nextafter(high, low)
    logs = evaluate(log_f, x.ravel()).reshape(x.shape)
    peak = logs.max(axis=0)
    shift = np.where(np.isfinite(peak), peak, 0.0)
    values = np.exp(logs - shift)
    # In a panel that holds few floats, each node has been rounded noticeably. Its value is moved back along the slope.
    grain = np.spacing(np.maximum(-low, high)) / width
    if (coarse := (grain > _FINE_GRAIN) & (grain < _COARSE_GRAIN)).any():
        offsets = (x[:, coarse] - low[coarse]) / width[coarse] - _RULES[order].nodes[:, None]
        values[:, coarse] -= offsets * (_SLOPES[order] @ values[:, coarse])
        grain[coarse] *= grain[coarse] / _COARSE_GRAIN
    fine = _RULES[order].weights @ values
    error = np.abs(fine - _RULES[order // 2].weights @ values[::2])
    # Rounding of the logarithms, and of the abscissas on a slope, sets a floor under the error.
    floor = 16 * _EPSILON * np.abs(shift) * fine + np.ptp(values, axis=0) * grain
    log_scale = shift + np.log(width)
    return log_scale + np.log(fine), log_scale + np.log(np.where(error > floor, error, 0.0))


def log_integral_to_end(log_f: LogIntegrand, start: float, end: float, step: float) -> float:
    """log |∫f| from `start` to an `end` that may be infinite or singular; inf if the integral diverges.

    The range is covered by a geometric mesh, whose first step is `step` long if the end is infinite. What lies past
    the last knot is negligible, or else is integrated as a power law.

    >>> round(log_integral_to_end(lambda x: -1.01 * np.log(x), 1.0, np.inf, 1.0), 9)
    4.605170186
    """
    if start == end:
        return -np.inf
    with np.errstate(all="ignore"):
        mesh, goes_on = truncate(log_f, *geometric_mesh(start, end, step))
        rest = power_law(log_f, mesh[-1:], end)[0] if goes_on else -np.inf
        return np.inf if rest == np.inf else float(_running_integrals(log_f, mesh, rest)[-1])


def log_cumulative_integral(log_f: LogIntegrand, end: float, points: Array, *, knots: Array, step: float) -> Array:
    """log |∫f| from one `end` of a range to each of the `points`, in a single sweep through them.

    `knots` mark where f changes, so that no panel is too wide to see it. `step` is the scale of f beyond them.
    """
    result = np.full(points.size, -np.inf)
    with np.errstate(all="ignore"):
        reach = last_stretch(end, step) if np.isfinite(end) else 0.0
        swept = np.abs(points - end) > reach
        if (close := ~swept & (points != end)).any():
            result[close] = power_law(log_f, points[close], end)
        if swept.any():
            sign = 1.0 if end <= points.min() else -1.0
            wanted, marks = sign * points[swept], sign * knots
            stops = np.union1d(wanted, marks[(marks - sign * end > reach) & (marks < wanted.max())])
            head = log_integral_to_end(log_f, sign * float(stops[0]), end, step)
            result[swept] = _running_integrals(log_f, sign * stops, head)[np.searchsorted(stops, wanted)]
    return result
