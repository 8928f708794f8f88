"""How far an integral towards an infinite or a singular end must be taken, and what is left beyond that."""

from collections.abc import Callable

import numpy as np

from outlast.numerics.arrays import Array

_LARGEST = float(np.finfo(float).max) / 4
# A mesh towards an end of the range has knots in the ratio 4, and is evaluated in stages that end at these knots.
_STAGES = (8, 16, 28, 48, 96, 192, 384, 1100)
# A power law is believed to last once it has held over `_STRAIGHT_KNOTS` knots, this far out.
_FAR_KNOTS, _STRAIGHT_KNOTS, _STRAIGHT = 48, 6, 1e-9
# Within this many floats of a point, rounding of the abscissa spoils quadrature.
_FLOATS_SHORT = 2.0**26
# A knot that holds this much less than an earlier one, in logarithms, ends the mesh.
_LOG_NEGLIGIBLE = -45.0


def evaluate(log_f: Callable[[Array], Array], x: Array) -> Array:
    """The integrand at each point, even if it is a constant."""
    return np.broadcast_to(log_f(x), x.shape)


def geometric_mesh(start: float, end: float, step: float) -> tuple[Array, Array]:
    """Points from start towards end, and their distances from one of the two, which are in geometric progression."""
    powers = 2 * np.arange(_STAGES[-1])
    if np.isinf(end):
        distance = np.ldexp(max(step, _FLOATS_SHORT * float(np.spacing(abs(start)))), powers - 2)
        mesh = start + np.sign(end) * distance
        kept = np.abs(mesh) < _LARGEST
    else:
        mesh = end + np.ldexp(start - end, -powers)
        distance = np.abs(mesh - end)
        kept = distance > last_stretch(end, step)
    mesh[0], kept[0] = start, True
    return mesh[kept], distance[kept]


def last_stretch(end: float, step: float) -> float:
    """The distance from a finite end within which a power law errs less than the rounding of abscissas does."""
    spacing = float(np.spacing(abs(end)))
    return min(_FLOATS_SHORT * spacing, step**0.4 * spacing**0.6)


def truncate(log_f: Callable[[Array], Array], mesh: Array, distance: Array) -> tuple[Array, bool]:
    """The knots that matter, and whether what lies past them does."""
    terms = np.empty(0)
    for stage in _STAGES:
        terms = np.append(terms, evaluate(log_f, mesh[terms.size : stage]) + np.log(distance[terms.size : stage]))
        if (spent := ~(terms[1:] > np.maximum.accumulate(terms[:-1]) + _LOG_NEGLIGIBLE)).any():
            last = int(spent.argmax()) + 1
            # A formula that drops to nothing in the middle of a power law, or very far out, has overflowed.
            # Until the steps are as long as the start is large, any function looks like a power law.
            grown = distance[0] > distance[last] or distance[max(last - _STRAIGHT_KNOTS, 0)] > abs(mesh[0])
            if not terms[last] > -np.inf and grown and (last > _FAR_KNOTS or _is_straight(terms[:last])):
                return mesh[: last - _STRAIGHT_KNOTS if last > _FAR_KNOTS else last], True
            return mesh[: last + 1], False
        if terms.size == mesh.size or (terms.size >= _FAR_KNOTS and _is_straight(terms)):
            break
    return mesh[: terms.size], True


def _is_straight(terms: Array) -> bool:
    return terms.size > _STRAIGHT_KNOTS and bool(np.ptp(np.diff(terms[-_STRAIGHT_KNOTS:])) < _STRAIGHT)


def power_law(log_f: Callable[[Array], Array], x: Array, end: float) -> Array:
    """log |∫f| from each x to the end, where f is a power of the distance to a finite end, or else of x."""
    origin, back = (end, 2.0) if np.isfinite(end) else (0.0, 0.5)
    three = np.stack([x, origin + (x - origin) * back, origin + (x - origin) * back**2])
    terms = evaluate(log_f, three.ravel()).reshape(three.shape) + np.log(np.abs(three - origin))
    near, far = np.diff(terms, axis=0) / np.abs(np.log((three[1:] - origin) / (three[:-1] - origin)))
    # The two slopes differ by the next term of the series, which is in proportion to the distance.
    bend = np.where(np.abs(far - near) < near / 2, far - near, 0.0)
    decay = near - bend
    logs = np.where(decay > _STRAIGHT, terms[0] - np.log(decay) - bend * np.log(2) / (1 + decay), np.inf)
    return np.where(np.isfinite(decay), logs, terms[0])
