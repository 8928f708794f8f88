"""The `LifetimeDistribution` interface."""

from __future__ import annotations

import inspect
import math
from abc import ABCMeta, abstractmethod
from functools import cached_property
from typing import Any, Self

import numpy as np

from outlast.core.distributions import cancellation, fallbacks, quantiles
from outlast.core.distributions.domain import FUNCTIONS, guarded
from outlast.core.distributions.fallbacks import LOWER, UPPER
from outlast.core.distributions.log_location_scale import LogLocationScale
from outlast.core.distributions.moment_matching import match_moments
from outlast.core.errors import NotApplicableError, PluginError
from outlast.core.plugins.plugin import Plugin, rebind_super
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.score_table import ScoreTable


class _Family(ABCMeta):
    """Makes `Family(mean=..., std=...)` mean `from_moments`, in Python as in the notation."""

    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        moments = keywords.keys() & {"mean", "std"}
        if moments and not arguments and not moments <= inspect.signature(cls.__init__).parameters.keys():  # type: ignore[misc]
            return cls.from_moments(**keywords)  # type: ignore[attr-defined]
        return super().__call__(*arguments, **keywords)


class LifetimeDistribution(Plugin, metaclass=_Family):
    """The distribution of a life, a load or a dimension.

    A family defines `support`, one of `pdf` and `logpdf`, and one of `cdf`, `logcdf`, `sf` and `logsf`. The rest is
    derived, and any of it may be overridden for speed. The logarithmic forms reach further into the tails.

    Each formula receives a flat float array of points inside the support, with NumPy's warnings off. Callers may pass
    a number or an array of any shape, and points on or beyond the ends.

    >>> class Ramp(LifetimeDistribution):
    ...     def support(self): return 0.0, 1.0
    ...     def pdf(self, x): return 2 * x
    ...     def cdf(self, x): return x**2
    >>> round(Ramp().mean_inactivity_time(0.6), 12), Ramp().sf([-1, 0.5, 2]).round(12).tolist()
    (0.2, [1.0, 0.75, 0.0])
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name in FUNCTIONS:
            method = inspect.getattr_static(cls, name)
            if inspect.isfunction(method) and not hasattr(method, "formula"):
                setattr(cls, name, guarded(method, name))
            elif name in vars(cls) and inspect.isfunction(method):
                rebind_super(method.formula, cls)  # type: ignore[attr-defined]

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value. Either may be infinite."""

    @property
    def has_atoms(self) -> bool:
        """Whether some single value has a positive probability, so that the density does not tell all."""
        return False

    def breakpoints(self) -> Array:
        """The points at which the density is not smooth, or an atom lies. Integrals are split there."""
        return np.empty(0)

    @guarded
    def pdf(self, x: Numbers) -> Numbers:
        """The density f, or the probability of x if x is an atom."""
        return np.exp(self.logpdf(x))

    @guarded
    def logpdf(self, x: Numbers) -> Numbers:
        """log f."""
        return np.log(self.pdf(x))

    @guarded
    def pmf(self, x: Numbers) -> Numbers:
        """P(X = x), which is 0 everywhere unless the distribution `has_atoms`."""
        return fallbacks.mass(self, x)

    @guarded
    def cdf(self, x: Numbers) -> Numbers:
        """F = P(X ≤ x), the probability of having failed."""
        return np.exp(self.logcdf(x))

    @guarded
    def logcdf(self, x: Numbers) -> Numbers:
        """log F."""
        return fallbacks.log_tail(self, LOWER, x)

    @guarded
    def sf(self, x: Numbers) -> Numbers:
        """S = P(X > x), the probability of surviving."""
        return np.exp(self.logsf(x))

    @guarded
    def logsf(self, x: Numbers) -> Numbers:
        """log S."""
        return fallbacks.log_tail(self, UPPER, x)

    @guarded
    def ppf(self, p: Numbers) -> Numbers:
        """The least x with F(x) ≥ p. `ppf(0.1)` is the B10 life."""
        return quantiles.quantile(self, LOWER, p)

    @guarded
    def isf(self, p: Numbers) -> Numbers:
        """The least x with S(x) ≤ p."""
        return quantiles.quantile(self, UPPER, p)

    @guarded
    def hazard(self, x: Numbers) -> Numbers:
        """f/S: the rate of failure among survivors."""
        return fallbacks.rate(self, UPPER, x)

    @guarded
    def cumulative_hazard(self, x: Numbers) -> Numbers:
        """−log S."""
        return -self.logsf(x)

    @guarded
    def reversed_hazard(self, x: Numbers) -> Numbers:
        """f/F: the rate of having failed just now, among those that have failed."""
        return fallbacks.rate(self, LOWER, x)

    @guarded
    def mean_residual_life(self, x: Numbers) -> Numbers:
        """E[X − x | X > x]: how much longer a survivor lasts."""
        return fallbacks.mean_excess(self, UPPER, x)

    @guarded
    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        """E[x − X | X ≤ x]: how long ago a unit that is found failed did fail."""
        return fallbacks.mean_excess(self, LOWER, x)

    def mean(self) -> float:
        """E[X]: ±inf if one tail is too heavy for it, and NaN if both are."""
        return self._mean

    def var(self) -> float:
        """The variance: inf if a tail is too heavy for it, and NaN if the mean is."""
        return self._variance

    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(self.var())

    def median(self) -> float:
        """The least x with F(x) ≥ 1/2."""
        return self._median

    def require_moments(self, order: int, *, needed_by: str, instead: str) -> None:
        """Refuse, on behalf of a method, unless the mean (order 1) or also the variance (order 2) is finite."""
        for name, moment in (("mean", self.mean), ("variance", self.var))[:order]:
            if not math.isfinite(moment()):
                raise NotApplicableError(f"{needed_by} needs a finite {name}, and {self!r} has none. {instead}")

    @guarded
    def from_standard_normal(self, u: Numbers) -> Numbers:
        """The value whose normal score is u: F⁻¹(Φ(u)). A large array is interpolated, to about 11 digits."""
        return quantiles.from_scores(self, u)

    @guarded
    def to_standard_normal(self, x: Numbers) -> Numbers:
        """The normal score of x: Φ⁻¹(F(x))."""
        return normal_tail.score(self.logcdf(x), self.logsf(x))

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator | int | None = None) -> Array:
        """Independent draws. `rng` is a NumPy generator or a seed."""
        return np.asarray(self.from_standard_normal(np.random.default_rng(rng).standard_normal(size)))

    @classmethod
    def from_moments(cls, *, mean: float | None = None, std: float | None = None, **fixed: Any) -> Self:
        """The member of the family with this mean and standard deviation, and any other parameters as given."""
        return match_moments(cls, mean, std, fixed)

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        """The family's formula for `from_moments`, if it has one for these arguments. Otherwise there is a search."""
        return None

    @classmethod
    def log_location_scale(cls) -> LogLocationScale | None:
        """The family's form on a logarithmic scale, if it has one. `fit` is much faster with it."""
        return None

    @classmethod
    def _states(cls, name: str) -> bool:
        """Whether the family has a formula of its own for this function."""
        return getattr(cls, name) is not getattr(LifetimeDistribution, name)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        for choices in (("pdf", "logpdf"), ("cdf", "logcdf", "sf", "logsf")):
            if not any(map(self._states, choices)):
                raise PluginError(f"{type(self).__name__} is incomplete. Define one of: {', '.join(choices)}.")
        low, high = self.support()
        return float(low), float(high)

    @cached_property
    def _landmarks(self) -> Array:
        return quantiles.landmarks(self)

    @cached_property
    def _brackets(self) -> Array:
        """Where a search for quantiles starts. A family's own `ppf` gives the landmarks, and may itself search."""
        return quantiles.decades(self) if self._states("ppf") else self._landmarks

    @cached_property
    def _score_table(self) -> ScoreTable:
        return quantiles.score_table(self)

    @cached_property
    def _knots(self) -> Array:
        return np.union1d(self._landmarks, self.breakpoints())

    @cached_property
    def _integrated_below(self) -> dict[fallbacks.Side, float]:
        return {side: cancellation.integrated_below(self, side) for side in (LOWER, UPPER)}

    @cached_property
    def _centre(self) -> float:
        return float(self._landmarks[self._landmarks.size // 2])

    @cached_property
    def _spread(self) -> float:
        """A length typical of the bulk: the gap between the two central landmarks."""
        gaps = np.diff(self._landmarks)
        return float(gaps[gaps.size // 2]) if gaps.size else 1.0

    @cached_property
    def _median(self) -> float:
        return float(self.ppf(0.5))

    @cached_property
    def _mean(self) -> float:
        above, below = (fallbacks.partial_moment(self, side, self._centre, 1) for side in (UPPER, LOWER))
        return self._centre - below + above

    @cached_property
    def _variance(self) -> float:
        if not math.isfinite(mean := self.mean()):
            return abs(mean)
        return sum(fallbacks.partial_moment(self, side, mean, 2) for side in (UPPER, LOWER))
