"""Newton's method for log-location-scale families.

With y the standardised logarithm of time, and x a 1 followed by any standardised stresses, the standard variable is
z = b·y − a·x. The three standard laws have log-concave densities, so without truncation the log-likelihood is concave
in (a, b) and has no other peak to find. Standardising makes every step the same in any unit of time or of stress.
"""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from outlast.analysis.fitting.observations import TRUNCATIONS, Observations, Term
from outlast.analysis.fitting.standard_laws import Curve, StandardLaw
from outlast.numerics.arrays import Array, Mask
from outlast.numerics.logspace import log_difference

_MAX_STEPS, _MAX_HALVINGS = 100, 40
# Convergence is quadratic, so after a step this small the next would be lost in rounding.
_LAST_STEP = 1e-7
# The rounding error of a sum of log-likelihoods, relative to its size.
_NOISE = 1e-13
# A slope outside this range is on its way to 0 or to infinity.
_SLOPES = (1e-7, 1e9)
# Under stresses or right truncation, ℓ may level off as some a grows. A variance this large shows that it has.
_LEVEL = 1e8
# Rows are summed in blocks that stay in the processor's cache.
_BLOCK = 2**14

_Sums = tuple[float, Array, Array]


@attrs.frozen(kw_only=True, eq=False)
class Solution:
    """The estimate of (location, each coefficient, log scale). A quantity that was held has no variance."""

    estimate: Array
    covariance: Array
    log_likelihood: float
    steps: int


def newton(
    observations: Observations, law: StandardLaw, *, location: float | None = None, scale: float | None = None
) -> Solution | None:
    """The maximum over whichever of the location and the scale is not given, or `None` if there seems to be none."""
    positive = (observations.exact, observations.between, observations.found, observations.window)
    if any(term.count.size and term.times.min() <= 0 for term in positive):
        return None
    with np.errstate(all="ignore"):
        problem = _Problem(observations, law, location)
        free = np.array([location is None, *[True] * problem.stresses, scale is None])
        point = problem.start(None if scale is None else problem.spread / scale, free[0])
        value, gradient, hessian = problem.sums(point)
        for steps in range(1, _MAX_STEPS + 1):
            if not (math.isfinite(value + hessian.sum()) and (scale or _SLOPES[0] < point[-1] < _SLOPES[1])):
                return None
            inverse, concave = _inverse_information(hessian, free)
            step = inverse @ gradient
            if concave and abs(step[-1]) < _LAST_STEP * point[-1] and (abs(step) < _LAST_STEP * (1 + abs(point))).all():
                if problem.may_level_off and inverse.max() > _LEVEL * (1 + point[-1]) ** 2:
                    return None
                return problem.solution(point + step, inverse, value + float(step @ gradient) / 2, steps)
            floor = value - _NOISE * abs(value)
            for _ in range(_MAX_HALVINGS):
                if point[-1] + step[-1] > 0 and (trial := problem.sums(point + step))[0] >= floor:
                    break
                step /= 2
            else:
                return None
            point, (value, gradient, hessian) = point + step, trial
    return None


def _inverse_information(hessian: Array, free: Mask) -> tuple[Array, bool]:
    """The inverse of minus the Hessian, and whether that is positive. If not, it is made so, to keep steps uphill."""
    if not free.all():
        inverse, block = np.zeros(hessian.shape), np.ix_(free, free)
        inverse[block], concave = _inverse_information(hessian[block], free[free])
        return inverse, concave
    if free.size == 2:
        (aa, ab), (_, bb) = hessian.tolist()
        if aa < 0 and (determinant := aa * bb - ab * ab) > 0:
            return np.array([[-bb, ab], [ab, -aa]]) / determinant, True
    curvatures, directions = np.linalg.eigh(-hessian)
    return directions / np.abs(curvatures) @ directions.T, bool(curvatures[0] > 0)


