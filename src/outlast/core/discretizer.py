"""The `Discretizer` interface."""

import functools
from abc import abstractmethod
from typing import Any

from outlast.core.adapter import as_distribution
from outlast.core.discrete import DiscreteDistribution
from outlast.core.distribution import LifetimeDistribution
from outlast.core.plugin import Plugin, rebind_super


class Discretizer(Plugin):
    """A frozen rule that stands finitely many points in for a distribution."""

    def __init_subclass__(cls, **options: Any) -> None:
        # Every method accepts SciPy's distributions, without its author having to think of them.
        super().__init_subclass__(**options)
        if "discretize" in vars(cls) and not hasattr(cls.discretize, "formula"):
            cls.discretize = _accepting_scipy(cls.discretize)  # type: ignore[method-assign]
        elif "discretize" in vars(cls):
            rebind_super(cls.discretize.formula, cls)  # type: ignore[attr-defined]

    @abstractmethod
    def discretize(self, distribution: LifetimeDistribution) -> DiscreteDistribution:
        """The discrete law. Raise `NotApplicableError`, with a setting that would work, if there is none."""


def _accepting_scipy(formula: Any) -> Any:
    @functools.wraps(formula)
    def discretize(self: Discretizer, distribution: object) -> Any:
        return formula(self, as_distribution(distribution))

    discretize.formula = formula  # type: ignore[attr-defined]
    return discretize
