"""A part whose failures are noticed at once, and repaired."""

import math
import numbers
from typing import Any

import attrs
import numpy as np

from outlast import (
    PROBABILITY,
    DiscreteDistribution,
    LifetimeDistribution,
    NotApplicableError,
    ParameterError,
    Range,
    mission_time,
    parameter,
)
from outlast.numerics.arrays import Array
from outlast_plugins.distributions.exponential import Exponential
from outlast_plugins.systems._event import Event
from outlast_plugins.systems._laws import Law, as_law, constant_hazard, distribution_of

_RATE = Range(low=0, includes_low=True)
_TIME = Range(low=0)


def _constant_rate(rate: float | None, mean: float | None, law: float | Law | None) -> float | None:
    if law is None:
        return rate if mean is None else 1 / mean
    return constant_hazard(distribution_of(law)) if isinstance(law, Law) else None


@attrs.frozen(eq=False, repr=False)
class Repairable(Event):
    """Fails at the constant `rate` λ and is repaired at the constant `repair_rate` μ. This is Open-PSA's GLM.

    It starts failed with the probability `on_demand`, γ. At time t it is down with probability

        q(t) = γ·exp(−(λ + μ)t) + λ/(λ + μ)·(1 − exp(−(λ + μ)t)).

    >>> from outlast import estimate
    >>> round(estimate(Repairable("pump", rate=1e-3, repair_rate=0.099), at=8760).failure_probability, 12)
    0.01
    """

    _rate: float | None = None
    _repair_rate: float | None = None
    on_demand: float = parameter(PROBABILITY, 0.0)
    _life: Any = attrs.field(default=None, kw_only=True)
    _repair: Any = attrs.field(default=None, kw_only=True)
    _mttf: float | None = attrs.field(default=None, kw_only=True)
    _mttr: float | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        for choices in (("rate", "mttf", "life"), ("repair_rate", "mttr", "repair")):
            given = [name for name in choices if getattr(self, f"_{name}") is not None]
            if len(given) != 1:
                found = f"was given {' and '.join(given)}" if given else "has none of them"
                raise ParameterError(f"Repairable takes one of {'=, '.join(choices)}=, and {found}. Give exactly one.")
            object.__setattr__(self, f"_{given[0]}", self._checked(given[0], getattr(self, f"_{given[0]}")))
        super().__attrs_post_init__()

    def _checked(self, name: str, value: Any) -> float | Law:
        if name == "life" and isinstance(value, numbers.Real):
            raise ParameterError(f"Repairable: life is {value}, not a distribution. For a mean, write mttf={value}.")
        if name == "life" or (name == "repair" and not isinstance(value, numbers.Real)):
            law = as_law(value, f"{self._name} {name}")
            if (early := float(distribution_of(law).cdf(-math.ulp(0.0)))) > 0 or distribution_of(law).support()[0] < 0:
                raise ParameterError(
                    f"Repairable: the {name} time {distribution_of(law)!r} can be negative, with probability "
                    f"{early:.2g}. Give a law of positive times, such as Lognormal(mean=..., std=...), or cut this one "
                    "off with Truncated(..., lower=0)."
                )
            return law
        return float((_RATE if name.endswith("rate") else _TIME).check(value, f"Repairable: {name}"))

    def arguments(self) -> dict[str, Any]:
        names = ("rate", "mttf", "life", "repair_rate", "mttr", "repair")
        given = {name: value for name in names if (value := getattr(self, f"_{name}")) is not None}
        return given | {"on_demand": self.on_demand}

    @property
    def rate(self) -> float | None:
        """The constant rate of failure, if the life is exponential."""
        return _constant_rate(self._rate, self._mttf, self._life)

    @property
    def repair_rate(self) -> float | None:
        """The constant rate of repair, if the time that it takes is exponential."""
        return _constant_rate(self._repair_rate, self._mttr, self._repair)

    @property
    def life_law(self) -> LifetimeDistribution:
        """The distribution of the time from a repair to the next failure."""
        return self._law(self._life, "rate")

    @property
    def repair_law(self) -> LifetimeDistribution:
        """The distribution of the time that a repair takes."""
        return self._law(self._repair, "repair_rate")

    def _law(self, given: float | Law | None, rate: str) -> LifetimeDistribution:
        if isinstance(given, float):
            return DiscreteDistribution([given], [1.0])
        if given is not None:
            return distribution_of(given)
        if not getattr(self, rate):
            raise NotApplicableError(f"{self.name!r} has {rate}=0, so that time has no law. Give a rate above 0.")
        return Exponential(rate=getattr(self, rate))

    def log_intensity(self, at: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(self.log_probabilities(at)[0] + np.log(self.rate))

    def log_probabilities(self, at: Array | None) -> tuple[Array, Array]:
        at = mission_time(at, self.name)
        total = self.rate + self.repair_rate
        with np.errstate(divide="ignore", over="ignore"):
            up, down = np.log1p(-self.on_demand), np.log(self.on_demand)
            if not total:
                return up, down
            # A mixture of the starting state and the steady one: every term is positive, so nothing cancels.
            starting = -total * at
            steady = np.log(-np.expm1(starting)) - np.log(total)
            works = np.logaddexp(starting + up, steady + np.log(self.repair_rate))
            failed = np.logaddexp(starting + down, steady + np.log(self.rate))
        return np.minimum(works, 0.0), np.minimum(failed, 0.0)
