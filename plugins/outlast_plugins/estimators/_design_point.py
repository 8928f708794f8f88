"""Design points: the points of a failure domain that are locally nearest to the origin of standard normal space.

The search is sequential quadratic programming, from many starts at once. With one constraint its first step is that of
Hasofer and Lind, and of Rackwitz and Fiessler; the later ones learn the curvature that makes their iteration cycle, by
limited-memory BFGS. See Nocedal and Wright, "Numerical Optimization", chapters 7 and 18.
"""

from collections.abc import Callable, Sequence

import numpy as np

from outlast.numerics.arrays import Array, Mask
from outlast.numerics.normal_tail import FARTHEST_SCORE
from outlast_plugins.estimators._domain import FailureDomain, squared_norms

_ROUGH, _ROUGHLY_ALIGNED = 0.05, 0.15  # in standard deviations, which is enough to centre a sampling density
_MERGING = 0.7  # a search that is headed this near to a known design point would end there
_MAX_STEP = 5.0  # so that a nearly flat margin does not throw the search to where the model means nothing
_STEP_LENGTHS = (1.0, 0.4, 0.1, 0.02, 0.002)
_MEMORY = 8
_MIN_CURVATURE = 0.2  # of the identity's, which keeps the quadratic model convex
_DUAL_SWEEPS = 30

_Pairs = Sequence[tuple[Array, Array]]


def design_points(
    domain: FailureDomain,
    starts: Array,
    *,
    known: Array | None = None,
    precision: float = _ROUGH,
    alignment: float = _ROUGHLY_ALIGNED,
    iterations: int = 30,
    gradients: Callable[[Array, Array], Array] | None = None,
    settle_for_boundary: bool = True,
) -> Array:
    """Where each start comes to rest, or NaN for one that gets nowhere.

    A point has converged when it is within `precision` of the boundary, and its next step is shorter than `alignment`.
    With `settle_for_boundary`, one that stops short of that on the boundary counts too. If design points are `known`,
    a search that comes near one of them, or near where another has ended, ends at that point.
    """
    ends = np.full_like(starts, np.nan)
    if not starts.size:
        return ends
    owners, points, values = np.arange(starts.shape[1]), starts, domain.values(starts)
    pairs: list[tuple[Array, Array]] = []
    last: tuple[Array, Array, Array] | None = None
    for _ in range(iterations):
        slopes = (gradients or domain.gradients)(points, values)
        lengths = np.sqrt(np.einsum("cij,cij->cj", slopes, slopes))
        usable = (lengths > 0) & (lengths < np.inf)
        slopes, lengths = np.where(usable[:, None], slopes, 0), np.where(usable, lengths, 1)
        normals, distances = slopes / lengths[:, None], np.where(usable, values / lengths, 0)
        if last:
            pairs = [*pairs[1 - _MEMORY :], _secant_pair(slopes, *last)]
        moves, multipliers = _quadratic_step(points, normals, distances, pairs)

        # A start is lost once a constraint that is not met shows no way to meet it.
        sloped = usable.any(axis=0) & (usable | (values <= 0)).all(axis=0)
        met = sloped & (distances.max(axis=0) < precision)
        converged = met & (squared_norms(moves) < alignment**2)
        ends[:, owners] = np.where(converged, points + moves, np.where(met & settle_for_boundary, points, np.nan))
        going = sloped & ~converged
        if known is not None and (known := np.hstack([known, ends[:, owners[converged]]])).size:
            targets = points + moves
            gaps = squared_norms(known)[:, None] - 2 * known.T @ targets + squared_norms(targets)
            merged = going & (gaps.min(axis=0) < _MERGING**2) & (squared_norms(moves) < 1)
            ends[:, owners[merged]], going[merged] = known[:, gaps.argmin(axis=0)[merged]], False
        if not going.any():
            break
        prices = (2 * multipliers + 1) / lengths
        reached, values, going = _line_search(domain, points, values, moves, prices, normals / lengths[:, None], going)
        if not going.any():
            break
        # Far from the boundary the multipliers are wild, and so would be the curvature that they imply.
        trusted = np.where(np.abs(distances) < 1, multipliers / lengths, 0)
        last = (reached - points)[:, going], slopes[..., going], trusted[:, going]
        owners, points, values = owners[going], reached[:, going], values[:, going]
        pairs = [(step[:, going], change[:, going]) for step, change in pairs]
    return ends


