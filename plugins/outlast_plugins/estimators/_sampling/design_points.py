"""The points of a set that are locally nearest to the origin, from many starts at once.

Each step is that of sequential quadratic programming: go to the nearest point that meets the linearised constraints.
With one constraint that is the step of Hasofer, Lind, Rackwitz and Fiessler. The points only seed a sampler, so a
rough answer serves.
"""

import attrs
import numpy as np

from outlast.numerics.arrays import Array, Mask
from outlast_plugins.estimators._sampling.limit import FARTHEST, MOST_NUMBERS, Limit, squared_norms

_MOST_STEPS = 40
_NEAR_ENOUGH = 0.05  # in standard deviations
_STEP_LENGTHS = np.array([0.0, 0.01, 0.06, 0.2, 0.5, 1.0, 2.0, 5.0])  # the long ones cross exponential slopes
_PROJECTION_SWEEPS = 30


def descend(limit: Limit, starts: Array, precision: float = _NEAR_ENOUGH, free: Mask | None = None) -> Array:
    """Where each start comes to rest on the set's boundary, or at the origin. A start that gets nowhere gives NaN.

    `free` marks the coordinates of each start that may move, if not all may.
    """
    free = np.ones(starts.shape, dtype=bool) if free is None else free
    ends = np.full_like(starts, np.nan)
    points, owners = starts, np.arange(starts.shape[1])
    for _ in range(_MOST_STEPS):
        planes = _linearise(limit, points, moving := free[:, owners])
        targets, multipliers = _project(points, planes.distances, planes.directions)
        moves = (targets - points) * moving
        met = planes.sloped & (planes.distances.max(axis=0) < precision)
        settled = met & (squared_norms(moves) < _NEAR_ENOUGH**2)
        ends[:, owners] = np.where(met, points, np.nan)
        going = planes.sloped & ~settled
        if not going.any():
            break
        points, moves, owners = points[:, going], moves[:, going], owners[going]
        # The merit is an exact penalty function once each constraint's price exceeds its multiplier.
        prices = (2 * multipliers[:, going] + 1) / planes.slopes[:, going]
        lengths = _line_search(limit, points, moves, prices)
        points, owners = (points + lengths * moves).clip(-FARTHEST, FARTHEST)[:, lengths > 0], owners[lengths > 0]
        if not owners.size:
            break
    return ends


def approach_zero(limit: Limit, starts: Array) -> Array:
    """Where Newton's method, from each start, brings a limit's one constraint nearest to zero."""
    points = starts
    for _ in range(_MOST_STEPS):
        planes = _linearise(limit, points)
        trials = _trials(points, -planes.distances.clip(-FARTHEST, FARTHEST) * planes.directions[0])
        sizes = np.abs(limit.constraints(trials.reshape(len(points), -1))).reshape(trials.shape[1:])
        points, before = trials[:, sizes.argmin(axis=0), np.arange(points.shape[1])], points
        if np.abs(points - before).max() < _NEAR_ENOUGH / 10:
            break
    return points


@attrs.frozen(eq=False)
class _Planes:
    """Linearised constraints: unit normals, the gradients' lengths, and how far outside each point lies.

    `sloped` marks the points at which every constraint that is not met shows a way to meet it.
    """

    directions: Array
    slopes: Array
    distances: Array
    sloped: Mask


def _linearise(limit: Limit, points: Array, free: Mask | bool = True) -> _Planes:
    size, count = points.shape
    parts, each = [], max(MOST_NUMBERS // points.size, 1)
    for first in range(0, size + 1, each):
        # The points as they are, then with a step in each coordinate in turn.
        offsets = np.eye(size, min(each, size + 1 - first), 1 - first) * limit.steps[:, None]
        parts.append(limit.constraints((points[:, None] + offsets[..., None]).reshape(size, -1)))
    values = np.hstack(parts).reshape(-1, size + 1, count)
    gradients = np.where(free, (values[:, 1:] - values[:, :1]) / limit.steps[:, None], 0.0)
    slopes = np.sqrt(np.square(gradients).sum(axis=1))
    usable = (slopes > 0) & (slopes < np.inf)
    return _Planes(
        directions=np.where(usable[:, None], gradients / slopes[:, None], 0),
        slopes=np.where(usable, slopes, 1),
        distances=np.where(usable, values[:, 0] / slopes, 0),
        sloped=usable.any(axis=0) & (usable | (values[:, 0] <= 0)).all(axis=0),
    )


def _project(points: Array, distances: Array, directions: Array) -> tuple[Array, Array]:
    """The point nearest the origin within each set of half-spaces, and its multipliers, by Hildreth's method."""
    needed = distances.clip(-FARTHEST, FARTHEST) - (directions * points).sum(axis=1)
    targets, multipliers = np.zeros_like(points), np.zeros_like(needed)
    for _ in range(_PROJECTION_SWEEPS):
        before = targets.copy()
        for direction, need, multiplier in zip(directions, needed, multipliers, strict=True):
            change = np.maximum(need + (direction * targets).sum(axis=0), -multiplier)
            multiplier += change
            targets -= change * direction
        if len(needed) == 1 or np.abs(targets - before).max() < _NEAR_ENOUGH / 10:
            break
    return targets, multipliers


def _trials(points: Array, moves: Array) -> Array:
    trials: Array = points[:, None] + _STEP_LENGTHS[:, None] * moves[:, None]
    return trials.clip(-FARTHEST, FARTHEST)


def _line_search(limit: Limit, points: Array, moves: Array, prices: Array) -> Array:
    trials = _trials(points, moves)
    excess = limit.constraints(trials.reshape(len(points), -1)).reshape(len(prices), len(_STEP_LENGTHS), -1)
    merit = np.square(trials).sum(axis=0) / 2 + (prices[:, None] * np.maximum(excess, 0)).sum(axis=0)
    lengths: Array = _STEP_LENGTHS[merit.argmin(axis=0)]
    return lengths
