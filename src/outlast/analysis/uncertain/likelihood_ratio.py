"""The extremes of an answer over the joint likelihood-ratio region of several fits.

These are profile-likelihood bounds, as in Meeker and Escobar, "Statistical Methods for Reliability Data". The search is
our own, and assumes that the answer is costly and perhaps noisy, and the likelihood cheap. It maximises a quadratic
model of the answer over the exact region, and corrects the model by the symmetric rank-one update. An answer that
is not noisy is also tried all round each fit's region, and climbed from more than one start. At a corner or a jump,
where slopes mislead, Nelder and Mead's simplex takes over. Few failures make a region too thin and curved for the
model, so there the answer itself is optimised.
"""

import math
from collections.abc import Callable

import attrs
import numpy as np

from outlast.analysis.uncertain.region import FEW_DIMENSIONS, Region
from outlast.numerics.arrays import Array

Function = Callable[[Array], float]
"""The answer at a point, on a scale that has no ends. It is NaN where the answer is refused."""

# The steps of finite differences, for a smooth answer and for one from a sampler.
_FINE_STEP, _COARSE_STEP, _TINY_STEP = 0.02, 0.5, 1e-5
# A bound has converged when the model promises less than this share of its distance from the estimate.
_FINE_GAIN, _COARSE_GAIN, _STALLED_GAIN = 1e-3, 2e-2, 0.15
_MAX_ITERATIONS, _NEARLY_STRAIGHT = 30, 0.3
# The distortion of a region past which a smooth answer is optimised directly, and a noisy one cannot be followed.
_CURVED, _TOO_CURVED = 5.0, 50.0
_STEP_LENGTHS = (1.0, 0.4, 0.1)
# A fit that alone moves the answer by this share of a bound's distance, but has little part in the bound, is a rival.
_RIVAL_GAIN, _IDLE_SHARE, _MAX_RIVALS = 0.3, 0.1, 2
_SIMPLEX_ANSWERS, _SIMPLEX_STEPS = 60, (1.0, 0.5, 0.25, 0.1)
# A region that reaches this many standard errors from its peak is taken to have no end.
_NO_LIMIT = 200.0


@attrs.frozen(eq=False)
class Extreme:
    """Where the answer is least or greatest, and its `value` there, which is infinite if the data set no limit."""

    point: Array
    value: float
    converged: bool = True


