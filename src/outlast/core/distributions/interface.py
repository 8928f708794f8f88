"""The `LifetimeDistribution` interface."""

from __future__ import annotations

import functools
import inspect
import math
import warnings
from abc import ABCMeta, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from outlast.core.distributions import quantiles
from outlast.core.distributions.derived import DerivedFunctions
from outlast.core.distributions.domain import FUNCTIONS, Formula, evaluate
from outlast.core.distributions.log_location_scale import LogLocationScale
from outlast.core.distributions.moment_matching import match_moments
from outlast.core.distributions.outline import LOWER, UPPER
from outlast.core.distributions.spellings import MOMENTS, translated
from outlast.core.errors import NotApplicableError, OutlastWarning
from outlast.core.plugins.keywords import own_keywords, spelt_out
from outlast.core.plugins.plugin import Plugin, rebind_super
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array, Numbers

_OWN_CALLERS = ("outlast", "outlast_plugins", "attr")


def _guarded(formula: Formula, name: str | None = None) -> Formula:
    """Extend one of a distribution's `FUNCTIONS` from the inside of its domain to every input."""
    function = name or formula.__name__

    @functools.wraps(formula)
    def method(self: LifetimeDistribution, x: Numbers) -> Numbers:
        return evaluate(derived_of(self), function, formula, x)

    method.formula = formula  # type: ignore[attr-defined]
    return method


class _Family(ABCMeta):
    """Reads the other ways to name a member, such as `Family(mean=..., std=...)`, in Python and in the notation."""

    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        family: Any = cls
        own, given = own_keywords(family) or (), keywords
        if any(key not in own for key in keywords):
            given = translated(family, keywords, positional=bool(arguments))
        if not arguments and any(key in MOMENTS and key not in own for key in given):
            member = family.from_moments(**given)
        else:
            member = super().__call__(*arguments, **given)
        # A search may try any parameters. Only those that the user's own code gives are doubted.
        if doubt := doubt_about(member, len(arguments), keywords):
            frame = inspect.currentframe()
            caller = frame.f_back.f_globals.get("__name__", "") if frame and frame.f_back else ""
            if caller.partition(".")[0] not in _OWN_CALLERS:
                warnings.warn(doubt, OutlastWarning, stacklevel=2)
        return member


