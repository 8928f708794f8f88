"""The first-order reliability method, with a second-order correction."""

import attrs
import numpy as np
from scipy import special

from outlast import (
    Estimate,
    Estimator,
    LimitState,
    NotApplicableError,
    ParameterError,
    Problem,
    Range,
    count,
    parameter,
)
from outlast.numerics.arrays import Array, Mask
from outlast_plugins.estimators._design_point import Curvatures, DesignPoint, curvatures, search
from outlast_plugins.estimators._local import CountedMargin
from outlast_plugins.estimators._shares import drivers

# If the search from the medians fails, as it does where the margin is flat or singular, it starts again this far out.
_RESTART_DISTANCES = (1.0, 2.0, 4.0)
# Other regions are looked for this far beyond the design point's distance, and at most this many are followed up.
_LOOK_BEYOND, _MOST_RIVALS = 1.0, 3
# The margin must keep its sign at these shares of the way to the design point.
_ON_THE_WAY = (0.25, 0.5, 0.75)
# Design points nearer to each other than this are one.
_SAME_POINT = 0.1
# A point is a saddle, not a minimum, if 1 + βκ is below minus this; and the correction diverges below plus this.
_LEAST_BEND = 0.01
_MOST_ESCAPES = 3
# The curvatures take n² evaluations.
_MOST_CURVED = 300
_BRANCHING = ("minimum", "maximum", "kth_largest", "where")


def _switch(value: object) -> bool:
    if value not in (True, False):
        raise ParameterError(f"FORM: second_order is {value!r}, but must be True or False.")
    return bool(value)


@attrs.frozen
class FORM(Estimator):
    """Finds the failing point nearest to the medians in standard normal space, at the distance β, and gives Φ(−β).

    With `second_order`, that is multiplied by ∏(1 + ψκᵢ)^(−1/2), for the surface's curvatures κ and ψ = φ(β)/Φ(−β)
    (Hohenbichler and Rackwitz). An iteration costs 2n + 1 evaluations, and the curvatures n². `step` is that of the
    finite differences, in normal scores: raise it for a noisy model. The error is unknown. A search that has not
    converged after `iterations` is refused, never reported.

    >>> from outlast import Variable, estimate
    >>> from outlast.distributions import Normal
    >>> from outlast.systems import StressStrength
    >>> R, S = Variable("R", Normal(mu=30, sigma=3)), Variable("S", Normal(mu=15, sigma=4))
    >>> result = estimate(StressStrength(strength=R, stress=S), FORM())
    >>> round(result.reliability_index, 6), round(result.design_point["R"], 3)
    (3.0, 24.6)
    """

    second_order: bool = attrs.field(default=True, converter=_switch)
    step: float = parameter(Range(1e-6, 0.25, includes_low=True, includes_high=True), 1e-3)
    iterations: int = count(100)

    def estimate(self, problem: Problem) -> Estimate:
        state = problem.limit_state
        _check(state, second_order=self.second_order)
        margin = CountedMargin(problem, "FORM")
        with np.errstate(all="ignore"):
            finder = _Finder(margin, step=self.step, iterations=self.iterations)
            points = finder.with_rivals(finder.first_point())
            point, bends = finder.minimum(points[0]) if self.second_order else (points[0], None)
            finder.check_the_way_to(point)
        index = point.index
        first_order = float(special.ndtr(-abs(index)))
        corrected = None if bends is None else _corrected(index, bends)
        warnings = ["The error is unknown: FORM sees the margin near one point only. Check it with Auto()."]
        if len(points) > 1:
            warnings.append(
                f"There is another design point, at an index of {points[1].index:.4g}. The answer leaves its region "
                "out, so it may be far too small. Use Auto() or Bounds()."
            )
        elif finder.has_doubts:
            warnings.append("The margin also changes sign far from the design point, and the answer leaves that out.")
        elif any(step.operator.name in _BRANCHING for step in state.program.steps):
            warnings.append("The margin has branches, and the answer counts failure by one of them only.")
        if self.second_order and corrected is None:
            warnings.append("The surface is too curved for the second-order correction, which is left out.")
        return Estimate.of_event(
            first_order if corrected is None else corrected,
            None,
            failure=index >= 0,
            evaluations=margin.evaluations,
            warnings=warnings,
            notes=f"To first order the index is {index:.6g}, and the failure probability {special.ndtr(-index):.6g}.",
            method=repr(self),
            drivers=drivers(state.names, point.direction),
            design_point=dict(zip(state.names, state.to_physical(point.scores[:, None])[:, 0].tolist(), strict=True)),
        )


