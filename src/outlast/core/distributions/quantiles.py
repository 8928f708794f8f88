"""Finding the quantiles of a distribution from its tails, at any scale."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from outlast.core.distributions.fallbacks import (
    CANCELS,
    LANDMARK_TAILS,
    LAST_FLOATS,
    LOWER,
    UPPER,
    Side,
    stated_log_tail,
)
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.normal_tail import FARTHEST_SCORE
from outlast.numerics.roots import solve_increasing
from outlast.numerics.score_table import ScoreTable

if TYPE_CHECKING:
    from outlast.core.distributions.interface import LifetimeDistribution

_EPSILON = float(np.finfo(float).eps)
# Steps that grow by these factors in turn cross the whole range of floats.
_GROWTH = 4.0 ** np.arange(1, 34)
_DECADES = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 48, 96, 192, 300.0])
# Among very many quantiles, one in this many is found first, to bracket the rest.
_MANY, _THINNING = 2048, 16
# The rounding in a tail's logarithm. That of an integral varies with the other points in the sweep.
_FORMULA_NOISE, _INTEGRAL_NOISE = 4 * _EPSILON, 128 * _EPSILON
# Fewer scores than this are not worth a table. Only the size decides, so that every worker decides alike.
_MIN_TABULATED = 200
_MAX_SHARED_TABLES = 512


def from_scores(distribution: LifetimeDistribution, u: Array) -> Array:
    """F⁻¹(Φ(u)): from a table if there are many scores, and by inversion wherever that has no value."""
    if u.size < _MIN_TABULATED or distribution.has_atoms:
        return _invert_scores(distribution, u)
    x = distribution._score_table(u)
    if (missing := np.isnan(x)).any():
        x[missing] = _invert_scores(distribution, u[missing])
    return x.clip(*distribution._ends, out=x)


def _invert_scores(distribution: LifetimeDistribution, u: Array) -> Array:
    """F⁻¹(Φ(u)), through whichever tail is the smaller."""
    tail, x = special.ndtr(-np.abs(u)), np.empty(u.shape)
    for side, chosen in ((UPPER, u > 0), (LOWER, u <= 0)):
        x[chosen] = getattr(distribution, side.quantile)(tail[chosen])
        if (far := chosen & (np.abs(u) > FARTHEST_SCORE)).any():
            x[far] = invert(distribution, side, special.log_ndtr(-np.abs(u[far])))
    return x


def score_table(distribution: LifetimeDistribution) -> ScoreTable:
    """The law's table. Laws share one if they have the same class and notation, and the same tails along it."""

    def tails(table: ScoreTable) -> bytes:
        # A `repr` may leave a parameter out, and so may `==`.
        x = table.coefficients[0, 1:]
        return b"".join(stated_log_tail(distribution, side, x)[0].tobytes() for side in (LOWER, UPPER))

    shared = _shared_tables((type(distribution), repr(distribution)))
    for table, known in shared:
        if tails(table) == known:
            return table
    table = ScoreTable.of(functools.partial(_invert_scores, distribution))
    if table.cell_of_step.any():
        shared[:] = [(table, tails(table))]
    return table


@functools.lru_cache(_MAX_SHARED_TABLES)
def _shared_tables(key: object) -> list[tuple[ScoreTable, bytes]]:
    """The place for the last table that was built under a key."""
    return []


def quantile(distribution: LifetimeDistribution, side: Side, p: Array) -> Array:
    """The points that cut off tails of probability p. Each is solved in whichever tail is the smaller."""
    x = np.empty(p.shape)
    own = p <= 0.5
    x[own] = invert(distribution, side, np.log(p[own]))
    x[~own] = invert(distribution, side.other, np.log1p(-p[~own]))
    return x


def invert(distribution: LifetimeDistribution, side: Side, log_p: Array) -> Array:
    """The points at which a tail has these logarithms."""
    if not log_p.size:
        return np.empty(0)
    log_function = getattr(distribution, side.log_tail)
    table = np.append(distribution._brackets, distribution.breakpoints())
    if np.isinf(side.end(distribution)):
        table = np.append(table, _reach_out(log_function, np.unique(table)[:: side.sign], side, log_p.min()))
    if distribution.has_atoms:
        table = np.append(table, np.nextafter(np.append(table, distribution._ends[1]), -np.inf))
        # A sum of probabilities may miss a round number by its rounding.
        log_p = log_p + side.sign * 8 * _EPSILON * (1 - log_p)
    if log_p.size > _MANY:
        table = np.append(table, _solve(distribution, side, log_function, np.sort(log_p)[::_THINNING], table))
    return _solve(distribution, side, log_function, log_p, table)


def _reach_out(log_function: Callable[[Array], Array], table: Array, side: Side, log_p: float) -> list[float]:
    """Points past the table until the tail is below log_p, and no farther: a formula may be nonsense at 1e300."""
    points, step = [table[-1]], np.ptp(table) or 1.0
    for growth in _GROWTH:
        if not log_function(points[-1]) >= log_p:
            break
        points.append(table[-1] + side.sign * step)
        step *= growth
    return points


def _solve(
    distribution: LifetimeDistribution, side: Side, log_function: Callable[[Array], Array], log_p: Array, table: Array
) -> Array:
    """Solve log_function(x) = log_p, starting from the brackets that a table of points gives."""
    table = np.unique(np.clip(np.append(table, distribution._ends), *distribution._ends))
    levels = -side.sign * log_function(table)
    table, levels = table[~np.isnan(levels)], np.maximum.accumulate(levels[~np.isnan(levels)])
    target = -side.sign * log_p
    above = np.searchsorted(levels, target).clip(1, table.size - 1)
    integrated = (log_p < np.log(CANCELS)) & (not distribution._states(side.log_tail))

    def residual(x: Array, which: Indices) -> Array:
        return -side.sign * log_function(x) - target[which]

    return solve_increasing(
        residual,
        table[above - 1],
        table[above],
        at_low=levels[above - 1] - target,
        at_high=levels[above] - target,
        noise=0.0 if distribution.has_atoms else np.where(integrated, _INTEGRAL_NOISE, _FORMULA_NOISE) * -log_p,
    )


def decades(distribution: LifetimeDistribution) -> Array:
    """Points of the support at every order of magnitude, from zero and from each end."""
    low, high = distribution._ends
    reach = 10.0 ** np.concatenate([-_DECADES, _DECADES])
    table = np.concatenate([low + reach, high - reach, reach, -reach])
    return table[(low < table) & (table < high)]


def landmarks(distribution: LifetimeDistribution) -> Array:
    """Rough quantiles, which tell quadrature and root finding where the mass lies, whatever its scale."""
    p = np.concatenate([LANDMARK_TAILS, 1 - LANDMARK_TAILS[1:]])
    with np.errstate(all="ignore"):
        if distribution._states("ppf"):
            points = distribution.ppf(p)
        else:
            side = UPPER if distribution._states("logsf") or distribution._states("sf") else LOWER
            points = _solve(
                distribution,
                side,
                lambda x: stated_log_tail(distribution, side, x)[0],
                np.log(p),
                decades(distribution),
            )
    return np.unique(np.clip(points, -LAST_FLOATS, LAST_FLOATS))
