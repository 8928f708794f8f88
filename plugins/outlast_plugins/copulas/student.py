"""Student's copula. The formulas are in Demarta and McNeil, "The t copula and related copulas"."""

import functools
import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np
from scipy import special

from outlast import Expression, Operation, Range, parameter
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array
from outlast.numerics.incomplete_beta import BetaPoints
from outlast.numerics.logspace import LOG_HALF
from outlast.numerics.roots import solve_increasing
from outlast_plugins.copulas._elliptical import Correlation, Elliptical, correlation
from outlast_plugins.copulas._family import log_gamma_deviate, monotone

_LOG_LARGEST = 709.0
_LEAST_SURE_TAIL = 1e-80


@attrs.frozen(repr=False)
class StudentCopula(Elliptical):
    """Correlated normal variables, all divided by one random scale. Extremes come together, in both tails.

    Give one number for all pairs, or a matrix, as `kendall` or as `normal`, the correlation of those normal variables.
    The fewer the `degrees` of freedom, the more often extremes coincide. With many it is the Gaussian copula.

    >>> StudentCopula(kendall=0.5, degrees=4)
    StudentCopula(kendall=0.5, degrees=4)
    """

    kinds = ("normal", "kendall")

    normal: Correlation | None = correlation()
    kendall: Correlation | None = correlation()
    degrees: float = parameter(Range(1, 1e6, includes_low=True, includes_high=True), kw_only=True)

    def conditional_score(self, score: Array, given: Sequence[Array]) -> Array:
        centre, scale = self._location_and_scale(given)
        return _score(self.degrees + len(given), (_deviate(self.degrees, score) - centre) / scale)

    def conditional_quantile(self, independent: Array, given: Sequence[Array]) -> Array:
        centre, scale = self._location_and_scale(given)
        return _score(self.degrees, centre + scale * _deviate(self.degrees + len(given), independent))

    def scores(self, independent: Sequence[Expression], another: Callable[[], Expression]) -> Sequence[Expression]:
        deviate = monotone("student_deviate", functools.partial(_deviate, self.degrees), 1)
        score = monotone("student_score", functools.partial(_score, self.degrees), 1, inverse=deviate)
        scale = Operation(monotone("student_scale", self._scale, 1), [another()])
        return [Operation(score, [each * scale]) for each in self._correlated(independent, another)]

    def _scale(self, score: Array) -> Array:
        """√(ν/χ²)."""
        logs = (math.log(self.degrees / 2) - log_gamma_deviate(self.degrees / 2, -score)) / 2
        return np.asarray(np.exp(np.minimum(logs, _LOG_LARGEST)))

    def _location_and_scale(self, given: Sequence[Array]) -> tuple[Array, Array]:
        independent, centre, deviation = self._regression(np.array([_deviate(self.degrees, each) for each in given]))
        radius = np.hypot(math.sqrt(self.degrees), np.hypot.reduce(independent, axis=0))
        return centre, radius * (deviation / math.sqrt(self.degrees + len(given)))


@np.errstate(all="ignore")
def _score(degrees: float, t: Array) -> Array:
    """The normal score of Student's t."""
    tail = special.stdtr(degrees, -np.abs(t))
    z = -special.ndtri(tail)
    if (far := (tail < _LEAST_SURE_TAIL) & np.isfinite(t)).any():
        log_odds = 2 * np.log(np.abs(t[far])) - math.log(degrees)
        logs = -np.logaddexp(0, log_odds), -np.logaddexp(0, -log_odds)
        log_tail = LOG_HALF + BetaPoints(degrees / 2, 0.5, np.exp(logs[0]), np.exp(logs[1]), *logs).log_tail()
        z[far] = normal_tail.score(np.zeros(1), log_tail)
    return np.asarray(np.copysign(z, t))


@np.errstate(all="ignore")
def _deviate(degrees: float, score: Array) -> Array:
    """The inverse of `_score`. SciPy's is kept where it is right."""
    z = np.abs(score)
    t = np.where(np.isinf(z), z, np.abs(special.stdtrit(degrees, special.ndtr(-z))))
    if (wrong := np.isfinite(z) & ~(np.abs(_score(degrees, t) - z) <= 1e-14 * (1 + z))).any():
        wanted = z[wrong]
        found = solve_increasing(
            lambda x, which: _score(degrees, np.sinh(x)) - wanted[which],
            0 * wanted,
            _LOG_LARGEST,
            at_low=-wanted,
            noise=1e-15 * wanted,
        )
        t[wrong] = np.sinh(found)
    return np.asarray(np.copysign(t, score))
