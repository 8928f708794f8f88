"""Distributions on finitely many points."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from outlast.core.distributions.domain import as_numbers
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import ParameterError
from outlast.core.plugins.parameters import notation
from outlast.numerics.arrays import Array, Indices, Numbers

# Probabilities copied from a printed table add up only to within its rounding.
_SUM_TOLERANCE = 1e-3
# A running sum may miss a round probability by its rounding, as 0.7 + 0.1 misses 0.8.
_ROUNDING = 8 * float(np.finfo(float).eps)


@attrs.frozen(init=False, unsafe_hash=False, eq=False)
class DiscreteDistribution(LifetimeDistribution):
    """Probabilities on finitely many values.

    `sf` is P(X > x), `hazard` is p(x)/P(X ≥ x), `reversed_hazard` is p(x)/P(X ≤ x), and `pdf` is `pmf`. The values
    are sorted, and equal ones merged. `warnings` holds what a discretizer has to say about the result, and
    `dropped_mass` the probability that it cut off before it scaled the rest up to 1.

    >>> demands = DiscreteDistribution(values=[1, 2, 4], probabilities=[0.5, 0.25, 0.25])
    >>> demands.mean(), demands.sf(2), demands.hazard(2)
    (2.0, 0.25, 0.5)
    """

    values: Array = attrs.field(repr=notation)
    probabilities: Array = attrs.field(repr=notation)
    warnings: tuple[str, ...] = attrs.field(default=(), repr=False)
    dropped_mass: float = attrs.field(default=0.0, repr=False)

    def __init__(
        self, values: ArrayLike, probabilities: ArrayLike, warnings: tuple[str, ...] = (), dropped_mass: float = 0.0
    ) -> None:
        name = type(self).__name__
        values, probabilities = (
            as_numbers(values, f"{name}: values"),
            as_numbers(probabilities, f"{name}: probabilities"),
        )
        if values.ndim != 1 or not values.size or values.shape != probabilities.shape:
            raise ParameterError(f"{name} needs a list of values, and a list of as many probabilities.")
        if not np.isfinite(values).all() or not (probabilities >= 0).all():
            raise ParameterError(f"{name} needs finite values, and probabilities of at least 0.")
        if not abs((total := probabilities.sum()) - 1) <= _SUM_TOLERANCE:
            raise ParameterError(f"{name}: the probabilities add up to {total:g}. Divide them by that, to make 1.")
        values, place = np.unique(values, return_inverse=True)
        # Dividing by a sum that is 1 but for rounding would stop the notation from reading back the same.
        probabilities = np.bincount(place, probabilities) / (total if abs(total - 1) > _ROUNDING else 1.0)
        values.flags.writeable = probabilities.flags.writeable = False
        self.__attrs_init__(values, probabilities, tuple(warnings), float(dropped_mass))

    def __eq__(self, other: Any) -> bool:
        return (
            isinstance(other, DiscreteDistribution)
            and np.array_equal(self.values, other.values)
            and np.array_equal(self.probabilities, other.probabilities)
        )

    def __hash__(self) -> int:
        return hash(self.probabilities.tobytes())

    @property
    def has_atoms(self) -> bool:
        return True

    def support(self) -> tuple[float, float]:
        possible = self.breakpoints()
        return float(possible[0]), float(possible[-1])

    def breakpoints(self) -> Array:
        return self.values[self.probabilities > 0]

    def pdf(self, x: Numbers) -> Numbers:
        return self.pmf(x)

    def pmf(self, x: Numbers) -> Numbers:
        place = self._place(x)
        return np.where(self.values[place] == x, self.probabilities[place], 0.0)

    def cdf(self, x: Numbers) -> Numbers:
        return self._up_to[self._place(x)]

    def sf(self, x: Numbers) -> Numbers:
        return self._beyond[self._place(x)]

    def ppf(self, p: Numbers) -> Numbers:
        return self._quantile(p, 1 - p)

    def isf(self, p: Numbers) -> Numbers:
        return self._quantile(1 - p, p)

    def hazard(self, x: Numbers) -> Numbers:
        mass = self.pmf(x)
        return mass / (mass + self.sf(x))

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return self.pmf(x) / self.cdf(x)

    def mean_residual_life(self, x: Numbers) -> Numbers:
        following = np.minimum(self._place(x) + 1, self.values.size - 1)
        return self.values[following] - x + self._area_beyond[following] / self.sf(x)

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        place = self._place(x)
        return x - self.values[place] + self._area_up_to[place] / self._up_to[place]

    def mean(self) -> float:
        return float(self.probabilities @ self.values)

    def var(self) -> float:
        with np.errstate(over="ignore"):
            return float(np.square(np.sqrt(self.probabilities) * (self.values - self.mean())).sum())

    def _place(self, x: Array) -> Indices:
        return np.searchsorted(self.values, x, side="right") - 1

    def _quantile(self, below: Array, above: Array) -> Array:
        from_below = np.searchsorted(self._up_to, below * (1 - _ROUNDING))
        from_above = np.searchsorted(-self._beyond, -above * (1 + _ROUNDING) - np.where(above > 1e-3, _ROUNDING, 0))
        return np.asarray(self.values[np.where(below <= above, from_below, from_above)])

    @cached_property
    def _up_to(self) -> Array:
        return np.where(self._beyond > 0, np.minimum(np.cumsum(self.probabilities), 1.0), 1.0)

    @cached_property
    def _beyond(self) -> Array:
        # Summed from the far end, so that a small tail keeps its digits.
        return np.asarray(np.minimum(np.append(np.cumsum(self.probabilities[:0:-1])[::-1], 0.0), 1.0))

    @cached_property
    def _area_up_to(self) -> Array:
        """∫F up to each value."""
        return np.append(0.0, np.cumsum(self._up_to[:-1] * np.diff(self.values)))

    @cached_property
    def _area_beyond(self) -> Array:
        """∫S from each value on."""
        return np.append(np.cumsum((self._beyond[:-1] * np.diff(self.values))[::-1])[::-1], 0.0)
