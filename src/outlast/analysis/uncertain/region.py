"""The joint likelihood-ratio region of several fits: where 2·Σ(ℓ_max − ℓ) ≤ χ²₁.

A point holds each fit's distance from its peak, in standard errors along the peak's axes.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from outlast.analysis.fitting.bounds import ENDLESS, Function, constrained_minimum, crossing, room_in
from outlast.analysis.fitting.likelihood import Peak
from outlast.numerics.arrays import Array, Mask

FEW_DIMENSIONS = 8
"""Up to here, a region can be searched in every direction."""

_LIKELIHOOD_STEP, _MAX_ITERATIONS, _FINE_TOLERANCE = 1e-5, 100, 1e-6


class Region:
    """The points that the data do not reject at the level of a normal `score`. Optima are found to `tolerance`."""

    def __init__(self, peaks: Sequence[Peak], score: float) -> None:
        self.peaks, self.score = peaks, score
        self.owners = np.repeat(np.arange(len(peaks)), [peak.axes.shape[1] for peak in peaks])
        self.size = len(self.owners)
        self.tolerance = _FINE_TOLERANCE
        self._deviances: dict[tuple[int, bytes], float] = {}

    def split(self, point: Array) -> list[Array]:
        """Each fit's own coordinates."""
        return np.split(point, np.flatnonzero(np.diff(self.owners)) + 1)

    @cached_property
    def probes(self) -> list[list[Array]]:
        """For each fit, points round the edge with the other fits at their peaks. In few dimensions, they are the
        farthest in each direction, and so reach the horns of a curved region."""
        found, origin, flat = [], np.zeros(self.size), np.zeros((self.size,) * 2)
        for own in (self.owners == fit for fit in range(len(self.peaks))):
            axes = np.eye(self.size)[own]
            if self.size > FEW_DIMENSIONS:
                found.append([self.edge(side * axis) for side in (-1, 1) for axis in axes])
                continue
            rays = _directions(axes)
            points = [self.maximize(ray, flat, origin, self.edge(ray), own) for ray in rays]
            found.append(points + [point * share for point in points for share in (1 / 3, 2 / 3) if len(axes) == 1])
        return found

    @cached_property
    def distortions(self) -> Array:
        """For each fit, the largest factor by which its deviance departs from a quadratic's near the edge."""
        factors = []
        for fit, peak in enumerate(self.peaks):
            rays = _directions(np.eye(peak.axes.shape[1]))
            ratios = np.array([self._deviance(fit, ray * self.score) for ray in rays]) / self.score**2
            factors.append(np.maximum(ratios, 1 / ratios).max() if len(rays) > 2 else 1.0)
        return np.array(factors)

    def room(self, point: Array) -> float:
        """Positive inside the region, and of modest size outside."""
        return room_in(sum(self._deviance(*each) for each in enumerate(self.split(point))), self.score)

    def edge(self, direction: Array) -> Array:
        """Where a ray from the peak leaves the region."""
        return crossing(self.room, direction * (self.score / np.linalg.norm(direction)))

    def maximize(self, slope: Array, curvature: Array, origin: Array, start: Array, free: Mask) -> Array:
        """The point of the region, with only the `free` coordinates moved, at which a quadratic model is greatest."""
        length = np.linalg.norm(slope[free]) or 1.0

        def loss(point: Array) -> float:
            return -float((slope + curvature @ (point - origin) / 2) @ (point - origin) / length)

        return self.minimize(loss, lambda point: -(slope + curvature @ (point - origin)) / length, start, free)

    def minimize(self, loss: Function, slope: Callable[[Array], Array], start: Array, free: Mask) -> Array:
        """The point of the region at which a loss is least, by sequential quadratic programming."""

        def whole(own: Array) -> Array:
            point = start.copy()
            point[free] = own
            return point

        found = constrained_minimum(
            lambda x: loss(whole(x)),
            start[free],
            jac=lambda x: slope(whole(x))[free],
            constraints={
                "type": "ineq",
                "fun": lambda x: self.room(whole(x)),
                "jac": lambda x: self._slope(whole(x), free),
            },
            options={"maxiter": _MAX_ITERATIONS, "ftol": self.tolerance},
        ).x
        point = self.within(whole(found)) if np.isfinite(found).all() else start
        return point if loss(point) <= loss(start) else start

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


def _directions(axes: Array) -> Array:
    """Both ways along each axis, and along the diagonals between each two."""
    diagonals = [(a + side * b) / math.sqrt(2) for k, a in enumerate(axes) for b in axes[:k] for side in (-1, 1)]
    return np.array([side * ray for side in (-1, 1) for ray in (*axes, *diagonals)])
