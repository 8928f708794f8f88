"""Telling a true peak of the likelihood from the other places where a search comes to rest.

A search also stops against a wall, where an end of the support meets an observation; on a slope that levels off
towards an end of a parameter's range; and on a ridge along which the parameters cannot be told apart. The curvature
there would give standard errors that mean nothing.
"""

import math

import attrs
import numpy as np

from outlast.analysis.fitting.counts import discrete_starts
from outlast.analysis.fitting.existence import hold_hint
from outlast.analysis.fitting.likelihood import Likelihood, NoEstimateError, Peak, is_unbounded
from outlast.analysis.fitting.observations import Observations
from outlast.analysis.fitting.starts import starting_points
from outlast.core.plugins.parameters import notation
from outlast.core.wording import fixed_hint
from outlast.numerics.arrays import Array
from outlast.numerics.maximize import (
    NEGLIGIBLE,
    Optimum,
    best_nearby,
    broad_axes,
    maximize,
    natural_distances,
    newton_ascent,
    rough_maximum,
)

_METHOD = "numerical search"
# One standard error from a quadratic peak, ℓ has fallen by 1/2. Falls in this range leave no doubt of a peak.
_PLAIN_FALLS = (0.2, 2.0)
_REACH_BESIDE_A_WALL = 0.1
# A profile that falls less than this when its parameter moves by a factor e is level.
_LEVEL = 1e-5
# A wall this near, in natural distances, is what stopped the search.
_TOUCHING = 1e-4
# Beyond this, a coordinate's exponential is about to overflow, which is no wall of the family's.
_OVERFLOW = 600.0
_MAX_RESUMPTIONS = 3
_CLOSER = 0.05
_FAR_BELOW = 2.0


def examine(likelihood: Likelihood, optimum: Optimum, resumptions: int = _MAX_RESUMPTIONS) -> Peak:
    """The peak at the place where a search stopped, or an error that says why there is none."""
    if not _is_plainly_a_peak(likelihood, optimum):
        for place, name in enumerate(likelihood.free):
            if optimum.axes is None and (edge := _edge(likelihood, optimum, place)) is not None:
                warning = (
                    f"{name} puts an end of the support on an observation. The usual theory fails there, so it has no "
                    "standard error, lives and reliabilities have no bounds, and AIC does not compare fairly."
                )
                return attrs.evolve(_hold(likelihood, edge, name, None, warning), on_edge=True)
        for name, allowed in likelihood.free.items():
            for end in [allowed.low] * allowed.includes_low + [allowed.high] * allowed.includes_high:
                rest = np.delete(optimum.point, list(likelihood.free).index(name))
                if likelihood.holding(**{name: end})(rest) > optimum.value - _LEVEL:
                    warning = (
                        f"{name} is {notation(float(end))}, the end of its range, so it has no standard error. All "
                        "errors and bounds take it as known."
                    )
                    return _hold(likelihood, optimum.point, name, end, warning)
        sides = [
            [_profile(likelihood, optimum, place, side) for side in (-1, 1)] for place in range(optimum.point.size)
        ]
        best = max((other for pair in sides for other in pair), key=lambda other: other.value)
        if best.value > optimum.value + _LEVEL and resumptions:
            return examine(likelihood, maximize(likelihood, best.point, likelihood.lengths), resumptions - 1)
        if level := [place for place, pair in enumerate(sides) if max(o.value for o in pair) > optimum.value - _LEVEL]:
            raise _no_peak(likelihood, optimum, level)
    if optimum.axes is None and broad_axes(likelihood, optimum, likelihood.lengths) is None:
        # The top of a long, curved ridge passes for a corner, until it is seen from closer by.
        optimum = newton_ascent(likelihood, optimum.point, likelihood.lengths * _CLOSER)
    if optimum.axes is not None:
        return peak_at(likelihood, optimum)
    optimum = best_nearby(likelihood, optimum, likelihood.lengths)
    if (axes := broad_axes(likelihood, optimum, likelihood.lengths)) is None:
        warning = "The likelihood has a corner at its peak, so there are no standard errors and no bounds."
        held = likelihood.holding(**likelihood.parameters(optimum.point))
        return attrs.evolve(examine(held, maximize(held, np.empty(0), held.lengths)), on_edge=True, warnings=(warning,))
    warning = "The likelihood is not smooth at its peak, so the standard errors and Wald bounds are rough."
    return Peak(
        likelihood=likelihood, point=optimum.point, value=optimum.value, axes=axes, method=_METHOD, warnings=(warning,)
    )


def peak_at(likelihood: Likelihood, top: Optimum) -> Peak:
    """The peak at a smooth top."""
    return Peak(likelihood=likelihood, point=top.point, value=top.value, axes=np.asarray(top.axes), method=_METHOD)


def _is_plainly_a_peak(likelihood: Likelihood, optimum: Optimum) -> bool:
    if optimum.axes is None:
        return False
    # An estimated end of the support is often within a standard error of a failure, where the fall means nothing.
    reach = _REACH_BESIDE_A_WALL if None in likelihood.fixed_ends else 1.0
    moves = (reach * side * axis for axis in optimum.axes.T for side in (-1, 1))
    falls = ((optimum.value - likelihood(optimum.point + move)) / reach**2 for move in moves)
    return all(_PLAIN_FALLS[0] < fall < _PLAIN_FALLS[1] for fall in falls)


def _hold(likelihood: Likelihood, point: Array, name: str, value: float | None, warning: str) -> Peak:
    """The peak over the other parameters, with one held at a value, or else where it is."""
    others = likelihood.holding(**{name: likelihood.parameters(point)[name] if value is None else value})
    peak = examine(others, maximize(others, np.delete(point, list(likelihood.free).index(name)), others.lengths))
    return attrs.evolve(peak, warnings=(warning, *peak.warnings))


