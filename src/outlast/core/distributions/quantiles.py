"""Finding the quantiles of a distribution from its tails, at any scale."""

import functools
from collections.abc import Callable

import numpy as np
from scipy import special

from outlast.core.distributions.outline import EPSILON, LOWER, UPPER, Outline, Side
from outlast.numerics.arrays import Array
from outlast.numerics.normal_tail import FARTHEST_SCORE
from outlast.numerics.score_table import ScoreTable

# Steps that grow by these factors in turn cross the whole range of floats.
_GROWTH = 4.0 ** np.arange(1, 34)
# Among very many quantiles, one in this many is found first, to bracket the rest.
_MANY, _THINNING = 2048, 16
_MAX_SHARED_TABLES = 512


def quantile(outline: Outline, side: Side, p: Array) -> Array:
    """The points that cut off tails of probability p. Each is solved in whichever tail is the smaller."""
    x = np.empty(p.shape)
    own = p <= 0.5
    x[own] = invert(outline, side, np.log(p[own]))
    x[~own] = invert(outline, side.other, np.log1p(-p[~own]))
    return x


def invert(outline: Outline, side: Side, log_p: Array) -> Array:
    """The points at which a tail has these logarithms."""
    if not log_p.size:
        return np.empty(0)
    log_function = getattr(outline.law, side.log_tail)
    table = np.append(outline.brackets, outline.law.breakpoints())
    if np.isinf(outline.end(side)):
        table = np.append(table, _reach_out(log_function, np.unique(table)[:: side.sign], side, log_p.min()))
    if outline.law.has_atoms:
        table = np.append(table, np.nextafter(np.append(table, outline.ends[1]), -np.inf))
        # A sum of probabilities may miss a round number by its rounding.
        log_p = log_p + side.sign * 8 * EPSILON * (1 - log_p)
    if log_p.size > _MANY:
        table = np.append(table, outline.solve(side, log_function, np.sort(log_p)[::_THINNING], table))
    return outline.solve(side, log_function, log_p, table)


def _reach_out(log_function: Callable[[Array], Array], table: Array, side: Side, log_p: float) -> list[float]:
    """Points past the table until the tail is below log_p, and no farther: a formula may be nonsense at 1e300."""
    points, step = [table[-1]], np.ptp(table) or 1.0
    for growth in _GROWTH:
        if not log_function(points[-1]) >= log_p:
            break
        points.append(table[-1] + side.sign * step)
        step *= growth
    return points


def invert_scores(outline: Outline, u: Array) -> Array:
    """F⁻¹(Φ(u)), through whichever tail is the smaller."""
    tail, x = special.ndtr(-np.abs(u)), np.empty(u.shape)
    for side, chosen in ((UPPER, u > 0), (LOWER, u <= 0)):
        x[chosen] = getattr(outline.law, side.quantile)(tail[chosen])
        if (far := chosen & (np.abs(u) > FARTHEST_SCORE)).any():
            x[far] = invert(outline, side, special.log_ndtr(-np.abs(u[far])))
    return x


def score_table(outline: Outline) -> ScoreTable:
    """The law's table. Laws share one if they have the same class and notation, and the same tails along it."""

    def tails(table: ScoreTable) -> bytes:
        # A `repr` may leave a parameter out, and so may `==`.
        x = table.coefficients[0, 1:]
        return b"".join(outline.stated_log_tail(side, x)[0].tobytes() for side in (LOWER, UPPER))

    shared = _shared_tables((type(outline.law), repr(outline.law)))
    for table, known in shared:
        if tails(table) == known:
            return table
    table = ScoreTable.of(functools.partial(invert_scores, outline))
    if table.cell_of_step.any():
        shared[:] = [(table, tails(table))]
    return table


@functools.lru_cache(_MAX_SHARED_TABLES)
def _shared_tables(key: object) -> list[tuple[ScoreTable, bytes]]:
    """The place for the last table that was built under a key."""
    return []
