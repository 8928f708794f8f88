"""Fit a sampling density to one set, by the cheapest means that give healthy weights."""

import attrs
import numpy as np

from outlast.numerics.arrays import Array
from outlast_plugins.estimators._sampling.adaptation import Region, adapt
from outlast_plugins.estimators._sampling.candidates import (
    FEW_DIMENSIONS,
    FEW_KERNELS,
    INDEPENDENT_EXAMPLES,
    candidates,
    patches,
)
from outlast_plugins.estimators._sampling.clusters import cluster
from outlast_plugins.estimators._sampling.dips import in_dips
from outlast_plugins.estimators._sampling.levels import climb, relax
from outlast_plugins.estimators._sampling.limit import Hits, Limit
from outlast_plugins.estimators._sampling.meter import OutOfBudgetError
from outlast_plugins.estimators._sampling.mixture import Mixture
from outlast_plugins.estimators._sampling.scouts import MOST_CENTRES, scout

_TRIAL_POINTS = 1024
_FREE_TRIAL_POINTS = 8192  # histograms need more points than means do
_MOST_MENDS = 2
_LEAST_REACH = 0.01  # of the ideal density, φ over the probability
_LADDER_ERROR = 5.0  # one ladder is seldom too high by such a factor
_MOST_STRAYS = 512
_RELAXING_STEPS = 24


def from_design_points(limit: Limit, scouts: int, leads: Array, rng: np.random.Generator) -> Region:
    """The quick way: a normal density on each part that the scouts find."""
    chart = scout(limit, scouts, leads, rng)
    seeds = chart.kernels() + in_dips(chart, leads, rng)
    if chart.strays.size:
        seeds += cluster(relax(limit, chart.strays[:, :_MOST_STRAYS], _RELAXING_STEPS, rng))
    if not seeds or (len(seeds) >= MOST_CENTRES and limit.dimension > FEW_DIMENSIONS):
        return Region(seeds=seeds[:FEW_KERNELS], witnesses=(chart.witnesses,))
    region = adapt(limit, Mixture.of(seeds, np.ones(len(seeds)), limit.dimension), _TRIAL_POINTS, patience=1, rng=rng)
    return attrs.evolve(region, seeds=seeds, witnesses=(chart.witnesses,))


def from_levels(limit: Limit, region: Region, negligible: float, rng: np.random.Generator) -> Region:
    """Better a poor region, with densities of freer form and subset simulation down to a `negligible` probability."""
    ladder = climb(limit, negligible, rng)
    examples = ladder.hits.points
    if examples.shape[1] < INDEPENDENT_EXAMPLES and (known := region.known_points(limit.dimension)).size:
        examples = np.hstack([examples, relax(limit, known[:, :_MOST_STRAYS], _RELAXING_STEPS, rng)])
    if not examples.size:
        return attrs.evolve(region, flat=ladder.flat)
    tried, best, starts = [region], region, candidates(examples, region.seeds, rng)
    while not best.healthy and (kernels := next(starts, None)):
        mixture = Mixture.of(kernels, np.ones(len(kernels)), limit.dimension)
        try:
            tried.append(adapt(limit, mixture, _FREE_TRIAL_POINTS, patience=3, rng=rng))
        except OutOfBudgetError:
            if best.mixture is None:
                raise
            break
        # A density that misses part of the set can look the more efficient, but it finds less probability.
        most = max((each.probability for each in tried if each.telling), default=0)
        best = max(tried, key=lambda each: (each.probability > most / 2, each.efficiency))
    others = (each.trial for each in tried if each is not best and each.trial)
    return attrs.evolve(
        best, witnesses=(*region.witnesses, ladder.hits, *others), floor=ladder.hits.probability / _LADDER_ERROR
    )


def mend(limit: Limit, region: Region, harmless: float, rng: np.random.Generator) -> Region:
    """Add densities where the witnesses show more than a `harmless` probability that the present one hardly reaches."""
    seen = Hits.joined(region.witnesses)
    for _ in range(_MOST_MENDS):
        mixture = region.mixture or Mixture([], limit.dimension)
        missed = seen.weights * (mixture.ratio(seen.points, mixture.shares) * region.probability < _LEAST_REACH)
        if not missed.sum() > harmless:
            break
        starts = seen.points[:, rng.choice(len(missed), _MOST_STRAYS, p=missed / missed.sum())]
        examples = relax(limit, starts, _RELAXING_STEPS, rng)
        added = patches(examples, rng) or cluster(examples)
        kernels = [*(component.kernel for component in mixture.components), *added]
        shares = [*mixture.shares, *[1 / len(added)] * len(added)]
        wider = adapt(limit, Mixture.of(kernels, shares, limit.dimension), _FREE_TRIAL_POINTS, patience=3, rng=rng)
        if wider.mixture:
            region = attrs.evolve(wider, witnesses=region.witnesses, floor=region.floor)
    return region