def _edge(likelihood: Likelihood, optimum: Optimum, place: int) -> Array | None:
    """The last point before a wall that the search has run into along a coordinate, if it has."""
    point, name = optimum.point, list(likelihood.free)[place]
    unit = np.eye(point.size)[place]
    reach = _TOUCHING * natural_distances(likelihood, point, optimum.value, likelihood.lengths)[place]
    reach = max(reach, 1e-12 * abs(point[place]))
    side = next((side for side in (-1, 1) if likelihood(point + side * reach * unit) == -math.inf), None)
    if side is None or not _moves_support(likelihood, point, -side * reach * unit):
        return None
    inside, outside = point, point + side * reach * unit
    while (middle := (inside + outside) / 2)[place] not in (inside[place], outside[place]):
        inside, outside = (middle, outside) if likelihood(middle) > -math.inf else (inside, middle)
    # Towards a finite top the gains shrink with the distance. Towards a pole, each factor of 100 gains the same.
    size = max(abs(inside[place]), likelihood.lengths[place])
    near, middling, far = (likelihood(inside - side * size * share * unit) for share in (1e-12, 1e-10, 1e-8))
    if near - middling > max(NEGLIGIBLE, (middling - far) / 5):
        raise NoEstimateError(
            f"{likelihood.family.__name__} has no finite estimate: the likelihood grows without limit as {name} brings "
            f"an end of the support up to a failure. Hold it with {fixed_hint(name)}, give the failures as intervals "
            "that reflect their rounding, or choose another family."
        )
    return inside


def _moves_support(likelihood: Likelihood, point: Array, step: Array) -> bool:
    """Whether a step shifts an end of the support. Any other wall is where the family's formulas overflow."""
    if likelihood(point + step) == -math.inf:
        return False
    return likelihood.member(point).support() != likelihood.member(point + step).support()


def _profile(likelihood: Likelihood, optimum: Optimum, place: int, side: int) -> Optimum:
    """The best point with one coordinate moved aside by its natural length."""
    point, linear = optimum.point, is_unbounded([*likelihood.free.values()][place])
    # Far out on a ridge, an unbounded parameter must move in proportion to how far it has come.
    length = max(likelihood.lengths[place], abs(point[place]) / 2 * linear)
    moved = _best_at(likelihood, point, place, point[place] + side * length, optimum.value)
    return optimum if moved.value == -math.inf and not linear and abs(point[place]) > _OVERFLOW else moved


def _best_at(likelihood: Likelihood, point: Array, place: int, coordinate: float, top: float) -> Optimum:
    """The best point with one coordinate held, but only roughly if it lies far below the `top`."""

    def whole(rest: Array) -> Array:
        return np.concatenate([rest[:place], [coordinate], rest[place:]])

    def others(rest: Array) -> float:
        return likelihood(whole(rest))

    start, lengths = np.delete(point, place), np.delete(likelihood.lengths, place)
    coarse = attrs.evolve(likelihood, observations=likelihood.observations.coarse)
    rough = rough_maximum(lambda rest: coarse(whole(rest)), start, lengths).point
    # The coarse data may let an end of the support pass an observation.
    found = Optimum(rough, value) if (value := others(rough)) > -math.inf else rough_maximum(others, start, lengths)
    if found.value > top - _FAR_BELOW:
        found = maximize(others, found.point, lengths)
    return Optimum(whole(found.point), found.value)


def _shows_no_ageing(observations: Observations) -> bool:
    """Whether each unit was inspected just once, and the failed ones are not the older."""
    sizes = {name for name, term in observations.terms.items() if term.count.size}
    if sizes != {"found", "running"}:
        return False
    failed, working = (
        np.average(term.times, weights=term.count) for term in (observations.found, observations.running)
    )
    return bool(failed <= working)


def _no_peak(likelihood: Likelihood, optimum: Optimum, level: list[int]) -> NoEstimateError:
    """The error for a likelihood that is level along some coordinates: only far out, or all the way."""
    guesses = discrete_starts(likelihood) if likelihood.discretizer else starting_points(likelihood, 1)
    start, names, trends = next(iter(guesses), optimum.point), list(likelihood.free), []
    for place in level:
        allowed, travel = likelihood.free[names[place]], optimum.point[place] - start[place]
        if (
            abs(travel) > likelihood.lengths[place]
            and _best_at(likelihood, start, place, start[place], optimum.value).value < optimum.value - _LEVEL
        ):
            end = allowed.high if travel > 0 else allowed.low
            trends.append(f"{names[place]} tends to {notation(float(end)).replace('inf', 'infinity')}")
    family = likelihood.family.__name__
    if _shows_no_ageing(likelihood.observations):
        return NoEstimateError(
            f"The units found failed are no older, on average, than those found working, so {family} has no finite "
            f"estimate: the data do not show failures building up with age. Assume a shape with {hold_hint(likelihood)}"
            ", or add inspections at other ages."
        )
    if trends:
        return NoEstimateError(
            f"{family} has no finite estimate: the likelihood keeps rising as {' and '.join(trends)}. The data prefer "
            f"a limit of the family to any member. Choose another family, or pass {hold_hint(likelihood)}."
        )
    name = names[level[-1]]
    return NoEstimateError(
        f"{family} has no single estimate: other values of {' and '.join(names[place] for place in level)} explain "
        f"these data equally well. Hold one with {fixed_hint(name)}, or choose a family with fewer parameters."
    )
