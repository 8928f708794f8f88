"""Maximising a function of a few variables whose scales are unknown, and which is −inf where it has no value.

The function is meant to be a log-likelihood, so a fall of 1/2 marks a natural distance from the top. Every step is
measured in such distances, which makes the search blind to the units of its variables.
"""

import itertools
import math
from collections.abc import Callable

import attrs
import numpy as np

from outlast.numerics.arrays import Array

Objective = Callable[[Array], float]

# Differences over this share of a natural distance balance rounding against the neglected fifth derivative.
_FINE = 0.02
# No difference spans more than this many of the caller's lengths, however flat the function.
_LONGEST_DIFFERENCE = 0.1
# The top is reached when Newton's step is this share of a natural distance.
_LAST_STEP = 1e-5
# The curvatures over one step and over two agree to this share where the function is smooth.
_SMOOTH = 0.05
_MAX_ROUNDS, _MAX_HALVINGS, _MAX_RESCALINGS, _MAX_RESTARTS = 40, 25, 40, 3
# So many rounds without a gain are enough to fit the axes to any smooth top.
_MAX_IDLE = 6
_SIMPLEX_EVALUATIONS = 250
_QUASI_ROUNDS, _FORWARD, _SLOW = 60, 1e-5, 1e-4
# A top is checked at this share of a natural distance, where even a skewed one is still quadratic.
_CLOSE = 0.05
_BROAD = (1.0, 0.5, 0.25)
# A fall below this is rounding, or too little to matter to any likelihood.
NEGLIGIBLE = 1e-7
# The simplex method's tolerances on the place, in natural distances, and on the height.
_PRECISE, _ROUGH = (1e-9, NEGLIGIBLE / 100), (0.05, 1e-3)
# A rough maximum is this near to the true one, with room to spare.
_ROUGH_MARGIN, _REFINED = 0.02, 2


@attrs.frozen(eq=False)
class Optimum:
    """The best point found. At a smooth top, the function falls as ½|u|² at point + axes·u. Else `axes` is None."""

    point: Array
    value: float
    axes: Array | None = None


def maximize(objective: Objective, start: Array, lengths: Array) -> Optimum:
    """Newton's method where the function allows it, and the simplex method past walls, kinks and plateaus."""
    optimum = Optimum(start, objective(start))
    for _ in range(_MAX_RESTARTS if math.isfinite(optimum.value) else 0):
        optimum = newton_ascent(objective, optimum.point, lengths)
        if optimum.axes is not None:
            break
        before, optimum = optimum.value, _simplex(objective, optimum, lengths)
        if optimum.value - before < NEGLIGIBLE:
            break
    return optimum


def maximize_from(objective: Objective, starts: list[Array], lengths: Array) -> Optimum:
    """Newton's method from each of several starts, and the whole of `maximize` from the best place that it reaches."""
    best = max((newton_ascent(objective, start, lengths) for start in starts), key=lambda optimum: optimum.value)
    return best if best.axes is not None else maximize(objective, best.point, lengths)


def natural_distances(objective: Objective, point: Array, value: float, lengths: Array) -> Array:
    """Along each coordinate, roughly how far from a point the function has changed by 1."""
    distances = lengths.astype(float)
    for place, direction in enumerate(np.eye(point.size)):
        for _ in range(_MAX_RESCALINGS):
            step = distances[place] * direction
            ahead, behind = objective(point + step) - value, objective(point - step) - value
            # Beside a wall, only the open side tells. Elsewhere, the bend does, since a slope is no reason to creep.
            change = abs(max(ahead, behind)) if math.isinf(min(ahead, behind)) else abs(ahead + behind) / 2
            if change <= 1:
                break
            distances[place] /= 4
    return distances


def rough_maximum(objective: Objective, start: Array, lengths: Array) -> Optimum:
    """A point within about a hundredth of a top's height, which tells whether that top is worth finding."""
    if not (math.isfinite(value := objective(start)) and start.size):
        return Optimum(start, value)
    return _simplex(objective, quasi_newton_ascent(objective, start, lengths), lengths, _ROUGH)


def _simplex(
    objective: Objective, optimum: Optimum, lengths: Array, tolerances: tuple[float, float] = _PRECISE
) -> Optimum:
    from scipy.optimize import minimize

    size, distances = optimum.point.size, natural_distances(objective, optimum.point, optimum.value, lengths)
    options = {
        "initial_simplex": np.vstack([np.zeros(size), np.eye(size)]),
        "xatol": tolerances[0],
        "fatol": tolerances[1],
        "maxfev": _SIMPLEX_EVALUATIONS * size,
    }
    with np.errstate(invalid="ignore"):
        found = minimize(  # type: ignore[call-overload]
            lambda u: -objective(optimum.point + distances * u), np.zeros(size), method="Nelder-Mead", options=options
        )
    return Optimum(optimum.point + distances * found.x, -float(found.fun))


def quasi_newton_ascent(objective: Objective, point: Array, lengths: Array) -> Optimum:
    """The BFGS method by forward differences: a cheap way to get near a top, which does not prove that it is one."""
    value = objective(point)
    distances = natural_distances(objective, point, value, lengths)
    inverse, step, before, slow = np.eye(point.size) / 2, np.zeros(point.size), np.zeros(point.size), 0
    for _ in range(_QUASI_ROUNDS):
        gradient = np.array([objective(point + move) - value for move in np.diag(_FORWARD * distances)]) / _FORWARD
        if not np.isfinite(gradient).all() or not gradient.any():
            break
        if (bend := float(step @ (before - gradient))) > NEGLIGIBLE**2:
            turn = np.eye(point.size) - np.outer(step, before - gradient) / bend
            inverse = turn @ inverse @ turn.T + np.outer(step, step) / bend
        elif step.any():
            inverse = 2 * inverse
        step, before = inverse @ gradient, gradient
        step /= max(1.0, float(np.abs(step * distances / lengths).max()))
        for _ in range(_MAX_HALVINGS):
            if (gain := objective(point + distances * step) - value) > 0:
                break
            step /= 3
        else:
            break
        point, value, slow = point + distances * step, value + gain, slow + 1 if gain < _SLOW else 0
        if slow == 2:
            break
    return Optimum(point, value)