def doubt_about(member: LifetimeDistribution, positional: int, keywords: Iterable[str]) -> str | None:
    """The warning for a member that was made with so many values by place, and with these keywords, if any."""
    if type(member).misreading is LifetimeDistribution.misreading:
        return None
    reason = member.misreading({*(own_keywords(type(member)) or ())[:positional], *map(spelt_out, keywords)})
    return f"{member!r} is probably not what was meant: {reason}" if reason else None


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
                setattr(cls, name, _guarded(method, name))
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

    @_guarded
    def pdf(self, x: Numbers) -> Numbers:
        """The density f, or the probability of x if x is an atom."""
        return np.exp(self.logpdf(x))

    @_guarded
    def logpdf(self, x: Numbers) -> Numbers:
        """log f."""
        return np.log(self.pdf(x))

    @_guarded
    def pmf(self, x: Numbers) -> Numbers:
        """P(X = x), which is 0 everywhere unless the distribution `has_atoms`."""
        return self._derived.mass(x)

    @_guarded
    def cdf(self, x: Numbers) -> Numbers:
        """F = P(X ≤ x), the probability of having failed."""
        return np.exp(self.logcdf(x))

    @_guarded
    def logcdf(self, x: Numbers) -> Numbers:
        """log F."""
        return self._derived.log_tail(LOWER, x)

    @_guarded
    def sf(self, x: Numbers) -> Numbers:
        """S = P(X > x), the probability of surviving."""
        return np.exp(self.logsf(x))

    @_guarded
    def logsf(self, x: Numbers) -> Numbers:
        """log S."""
        return self._derived.log_tail(UPPER, x)

    @_guarded
    def ppf(self, p: Numbers) -> Numbers:
        """The least x with F(x) ≥ p. `ppf(0.1)` is the B10 life."""
        return quantiles.quantile(self._derived, LOWER, p)

    @_guarded
    def isf(self, p: Numbers) -> Numbers:
        """The least x with S(x) ≤ p."""
        return quantiles.quantile(self._derived, UPPER, p)

    @_guarded
    def hazard(self, x: Numbers) -> Numbers:
        """f/S: the rate of failure among survivors."""
        return self._derived.rate(UPPER, x)

    @_guarded
    def cumulative_hazard(self, x: Numbers) -> Numbers:
        """−log S."""
        return -self.logsf(x)

    @_guarded
    def reversed_hazard(self, x: Numbers) -> Numbers:
        """f/F: the rate of having failed just now, among those that have failed."""
        return self._derived.rate(LOWER, x)

    @_guarded
    def mean_residual_life(self, x: Numbers) -> Numbers:
        """E[X − x | X > x]: how much longer a survivor lasts."""
        return self._derived.mean_excess(UPPER, x)

    @_guarded
    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        """E[x − X | X ≤ x]: how long ago a unit that is found failed did fail."""
        return self._derived.mean_excess(LOWER, x)

    def mean(self) -> float:
        """E[X]: ±inf if one tail is too heavy for it, and NaN if both are."""
        return derived_of(self).mean

    def var(self) -> float:
        """The variance: inf if a tail is too heavy for it, and NaN if the mean is."""
        return derived_of(self).variance

    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(self.var())

    def median(self) -> float:
        """The least x with F(x) ≥ 1/2."""
        return derived_of(self).median

    def require_moments(self, order: int, *, needed_by: str, instead: str) -> None:
        """Refuse, on behalf of a method, unless the mean (order 1) or also the variance (order 2) is finite."""
        for name, moment in (("mean", self.mean), ("variance", self.var))[:order]:
            if not math.isfinite(moment()):
                raise NotApplicableError(f"{needed_by} needs a finite {name}, and {self!r} has none. {instead}")

    @_guarded
    def from_standard_normal(self, u: Numbers) -> Numbers:
        """The value whose normal score is u: F⁻¹(Φ(u)). A large array is interpolated, to about 11 digits."""
        return self._derived.from_scores(u)

    @_guarded
    def to_standard_normal(self, x: Numbers) -> Numbers:
        """The normal score of x: Φ⁻¹(F(x))."""
        return normal_tail.score(self.logcdf(x), self.logsf(x))

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator | int | None = None) -> Array:
        """Independent draws. `rng` is a NumPy generator or a seed."""
        return np.asarray(self.from_standard_normal(np.random.default_rng(rng).standard_normal(size)))

    @classmethod
    def from_moments(cls, *, mean: float | None = None, std: float | None = None, **fixed: Any) -> Self:
        """The member of the family with this mean and standard deviation, and any other parameters as given."""
        return match_moments(cls, cls._states, mean, std, fixed)

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        """The family's formula for `from_moments`, if it has one for these arguments. Otherwise there is a search."""
        return None

    @classmethod
    def parameter_forms(cls) -> Mapping[tuple[str, ...], Callable[..., dict[str, float]]]:
        """Other sets of keywords that name a member, each with the function from them to the family's parameters."""
        return {}

    def misreading(self, given: Collection[str]) -> str | None:
        """Why these parameters look like a mistake, and what to write, if they do. `given` names those written."""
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
    def _derived(self) -> DerivedFunctions:
        return DerivedFunctions(self, self._states)


def derived_of(distribution: LifetimeDistribution) -> DerivedFunctions:
    """The object that derives a distribution's functions. It is for the framework, and no part of the interface."""
    if distribution._derived.law is not distribution:
        # A shallow copy arrives with its original's.
        del vars(distribution)["_derived"]
    return distribution._derived
