"""A life model: from a point of parameters to the law of each row of data."""

from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np

from outlast.analysis.fitting.observations import Term
from outlast.analysis.fitting.stresses import Stress
from outlast.core.distributions.discretizer import Discretizer
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.plugins.parameters import Range
from outlast.numerics.arrays import Array

Family = type[LifetimeDistribution]


@attrs.frozen(kw_only=True, eq=False)
class LifeModel:
    """One law for all rows or, under `stresses`, the law in use with time stretched by exp(coefficients·terms).

    For a log-location-scale family, that is a location which is linear in the terms. A point has a coordinate for each
    of `free`, in which its range has no ends. The last of `free` are the stresses' coefficients.
    """

    family: Family
    free: Mapping[str, Range]
    held: Mapping[str, Any]
    discretizer: Discretizer | None = None
    stresses: tuple[Stress, ...] = ()

    def parameters(self, point: Array) -> dict[str, float]:
        """The free parameters at a point."""
        return {name: allowed.from_free(float(x)) for (name, allowed), x in zip(self.free.items(), point, strict=True)}

    def point(self, parameters: Mapping[str, float]) -> Array:
        """The inverse of `parameters`."""
        return np.array([allowed.to_free(parameters[name]) for name, allowed in self.free.items()])

    def coefficients(self, point: Array) -> Array:
        """The stresses' coefficients at a point."""
        return point[point.size - len(self.stresses) :]

    def member(self, point: Array) -> LifetimeDistribution:
        """The member of the family at a point, and at the conditions of use."""
        parameters = self.parameters(point)
        for stress in self.stresses:
            del parameters[stress.name]
        return self.family(**self.held, **parameters)

    def distribution(self, point: Array) -> LifetimeDistribution:
        """The member, made discrete if there is a discretizer."""
        return self.discretizer.discretize_quietly(self.member(point)) if self.discretizer else self.member(point)

    def log_survival(self, point: Array, rows: Term) -> Array:
        """log S at some rows' times, each under its own stresses."""
        return np.asarray(self.distribution(point).logsf(rows.in_use(self.coefficients(point)).times))

    def holding(self, **values: float) -> Self:
        """The same with more of the family's parameters held."""
        free = {name: allowed for name, allowed in self.free.items() if name not in values}
        return attrs.evolve(self, free=free, held={**self.held, **values})
