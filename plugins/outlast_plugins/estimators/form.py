"""The first-order reliability method, with a second-order correction."""

import attrs
import numpy as np
from scipy import special

from outlast import (
    Estimate,
    Estimator,
    EvaluationBudget,
    LimitState,
    NotApplicableError,
    ParameterError,
    Problem,
    Range,
    Trait,
    count,
    listed,
    parameter,
)
from outlast.numerics.arrays import Array
from outlast_plugins.estimators._design_point import design_points
from outlast_plugins.estimators._domain import MAX_ARRAY_ELEMENTS, FailureDomain, require_few_variables
from outlast_plugins.estimators._noise import MAX_ERROR, MAX_NOISE, find_noise, too_noisy
from outlast_plugins.estimators._shares import influences

# If the search from the medians fails, as it does where the margin is flat or singular, it starts again this far out.
_RESTART_DISTANCES = (1.0, 2.0, 4.0)
# A point has converged when it is within step² of the surface, and within this many steps of the nearest point along
# it, so that a step chosen for a noisy model loosens both. The index then errs by about step².
_ALIGNMENT = 0.3
# If the slopes on the two sides of a point differ by this share, it is on a corner or a step.
_KINK = 0.05
# Other regions are looked for this far beyond the design point's distance, and at most this many are followed up.
_LOOK_BEYOND, _MAX_RIVALS = 1.0, 3
# The margin must keep its sign at these shares of the way to the design point.
_ON_THE_WAY = (0.25, 0.5, 0.75)
# Design points nearer to each other than this are one.
_SAME_POINT = 0.1
# A point is a saddle, not a minimum, if 1 + βκ is below minus this; and the correction diverges below plus this.
_MIN_BEND, _MAX_ESCAPES = 0.01, 3
# Second differences lose twice the digits of first differences, so their step is this much longer, up to a limit.
_CURVATURE_STEP, _MAX_CURVATURE_STEP = 30.0, 0.5
_BLACK_BOX_CURVATURE_STEP = 0.2  # rounding that is too fine to spoil a slope can still spoil a curvature
# The curvatures take n² evaluations.
_MAX_CURVED = 300
# For noise of size ε, the step is 2·ε^(1/3) within these limits, and that of the curvatures 10·√ε within the next.
_NOISY_STEPS, _NOISY_CURVATURE_STEPS = (0.05, 0.25), (0.5, 1.0)


def _switch(value: object) -> bool:
    if value not in (True, False):
        raise ParameterError(f"FORM: second_order is {value!r}, but must be True or False.")
    return bool(value)