class _Problem:
    def __init__(self, observations: Observations, law: StandardLaw, location: float | None) -> None:
        logs = {name: _logarithms(term) for name, term in observations.terms.items() if term.count.size}
        seen = [term for name, term in logs.items() if name not in TRUNCATIONS]
        everything = np.concatenate([term.times.ravel() for term in seen])
        self.centre = float(everything.mean()) if location is None else location
        everything -= self.centre
        self.spread = math.sqrt(everything @ everything / everything.size) or 1.0
        self._middles, self._widths = np.empty(0), np.empty(0)
        if designs := [term.design for term in seen if term.design is not None]:
            design = np.hstack(designs)
            self._middles, self._widths = design.mean(axis=1) * (location is None), design.std(axis=1)
        self.stresses = self._widths.size
        self.may_level_off = bool(self.stresses or logs.keys() & {"limit", "window"})
        self._blocks = [(name, *block) for name, term in logs.items() for block in self._blocks_of(term)]
        self._law = law
        self._exact = float(observations.exact.count.sum())
        self._failures = self._exact + observations.found.count.sum() + observations.between.count.sum()
        self._constant = observations.constant - self._exact * math.log(self.spread)
        if self._exact:
            self._constant -= float(logs["exact"].count @ logs["exact"].times)

    def _blocks_of(self, term: Term) -> Iterator[tuple[Array, Array]]:
        """The derivatives of z by (a, b), with a column for each observation, and the counts."""
        for start in range(0, term.count.size, _BLOCK):
            part = slice(start, start + _BLOCK)
            count = term.count[part]
            slopes = np.empty((*term.times.shape[:-1], self.stresses + 2, count.size))
            slopes[..., 0, :] = -1
            if term.design is not None:
                slopes[..., 1:-1, :] = (self._middles[:, None] - term.design[:, part]) / self._widths[:, None]
            np.multiply(term.times[..., part] - self.centre, 1 / self.spread, out=slopes[..., -1, :])
            yield slopes, count

    def start(self, slope: float | None, free_location: bool) -> Array:
        """For a given b, exp(a) = Σ exp(b·y) / failures is the Weibull's own estimate, and lets no z overflow."""
        seen = [(slopes[..., -1, :], count) for name, slopes, count in self._blocks if name not in TRUNCATIONS]
        top, coefficients = max(y.max() for y, _ in seen), [0.0] * self.stresses
        if not free_location:
            return np.array([0.0, *coefficients, slope or 1 / max(top, 1.0)])
        b = slope or 1.0
        total = sum((np.exp(b * (y - top)) @ count).max() for y, count in seen)
        return np.array([b * top + math.log(total / self._failures), *coefficients, b])

    def sums(self, point: Array) -> _Sums:
        """ℓ, and its first and second derivatives by (a, b)."""
        b, law = point[-1], self._law
        value = self._constant + self._exact * math.log(b)
        gradient, hessian = np.zeros(point.size), np.zeros((point.size, point.size))
        gradient[-1], hessian[-1, -1] = self._exact / b, -self._exact / b**2
        curves = {"exact": law.logpdf, "running": law.logsf, "found": law.logcdf}
        curves |= {"entry": law.logsf, "limit": law.logcdf}
        for name, slopes, count in self._blocks:
            z, weights = point @ slopes, -count if name in TRUNCATIONS else count
            more = (
                _point_sums(curves[name](z), slopes, weights)
                if name in curves
                else _interval_sums(law, z, slopes, weights)
            )
            value, gradient, hessian = value + more[0], gradient + more[1], hessian + more[2]
        return value, gradient, hessian

    def solution(self, point: Array, inverse: Array, log_likelihood: float, steps: int) -> Solution:
        b, scale = point[-1], self.spread / point[-1]
        jacobian = np.diag([scale, *(scale / self._widths), -1 / b])
        jacobian[0, 1:-1] = -scale * self._middles / self._widths
        estimate = jacobian @ point
        jacobian[:-1, -1] = -estimate[:-1] / b
        estimate[0], estimate[-1] = estimate[0] + self.centre, math.log(scale)
        covariance = jacobian @ inverse @ jacobian.T
        return Solution(estimate=estimate, covariance=covariance, log_likelihood=float(log_likelihood), steps=steps)


def _logarithms(term: Term) -> Term:
    """A term on the logarithmic scale. Surviving to time 0 is certain, so such rows add nothing."""
    if term.times.min() > 0:
        return Term(np.log(term.times), term.count, term.design)
    kept = term.times > 0
    return Term(np.log(term.times[kept]), term.count[kept], None if term.design is None else term.design[:, kept])


def _point_sums(curve: Curve, slopes: Array, count: Array) -> _Sums:
    # For so few rows, a product with a vector for each is quicker than one product of matrices.
    bends = count * curve.bend
    hessian = [-(slopes @ bends), *(slopes @ (bends * row) for row in slopes[1:])]
    return float(count @ curve.value), slopes @ (count * curve.slope), np.array(hessian)


def _interval_sums(law: StandardLaw, z: Array, slopes: Array, count: Array) -> _Sums:
    below, above, density = law.logcdf(z).value, law.logsf(z).value, law.logpdf(z)
    value = np.where(below[1] < above[0], log_difference(below[1], below[0]), log_difference(above[0], above[1]))
    # For P = F(upper) − F(lower): each end's first and second derivative of P by z, over P.
    first = np.exp(density.value - value) * [[-1], [1]]
    second = np.where(first == 0, 0.0, first * density.slope) * count
    scores = (slopes * first[:, None]).sum(axis=0)
    bends = ((slopes * second[:, None]) @ slopes.transpose(0, 2, 1)).sum(axis=0)
    return float(value @ count), scores @ count, bends - (scores * count) @ scores.T
