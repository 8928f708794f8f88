"""A part whose failures are noticed at once, and repaired."""

import functools
import math
import numbers
from collections.abc import Callable, Mapping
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
from outlast.numerics.markov import Chain
from outlast.numerics.renewal import AlternatingRenewal, UnresolvedError
from outlast_plugins.distributions.exponential import Exponential
from outlast_plugins.distributions.mixture import Mixture
from outlast_plugins.systems._event import Event
from outlast_plugins.systems._laws import Law, Scaled, as_law, constant_hazard, distribution_of, scale_hazard

_RATE = Range(low=0, includes_low=True)
_TIME = Range(low=0)
# Equal parts, such as copies, have one solution.
_shared_renewal = functools.lru_cache(maxsize=64)(AlternatingRenewal)


def _constant_rate(rate: float | None, mean: float | None, law: float | Law | None) -> float | None:
    if law is None:
        return rate if mean is None else 1 / mean
    return constant_hazard(distribution_of(law)) if isinstance(law, Law) else None


@attrs.frozen(eq=False, repr=False)
class Repairable(Event):
    """A part that is repaired as soon as it fails, and is then as new.

    Give one of `rate`, `mttf` and `life`, and one of `repair_rate`, `mttr` and `repair`. A rate or a mean stands for an
    exponential law. `life` and `repair` are distributions, fits or variables, and `repair` may be a fixed time. The
    part starts in repair with the probability `on_demand`, γ.

    With constant rates λ and μ this is Open-PSA's GLM, and at time t it is down with probability

        q(t) = γ·exp(−(λ + μ)t) + λ/(λ + μ)·(1 − exp(−(λ + μ)t)).

    With other laws that probability solves a renewal equation, to a relative error of 1e-6 or less.

    >>> from outlast import estimate
    >>> round(estimate(Repairable("pump", rate=1e-3, repair_rate=0.099), at=8760).failure_probability, 12)
    0.01
    """

    _rate: float | None = None
    _repair_rate: float | None = None
    on_demand: float = parameter(PROBABILITY, 0.0)
    _life: LifetimeDistribution | Any = attrs.field(default=None, kw_only=True)
    _repair: LifetimeDistribution | Any = attrs.field(default=None, kw_only=True)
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
                chance = f"with probability {early:.2g}" if early else "however rarely"
                raise ParameterError(
                    f"Repairable: the {name} time {distribution_of(law)!r} can be negative, {chance}. Give a law of "
                    "positive times, such as Lognormal(mean=..., std=...), or cut this one off with "
                    "Truncated(..., low=0)."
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

    def first_life(self) -> LifetimeDistribution | None:
        if self.rate == 0:
            return None
        if not self.on_demand:
            return self.life_law
        return Mixture([DiscreteDistribution([0.0], [1.0]), self.life_law], [self.on_demand, 1 - self.on_demand])

    def chain(self, *, until_failure: bool = False) -> Chain | None:
        rate, repair_rate = self.rate, 0.0 if until_failure else self.repair_rate
        return None if rate is None or repair_rate is None else Chain.of_two_states(rate, repair_rate, self.on_demand)

    def _law(self, given: float | Law | None, rate: str) -> LifetimeDistribution:
        if isinstance(given, float):
            return DiscreteDistribution([given], [1.0])
        if given is not None:
            return distribution_of(given)
        if not getattr(self, rate):
            raise NotApplicableError(f"{self.name!r} has {rate}=0, so that time has no law. Give a rate above 0.")
        return Exponential(rate=getattr(self, rate))

    def scaled(self, name: str, fraction: float) -> "Repairable":
        life = {"life": scale_hazard(self._life, fraction)} if self._life is not None else {}
        if (rate := self.rate) is not None and not isinstance(life.get("life"), Scaled):
            life = {"rate": rate * fraction}  # type: ignore[dict-item]
        repair = {"repair_rate": self.repair_rate} if self._repair is None else {"repair": self._repair}
        given: dict[str, Any] = life | repair
        return Repairable(name, on_demand=self.on_demand * fraction, **given)

    def breakpoints(self, until: float) -> Array:
        if None not in self._rates:
            return np.empty(0)
        if 0 in self._rates:
            law = self.life_law if self.rate is None else self.repair_law
            times = np.append(law.breakpoints(), law.support())
            return times[(times > 0) & (times < until)]
        return self._solved(lambda: self._renewal.edges(until))

    def log_intensity(self, at: Array) -> Array:
        rate, repair_rate = self._rates
        with np.errstate(divide="ignore"):
            if rate is not None:
                return np.asarray(self.log_probabilities(at)[0] + np.log(rate))
            if repair_rate == 0 and not self.life_law.has_atoms:
                return np.asarray(np.log1p(-self.on_demand) + self.life_law.logpdf(at))
            return np.log(self._over_time(AlternatingRenewal.intensity, at, lambda up, down: 1 / (up + down)))

    def log_probabilities(self, at: Array | None) -> tuple[Array, Array]:
        at = np.asarray(mission_time(at, self.name), dtype=float)
        rate, repair_rate = self._rates
        with np.errstate(divide="ignore", over="ignore"):
            up, down = np.log1p(-self.on_demand), np.log(self.on_demand)
            if rate is not None and repair_rate is not None:
                return _markov(rate, repair_rate, up, down, at)
            if repair_rate == 0:
                return up + self.life_law.logsf(at), np.logaddexp(down, up + self.life_law.logcdf(at))
            if rate == 0:
                return np.logaddexp(up, down + self.repair_law.logcdf(at)), down + self.repair_law.logsf(at)
            failed = self._over_time(AlternatingRenewal.unavailability, at, lambda up, down: 1 / (1 + up / down))
            return np.log1p(-failed), np.log(failed)

    @functools.cached_property
    def _rates(self) -> tuple[float | None, float | None]:
        return self.rate, self.repair_rate

    @functools.cached_property
    def _renewal(self) -> AlternatingRenewal:
        if self.life_law.has_atoms:
            raise NotApplicableError(
                f"The life of {self.name!r} can end at set times, and the renewal equation needs one with a density. "
                "Give a continuous law, or ask for the long run."
            )
        laws = self.life_law, self.repair_law
        try:
            hash(laws)
        except TypeError:
            return AlternatingRenewal(*laws, self.on_demand)
        return _shared_renewal(*laws, self.on_demand)

    def _over_time(
        self, function: Callable[[AlternatingRenewal, Array], Array], at: Array, limit: Callable[[Any, Any], float]
    ) -> Array:
        """A function of the solution at the finite times, and at inf its `limit`, from the means of the two laws."""
        at = np.asarray(at, dtype=float)
        values, finite = np.empty(at.shape), at < np.inf
        if finite.any():
            values[finite] = self._solved(lambda: function(self._renewal, at[finite]))
        if not finite.all():
            means = np.array([self.life_law.mean(), self.repair_law.mean()])
            if not np.isfinite(means).any():
                raise NotApplicableError(
                    f"{self.name!r} has no long run, as neither its life nor its repair has a mean. Give a finite time."
                )
            values[~finite] = limit(*means)
        return values

    def _solved(self, ask: Callable[[], Array]) -> Array:
        try:
            return ask()
        except UnresolvedError as error:
            raise NotApplicableError(
                f"The unavailability of {self.name!r} cannot be found to six digits past time {error.time:.4g}: its "
                "laws are too narrow or too rough. Give an earlier time, smoother laws, or inf for the long run."
            ) from None

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {
            **dict.fromkeys(("lambda", "failure_rate"), "rate"),
            "mu": "repair_rate",
            "mtbf": ("mttf",),
            "mdt": ("mttr",),
            "repair_time": ("mttr", "repair"),
        }


def _markov(rate: float, repair_rate: float, up: Array, down: Array, at: Array) -> tuple[Array, Array]:
    """The log probabilities of the two states under constant rates, from those at the start."""
    if not (total := rate + repair_rate):
        return up, down
    # A mixture of the starting state and the steady one: every term is positive, so nothing cancels.
    starting = -total * at
    steady = np.log(-np.expm1(starting)) - np.log(total)
    works = np.logaddexp(starting + up, steady + np.log(repair_rate))
    failed = np.logaddexp(starting + down, steady + np.log(rate))
    return np.minimum(works, 0.0), np.minimum(failed, 0.0)
