"""The likelihood of a life model, and its peak."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from outlast.analysis.fitting.dimensions import pure_numbers
from outlast.analysis.fitting.life_model import Family as Family
from outlast.analysis.fitting.life_model import LifeModel
from outlast.analysis.fitting.observations import Observations
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import NotApplicableError, OutlastError, ParameterError, PluginError, brief
from outlast.core.plugins.keywords import advice_on
from outlast.core.plugins.parameters import Range, parameter_ranges
from outlast.core.plugins.registry import default_registry
from outlast.numerics.arrays import Array

_ODD_STEPS = (0.37, 0.59)


class NoEstimateError(NotApplicableError):
    """The likelihood of these data has no maximum in this family."""


def find_family(family: Family | str) -> Family:
    """A family from its class or its name."""
    if isinstance(family, str):
        return default_registry().lookup(family.strip(), "distributions")
    if not (isinstance(family, type) and issubclass(family, LifetimeDistribution)):
        raise ParameterError(
            f"The family must be a class such as Weibull, or its name, not {brief(family)}. "
            'To hold a parameter, pass fixed={"shape": 2}.'
        )
    return family


def fields_of(family: type) -> dict[str, "attrs.Attribute[Any]"]:
    """A family's attrs fields, by name."""
    return attrs.fields_dict(family)


def free_ranges(family: Family, fixed: Mapping[str, Any]) -> dict[str, Range]:
    """The ranges of the parameters to be estimated, once `fixed` is checked. One that may be `None` is left so."""
    name, ranges = family.__name__, parameter_ranges(family)
    if not ranges:
        raise NotApplicableError(
            f"{name} cannot be fitted, since it declares no parameter's range. Choose another family, or declare its "
            "fields with outlast.positive(), real() or parameter()."
        )
    fields = fields_of(family)
    for key, value in fixed.items():
        if key not in fields:
            advice = advice_on(str(key), ranges, family.parameter_synonyms())
            raise ParameterError(f"{name} has no parameter {key!r} to hold fixed. {advice}")
        if key in ranges:
            ranges[key].check(value, f"{name}: the fixed {key}")
    for key, field in fields.items():
        if field.init and field.default is attrs.NOTHING and key not in ranges and key not in fixed:
            raise NotApplicableError(f"{name}: {key} declares no range, so it cannot be fitted. Hold it fixed.")
    return {key: allowed for key, allowed in ranges.items() if key not in fixed and fields[key].default is not None}


@attrs.frozen(kw_only=True, eq=False)
class Likelihood(LifeModel):
    """A model with its data. Calling it at a point gives ℓ, or −inf where the model could not give the data."""

    observations: Observations

    def __call__(self, point: Array) -> float:
        try:
            observations = self.observations.in_use(self.coefficients(point)) if self.stresses else self.observations
            value = observations.log_likelihood(self.distribution(point))
        except PluginError:
            raise
        except (OutlastError, ArithmeticError, ValueError):
            return -math.inf
        # An infinite density at a failure is the end of a rise without limit, which is diagnosed from its approach.
        return value if math.isfinite(value) else -math.inf

    def condensed(self) -> Self:
        """Nearly the same function, from at most some thousands of rows."""
        return attrs.evolve(self, observations=self.observations.condensed)

    @cached_property
    def specimens(self) -> list[LifetimeDistribution]:
        """Two members that differ in every free parameter, and have no special values such as a shape of 1."""
        try:
            return [self.member(self.lengths * step * np.arange(1, len(self.free) + 1)) for step in _ODD_STEPS]
        except (OutlastError, ArithmeticError, ValueError):
            return []

    @cached_property
    def fixed_ends(self) -> tuple[float | None, float | None]:
        """The ends of the support, with `None` for one that depends on a free parameter."""
        if not self.specimens:
            return None, None
        (low, high), (other_low, other_high) = (member.support() for member in self.specimens)
        return low if low == other_low else None, high if high == other_high else None

    @cached_property
    def lengths(self) -> Array:
        """A natural length for each coordinate: the data's extent for an unbounded time, and otherwise 1."""
        times = self.observations.times
        extent = float(np.ptp(times) or np.abs(times).max() or 1.0)
        pure = pure_numbers(self.family)
        return np.where([is_unbounded(each) and name not in pure for name, each in self.free.items()], extent, 1.0)


def is_unbounded(allowed: Range) -> bool:
    """Whether a parameter is its own coordinate."""
    return math.isinf(allowed.low) and math.isinf(allowed.high)


@attrs.frozen(kw_only=True, eq=False)
class Peak:
    """The maximum of a likelihood. The covariance of `point` is axes·axesᵀ.

    A parameter that has no standard error is held in `likelihood`, and `on_edge` says whether some such parameter
    puts an end of the support on an observation.
    """

    likelihood: Likelihood
    point: Array
    value: float
    axes: Array
    method: str
    on_edge: bool = False
    warnings: tuple[str, ...] = ()

    def distribution(self, distance: Array) -> LifetimeDistribution:
        """The law at so many standard errors along each axis."""
        return self.likelihood.distribution(self.point + self.axes @ distance)

    def deviance(self, distance: Array) -> float:
        """2(ℓ_max − ℓ) there."""
        likelihood, top = self._condensed
        return 2 * (top - likelihood(self.point + self.axes @ distance))

    @cached_property
    def _condensed(self) -> tuple[Likelihood, float]:
        likelihood = self.likelihood.condensed()
        return likelihood, likelihood(self.point)
