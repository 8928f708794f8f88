"""The lives in a sum, and the tables that hold their functions."""

from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np

from outlast import LifetimeDistribution, NotApplicableError
from outlast.numerics.arrays import Array
from outlast.numerics.atoms import atoms_of, edges_of
from outlast.numerics.logspace import LOG_HALF, log_complement
from outlast.numerics.tabulation import Tabulation, TooRoughError

SIMULATE = "Simulate it instead, with ImportanceSampling() or MonteCarlo()."
SF, CDF, PDF = range(3)
# Each function's logarithm below and above the support.
_OUTSIDE = ((0.0, -np.inf), (-np.inf, 0.0), (-np.inf, -np.inf))
# Quantiles that show the quadrature where a narrow law lies.
_BULK_PROBABILITIES = np.array([1e-9, 0.5, 1 - 1e-9])
# Probabilities that add up to 1 may miss it by this much.
_ROUNDING = 1e-12
# Far out is beyond the outer two, by these factors.
_FAR_BELOW, _FAR_ABOVE = 1e-40, 2.0


class LawTable:
    """log S, log F and log f at any points, from a function that gives all three between the `edges`."""

    def __init__(
        self, function: Callable[[Array], Array], edges: Array, end: float, *, scale: float, atom_at_start: bool
    ) -> None:
        self._table = Tabulation(function, 3, edges, scale or 1.0)
        self._first, self._end = edges[0] if atom_at_start else np.nextafter(edges[0], np.inf), end

    def __call__(self, x: Array, row: int) -> Array:
        logs = np.where(x < self._end, *_OUTSIDE[row])
        inside = (self._first <= x) & (x < self._end)
        try:
            logs[inside] = self._table(x[inside], row)
        except TooRoughError:
            raise NotApplicableError(f"The lives in a Standby are too irregular to add exactly. {SIMULATE}") from None
        return logs


def settled_tail(log_function: Callable[[Array, int], Array], x: Array, row: int) -> Array:
    """A tail's logarithm. Near 0 a table holds it only to an absolute accuracy, so there it comes from the other."""
    logs = log_function(x, row)
    if (large := logs > LOG_HALF).any():
        logs[large] = log_complement(log_function(x[large], SF + CDF - row))
    return logs


@attrs.frozen(eq=False)
class Term:
    """A life in a sum, with what is worth remembering about it."""

    law: LifetimeDistribution

    @cached_property
    def start(self) -> float:
        return self.law.support()[0]

    @cached_property
    def edges(self) -> Array:
        edges = edges_of(self.law)
        return edges[(self.start <= edges) & (edges <= self.law.support()[1])]

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        return atoms_of(self.law)

    @cached_property
    def has_density(self) -> bool:
        """Whether the atoms leave any probability: enough to miss, or a little that shows between the edges."""
        between = np.append(self.edges[:-1] / 2 + self.edges[1:] / 2, 2 * self.edges[-1] + 0.5)
        return bool(np.exp(self.atoms[1]).sum() < 1 - _ROUNDING or (self.law.logpdf(between) > -np.inf).any())

    @cached_property
    def knots(self) -> Array:
        return np.union1d(self.edges, self._bulk)

    @cached_property
    def scale(self) -> float:
        return float(self._bulk[1] - self.start)

    def log_tails(self, x: Array) -> Array:
        """log S and log F."""
        return np.array([self.log_function(x, SF), self.log_function(x, CDF)])

    def log_density(self, x: Array) -> Array:
        return self.log_function(x, PDF)

    def log_function(self, x: Array, row: int) -> Array:
        """log S, F or f. Far out a law may compute each value by quadrature, so there a table stands in for it."""
        first, _, last = self._bulk
        far = (x - self.start < (first - self.start) * _FAR_BELOW) | (x - self.start > (last - self.start) * _FAR_ABOVE)
        if not (self.has_density and far.any()):
            return self._direct(x, row)
        logs = np.empty(x.shape)
        logs[far], logs[~far] = self._table(x[far], row), self._direct(x[~far], row)
        return logs

    def _direct(self, x: Array, row: int) -> Array:
        if row != PDF:
            return np.asarray(self.law.logsf(x) if row == SF else self.law.logcdf(x))
        logs = self.law.logpdf(x)
        # Far out, a plain formula overflows to inf·0 where the true value is nothing. And an atom is not a density.
        return np.where(np.isnan(logs) | (self.law.has_atoms and np.isin(x, self.atoms[0])), -np.inf, logs)

    @cached_property
    def _bulk(self) -> Array:
        return np.asarray(self.law.ppf(_BULK_PROBABILITIES))

    @cached_property
    def _table(self) -> LawTable:
        end, atom = self.law.support()[1], self.start in self.atoms[0]
        return LawTable(self._log_functions, self.edges, end, scale=self.scale, atom_at_start=atom)

    def _log_functions(self, x: Array) -> Array:
        return np.array([self._direct(x, row) for row in (SF, CDF, PDF)])
