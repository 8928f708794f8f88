"""Evaluating many distributions at the same times, in a few array operations instead of a call for each."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.logspace import LOG_NEGLIGIBLE

# Fewer members of a family than this are no slower one by one.
_WORTH_STACKING = 8
# Past this cumulative hazard, log F is so near 0 that it must come from S.
_NEARLY_SURE = 3.0
# Working arrays of this size stay in cache.
_CACHED_NUMBERS = 1 << 14


def _extreme_tails(z: Array) -> tuple[Array, Array]:
    log_sf = np.exp(z)
    log_cdf = np.expm1(np.negative(log_sf, out=log_sf))
    np.log(np.negative(log_cdf, out=log_cdf), out=log_cdf)
    late = log_sf < -_NEARLY_SURE
    log_cdf[late] = np.log1p(-np.exp(log_sf[late]))
    np.copyto(log_cdf, z, where=z < LOG_NEGLIGIBLE)
    return log_sf, log_cdf


# For each standard law of `LogLocationScale`: (log S, log F), and log f.
_STANDARD: dict[str, tuple[Callable[[Array], tuple[Array, Array]], Callable[[Array], Array]]] = {
    "smallest_extreme_value": (_extreme_tails, lambda z: z - np.exp(z)),
    "normal": (lambda z: (special.log_ndtr(-z), special.log_ndtr(z)), normal_tail.log_density),
    "logistic": (lambda z: (special.log_expit(-z), special.log_expit(z)), lambda z: 2 * special.log_expit(z) - z),
}


class LifeBank:
    """Distributions that are always asked together, at a flat array of times. Each has a row of the answer.

    A repeated one is computed once, and the members of a log-location-scale family as one array.
    """

    def __init__(self, lives: Sequence[LifetimeDistribution]) -> None:
        self._count = len(lives)
        alone: dict[int, tuple[LifetimeDistribution, list[int]]] = {}
        stacks: defaultdict[str, list[tuple[int, float, float]]] = defaultdict(list)
        families: defaultdict[type[LifetimeDistribution], list[int]] = defaultdict(list)
        for row, life in enumerate(lives):
            families[type(life)].append(row)
        for family, rows in families.items():
            # A subclass may have changed the formulas, so only a family's own statement counts.
            form = family.log_location_scale() if "log_location_scale" in vars(family) else None
            if form and form.coordinates and len({id(lives[row]) for row in rows}) >= _WORTH_STACKING:
                stacks[form.standard] += [(row, *form.coordinates(lives[row])) for row in rows]
            else:
                for row in rows:
                    alone.setdefault(id(lives[row]), (lives[row], []))[1].append(row)
        self._lives, self._alone = lives, list(alone.values())
        self._stacks = [(_STANDARD[standard], *_columns(members)) for standard, members in stacks.items()]

    @property
    def calls(self) -> int:
        """How many distributions must be asked one by one."""
        return len(self._alone)

    def log_tails(self, x: Array) -> Array:
        """log S and log F, along the first axis."""
        logs = np.empty((2, self._count, x.size))
        for life, rows in self._alone:
            logs[0, rows], logs[1, rows] = life.logsf(x), life.logcdf(x)
        with np.errstate(all="ignore"):
            for (tails, _), stacked, location, scale in self._stacks:
                log_x, rows_at_once = np.log(np.maximum(x, 0.0)), _CACHED_NUMBERS // (x.size + 1) + 1
                for start in range(0, stacked.size, rows_at_once):
                    some = slice(start, start + rows_at_once)
                    logs[0, stacked[some]], logs[1, stacked[some]] = tails((log_x - location[some]) / scale[some])
        return logs

    def log_densities(self, x: Array) -> Array:
        """log f."""
        logs = np.empty((self._count, x.size))
        for life, rows in self._alone:
            logs[rows] = life.logpdf(x)
        with np.errstate(all="ignore"):
            for (_, density), stacked, location, scale in self._stacks:
                log_x = np.log(x)
                logs[stacked] = density((log_x - location) / scale) - np.log(scale) - log_x
                if (ends := ~np.isfinite(log_x)).any():
                    logs[np.ix_(stacked, ends)] = [self._lives[row].logpdf(x[ends]) for row in stacked]
        return logs


def _columns(members: list[tuple[int, float, float]]) -> tuple[Indices, Array, Array]:
    rows, locations, scales = zip(*members, strict=True)
    return np.array(rows), np.array(locations)[:, None], np.array(scales)[:, None]
