"""Newton's method for log-location-scale families.

With y the standardised logarithm of time, the standard variable is z = b·y − a. The three standard laws have
log-concave densities, so without late entry the log-likelihood is concave in (a, b) and has no other peak to find.
Standardising makes every step the same in any unit of time.
"""

import math
from collections.abc import Callable

import attrs
import numpy as np

from outlast.analysis.fitting.observations import Observations, Term
from outlast.analysis.fitting.standard_laws import Curve, StandardLaw
from outlast.numerics.arrays import Array
from outlast.numerics.logspace import log_difference

_MAX_STEPS, _MAX_HALVINGS = 100, 40
# Convergence is quadratic, so after a step this small the next would be lost in rounding.
_LAST_STEP = 1e-7
# The rounding error of a sum of log-likelihoods, relative to its size.
_NOISE = 1e-13
# A slope outside this range is on its way to 0 or to infinity.
_SLOPES = (1e-7, 1e9)
# Rows are summed in blocks that stay in the processor's cache.
_BLOCK = 2**14


@attrs.frozen(kw_only=True, eq=False)
class Solution:
    """The estimate, with the covariance of (location, log scale). A quantity that was held has no variance."""

    location: float
    scale: float
    covariance: Array
    log_likelihood: float
    steps: int


def newton(
    observations: Observations, law: StandardLaw, *, location: float | None = None, scale: float | None = None
) -> Solution | None:
    """The maximum over whichever of the location and the scale is not given, or `None` if there seems to be none."""
    if any(term.times.min(initial=1) <= 0 for term in (observations.exact, observations.between, observations.found)):
        return None
    with np.errstate(all="ignore"):
        problem = _Problem(observations, law, location)
        free = np.array([location is None, scale is None])
        point = problem.start(None if scale is None else problem.spread / scale, free[0])
        sums = problem.sums(point)
        for steps in range(1, _MAX_STEPS + 1):
            if not (np.isfinite(sums).all() and (scale or _SLOPES[0] < point[1] < _SLOPES[1])):
                return None
            inverse, concave = _inverse_information(sums, free)
            step = inverse @ sums[1:3]
            if concave and abs(step[0]) < _LAST_STEP * (1 + abs(point[0])) and abs(step[1]) < _LAST_STEP * point[1]:
                return problem.solution(point + step, inverse, sums[0] + step @ sums[1:3] / 2, steps)
            floor = sums[0] - _NOISE * abs(sums[0])
            for _ in range(_MAX_HALVINGS):
                if point[1] + step[1] > 0 and (trial := problem.sums(point + step))[0] >= floor:
                    break
                step /= 2
            else:
                return None
            point, sums = point + step, trial
    return None


def _inverse_information(sums: Array, free: Array) -> tuple[Array, bool]:
    """The inverse of minus the Hessian, and whether that is positive. If not, it is made so, to keep steps uphill."""
    aa, ab, bb = -sums[3:]
    if not free.all():
        curvature = aa if free[0] else bb
        return np.diag(free / abs(curvature)), bool(curvature > 0)
    if aa > 0 and (determinant := aa * bb - ab * ab) > 0:
        return np.array([[bb, -ab], [-ab, aa]]) / determinant, True
    curvatures, directions = np.linalg.eigh([[aa, ab], [ab, bb]])
    return directions / np.abs(curvatures) @ directions.T, False


class _Problem:
    def __init__(self, observations: Observations, law: StandardLaw, location: float | None) -> None:
        logs = {name: _logarithms(term) for name, term in observations.terms.items()}
        seen = [term for name, term in logs.items() if name != "entry" and term.count.size]
        everything = np.concatenate([term.times.ravel() for term in seen])
        self.centre = float(everything.mean()) if location is None else location
        everything -= self.centre
        self.spread = math.sqrt(everything @ everything / everything.size) or 1.0
        self._terms = {name: Term((term.times - self.centre) / self.spread, term.count) for name, term in logs.items()}
        self._law = law
        self._exact = float(logs["exact"].count.sum())
        self._failures = self._exact + logs["found"].count.sum() + logs["between"].count.sum()
        self._constant = observations.constant - logs["exact"].count @ logs["exact"].times
        self._constant -= self._exact * math.log(self.spread)

    def start(self, slope: float | None, free_location: bool) -> Array:
        """For a given b, exp(a) = Σ exp(b·y) / failures is the Weibull's own estimate, and lets no z overflow."""
        terms = [term for name, term in self._terms.items() if name != "entry" and term.count.size]
        top = max(term.times.max() for term in terms)
        if not free_location:
            return np.array([0.0, 1 / max(top, 1.0)])
        b = slope or 1.0
        total = sum((np.exp(b * (term.times - top)) @ term.count).max() for term in terms)
        return np.array([b * top + math.log(total / self._failures), b])

    def sums(self, point: Array) -> Array:
        """ℓ, its derivatives by a and by b, and its second derivatives by aa, ab and bb."""
        (a, b), law = point, self._law
        total = np.array([self._constant + self._exact * math.log(b), 0, self._exact / b, 0, 0, -self._exact / b**2])
        curves = {"exact": law.logpdf, "running": law.logsf, "found": law.logcdf, "entry": law.logsf}
        for name, term in self._terms.items():
            for start in range(0, term.count.size, _BLOCK):
                y, count = term.times[..., start : start + _BLOCK], term.count[start : start + _BLOCK]
                if name == "between":
                    total += _interval_sums(law, b * y - a, y, count)
                else:
                    total += _point_sums(curves[name], b * y - a, y, -count if name == "entry" else count)
        return total

    def solution(self, point: Array, inverse: Array, log_likelihood: float, steps: int) -> Solution:
        a, b = point
        scale = self.spread / b
        jacobian = np.array([[scale, -a * scale / b], [0, -1 / b]])
        return Solution(
            location=float(self.centre + a * scale),
            scale=float(scale),
            covariance=jacobian @ inverse @ jacobian.T,
            log_likelihood=float(log_likelihood),
            steps=steps,
        )


def _logarithms(term: Term) -> Term:
    """A term on the logarithmic scale. Surviving to time 0 is certain, so such rows add nothing."""
    if not term.count.size or term.times.min() > 0:
        return Term(np.log(term.times), term.count)
    return Term(np.log(term.times[term.times > 0]), term.count[term.times > 0])


def _point_sums(function: Callable[[Array], Curve], z: Array, y: Array, count: Array) -> Array:
    curve, moment = function(z), count * y
    slopes = [-(count @ curve.slope), moment @ curve.slope]
    bends = [count @ curve.bend, -(moment @ curve.bend), (moment * y) @ curve.bend]
    return np.array([count @ curve.value, *slopes, *bends])


def _interval_sums(law: StandardLaw, z: Array, y: Array, count: Array) -> Array:
    below, above, density = law.logcdf(z).value, law.logsf(z).value, law.logpdf(z)
    value = np.where(below[1] < above[0], log_difference(below[1], below[0]), log_difference(above[0], above[1]))
    # For P = F(upper) − F(lower): each end's first and second derivative of P by z, over P.
    first = np.exp(density.value - value) * [[-1], [1]]
    second = np.where(first == 0, 0.0, first * density.slope)
    by_a, by_b = -first.sum(axis=0), (first * y).sum(axis=0)
    by_aa, by_ab, by_bb = second.sum(axis=0), -(second * y).sum(axis=0), (second * y * y).sum(axis=0)
    return np.asarray(np.array([value, by_a, by_b, by_aa - by_a**2, by_ab - by_a * by_b, by_bb - by_b**2]) @ count)
