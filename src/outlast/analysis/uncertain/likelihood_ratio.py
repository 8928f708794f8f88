"""The extremes of an answer over the joint likelihood-ratio region of several fits: where 2·Σ(ℓ_max − ℓ) ≤ χ²₁.

These are profile-likelihood bounds, as in Meeker and Escobar, "Statistical Methods for Reliability Data". The search is
our own, and assumes that the answer is costly and perhaps noisy, and the likelihood cheap. It maximises a quadratic
model of the answer over the exact region, and corrects the model by the symmetric rank-one update.

A point holds each fit's distance from its peak, in standard errors along the peak's axes.
"""

import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from outlast.analysis.fitting.bounds import ENDLESS, crossing, room_in
from outlast.analysis.fitting.likelihood import Peak
from outlast.numerics.arrays import Array, Mask

Function = Callable[[Array], float]
"""The answer at a point, on a scale that has no ends. It is NaN where the answer is refused."""

# The steps of finite differences, for a smooth answer and for one from a sampler.
_FINE_STEP, _COARSE_STEP, _LIKELIHOOD_STEP = 0.02, 0.5, 1e-5
# A bound has converged when the model promises less than this share of its distance from the estimate.
_FINE_GAIN, _COARSE_GAIN, _STALLED_GAIN = 1e-3, 2e-2, 0.15
_MAX_ITERATIONS, _MAX_MODEL_ITERATIONS = 30, 100
_STEP_LENGTHS = (1.0, 0.4, 0.1)
# A region that reaches this many standard errors from its peak is taken to have no end.
_NO_LIMIT = 200.0


@attrs.frozen(eq=False)
class Extreme:
    """Where the answer is least or greatest, and its `value` there, which is infinite if the data set no limit."""

    point: Array
    value: float
    converged: bool = True


class Region:
    """The points that the data do not reject at the level of a normal `score`."""

    def __init__(self, peaks: Sequence[Peak], score: float) -> None:
        self.peaks, self.score = peaks, score
        self.owners = np.repeat(np.arange(len(peaks)), [peak.axes.shape[1] for peak in peaks])
        self.size = len(self.owners)
        self._deviances: dict[tuple[int, bytes], float] = {}

    def split(self, point: Array) -> list[Array]:
        """Each fit's own coordinates."""
        return np.split(point, np.flatnonzero(np.diff(self.owners)) + 1)

    def room(self, point: Array) -> float:
        """Positive inside the region, and of modest size outside."""
        return room_in(sum(self._deviance(*each) for each in enumerate(self.split(point))), self.score)

    def edge(self, direction: Array) -> Array:
        """Where a ray from the peak leaves the region."""
        return crossing(self.room, direction * (self.score / np.linalg.norm(direction)))

    def maximize(self, slope: Array, curvature: Array, origin: Array, start: Array, free: Mask) -> Array:
        """The point of the region, with only the `free` coordinates moved, at which a quadratic model is greatest."""
        from scipy.optimize import minimize

        length = np.linalg.norm(slope[free]) or 1.0

        def whole(own: Array) -> Array:
            point = start.copy()
            point[free] = own
            return point

        def loss(own: Array) -> tuple[float, Array]:
            move = whole(own) - origin
            bend = curvature @ move
            return -float((slope + bend / 2) @ move) / length, -(slope + bend)[free] / length

        found = minimize(  # type: ignore[call-overload]
            loss,
            start[free],
            jac=True,
            method="SLSQP",
            bounds=[(-ENDLESS, ENDLESS)] * int(free.sum()),
            constraints={
                "type": "ineq",
                "fun": lambda x: self.room(whole(x)),
                "jac": lambda x: self._slope(whole(x), free),
            },
            options={"maxiter": _MAX_MODEL_ITERATIONS, "ftol": 1e-5},
        ).x
        point = self.within(whole(found)) if np.isfinite(found).all() else start
        return point if loss(point[free])[0] <= loss(start[free])[0] else start

    def within(self, point: Array) -> Array:
        """The point, drawn back into the region if it lies outside."""
        return point if self.room(point) > -1e-4 else self.edge(point)

    def _deviance(self, fit: int, own: Array) -> float:
        # A search moves one fit at a time, so most of these are asked for again.
        if (key := (fit, own.tobytes())) not in self._deviances:
            self._deviances[key] = self.peaks[fit].deviance(own) if own.any() else 0.0
        return self._deviances[key]

    def _slope(self, point: Array, free: Mask) -> Array:
        parts, slopes = self.split(point), []
        deviances = [self._deviance(*each) for each in enumerate(parts)]
        for fit in np.unique(self.owners[free]).tolist():
            for step in _LIKELIHOOD_STEP * np.eye(len(parts[fit])):
                slopes.append((self._deviance(fit, parts[fit] + step) - deviances[fit]) / _LIKELIHOOD_STEP)
        return np.asarray(np.nan_to_num(-np.array(slopes) / (1 + sum(deviances)), posinf=ENDLESS, neginf=-ENDLESS))


