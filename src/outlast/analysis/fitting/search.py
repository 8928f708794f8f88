"""The peak of any family's likelihood, from its parameters' declared ranges alone."""

import math

import attrs
import numpy as np

from outlast.analysis.fitting.counts import discrete_starts
from outlast.analysis.fitting.diagnosis import examine
from outlast.analysis.fitting.likelihood import Likelihood, NoEstimateError, Peak
from outlast.analysis.fitting.starts import spaced_start, starting_points
from outlast.core.errors import NotApplicableError
from outlast.numerics.maximize import NEGLIGIBLE, Optimum, maximize_from

_STARTS = 3
# A whole-number parameter that is still rising here stands for a limit of the family.
_LARGEST_WHOLE = 2**20


def search(likelihood: Likelihood) -> Peak:
    """The highest peak that can be reached from a few good guesses, or an error that says why there is none."""
    if whole := [name for name, allowed in likelihood.free.items() if allowed.whole]:
        return _search_whole(likelihood, whole[0])
    rough = attrs.evolve(likelihood, observations=likelihood.observations.condensed)
    moving = None in likelihood.fixed_ends and not likelihood.discretizer
    if likelihood.discretizer:
        starts = discrete_starts(rough)
    else:
        starts = (spaced_start(rough, _STARTS) if moving else []) or starting_points(rough, _STARTS)
    if not starts:
        raise _impossible(likelihood)
    peak = examine(rough, maximize_from(rough, starts, rough.lengths))
    if moving and not peak.on_edge:
        warning = (
            "An end of the support is estimated. The likelihood may be higher still, even without limit, where that "
            "end meets a failure, and bounds near it are rough."
        )
        peak = attrs.evolve(peak, warnings=(*peak.warnings, warning))
    return peak if rough.observations is likelihood.observations else _refine(peak, likelihood)


def _refine(peak: Peak, likelihood: Likelihood) -> Peak:
    """Move a peak of the condensed data to that of the whole, which is so near that its curvature still serves."""
    whole = attrs.evolve(peak.likelihood, observations=likelihood.observations)
    point, step = peak.point, 0.1
    slope = np.array([whole(point + step * axis) - whole(point - step * axis) for axis in peak.axes.T]) / (2 * step)
    candidates = [Optimum(place, whole(place)) for place in (point, point + peak.axes @ np.nan_to_num(slope))]
    best = max(candidates, key=lambda optimum: optimum.value)
    return attrs.evolve(peak, likelihood=whole, point=best.point, value=best.value)


def _search_whole(likelihood: Likelihood, name: str) -> Peak:
    """Over a whole-number parameter, by strides that double until the likelihood falls, and then halve."""
    allowed, peaks, errors = likelihood.free[name], {}, []

    def value(number: int) -> float:
        if number not in peaks and number in allowed:
            try:
                peaks[number] = search(likelihood.holding(**{name: number}))
            except NotApplicableError as error:
                errors.append(error)
        return peaks[number].value if number in peaks else -math.inf

    inside = [
        1,
        *(round(end) + shift for end in (allowed.low, allowed.high) if math.isfinite(end) for shift in (0, 1, -1)),
    ]
    best, stride = next(number for number in inside if number in allowed), 1
    while stride:
        neighbour = max((best + stride, best - stride), key=value)
        if value(neighbour) > value(best) + NEGLIGIBLE or (
            not peaks and abs(best) < _LARGEST_WHOLE and best + stride in allowed
        ):
            best, stride = neighbour, 2 * stride
        else:
            stride //= 2
        if abs(best) > _LARGEST_WHOLE and peaks:
            raise NoEstimateError(
                f"{likelihood.family.__name__} has no finite estimate: the likelihood keeps rising with {name}. "
                "Hold it fixed, or choose another family."
            )
    if best not in peaks:
        raise errors[0]
    warning = f"{name} is a whole number, so it has no standard error. All errors and bounds take it as known."
    return attrs.evolve(peaks[best], warnings=(*peaks[best].warnings, warning))


def _impossible(likelihood: Likelihood) -> NotApplicableError:
    times, name = likelihood.observations.times, likelihood.family.__name__
    span = f"these data, which run from {times.min():g} to {times.max():g}"
    return NotApplicableError(
        f"No {name} was found that could produce {span}. Look for a failure at or beyond an end of its support, such "
        "as at time 0, check any fixed parameters, or choose another family."
    )