class Search:
    """Finds both extremes of one answer. `widths` are those of the bounds that each fit would give alone.

    Tolerances are relative to a bound's distance from the estimate, up to `unit`. `was_refused` says whether some point
    of the region had no answer.
    """

    def __init__(self, region: Region, answer: Function, unit: float, *, noisy: bool | None) -> None:
        self._region, self._answer, self._unit, self.was_refused = region, answer, unit, False
        self._centre = answer(origin := np.zeros(region.size))
        self._noisy = all(map(self._is_rough, (_FINE_STEP, _FINE_STEP / 20))) if noisy is None else noisy
        if self._noisy:
            region.tolerance = _COARSE_GAIN / 10
        slope = self._gradient(origin, self._centre, np.zeros((region.size,) * 2), noisy=self._noisy)
        self._slope, self._curvature = slope, np.zeros((region.size,) * 2)
        self._alone = [self._extremes_alone(fit) for fit in range(len(region.peaks))]
        self.widths = np.array([high.value - low.value for low, high in self._alone])

    def extreme(self, side: int) -> Extreme:
        """The least value for a `side` of −1, and the greatest for 1."""
        region, slope = self._region, side * self._slope

        def height(each: Extreme) -> float:
            return side * (each.value - self._centre) if each.value != self._centre else 0.0

        starts = [pair[side > 0] for pair in self._alone]
        best = max(starts, key=height)
        if np.count_nonzero(self.widths) > 1 and slope.any():
            everywhere, origin = np.ones(region.size, dtype=bool), np.zeros(region.size)
            joint = region.maximize(slope, side * self._curvature, origin, region.edge(slope), everywhere)
            best = max(best, self._at(joint), key=height)
        elif not self._noisy and len(starts) > 1 and not height(best):
            # No fit moves the answer alone, but several together may.
            rays = np.random.default_rng(0).standard_normal((min(8 * region.size, 64), region.size))
            best = max(best, *(self._at(region.edge(ray)) for ray in rays), key=height)
        best = self._climb(best, side)
        spent = np.bincount(region.owners, best.point**2)
        rivals = [each for each, own in zip(starts, spent, strict=True) if own < _IDLE_SHARE * region.score**2]
        for rival in sorted(rivals, key=height, reverse=True)[: 0 if self._noisy else _MAX_RIVALS]:
            if height(rival) > _RIVAL_GAIN * height(best):
                blends = (rival.point + share * (best.point - rival.point) for share in (0.2, 0.4, 0.6))
                start = max([rival, *(self._at(region.edge(ray)) for ray in blends if ray.any())], key=height)
                best = max(best, self._climb(start, side), key=height)
        distortion = region.distortions[self.widths > 0].max(initial=1)
        if self._noisy:
            best = attrs.evolve(best, converged=best.converged and distortion < _TOO_CURVED)
        elif distortion > _CURVED and not _is_endless(best):
            # Each horn of a curved region may hold an extreme of its own.
            horns = [max(own, key=np.linalg.norm) for own in region.probes if region.size <= FEW_DIMENSIONS]
            firsts = [best.point, *horns, *([region.edge(slope)] if slope.any() else [])]
            found = [self._optimized(point, side, self._distance(best)) for point in firsts]
            best = max([best, *found], key=height)
        return Extreme(best.point, side * math.inf) if _is_endless(best) and height(best) else best

    def _climb(self, best: Extreme, side: int) -> Extreme:
        """The local extreme that is reached from a start."""
        region, everywhere, noisy = self._region, np.ones(self._region.size, dtype=bool), self._noisy
        origin, slope, curvature = np.zeros(region.size), side * self._slope, side * self._curvature
        if noisy and (region.size == 1 or not self.widths.any()) and region.room(best.point) < 1e-2:
            return best
        for _ in range(_MAX_ITERATIONS):
            if _is_endless(best):
                return best
            here = side * self._gradient(best.point, best.value, side * curvature, noisy=noisy)
            if not here.any():
                return best if noisy or best.value == self._centre else self._simplex(best, side)
            curvature = curvature if noisy else _updated(curvature, best.point - origin, here - slope)
            origin, slope = best.point, here
            move = region.maximize(slope, curvature, origin, origin, everywhere) - origin
            promised = float((slope + curvature @ move / 2) @ move) / self._distance(best)
            if promised < (_COARSE_GAIN if noisy else _FINE_GAIN):
                # Inside the region, a slope that is left over means that the model has learnt a false curvature.
                is_inside = not noisy and region.room(origin) > 1e-2
                return self._simplex(best, side) if is_inside else best
            trials = (self._at(region.within(origin + length * move)) for length in _STEP_LENGTHS)
            if better := next((each for each in trials if side * each.value > side * best.value), None):
                best = better
            elif promised < (_STALLED_GAIN if noisy else 5 * _FINE_GAIN):
                return best
            else:
                break
        return attrs.evolve(best, converged=False) if noisy else self._simplex(best, side)

    def _optimized(self, start: Array, side: int, distance: float) -> Extreme:
        units = np.eye(self._region.size)

        def loss(point: Array) -> float:
            # The inverse sinh has the same extremes, and tames an answer that grows fast outside the region.
            change = np.arcsinh(side * (self._answer(point) - self._centre) / distance)
            return -float(np.nan_to_num(change, posinf=_NO_LIMIT, neginf=-_NO_LIMIT))

        def slope(point: Array) -> Array:
            here = loss(point)
            return np.array([(loss(point + _TINY_STEP * unit) - here) / _TINY_STEP for unit in units])

        return self._at(self._region.minimize(loss, slope, start, np.ones(len(units), dtype=bool)))

    def _simplex(self, best: Extreme, side: int) -> Extreme:
        """Restarted until it gains nothing. It cannot be trusted in many dimensions."""
        from scipy.optimize import minimize

        size = self._region.size
        for step in _SIMPLEX_STEPS if size <= FEW_DIMENSIONS else ():
            start, distance = best, self._distance(best)

            def loss(point: Array, distance: float = distance) -> float:
                nonlocal best
                found = self._at(self._region.within(point))
                best = found if side * found.value > side * best.value else best
                # The penalty keeps the simplex near the region, where its moves still change the answer.
                outside = float(np.sum((point - found.point) ** 2))
                return math.inf if math.isnan(found.value) else -side * found.value / distance + 0.01 * outside

            corners = start.point + step * np.vstack([np.zeros(size), np.eye(size)])
            options = {"initial_simplex": corners, "maxfev": _SIMPLEX_ANSWERS * size, "xatol": 0.02, "fatol": 1e-4}
            minimize(loss, start.point, method="Nelder-Mead", options=options)  # type: ignore[call-overload]
            if _is_endless(best) or side * (best.value - start.value) < 3 * _FINE_GAIN * distance:
                return best
        return attrs.evolve(best, converged=False)

    def _distance(self, best: Extreme) -> float:
        return min(abs(best.value - self._centre) or float(self.widths.max()) or 1.0, self._unit)

    def _at(self, point: Array) -> Extreme:
        found = Extreme(point, self._answer(point))
        self.was_refused |= math.isnan(found.value) and not _is_endless(found)
        return found

    def _is_rough(self, length: float) -> bool:
        """Whether the answer's third difference over a short step is too large for a smooth function's."""
        step = np.cos(np.arange(self._region.size)) * length
        changes = np.array([self._answer(times * step) - self._centre for times in range(4)])
        return bool(abs(np.diff(changes, 3)[0]) > 0.01 * np.abs(changes).max())

    def _gradient(self, point: Array, value: float, curvature: Array, *, noisy: bool) -> Array:
        """Forward differences, less the part that the known curvature explains. A refused step is taken backwards."""
        gradient, units, step = np.zeros(len(point)), np.eye(len(point)), _COARSE_STEP if noisy else _FINE_STEP
        if noisy and (radius := np.linalg.norm(point)):
            # Where the way out from the peak is nearly straight, a parabola gives the slope along it for nothing.
            secant, first = (value - self._centre) / radius, self._slope @ point / radius
            if abs(secant - first) < _NEARLY_STRAIGHT * abs(secant):
                gradient, units = (2 * secant - first) * point / radius, np.linalg.svd(point[None])[2][1:]
        for unit in units:
            for length in (step, -step):
                if math.isfinite(change := self._answer(point + length * unit) - value):
                    gradient += unit * (change / length - unit @ curvature @ unit * length / 2)
                    break
        return gradient

    def _extremes_alone(self, fit: int) -> tuple[Extreme, Extreme]:
        """With only one fit in doubt. They also show the answer's curvature along that fit's slope."""
        region, own = self._region, self._region.owners == fit
        slope = self._slope * own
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
        probes = [] if self._noisy else [self._answered(point) for point in region.probes[fit]]
        found = [Extreme(np.zeros(region.size), self._centre), *found, *probes]
        return min(found, key=lambda each: each.value), max(found, key=lambda each: each.value)

    def _answered(self, point: Array) -> Extreme:
        """The answer at a point, or if it is refused there, as far out towards it as it is given."""
        for length in (*_STEP_LENGTHS, 0.0):
            if not math.isnan((found := self._at(length * point)).value):
                break
        return found


def _is_endless(extreme: Extreme) -> bool:
    return bool(math.isinf(extreme.value) or np.abs(extreme.point).max() > _NO_LIMIT)


def _updated(curvature: Array, move: Array, change: Array) -> Array:
    error = change - curvature @ move
    if abs(error @ move) > 0.05 * np.linalg.norm(error) * np.linalg.norm(move):
        return curvature + np.outer(error, error) / (error @ move)
    return curvature
