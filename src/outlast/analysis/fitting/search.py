"""The peak of any family's likelihood, from its parameters' declared ranges alone."""

import contextlib
import math

import attrs
import numpy as np

from outlast.analysis.fitting.counts import discrete_starts
from outlast.analysis.fitting.diagnosis import examine, peak_at
from outlast.analysis.fitting.existence import hold_hint
from outlast.analysis.fitting.likelihood import Likelihood, NoEstimateError, Peak
from outlast.analysis.fitting.multistart import SAME_HEIGHT, multistart_search, spike
from outlast.analysis.fitting.starts import spaced_start, starting_points
from outlast.analysis.fitting.threshold import below_first_failure, threshold_maximum
from outlast.core.errors import NotApplicableError
from outlast.core.plugins.parameters import parameter_ranges
from outlast.numerics.maximize import NEGLIGIBLE, Optimum, is_strict_maximum, maximize, maximize_from, newton_ascent

_STARTS = 3
# A threshold beside a shape and a scale is found from its profile. More parameters may make a mixture.
_THRESHOLD_AND_TWO = 3
# A maximum within this of the best lies inside the 95% likelihood-ratio region.
_RIVAL = 1.92
# A whole-number parameter that is still rising here stands for a limit of the family.
_LARGEST_WHOLE = 2**20


def search(likelihood: Likelihood) -> Peak:
    """The best interior maximum, or else the peak on an edge, or an error that says why there is none."""
    if whole := [name for name, allowed in likelihood.free.items() if allowed.whole]:
        return _search_whole(likelihood, whole[0])
    rough = attrs.evolve(likelihood, observations=likelihood.observations.condensed)
    moving = None in likelihood.fixed_ends and not likelihood.discretizer
    # With fewer parameters, a family has no room for a second maximum or for a spike.
    flexible = len(parameter_ranges(likelihood.family)) > 2 and bool(likelihood.free) and not likelihood.discretizer
    peak = (_interior_peak(rough) if flexible else None) or _nearest_peak(rough, moving)
    if flexible and (time := spike(peak.likelihood, peak.point)) is not None:
        raise _only_spikes(likelihood, f", as it does at {time:g}")
    if moving and not peak.on_edge:
        warning = (
            "An end of the support is estimated. The likelihood may be higher still, even without limit, where that "
            "end meets a failure, and bounds near it are rough."
        )
        peak = attrs.evolve(peak, warnings=(*peak.warnings, warning))
    return peak if rough.observations is likelihood.observations else _refine(peak, likelihood)


def _nearest_peak(likelihood: Likelihood, moving: bool) -> Peak:
    """The peak that a few good guesses lead to, which may lie on an edge."""
    if likelihood.discretizer:
        starts = discrete_starts(likelihood)
    else:
        starts = (spaced_start(likelihood, _STARTS) if moving else []) or starting_points(likelihood, _STARTS)
    if not starts:
        raise _impossible(likelihood)
    return examine(likelihood, maximize_from(likelihood, starts, likelihood.lengths))


def _interior_peak(likelihood: Likelihood) -> Peak | None:
    """The best local maximum of a family that may have several, or `None` if `_nearest_peak` is to decide."""
    if None not in likelihood.fixed_ends:
        return _best_of_many(likelihood)
    if (threshold := below_first_failure(likelihood)) is None:
        return None
    likelihood, name = threshold
    if len(likelihood.free) > _THRESHOLD_AND_TWO:
        with contextlib.suppress(NoEstimateError):
            return _best_of_many(likelihood)
    if (top := threshold_maximum(likelihood, name)) is None:
        return None
    return peak_at(likelihood, top) if is_strict_maximum(likelihood, top) else examine(likelihood, top)


def _best_of_many(likelihood: Likelihood) -> Peak | None:
    """The highest strict maximum, with a warning about any rival."""
    found = multistart_search(likelihood, _RIVAL)
    if found.highest is None:
        if not starting_points(likelihood, 1):
            return None
        raise _only_spikes(likelihood)
    if not found.maxima:
        # Most such searches end in a refusal, which the coarse data reach sooner.
        coarse = attrs.evolve(likelihood, observations=likelihood.observations.coarse)
        peak = examine(coarse, top := maximize(coarse, found.highest.point, likelihood.lengths))
        if coarse.observations is likelihood.observations:
            return peak
        return examine(likelihood, maximize(likelihood, top.point, likelihood.lengths))
    best, warnings = _canonical(likelihood, found.maxima[0]), []
    if found.highest.value > best.value + SAME_HEIGHT:
        warnings.append(
            f"This is the best local maximum, but the log-likelihood is {found.highest.value - best.value:.2g} higher "
            f"near {_in_words(likelihood, found.highest)}, where it has no proper maximum. Compare other families."
        )
    if rival := next((each for each in found.maxima[1:] if each.value > best.value - _RIVAL), None):
        warnings.append(
            f"Another maximum, at {_in_words(likelihood, rival)}, is only {best.value - rival.value:.2g} lower in "
            "log-likelihood. The data hardly tell the two apart, and the bounds may not cover it."
        )
    return attrs.evolve(peak_at(likelihood, best), warnings=tuple(warnings))


def _canonical(likelihood: Likelihood, top: Optimum) -> Optimum:
    """The same maximum under the family's usual labels, unless those would move a held parameter."""
    member = likelihood.member(top.point)
    usual = member.canonical()
    if usual is member or any(getattr(usual, name) != value for name, value in likelihood.held.items()):
        return top
    point = likelihood.point({name: getattr(usual, name) for name in likelihood.free})
    relabelled = newton_ascent(likelihood, point, likelihood.lengths)
    return top if relabelled.axes is None else relabelled


def _in_words(likelihood: Likelihood, optimum: Optimum) -> str:
    return ", ".join(f"{name}={value:.3g}" for name, value in likelihood.parameters(optimum.point).items())


def _only_spikes(likelihood: Likelihood, where: str = "") -> NoEstimateError:
    return NoEstimateError(
        f"{likelihood.family.__name__} has no estimate: the likelihood is high only where the density shrinks to a "
        f"spike on a few failures{where}. Choose a family with fewer parameters, or pass {hold_hint(likelihood)}."
    )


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