@attrs.frozen
class FORM(Estimator):
    """Finds the failing point nearest to the medians in standard normal space, at the distance β, and gives Φ(−β).

    By default it is SORM: `second_order` multiplies that by ∏(1 + ψκᵢ)^(−1/2), for the surface's curvatures κ and
    ψ = φ(β)/Φ(−β) (Hohenbichler and Rackwitz, "Improvement of second-order reliability estimates by importance
    sampling"). An iteration costs 2n + 1 evaluations, and the curvatures n². `step` is that of the finite differences,
    in normal scores: it is lengthened if a black box proves rounded or noisy. The error is unknown. A search that has
    not converged after `iterations` is refused, never reported.

    >>> from outlast import Variable, estimate
    >>> from outlast.distributions import Normal
    >>> from outlast.systems import StressStrength
    >>> R, S = Variable("R", Normal(mu=30, sigma=3)), Variable("S", Normal(mu=15, sigma=4))
    >>> result = estimate(StressStrength(strength=R, stress=S), FORM())
    >>> round(result.reliability_index, 6), round(result.design_point["R"], 3)
    (3.0, 24.6)
    """

    also_known_as = ("SORM",)

    second_order: bool = attrs.field(default=True, converter=_switch)
    step: float = parameter(Range(1e-6, 0.25, includes_low=True, includes_high=True), 1e-3)
    iterations: int = count(100)

    def estimate(self, problem: Problem) -> Estimate:
        state = problem.limit_state
        _check(state, second_order=self.second_order)
        with np.errstate(all="ignore"):
            finder = _Finder(problem, step=self.step, iterations=self.iterations)
            points, point, curvatures = finder.solve(second_order=self.second_order)
            finder.check_the_way_to(point)
        index = finder.side * point.distance
        corrected = None if curvatures is None else _second_order(point.distance, curvatures)
        warnings = ["The error is unknown: FORM sees the margin near one point only. Check it with Auto()."]
        if len(points) > 1:
            warnings.append(
                f"There is another design point, at an index of {finder.side * points[1].distance:.4g}. The answer "
                "leaves its region out, so it may be far too small. Use Auto() or Bounds()."
            )
        elif finder.has_doubts:
            warnings.append("The margin also changes sign far from the design point, and the answer leaves that out.")
        elif any(Trait.BRANCHES in step.operator.traits for step in state.program.steps if not step.operator.black_box):
            warnings.append("The margin has branches, and the answer counts failure by one of them only.")
        if self.second_order and corrected is None:
            warnings.append("The surface is too curved for the second-order correction, which is left out.")
        notes = [f"To first order the index is {index:.6g}, and the failure probability {special.ndtr(-index):.6g}."]
        if corrected is not None:
            notes.append("This is SORM: the answer has the second-order correction of Hohenbichler and Rackwitz.")
        if finder.is_noisy:
            notes.append(f"The black box is rounded or noisy, so the differences took a step of {finder.step:.2g}.")
        return Estimate.of_event(
            float(special.ndtr(-point.distance)) if corrected is None else corrected,
            None,
            failure=finder.side > 0,
            evaluations=finder.domain.budget.spent,
            warnings=warnings,
            notes=notes,
            method=repr(self),
            design_point=dict(zip(state.names, state.to_physical(point.scores).tolist(), strict=True)),
            **influences(state.names, finder.side * point.direction),
        )


@attrs.frozen(eq=False)
class _DesignPoint:
    """A point where the margin is zero, and its gradient parallel to the line from the origin."""

    scores: Array
    gradient: Array

    @property
    def direction(self) -> Array:
        """The unit normal that points away from the medians."""
        return -self.gradient / np.linalg.norm(self.gradient)

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.scores))