class Search:
    """Finds both extremes of one answer. `widths` are those of the bounds that each fit would give alone."""

    def __init__(self, region: Region, answer: Function, *, noisy: bool | None) -> None:
        self._region, self._answer = region, answer
        self._centre = answer(origin := np.zeros(region.size))
        self._noisy = self._is_rough() if noisy is None else noisy
        slope = self._gradient(origin, self._centre, np.zeros((region.size,) * 2), noisy=self._noisy)
        self._slope, self._curvature = slope, np.zeros((region.size,) * 2)
        self._alone = [self._extremes_alone(region.owners == fit) for fit in range(len(region.peaks))]
        self.widths = np.array([high.value - low.value for low, high in self._alone])

    def extreme(self, side: int) -> Extreme:
        """The least value for a `side` of −1, and the greatest for 1."""
        region, everywhere = self._region, np.ones(self._region.size, dtype=bool)
        best = max((pair[side > 0] for pair in self._alone), key=lambda each: side * each.value)
        if not self.widths.any():
            return best
        origin, slope, curvature = np.zeros(region.size), side * self._slope, side * self._curvature
        if np.count_nonzero(self.widths) > 1:
            start = region.edge(slope) if slope.any() else best.point
            joint = self._at(region.maximize(slope, curvature, origin, start, everywhere))
            best = joint if side * joint.value > side * best.value else best
        noisy, converged = self._noisy, region.size == 1
        for _ in range(0 if converged else _MAX_ITERATIONS):
            if math.isinf(best.value) or np.abs(best.point).max() > _NO_LIMIT:
                break
            here = side * self._gradient(best.point, best.value, side * curvature, noisy=noisy)
            curvature = curvature if noisy else _updated(curvature, best.point - origin, here - slope)
            origin, slope = best.point, here
            move = region.maximize(slope, curvature, origin, origin, everywhere) - origin
            promised = float((slope + curvature @ move / 2) @ move) / (abs(best.value - self._centre) or 1.0)
            if converged := promised < (_COARSE_GAIN if noisy else _FINE_GAIN):
                break
            trials = (self._at(region.within(origin + length * move)) for length in _STEP_LENGTHS)
            if better := next((each for each in trials if side * each.value > side * best.value), None):
                best = better
            elif noisy:
                converged = promised < _STALLED_GAIN
                break
            else:
                # The answer is rougher than it seemed, or the model has learnt a false curvature.
                noisy, curvature = True, np.zeros_like(curvature)
        if np.abs(best.point).max() > _NO_LIMIT:
            return Extreme(best.point, side * math.inf)
        return attrs.evolve(best, converged=best.converged and (converged or math.isinf(best.value)))

    def _at(self, point: Array) -> Extreme:
        return Extreme(point, self._answer(point))

    def _is_rough(self) -> bool:
        """Whether the answer's second difference over a fine step is too large for a smooth function's."""
        step = np.cos(np.arange(self._region.size)) * _FINE_STEP
        near, far = (self._answer(times * step) - self._centre for times in (1, 2))
        return not abs(far - 2 * near) <= 0.05 * abs(near)

    def _gradient(self, point: Array, value: float, curvature: Array, *, noisy: bool) -> Array:
        """Forward differences, less the part that the known curvature explains. A refused step is taken backwards."""
        slopes, step = np.zeros(len(point)), _COARSE_STEP if noisy else _FINE_STEP
        for axis, unit in enumerate(np.eye(len(point))):
            for length in (step, -step):
                if math.isfinite(change := self._answer(point + length * unit) - value):
                    slopes[axis] = change / length - curvature[axis, axis] * length / 2
                    break
        return slopes

    def _extremes_alone(self, own: Mask) -> tuple[Extreme, Extreme]:
        """With only one fit in doubt. They also show the answer's curvature along that fit's slope."""
        region, slope = self._region, self._slope * own
        if slope.any():
            flat, origin = np.zeros_like(self._curvature), np.zeros(region.size)
            points = [region.maximize(side * slope, flat, origin, region.edge(side * slope), own) for side in (-1, 1)]
        else:
            # An answer that is level here, as a probability of 0 is, may yet change farther out.
            points = [region.edge(side * axis) for axis in np.eye(region.size)[own] for side in (-1, 1)]
        found = [self._answered(point) for point in points]
        if slope.any():
            moves = np.array([each.point @ slope for each in found])
            excess = np.array([each.value for each in found]) - self._centre - moves
            bend = 2 * (excess @ moves**2) / (moves**2 @ moves**2)
            self._curvature += np.outer(slope, slope) * (bend if math.isfinite(bend) else 0.0)
        found.append(Extreme(np.zeros(region.size), self._centre, all(each.converged for each in found)))
        return min(found, key=lambda each: each.value), max(found, key=lambda each: each.value)

    def _answered(self, point: Array) -> Extreme:
        """The answer at a point, or if it is refused there, as far out towards it as it is given."""
        for length in (*_STEP_LENGTHS, 0.0):
            if not math.isnan(value := self._answer(length * point)):
                break
        return Extreme(length * point, value, length == 1)


def _updated(curvature: Array, move: Array, change: Array) -> Array:
    error = change - curvature @ move
    if abs(error @ move) > 0.05 * np.linalg.norm(error) * np.linalg.norm(move):
        return curvature + np.outer(error, error) / (error @ move)
    return curvature
