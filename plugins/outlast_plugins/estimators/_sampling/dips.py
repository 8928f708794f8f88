"""Densities for the narrow dips in a margin that its landmarks point to.

A dip's floor is level, so a free descent slides off it and ends on some other part of the set. Here the variables that
place the landmark are held, and only the others move.
"""

import numpy as np

from outlast.numerics.arrays import Array, Mask
from outlast_plugins.estimators._sampling.design_points import descend
from outlast_plugins.estimators._sampling.gaussian import Gaussian
from outlast_plugins.estimators._sampling.limit import FARTHEST, Limit, squared_norms
from outlast_plugins.estimators._sampling.scouts import FINE_SCALES, NEGLIGIBLE_LOG_RATIO, Chart

_PROBES = 128
_FILLED = 1 / 3  # of the hits on the landmark itself; a density that gets fewer is wider than the dip


def in_dips(chart: Chart, leads: Array, rng: np.random.Generator) -> list[Gaussian]:
    """A density on the set's nearest point along each lead, if the set is narrow there or no centre serves it."""
    nearest = squared_norms(chart.centres[:, chart.scales == 1]).min(initial=FARTHEST**2)
    farthest = nearest + 2 * NEGLIGIBLE_LOG_RATIO
    leads = leads[:, squared_norms(np.nan_to_num(leads)) < farthest]
    if not leads.size:
        return []
    starts, free = np.nan_to_num(leads), np.isnan(leads)
    ends = np.where(chart.limit.contains(starts), starts, descend(chart.limit, starts, free=free))
    served, kernels = chart.serves(ends), []
    for k in np.flatnonzero((squared_norms(ends) < farthest) & (free.any(axis=0) | ~served)):
        held = ~free[:, k]
        width = _width(chart.limit, ends[:, k], held, rng)
        if width and (width < 1 or not served[k]):
            kernels.append(Gaussian(ends[:, k], 1.0, np.eye(len(held))[held], np.full(held.sum(), width)))
    return kernels


def _width(limit: Limit, centre: Array, held: Mask, rng: np.random.Generator) -> float | None:
    """How far the held coordinates can stray before most points miss the set, or `None` if all do anyway."""
    noise = rng.standard_normal((limit.dimension, _PROBES))

    def hits(scale: float) -> int:
        return int(limit.contains(centre[:, None] + np.where(held, scale, 1.0)[:, None] * noise).sum())

    needed = _FILLED * hits(0.0)
    return next((float(scale) for scale in FINE_SCALES if needed and hits(scale) >= needed), None)
