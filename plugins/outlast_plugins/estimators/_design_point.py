"""The point of a limit-state surface nearest to the origin of standard normal space, and the curvatures there."""

from collections.abc import Callable

import attrs
import numpy as np

from outlast.numerics.arrays import Array

Margin = Callable[[Array], Array]
"""Maps points × variables, in normal scores, to the margin at each point."""

# A point has converged when it is within step² of the surface, and its direction within this many steps of the normal,
# so that a step chosen for a noisy model loosens both. The index then errs by about step².
_MISALIGNMENT = 0.1
# No step is longer, so that a nearly flat margin does not throw the search to where the model means nothing.
_LONGEST_STEP = 5.0
# Normal probabilities underflow beyond this score.
_FARTHEST = 37.5
_MOST_HALVINGS = 12
# A learnt curvature this lopsided is rounding, and is forgotten.
_WORST_CONDITION = 1e10
# If the slopes on the two sides of a point differ by this share, it is on a corner or a step.
_KINK = 0.05
# Second differences lose twice the digits of first differences, so their step is this much longer, up to a limit.
_CURVATURE_STEP, _LONGEST_CURVATURE_STEP = 30.0, 0.5


@attrs.frozen(eq=False)
class DesignPoint:
    """A point where the margin is zero, and its gradient parallel to the line from the origin."""

    scores: Array
    gradient: Array

    @property
    def direction(self) -> Array:
        """The unit normal that points into failure."""
        return -self.gradient / np.linalg.norm(self.gradient)

    @property
    def index(self) -> float:
        """The distance from the origin, negative if the origin is on the failing side."""
        return float(self.direction @ self.scores)


@attrs.frozen(eq=False)
class Curvatures:
    """Principal curvatures in rising order, positive where the surface bends towards failure; their axes as rows."""

    values: Array
    axes: Array


def search(margin: Margin, start: Array, *, step: float, iterations: int) -> DesignPoint | None:
    """Minimise |u|²/2 subject to margin(u) = 0, or return `None` if that does not converge to a smooth point.

    This is sequential quadratic programming. Its first step is that of Hasofer, Lind, Rackwitz and Fiessler; the
    later ones learn the curvature that makes their iteration cycle.
    """
    point, value = start, float(margin(start[None])[0])
    hessian = np.eye(start.size)
    gradient, smooth = _gradient(margin, point, value, step)
    for _ in range(iterations):
        length = float(np.linalg.norm(gradient))
        if not (np.isfinite(value) and 0 < length < np.inf):
            return None
        normal, distance = gradient / length, value / length
        askew = np.linalg.norm(point - (point @ normal) * normal) / max(float(np.linalg.norm(point)), 1.0)
        if abs(distance) < step**2 and askew < _MISALIGNMENT * step:
            return DesignPoint(point - distance * normal, gradient) if smooth else None
        if not np.isfinite(hessian).all() or np.linalg.cond(hessian) > _WORST_CONDITION:
            hessian = np.eye(start.size)
        towards_origin, along_normal = np.linalg.solve(hessian, np.column_stack([point, normal])).T
        multiplier = (distance - normal @ towards_origin) / (normal @ along_normal)
        move = -towards_origin - multiplier * along_normal
        penalty = 2 * max(abs(multiplier), float(np.linalg.norm(point))) / length
        reached = _line_search(margin, point, value, move, gradient, penalty)
        if reached is None:
            return None
        moved, (point, value) = reached[0] - point, reached
        gradient, smooth = _gradient(margin, point, value, step)
        hessian = _updated(hessian, moved, moved + multiplier * (gradient / length - normal), multiplier)
    return None


def curvatures(margin: Margin, point: DesignPoint, *, step: float) -> Curvatures:
    """The surface's curvatures, from second differences in the tangent plane: n(n - 1) + 1 evaluations."""
    step = min(step * _CURVATURE_STEP, _LONGEST_CURVATURE_STEP)
    tangents = np.linalg.svd(point.direction[None])[2][1:]
    middle = margin(point.scores[None])[0]
    second = np.zeros((len(tangents), len(tangents)))
    for row, tangent in enumerate(tangents):
        offsets = step * np.vstack([tangents[:row] + tangent, tangent])
        ahead, behind = np.split(margin(point.scores + np.vstack([offsets, -offsets])), 2)
        differences = (ahead + behind - 2 * middle) / step**2
        second[row, row] = differences[-1]
        second[row, :row] = (differences[:-1] - differences[-1] - second.diagonal()[:row]) / 2
    if not np.isfinite(second).all():
        return Curvatures(np.full(len(tangents), np.nan), tangents)
    values, vectors = np.linalg.eigh(second / np.linalg.norm(point.gradient))
    return Curvatures(values, vectors.T @ tangents)


def _gradient(margin: Margin, point: Array, value: float, step: float) -> tuple[Array, bool]:
    """Central differences, and whether the forward and the backward ones agree."""
    offsets = step * np.eye(point.size)
    ahead, behind = np.split(margin(point + np.vstack([offsets, -offsets])), 2)
    smooth = np.linalg.norm(ahead + behind - 2 * value) <= _KINK * np.linalg.norm(ahead - behind)
    return (ahead - behind) / (2 * step), bool(smooth)


def _line_search(
    margin: Margin, point: Array, value: float, move: Array, gradient: Array, penalty: float
) -> tuple[Array, float] | None:
    """The first of ever shorter moves that lowers the merit |u|²/2 + penalty·|margin|, and the margin there."""

    def lands(trial: Array) -> tuple[float, bool]:
        reached = float(margin(trial[None])[0]) if np.abs(trial).max() < _FARTHEST else np.nan
        return reached, bool(trial @ trial / 2 + penalty * abs(reached) < point @ point / 2 + penalty * abs(value))

    move = move * min(1.0, _LONGEST_STEP / float(np.linalg.norm(move)))
    for halvings in range(_MOST_HALVINGS):
        trial = point + move / 2**halvings
        reached, better = lands(trial)
        correction = -reached * gradient / (gradient @ gradient)
        if not better and np.linalg.norm(correction) < np.linalg.norm(trial - point):
            # A good step along a curved surface leaves it, and is rejected unless it is brought back (Maratos).
            trial = trial + correction
            reached, better = lands(trial)
        if better:
            return trial, reached
    return None


def _updated(hessian: Array, moved: Array, change: Array, multiplier: float) -> Array:
    """The BFGS update, with Powell's damping to keep the matrix positive definite."""
    if not abs(multiplier) < _FARTHEST or not np.isfinite(change).all():
        # Far from the surface the multiplier is wild, and so would be the curvature that it implies.
        return np.eye(moved.size)
    expected = hessian @ moved
    assumed, seen = moved @ expected, moved @ change
    if seen < assumed / 5:
        change = expected + (change - expected) * 0.8 * assumed / (assumed - seen)
    return np.asarray(hessian - np.outer(expected, expected) / assumed + np.outer(change, change) / (moved @ change))
