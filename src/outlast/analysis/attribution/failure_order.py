"""The order in which the parts of a parallel system failed."""

import numpy as np

from outlast.analysis.attribution.shares import TIED, tie_error
from outlast.analysis.lives.lifetime import SystemLifetime
from outlast.core.distributions.on_demand import OnDemand
from outlast.core.errors import NotApplicableError
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.atoms import log_step
from outlast.numerics.logspace import log_sum
from outlast.numerics.stieltjes import LADDER, Stieltjes

# The work grows as the cube of the number of parts. This many take about a second for each time.
_MAX_PARTS = 40
# Probabilities below this keep an absolute accuracy, and not a relative one.
_LOG_SMALL = float(np.log(1e-9))


def failure_order(life: SystemLifetime, times: Array) -> Array:
    """The probability that part j failed k-th, given that all have failed by t, with axes (j, k, *times).

    With Gᵢ(x) = Fᵢ(x)/Fᵢ(t), it is the integral over dGⱼ of the coefficient of z^(k−1) in ∏ᵢ(1 − Gᵢ + z·Gᵢ), where i
    runs over the other parts.
    """
    life.compiled.require_independence("The order of failures", "given_failed_by is the chance of having been last.")
    count = len(life.lives)
    if count > _MAX_PARTS:
        raise NotApplicableError(
            f"The order of failures is found for at most {_MAX_PARTS} parts, and there are {count}. "
            "given_failed_by is the probability of having been last."
        )
    if not all(map(life.compiled.works, np.eye(count, dtype=bool))):
        raise NotApplicableError(
            "The order of failures is defined for a parallel system, all of whose parts have failed when it has. "
            "For this one, use given_failed_by."
        )
    result = np.full((count, count, *times.shape), np.nan)
    with np.errstate(all="ignore"):
        for place, time in np.ndenumerate(times):
            if life.logcdf(time) > -np.inf:
                _refuse_ties(life, time)
                result[(..., *place)] = [_places_of(life, part, time) for part in range(count)]
    return result


def _places_of(life: SystemLifetime, part: int, time: float) -> Array:
    own, count = life.lives[part], len(life.lives)
    at_end = life.compiled.leaf_log_probabilities([time])

    def log_places(x: Array) -> Array:
        at_x = life.compiled.leaf_log_probabilities(x)
        earlier, later = np.exp(np.array([at_x[1], log_step(at_x, at_end)[0]]) - at_end[1])
        places = np.eye(count, 1) * np.ones(x.size)
        for other in np.delete(np.arange(count), part):
            places = places * later[other] + np.roll(places, 1, axis=0) * earlier[other]
        return np.log(places)

    def sample(x: Array, _: Indices) -> tuple[Array, Array]:
        # The function 1 joins them, so that their sum is held to the change in F.
        return own.logpdf(x), np.vstack([log_places(x), np.zeros(x.size)])

    low, high = own.support()
    origin, end = max(low, 0.0), low if isinstance(own, OnDemand) else min(time, high)
    graded = origin + (min(end, own.median(), np.finfo(float).max) - origin) * np.concatenate(
        [LADDER, [0.0, 1.0], 1 / LADDER]
    )
    knots = np.sort(np.concatenate([[low, end], graded, life.edges]).clip(low, end))
    integrator = Stieltjes(sample, lambda x: np.array([own.logsf(x), own.logcdf(x)]), count + 1, origin, own.has_atoms)
    logs = integrator.integrate(knots[None], at_end[1, part] + _LOG_SMALL).log_value[:-1]
    points = life.edges[life.edges <= time]
    logs = log_sum(np.hstack([logs, log_places(points) + life.log_masses(points)[part]]))
    return np.exp(logs - log_sum(logs))


def _refuse_ties(life: SystemLifetime, time: float) -> None:
    points = life.edges[life.edges <= time]
    masses = np.exp(life.log_masses(points) - life.compiled.leaf_log_probabilities([time])[1])
    pairs = (masses[1:] * np.cumsum(masses, axis=0)[:-1]).sum(axis=0)
    if pairs.sum() > TIED:
        raise tie_error(life, points[pairs.argmax(keepdims=True)], "order of failures")
