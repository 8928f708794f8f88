"""A stand-in for the life of a large system, for checks that ask about tens of thousands of times."""

from collections.abc import Callable

import numpy as np

from outlast.analysis.lives.lifetime import SystemLifetime
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.atoms import edges_of
from outlast.numerics.tabulation import Tabulation

# A smaller formula is evaluated about as fast as a table is filled. Each edge needs cells of its own.
_LEAST_SIZE, _MAX_EDGES = 2000, 4
# Beyond this, times are asked about too seldom to repay a table.
_FAR_TAIL = 1e-250


def worth_tabulating(life: LifetimeDistribution) -> bool:
    """Whether a life is a large or dependent system's, has a first possible time, and is smooth nearly everywhere."""
    if not isinstance(life, SystemLifetime):
        return False
    if life.compiled.formula.size < _LEAST_SIZE and not life.compiled.dependent:
        return False
    return bool(np.isfinite(life.support()[0]) and not life.has_atoms and edges_of(life).size <= _MAX_EDGES)


class TabulatedLife(LifetimeDistribution):
    """Chebyshev interpolation of log S, log F and log f, to about 12 digits. It may raise `TooRoughError`."""

    def __init__(self, life: LifetimeDistribution) -> None:
        self._life, edges = life, edges_of(life)
        self._first, median, self._last = life.ppf(_FAR_TAIL), life.median(), life.isf(_FAR_TAIL)
        scale = median - edges[0]
        self._tables = [
            Tabulation(lambda x, function=function: function(x)[None], 1, edges, scale)  # type: ignore[misc]
            for function in (life.logsf, life.logcdf, life.logpdf)
        ]

    def __repr__(self) -> str:
        return repr(self._life)

    def support(self) -> tuple[float, float]:
        return self._life.support()

    def breakpoints(self) -> Array:
        return self._life.breakpoints()

    def logsf(self, x: Numbers) -> Numbers:
        return self._log_tail(self._tables[0], self._life.logsf, x)

    def logcdf(self, x: Numbers) -> Numbers:
        return self._log_tail(self._tables[1], self._life.logcdf, x)

    def logpdf(self, x: Numbers) -> Numbers:
        return self._tables[2](x, 0)

    def _log_tail(self, table: Tabulation, exact: Callable[[Array], Array], x: Array) -> Array:
        logs, far = np.empty(x.shape), (x < self._first) | (x > self._last)
        if far.any():
            logs[far] = exact(x[far])
        logs[~far] = np.minimum(table(x[~far], 0), 0.0)
        return logs
