"""The interior maximum of a family with a threshold: a parameter that is the lower end of its support.

Such a likelihood often grows without limit as the threshold nears the first failure, and the estimate is then the local
maximum short of that (Smith, *Maximum likelihood estimation in a class of nonregular cases*). On the logarithm of the
gap between the two, there is no wall for a search to run into.
"""

import math

import attrs
import numpy as np

from outlast.analysis.fitting.likelihood import Likelihood, NoEstimateError
from outlast.analysis.fitting.starts import starting_points
from outlast.core.plugins.parameters import Range
from outlast.core.wording import fixed_hint
from outlast.numerics.arrays import Array
from outlast.numerics.maximize import Optimum, is_strict_maximum, maximize, maximize_from, newton_ascent

# The profile is taken at gaps of these many e-folds below and above the first one tried.
_NEARER, _FARTHER = np.cumsum(np.geomspace(0.3, 1.5, 24)), -np.cumsum(np.full(14, 0.6))
_FIRST_GAP = 0.1
# A profile that changes less than this from one gap to the next is level.
_LEVEL = 1e-5
# Towards a pole, each e-fold gains 1 − shape for a Weibull. Towards a finite top, the gain vanishes.
_POLE = 1e-3


def below_first_failure(likelihood: Likelihood) -> tuple[Likelihood, str] | None:
    """The likelihood with its threshold's range cut off at the first failure, and that parameter's name, if any."""
    observations = likelihood.observations
    ends = (observations.exact.times, observations.between.times[1], observations.found.times)
    first = np.concatenate(ends).min(initial=math.inf)
    for name, allowed in likelihood.free.items():
        is_end = [member.support() == (getattr(member, name, None), math.inf) for member in likelihood.specimens]
        if is_end and all(is_end) and allowed.low < first <= allowed.high:
            cut = Range(allowed.low, float(first), allowed.includes_low)
            return attrs.evolve(likelihood, free={**likelihood.free, name: cut}), name
    return None


def threshold_maximum(likelihood: Likelihood, name: str) -> Optimum | None:
    """The best local maximum of the profile over the threshold, or an error if it rises all the way to an end.

    It is `None` if the profile is level or ends at a finite height, which takes a closer look.
    """
    allowed, place = likelihood.free[name], list(likelihood.free).index(name)
    spread = float(likelihood.observations.times.std()) or 1.0
    threshold = allowed.high - _FIRST_GAP * min(spread, allowed.high - allowed.low)
    held = likelihood.holding(**{name: threshold})
    if threshold not in allowed or not (starts := starting_points(held, 1, origin=threshold)):
        return None
    centre = np.insert(maximize_from(held, starts, held.lengths).point, place, allowed.to_free(threshold))
    if is_strict_maximum(likelihood, top := newton_ascent(likelihood, centre, likelihood.lengths)):
        return top
    farther, nearer = (_profile(likelihood, centre, place, steps) for steps in (_FARTHER, _NEARER))
    profile = [*farther[:0:-1], *nearer]
    rises = np.diff([each.value for each in profile])
    turns = (rises[:-1] > 0) & (rises[1:] < 0) & (np.diff(rises) < -_LEVEL)
    if tops := [profile[at + 1] for at in np.flatnonzero(turns)]:
        return maximize(likelihood, max(tops, key=lambda each: each.value).point, likelihood.lengths)
    family = likelihood.family.__name__
    if math.isinf(allowed.low) and farther[-1].value > farther[0].value + _POLE:
        raise NoEstimateError(
            f"{family} has no finite estimate: the likelihood has no local maximum, and keeps rising as {name} tends "
            "to -infinity. The data prefer a family without a lower end, such as GumbelMin or Normal. Choose one, or "
            f"hold {name} with {fixed_hint(name)}."
        )
    if rises.size and rises[-1] > _POLE:
        raise NoEstimateError(
            f"{family} has no finite estimate: the likelihood has no local maximum, and grows without limit as {name} "
            f"nears the first failure, at {allowed.high:g}. Hold it with {fixed_hint(name)}, give the failures as "
            "intervals that reflect their rounding, or choose a family without a threshold."
        )
    return None


def _profile(likelihood: Likelihood, centre: Array, place: int, steps: Array) -> list[Optimum]:
    """The best points with the threshold's coordinate moved by each step, for as long as there are any."""
    found, slope = [Optimum(centre, likelihood(centre))], np.eye(centre.size)[place]
    for coordinate in centre[place] + steps:
        last = found[-1].point

        def others(rest: Array, coordinate: float = coordinate) -> float:
            return likelihood(np.insert(rest, place, coordinate))

        start = max((np.delete(x, place) for x in (last + slope * (coordinate - last[place]), last)), key=others)
        if not math.isfinite(others(start)):
            break
        best = newton_ascent(others, start, np.delete(likelihood.lengths, place), tolerance=_LEVEL)
        found.append(Optimum(np.insert(best.point, place, coordinate), best.value))
        slope = (found[-1].point - last) / (coordinate - last[place])
    return found