def is_strict_maximum(objective: Objective, optimum: Optimum) -> bool:
    """Whether the function falls away on all sides as its curvature says. On a slope that levels off, it does not."""
    if optimum.axes is None:
        return False
    moves = (_CLOSE * side * axis for axis in optimum.axes.T for side in (-1, 1))
    return all(0.5 < (optimum.value - objective(optimum.point + move)) / (_CLOSE**2 / 2) < 2 for move in moves)


def newton_ascent(objective: Objective, point: Array, lengths: Array, *, tolerance: float = -math.inf) -> Optimum:
    """Newton's method by finite differences, along axes that follow the function's own.

    If only the height matters, it stops at a whole step, or two shortened ones, that gain less than `tolerance`.
    """
    value = objective(point)
    if not point.size:
        return Optimum(point, value, np.empty((0, 0)))
    axes, radius, idle = np.diag(natural_distances(objective, point, value, lengths)), 4.0, 0
    for _ in range(_MAX_ROUNDS):
        reach = np.abs(axes / lengths[:, None]).max(axis=0)
        local = _differentiate(objective, point, value, axes, np.minimum(_FINE, _LONGEST_DIFFERENCE / reach))
        if local is None:
            break
        curvatures, directions = np.linalg.eigh(-local.hessian)
        # Where it is flat or convex, the axis grows tenfold at most, and the step along it goes uphill.
        turn = directions / np.sqrt(np.maximum(np.abs(curvatures), 1e-2))
        axes, step = axes @ turn, turn.T @ local.gradient
        size, fitting = float(np.linalg.norm(step)), curvatures.min() > 0.5 and curvatures.max() < 2
        if size < _LAST_STEP and fitting:
            point = point + axes @ step if local.smooth else point
            return Optimum(point, objective(point), axes if local.smooth else None)
        step *= min(1.0, radius / size) if size else 0.0
        for halvings in range(_MAX_HALVINGS):
            trial = point + axes @ step / 2**halvings
            if (gain := objective(trial) - value) > -abs(value) * 1e-14:
                break
        else:
            break
        point, value, radius = trial, value + gain, max(4.0, radius * 4 / 2**halvings)
        idle = idle + 1 if gain < max(tolerance, NEGLIGIBLE) else 0
        if idle == _MAX_IDLE or (gain < tolerance and (idle > 1 or not halvings)):
            break
        if np.abs(axes / lengths[:, None]).max() > 1 / math.sqrt(NEGLIGIBLE) and gain < NEGLIGIBLE:
            break
    return Optimum(point, value)


@attrs.frozen(eq=False)
class _Derivatives:
    gradient: Array
    hessian: Array
    smooth: bool


def _differentiate(objective: Objective, point: Array, value: float, axes: Array, steps: Array) -> _Derivatives | None:
    """Central differences. Those over two steps cancel the gradient's leading error, and show any kink."""
    moves = (axes * steps).T
    near = np.array([[objective(point + times * move) - value for times in (-2, -1, 1, 2)] for move in moves])
    if not np.isfinite(near).all():
        return None
    narrow, wide = near[:, 1] + near[:, 2], (near[:, 0] + near[:, 3]) / 4
    hessian = np.diag(narrow)
    for i, j in itertools.combinations(range(point.size), 2):
        both = objective(point + moves[i] + moves[j]) + objective(point - moves[i] - moves[j]) - 2 * value
        hessian[i, j] = hessian[j, i] = (both - narrow[i] - narrow[j]) / 2
    if not np.isfinite(hessian).all():
        return None
    smooth = bool((np.abs(narrow - wide) <= _SMOOTH * np.abs(narrow)).all())
    return _Derivatives(near @ [1, -8, 8, -1] / (12 * steps), hessian / np.outer(steps, steps), smooth)


def best_nearby(objective: Objective, optimum: Optimum, lengths: Array) -> Optimum:
    """The best of the tops within a natural distance or so. A function with one kink often has a row of them."""
    moves = np.diag(natural_distances(objective, optimum.point, optimum.value, lengths))
    starts = [Optimum(point, objective(point)) for point in optimum.point + np.vstack([moves, -moves])]
    others = [_simplex(objective, start, lengths, _ROUGH) for start in starts if math.isfinite(start.value)]
    for other in sorted(others, key=lambda each: -each.value)[:_REFINED]:
        if other.value > optimum.value - _ROUGH_MARGIN:
            refined = _simplex(objective, other, lengths)
            optimum = refined if refined.value > optimum.value + NEGLIGIBLE else optimum
    return optimum


def broad_axes(objective: Objective, optimum: Optimum, lengths: Array) -> Array | None:
    """Axes for a top with a kink, from the curvature over a natural distance, or as much of one as walls allow."""
    axes = np.diag(natural_distances(objective, optimum.point, optimum.value, lengths))
    for _ in range(_MAX_RESTARTS):
        tries = (_differentiate(objective, optimum.point, optimum.value, axes, np.full(len(axes), s)) for s in _BROAD)
        if (local := next(filter(None, tries), None)) is None:
            return None
        curvatures, directions = np.linalg.eigh(-local.hessian)
        if curvatures.min() <= 0:
            return None
        axes = axes @ directions / np.sqrt(curvatures)
    return axes
