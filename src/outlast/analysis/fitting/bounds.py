"""Confidence bounds on any function of the parameters, from the peak of the likelihood."""

import math
import warnings
from collections.abc import Callable
from typing import Any, Literal

import attrs
import numpy as np
from scipy import special

from outlast.analysis.fitting.likelihood import Peak
from outlast.analysis.fitting.nonparametric import CONFIDENCE
from outlast.core.errors import OutlastError, ParameterError, suggest
from outlast.numerics.arrays import Array, Numbers

Method = Literal["wald", "likelihood"]
Target = Callable[[Array], Array]
"""Some quantities at a point, each on a scale that has no ends, so that its bounds cannot leave its range."""

Function = Callable[[Array], float]

_METHODS = ("wald", "likelihood")
# The step of a finite difference, in standard errors.
_STEP = 1e-4
# A region that reaches this many standard errors from its peak is taken to have no end.
ENDLESS = 1e3
_ON_CONTOUR = 1e-4
# A bound is found to this many standard errors. With many units, rounding in ℓ allows no better.
_SETTLED = 1e-6
_MAX_ITERATIONS, _MAX_TURNS = 200, 80
_STALLED_ITERATIONS, _STALLED_DISTANCE = 8, 1e-3


@attrs.frozen(eq=False)
class Bounded:
    """An estimate between its two-sided confidence bounds. They are NaN where no honest ones can be given."""

    value: Numbers
    lower: Numbers
    upper: Numbers


@attrs.frozen
class Confidence:
    """A confidence level, and the way in which bounds reach it."""

    level: float
    method: str

    def __attrs_post_init__(self) -> None:
        CONFIDENCE.check(self.level, "The confidence")
        if self.method not in _METHODS:
            raise ParameterError(f"{self.method!r} is not a method for bounds. {suggest(str(self.method), _METHODS)}")

    @property
    def score(self) -> float:
        """How many standard errors a Wald bound lies from the estimate."""
        return float(special.ndtri((1 + self.level) / 2))


def bound(peak: Peak, target: Target, confidence: Confidence) -> Bounded:
    """The bounds on each of a target's quantities, on its own scale."""
    with np.errstate(all="ignore"):
        value, slopes = target(peak.point), _slopes(peak, target)
        margin = confidence.score * np.sqrt(np.square(slopes).sum(axis=0))
        # A quantity at an end of its range, such as the reliability at time 0, stays there.
        margin = np.where(np.isinf(value), 0.0, margin)
        ends = np.array([value - margin, value + margin])
        for place in np.flatnonzero(margin > 0) if confidence.method == "likelihood" else ():
            for row, side in enumerate((-1, 1)):
                point = extreme_point(peak, lambda x, place=place: target(x)[[place]], side, confidence)  # type: ignore[misc]
                ends[row, place] = side * math.inf if point is None else target(point)[place]
    return Bounded(value, *ends)


def _slopes(peak: Peak, target: Target) -> Array:
    """A row for each axis of the peak: the target's change over one standard error along it."""
    steps = _STEP * peak.axes.T
    changes = [target(peak.point + step) - target(peak.point - step) for step in steps]
    return np.array(changes) / (2 * _STEP) if changes else np.zeros((1, target(peak.point).size))


def extreme_point(peak: Peak, target: Target, side: int, confidence: Confidence) -> Array | None:
    """The point of the confidence region at which one quantity is least or greatest. `None` if there is no end to it.

    The Wald region is an ellipsoid. The likelihood-ratio region holds the points where 2(ℓ_max − ℓ) ≤ χ²₁.
    """
    slope = _slopes(peak, target)[:, 0]
    if not 0 < (error := float(np.linalg.norm(slope))) < math.inf:
        return None
    direction = side * slope / error
    if confidence.method == "wald":
        return np.asarray(peak.point + peak.axes @ direction * confidence.score)
    centre = target(peak.point)[0]

    def gain(u: Array) -> float:
        try:
            # The inverse sinh has the same extremes, and tames a quantity that grows exponentially along the region.
            change = np.arcsinh(side * (target(peak.point + peak.axes @ u)[0] - centre) / error)
        except (OutlastError, ArithmeticError, ValueError):
            return 0.0
        return float(np.nan_to_num(change, posinf=ENDLESS, neginf=-ENDLESS))

    farthest = _follow_contour(
        gain, lambda u: room_in(peak.deviance(u), confidence.score), direction * confidence.score
    )
    return None if farthest is None else peak.point + peak.axes @ farthest


def room_in(deviance: float, score: float) -> float:
    """Positive inside the likelihood-ratio region at a normal score, and of modest size outside."""
    return math.log1p(score**2) - min(math.log1p(max(deviance, 0.0)), ENDLESS)


def _follow_contour(gain: Function, room: Function, guess: Array) -> Array | None:
    from scipy.optimize import minimize

    def is_on_contour(u: Array) -> bool:
        return bool(abs(room(u)) < _ON_CONTOUR and np.abs(u).max() < ENDLESS / 2)

    found = start = crossing(room, guess)
    if guess.size > 1 and np.abs(start).max() < ENDLESS:
        found = _constrained_maximum(gain, room, start)
        if not is_on_contour(found) or gain(found) < gain(start) - _ON_CONTOUR:
            # Slopes mislead where the contour has corners, so turn the ray instead.
            rays = guess + np.vstack([np.zeros(guess.size), np.eye(guess.size)])
            options = {"initial_simplex": rays, "maxfev": _MAX_TURNS, "xatol": _ON_CONTOUR}
            turned = minimize(lambda ray: -gain(crossing(room, ray)), guess, method="Nelder-Mead", options=options)  # type: ignore[call-overload]
            found = crossing(room, turned.x)
    # A search that ends off the contour has run into overflow on its way to infinity. No bound is the safe answer.
    return found if is_on_contour(found) else None


class _StalledError(Exception):
    """A search has stopped moving, though it has not met its own test of convergence."""


def _constrained_maximum(gain: Function, room: Function, start: Array) -> Array:
    path = [start]

    def watch(u: Array) -> None:
        path.append(u.copy())
        if len(path) > _STALLED_ITERATIONS and np.ptp(path[-_STALLED_ITERATIONS:], axis=0).max() < _STALLED_DISTANCE:
            raise _StalledError

    try:
        found = constrained_minimum(
            lambda u: -gain(u),
            start,
            constraints={"type": "ineq", "fun": room},
            callback=watch,
            options={"maxiter": _MAX_ITERATIONS, "ftol": _SETTLED, "eps": _STEP},
        )
    except _StalledError:
        return path[-1]
    return np.asarray(found.x)


def constrained_minimum(loss: Function, start: Array, **settings: Any) -> Any:
    """SciPy's result of sequential quadratic programming, in coordinates that are held short of `ENDLESS`."""
    from scipy.optimize import minimize

    with warnings.catch_warnings():
        # Before 1.16, SciPy warns when it rounds a step back to those limits.
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        return minimize(loss, start, method="SLSQP", bounds=[(-ENDLESS, ENDLESS)] * start.size, **settings)


def crossing(room: Function, ray: Array) -> Array:
    """Where a ray from the peak leaves the region, or a point endlessly far along it."""
    from scipy.optimize import brentq

    reach = 1.0
    while room(reach * ray) > 0:
        if (reach := 2 * reach) > ENDLESS**2 or reach * np.abs(ray).max() > ENDLESS:
            return reach * ray
    return ray * brentq(lambda share: room(share * ray), 0, reach, xtol=1e-10)