class _Finder:
    """Searches for design points, from several starts."""

    def __init__(self, margin: CountedMargin, *, step: float, iterations: int) -> None:
        self.counted, self.step, self.iterations = margin, step, iterations
        self.dimension, self.has_doubts = margin.state.dimension, False
        self.at_medians = float(margin(np.zeros((1, self.dimension)))[0])
        if not np.isfinite(self.at_medians):
            place = ", ".join(f"{each.name} = {each.distribution.median():.6g}" for each in margin.state.variables)
            raise NotApplicableError(
                f"FORM measures from the medians, and the margin is singular there: {self.at_medians} at {place}. "
                "Use Auto() or Bounds()."
            )

    def margin(self, scores: Array) -> Array:
        """The margin, scaled so that its units do not matter."""
        return self.counted(scores) / (abs(self.at_medians) or 1.0)

    def _search(self, start: Array) -> DesignPoint | None:
        point = search(self.margin, start, step=self.step, iterations=self.iterations)
        # The far side of a region is a stationary point too, but it faces away from the medians.
        return point if point and not point.index * self.at_medians < 0 else None

    def first_point(self) -> DesignPoint:
        """The first point to which a search converges."""
        # A fixed direction that lies in no plane of symmetry.
        askew = np.cos(np.arange(1, self.dimension + 1))
        askew /= np.linalg.norm(askew)
        for distance in (0.0, *(sign * distance for distance in _RESTART_DISTANCES for sign in (1, -1))):
            if point := self._search(distance * askew):
                return point
        raise NotApplicableError(
            f"FORM did not converge to a design point in {self.counted.evaluations} evaluations. The margin may never "
            "reach zero, or be flat, undefined or cornered where it does. Use Auto(); for a noisy model, try a larger "
            "step."
        )

    def with_rivals(self, point: DesignPoint) -> list[DesignPoint]:
        """The point and any others, nearest first. They are sought where its tangent plane misjudges a probe."""
        axes = np.eye(self.dimension)
        outward = point.direction * (1 if point.index >= 0 else -1)
        probes = (abs(point.index) + _LOOK_BEYOND) * np.vstack([-outward, axes, -axes])
        probes = probes[probes @ outward < abs(point.index)]
        points = [point]
        for probe in probes[self._is_beyond(probes)][:_MOST_RIVALS]:
            rival = self._search(probe)
            self.has_doubts |= rival is None
            if rival and all(np.linalg.norm(rival.scores - known.scores) > _SAME_POINT for known in points):
                points.append(rival)
        points.sort(key=lambda each: abs(each.index))
        return points

    def check_the_way_to(self, point: DesignPoint) -> None:
        """Refuse a point that is plainly not the nearest."""
        if self._is_beyond(np.outer(_ON_THE_WAY, point.scores)).any():
            raise NotApplicableError(
                "FORM did not converge to the nearest point: the margin changes sign sooner, at a pole or a step. "
                "Use Auto() or Bounds()."
            )

    def _is_beyond(self, scores: Array) -> Mask:
        return np.asarray(self.margin(scores) * np.sign(self.at_medians) < 0)

    def minimum(self, point: DesignPoint) -> tuple[DesignPoint, Curvatures]:
        """The point with its curvatures. If they show a saddle, the search goes on down its steepest side."""
        for _ in range(_MOST_ESCAPES + 1):
            bends = curvatures(self.margin, point, step=self.step)
            bending = 1 + point.index * bends.values
            if not (bending < -_LEAST_BEND).any():
                return point, bends
            nearer = self._search(point.scores + bends.axes[bending.argmin()])
            if nearer is None or abs(nearer.index) >= abs(point.index):
                break
            point = nearer
        raise NotApplicableError("FORM found only a saddle point, with failure nearer on both sides. Use Auto().")


def _corrected(index: float, bends: Curvatures) -> float | None:
    """The probability beyond a paraboloid with these curvatures, if the formula for it holds."""
    tail = float(special.ndtr(-abs(index)))
    hazard = np.sqrt(2 / np.pi) / special.erfcx(abs(index) / np.sqrt(2))
    factors = 1 + np.copysign(hazard, index) * bends.values
    if not (factors > _LEAST_BEND).all():
        return None
    probability = tail * float(np.exp(-np.log(factors).sum() / 2))
    return probability if probability < 1 else None


def _check(state: LimitState, *, second_order: bool) -> None:
    if second_order and state.dimension > _MOST_CURVED:
        raise NotApplicableError(
            f"FORM finds the curvatures of at most {_MOST_CURVED} variables, and the model has {state.dimension}. "
            "Use FORM(second_order=False) or Auto()."
        )
    if lumpy := [variable.name for variable in state.variables if variable.distribution.has_atoms]:
        raise NotApplicableError(
            f"FORM follows slopes, so it needs continuous variables, and {lumpy[0]!r} is not. Use Auto() or Bounds()."
        )