def _secant_pair(slopes: Array, step: Array, old_slopes: Array, multipliers: Array) -> tuple[Array, Array]:
    """A step, and the change that it made in the Lagrangian's gradient, damped as Powell does."""
    change = step + np.einsum("cj,cij->ij", multipliers, slopes - old_slopes)
    curvature = _dot(step, change) / squared_norms(step)
    damping = np.where(curvature < _MIN_CURVATURE, (1 - _MIN_CURVATURE) / (1 - curvature), 1.0)
    return step, step + damping * (change - step)


def _quadratic_step(points: Array, normals: Array, distances: Array, pairs: _Pairs) -> tuple[Array, Array]:
    """The move that solves the quadratic model, and its multipliers, by Hildreth's ascent on the dual."""
    solved = _solve_hessian(np.concatenate([points[None], normals]), pairs)
    moves, multipliers = -solved[0], np.zeros_like(distances)
    weights = np.einsum("cij,cij->cj", normals, solved[1:]) + np.finfo(float).tiny
    for _ in range(_DUAL_SWEEPS):
        before = moves.copy()
        for row, distance in enumerate(distances.clip(-FARTHEST_SCORE, FARTHEST_SCORE)):
            change = np.maximum((distance + _dot(normals[row], moves)) / weights[row], -multipliers[row])
            multipliers[row] += change
            moves -= change * solved[row + 1]
        if len(distances) == 1 or not np.abs(moves - before).max() > _ROUGH / 10:
            break
    return moves, multipliers


def _solve_hessian(vectors: Array, pairs: _Pairs) -> Array:
    """The two-loop recursion, on a stack of vectors for each start."""
    scales, shares = [1 / _dot(step, change) for step, change in pairs], []
    for (step, change), scale in zip(pairs[::-1], scales[::-1], strict=True):
        shares.append(_dot(step, vectors) * scale)
        vectors = vectors - shares[-1][:, None] * change
    for (step, change), scale, share in zip(pairs, scales, shares[::-1], strict=True):
        vectors = vectors + (share - _dot(change, vectors) * scale)[:, None] * step
    return vectors


def _line_search(
    domain: FailureDomain, points: Array, values: Array, moves: Array, prices: Array, inverse: Array, going: Mask
) -> tuple[Array, Array, Mask]:
    """The first of ever shorter moves that lowers an exact penalty function, its constraints, and where one did."""
    points, values, waiting = points.copy(), values.copy(), going.copy()
    merits = squared_norms(points) / 2 + (prices * np.maximum(values, 0)).sum(axis=0)
    moves = moves * np.minimum(1, _MAX_STEP / np.sqrt(squared_norms(moves)))

    reach = np.clip(np.abs(points) + 1, domain.reach, FARTHEST_SCORE)

    def attempt(trials: Array, which: Mask) -> Array:
        found = np.zeros_like(values)
        found[:, which] = domain.values(trials[:, which])
        reached = squared_norms(trials) / 2 + (prices * np.maximum(found, 0)).sum(axis=0)
        better = which & (reached < merits)
        for kept, new in ((points, trials), (values, found), (waiting, False)):
            np.copyto(kept, new, where=better)
        return found

    for length in _STEP_LENGTHS:
        trials = (points + length * moves).clip(-reach, reach)
        found = attempt(trials, waiting.copy())
        if not waiting.any():
            break
        # A good step along a curved boundary leaves it, and is rejected unless it is brought back (Maratos).
        back = np.einsum("cj,cij->ij", np.maximum(found, 0), inverse)
        sizes = squared_norms(back)
        if (near := waiting & (sizes > 0) & (sizes < length**2 * squared_norms(moves))).any():
            attempt((trials - back).clip(-reach, reach), near)
    return points, values, going & ~waiting


def _dot(a: Array, b: Array) -> Array:
    products: Array = (a * b).sum(axis=-2)
    return products