class _Finder:
    """Searches, from several starts, the `domain` that does not hold the medians: failure if `side` is 1."""

    def __init__(self, problem: Problem, *, step: float, iterations: int) -> None:
        self.step, self.iterations, self.has_doubts = step, iterations, False
        self.is_noisy, self._curvature_step = False, min(step * _CURVATURE_STEP, _MAX_CURVATURE_STEP)
        state, budget = problem.limit_state, EvaluationBudget(problem)
        at_medians = float(budget.evaluate(state.at_standard, np.zeros((state.dimension, 1)))[0])
        if not np.isfinite(at_medians):
            medians = {each.name: each.distribution.median() for each in state.variables}
            place = listed(f"{name} = {value:.6g}" for name, value in state.in_users_terms(medians).items())
            raise NotApplicableError(
                f"FORM measures from the medians, and the margin is singular there: {at_medians} at {place}. "
                "Use Auto() or Bounds()."
            )
        self.side = 1 if at_medians >= 0 else -1
        # Scaled so that its units do not matter.
        self.domain = FailureDomain.of(problem.margin / (at_medians or 1.0), budget, state.variables)
        if self.domain.constraints.has_black_box:
            self._curvature_step = max(self._curvature_step, _BLACK_BOX_CURVATURE_STEP)
        self._last: tuple[Array, bool] = (np.empty(0), False)

    def solve(self, *, second_order: bool) -> tuple[list[_DesignPoint], _DesignPoint, Array | None]:
        """The design points, and the nearest with its curvatures. It starts again if the step is lengthened."""
        points = self.with_rivals(self.first_point())
        if self._is_resolved(points[0], second_order=second_order):
            point, curvatures = self.minimum(points[0]) if second_order else (points[0], None)
            if point is points[0] or self._is_resolved(point, second_order=second_order):
                return points, point, curvatures
        return self.solve(second_order=second_order)

    def first_point(self) -> _DesignPoint:
        """The first point to which a search converges."""
        # A fixed direction that lies in no plane of symmetry.
        askew = np.cos(np.arange(1, self.domain.dimension + 1))
        askew /= np.linalg.norm(askew)
        for distance in (0.0, *(sign * distance for distance in _RESTART_DISTANCES for sign in (1, -1))):
            if point := self._search(distance * askew):
                return point
            if not distance and self._suits_step_to_medians() and (point := self._search(0 * askew)):
                return point
        raise NotApplicableError(
            f"FORM did not converge to a design point in {self.domain.budget.spent} evaluations. The margin may never "
            "reach zero, or be flat, undefined, cornered, noisy or coarsely rounded where it does. Use Auto()."
        )

    def _is_resolved(self, point: _DesignPoint, *, second_order: bool) -> bool:
        """Whether the step suits a black box's noise at the point. If not it is lengthened, or the box is refused."""
        if not self.domain.constraints.has_black_box:
            return True
        slopes, dimension = None if self.is_noisy else point.gradient, self.domain.dimension
        if (noise := find_noise(lambda rows: self._margin(point.scores + rows), dimension, slopes)) is None:
            return True
        if not self.is_noisy and noise.size <= MAX_NOISE:
            self._lengthen_step(noise.size)
            return False
        # The noise moves the index by its size, and each curvature by twice that over the step².
        curved = second_order * (dimension - 1) / self._curvature_step**2
        if noise.size > MAX_NOISE or point.distance * noise.size * (1 + curved) > MAX_ERROR:
            raise too_noisy("FORM", "the design point")
        return True

    def with_rivals(self, point: _DesignPoint) -> list[_DesignPoint]:
        """The point and any others, nearest first. They are sought where its tangent plane misjudges a probe."""
        axes = np.eye(self.domain.dimension)
        probes = (point.distance + _LOOK_BEYOND) * np.vstack([-point.direction, axes, -axes])
        probes = probes[probes @ point.direction < point.distance]
        points = [point]
        for probe in probes[self._margin(probes) < 0][:_MAX_RIVALS]:
            rival = self._search(probe)
            self.has_doubts |= rival is None
            if rival and all(np.linalg.norm(rival.scores - known.scores) > _SAME_POINT for known in points):
                points.append(rival)
        return sorted(points, key=lambda each: each.distance)

    def check_the_way_to(self, point: _DesignPoint) -> None:
        """Refuse a point that is plainly not the nearest."""
        if point.distance > self.step and (self._margin(np.outer(_ON_THE_WAY, point.scores)) < 0).any():
            raise NotApplicableError(
                "FORM did not converge to the nearest point: the margin changes sign sooner, at a pole or a step. "
                "Use Auto() or Bounds()."
            )

    def minimum(self, point: _DesignPoint) -> tuple[_DesignPoint, Array]:
        """The point with its curvatures. If they show a saddle, the search goes on down its steepest side."""
        for _ in range(_MAX_ESCAPES + 1):
            curvatures, axes = self._curvatures(point)
            if not (1 + point.distance * curvatures < -_MIN_BEND).any():
                return point, curvatures
            nearer = self._search(point.scores + axes[0])
            if nearer is None or nearer.distance >= point.distance:
                break
            point = nearer
        raise NotApplicableError("FORM found only a saddle point, with failure nearer on both sides. Use Auto().")

    def _suits_step_to_medians(self) -> bool:
        """Lengthen the step, if a black box has a slope at the medians that its noise may have hidden."""
        if self.domain.constraints.has_black_box and not self.is_noisy:
            medians = np.zeros((self.domain.dimension, 1))
            slopes = self._central_differences(medians, self._margin(medians.T)).ravel()
            noise = find_noise(self._margin, self.domain.dimension, slopes)
            if noise and noise.size <= MAX_NOISE:
                self._lengthen_step(noise.size)
                return True
        return False

    def _lengthen_step(self, noise: float) -> None:
        self.is_noisy, self.has_doubts = True, False
        self.step = max(self.step, float(np.clip(2 * noise ** (1 / 3), *_NOISY_STEPS)))
        self._curvature_step = float(np.clip(10 * noise**0.5, *_NOISY_CURVATURE_STEPS))

    def _margin(self, rows: Array) -> Array:
        values: Array = self.domain.values(rows.T)[0]
        return values

    def _search(self, start: Array) -> _DesignPoint | None:
        """The design point to which a start leads, if it converges to one where the margin is smooth."""
        end = design_points(
            self.domain,
            start[:, None],
            precision=self.step**2,
            alignment=_ALIGNMENT * self.step,
            iterations=self.iterations,
            gradients=self._central_differences,
            settle_for_boundary=False,
        )[:, 0]
        gradient, smooth = self._last
        return _DesignPoint(end, gradient) if smooth and np.isfinite(end).all() else None

    def _central_differences(self, point: Array, value: Array) -> Array:
        steps = np.full(len(point), self.step)
        if self.domain.constraints.has_black_box:
            # One batch keeps twice the workers busy.
            both = self._margin(point.T + np.vstack([np.diag(steps), -np.diag(steps)]))
            ahead, behind = both.reshape(2, 1, -1, 1)
        else:
            ahead, behind = self.domain.differences(point, steps), self.domain.differences(point, -steps)
        gradient = (ahead - behind) / (2 * self.step)
        smooth = np.linalg.norm(ahead + behind - 2 * value) <= _KINK * np.linalg.norm(ahead - behind)
        self._last = gradient.ravel(), bool(smooth) or self.is_noisy
        return gradient

    def _curvatures(self, point: _DesignPoint) -> tuple[Array, Array]:
        """Principal curvatures in rising order, positive where the surface bends away from the medians, and their axes.

        They come from second differences in the tangent plane: n(n − 1) + 1 evaluations.
        """
        step, tangents = self._curvature_step, np.linalg.svd(point.direction[None])[2][1:]
        middle, second = self._margin(point.scores[None])[0], np.zeros((len(tangents), len(tangents)))
        pairs, batch = np.array(np.tril_indices(len(tangents))), MAX_ARRAY_ELEMENTS // (8 * len(point.scores))
        for first in range(0, pairs.shape[1], batch):
            rows, columns = pairs[:, first : first + batch]
            offsets = step * (tangents[rows] + (rows != columns)[:, None] * tangents[columns])
            ahead, behind = np.split(self._margin(point.scores + np.vstack([offsets, -offsets])), 2)
            second[rows, columns] = (ahead + behind - 2 * middle) / step**2
        pure = second.diagonal()
        second = np.diag(pure) + np.tril(second - pure - pure[:, None], -1) / 2
        if not np.isfinite(second).all():
            return np.full(len(tangents), np.nan), tangents
        values, vectors = np.linalg.eigh(second / np.linalg.norm(point.gradient))
        return values, vectors.T @ tangents


