"""The times at which a statement about a whole distribution is checked."""

import math

import numpy as np
from scipy import special

from outlast.core.distributions.cancellation import noise_begins
from outlast.core.distributions.discrete import DiscreteDistribution
from outlast.core.distributions.interface import LifetimeDistribution, derived_of
from outlast.core.distributions.on_demand import log_fates
from outlast.core.distributions.outline import LOWER, UPPER
from outlast.core.errors import ParameterError
from outlast.core.plugins.parameters import Range
from outlast.numerics.arrays import Array
from outlast.numerics.atoms import edges_of

# Far enough to see the hazard of a narrow lognormal turn, and near enough that a plain formula has not underflowed.
DEFAULT_TAIL = 1e-100
# The functions are right to 1e-8 or better, so a change of less than this part of a value proves nothing.
RESOLUTION = 1e-7
_TAILS = Range(1e-300, 0.5, includes_low=True)
_POINTS, _BULK_SCORE = 400, 5.0
# Nearer than this part of itself to an end of the support, a time has too few digits of its distance from it.
_CLEARANCE = 1e-9
_TINY, _HUGE = 1e-290, 1e290
# A table that was cut with less than this left over stands for a law with no end.
_NEGLIGIBLE_CUT = 1e-12


def atom_points(life: LifetimeDistribution) -> Array:
    """The values that have a probability of their own."""
    edges = edges_of(life)
    return np.asarray(edges[life.pmf(edges) > 0])


def is_discrete(life: LifetimeDistribution) -> bool:
    """Whether all of the probability is in atoms."""
    return life.has_atoms and math.isclose(np.sum(life.pmf(edges_of(life))), 1.0, rel_tol=_NEGLIGIBLE_CUT)


def probe_times(*lives: LifetimeDistribution, tail: float) -> Array:
    """Times from the `tail` quantiles to the opposite ones: every atom, and a fine grid wherever there is a density."""
    tail = _TAILS.check(tail, "tail")
    ranges = np.array([_clean_range(life) for life in lives])
    times = np.unique(np.concatenate([_own_times(life, tail, own) for life, own in zip(lives, ranges, strict=True)]))
    clean = times[(ranges[:, 0].max() <= times) & (times <= ranges[:, 1].min())]
    return clean if clean.size else times


def _clean_range(life: LifetimeDistribution) -> tuple[float, float]:
    """Beyond these times the density is rounding noise, which would pass for turns and crossings."""
    if life.has_atoms:
        return -math.inf, math.inf
    return noise_begins(derived_of(life), LOWER), noise_begins(derived_of(life), UPPER)


def _own_times(life: LifetimeDistribution, tail: float, clean: Array) -> Array:
    if isinstance(life, DiscreteDistribution) and life.dropped_mass < _NEGLIGIBLE_CUT:
        # Near such a cut, the functions show the cut and not the law.
        tail = max(tail, 100 * life.dropped_mass / RESOLUTION)
    atoms = atom_points(life)
    atoms = atoms[(life.ppf(tail) <= atoms) & (atoms <= life.isf(tail))]
    return atoms if is_discrete(life) else np.union1d(atoms, _grid(life, -float(special.ndtri(tail)), clean))


def _grid(life: LifetimeDistribution, farthest: float, clean: Array) -> Array:
    scores = life.to_standard_normal(clean).clip(-farthest, farthest)
    log_never, log_ever = log_fates(life)

    def at_scores(u: Array) -> Array:
        if log_never == -math.inf:
            return np.asarray(life.from_standard_normal(u))
        # Among the lives that end, as far as F can tell them apart.
        return np.asarray(life.ppf(math.exp(log_ever) * special.ndtr(np.minimum(u, _BULK_SCORE))))

    bulk, whole = (
        at_scores(np.linspace(first, last, _POINTS)).clip(-_HUGE, _HUGE)
        for first, last in (scores.clip(-_BULK_SCORE, _BULK_SCORE), scores)
    )
    quantiles = np.append(bulk, whole)
    # Quantiles step over a stretch with little probability, such as the floor of a bathtub.
    even = np.linspace(bulk[0], bulk[-1], _POINTS)
    geometric = np.geomspace(max(bulk[0], _TINY), bulk[-1], _POINTS) if bulk[0] >= 0 and bulk[-1] > _TINY else even
    kinks = life.breakpoints()
    beside = [kinks + side * 2 * _CLEARANCE * np.abs(kinks) for side in (-1, 1)]
    times = np.unique(np.concatenate([quantiles, even, geometric, *beside]))
    low, high = life.support()
    clear = np.minimum(times - low, high - times) > np.maximum(_CLEARANCE * np.abs(times), _TINY)
    times = times[clear & (quantiles.min() <= times) & (times <= quantiles.max())]
    if not times.size:
        raise ParameterError(
            f"{repr(life)[:200]} is too narrow, or too far out, for floats to resolve. Change its origin or its units."
        )
    return np.asarray(times)


def comparable(values: Array) -> Array:
    """The logarithms of values that are at least 0, with all those near underflow made equal, and near overflow."""
    return np.log(np.clip(values, _TINY, _HUGE))
