"""The `Discretizer` interface."""

import functools
import warnings
from abc import abstractmethod
from typing import Any

from outlast.core.distributions.adapter import as_distribution
from outlast.core.distributions.discrete import DiscreteDistribution
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import OutlastWarning
from outlast.core.plugins.plugin import Plugin, rebind_super


class Discretizer(Plugin):
    """A frozen rule that stands finitely many points in for a distribution."""

    def __init_subclass__(cls, **options: Any) -> None:
        # Every method accepts SciPy's distributions and issues its warnings, without its author having to.
        super().__init_subclass__(**options)
        if "discretize" in vars(cls) and not hasattr(cls.discretize, "formula"):
            cls.discretize = _public(cls.discretize)  # type: ignore[method-assign]
        elif "discretize" in vars(cls):
            rebind_super(cls.discretize.formula, cls)  # type: ignore[attr-defined]

    @abstractmethod
    def discretize(self, distribution: LifetimeDistribution) -> DiscreteDistribution:
        """The discrete law. Raise `NotApplicableError`, with a setting that would work, if there is none.

        Each of the law's `warnings` reaches the caller as an `OutlastWarning`.
        """

    def discretize_quietly(self, distribution: LifetimeDistribution) -> DiscreteDistribution:
        """The same law, for a caller that passes on its `warnings` itself."""
        method = type(self).discretize
        law: DiscreteDistribution = getattr(method, "formula", method)(self, as_distribution(distribution))
        return law


def _public(formula: Any) -> Any:
    @functools.wraps(formula)
    def discretize(self: Discretizer, distribution: object) -> Any:
        law = formula(self, as_distribution(distribution))
        for warning in getattr(law, "warnings", ()):
            warnings.warn(warning, OutlastWarning, stacklevel=2)
        return law

    discretize.formula = formula  # type: ignore[attr-defined]
    return discretize