def _second_order(distance: float, curvatures: Array) -> float | None:
    """The probability beyond a paraboloid with these curvatures, if the formula for it holds."""
    factors = 1 + np.sqrt(2 / np.pi) / special.erfcx(distance / np.sqrt(2)) * curvatures
    if not (factors > _MIN_BEND).all():
        return None
    probability = float(special.ndtr(-distance) * np.exp(-np.log(factors).sum() / 2))
    return probability if probability < 1 else None


def _check(state: LimitState, *, second_order: bool) -> None:
    require_few_variables(state, "FORM")
    if second_order and state.dimension > _MAX_CURVED:
        raise NotApplicableError(
            f"FORM finds the curvatures of at most {_MAX_CURVED} variables, and the model has {state.dimension}. "
            "Use FORM(second_order=False) or Auto()."
        )
    for group in state.groups:
        if any(each.name in state.stepped.values() and not each.distribution.has_atoms for each in group.originals):
            raise NotApplicableError(
                f"FORM follows slopes, and {group.copula!r} has steps when it joins {listed(group.names)}. Use Auto()."
            )
    if lumpy := list(dict.fromkeys(state.stepped.values())):
        raise NotApplicableError(
            f"FORM follows slopes, so it needs continuous variables, and {lumpy[0]!r} is not. Use Auto() or Bounds()."
        )
