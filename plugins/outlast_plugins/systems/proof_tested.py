"""A part whose failures stay hidden until the next periodic test."""

import functools
import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from outlast import (
    LifetimeDistribution,
    NotApplicableError,
    ParameterError,
    Range,
    mission_time,
    parameter,
    positive,
)
from outlast.numerics.arrays import Array
from outlast_plugins.systems._event import Event
from outlast_plugins.systems._laws import as_law, constant_hazard, distribution_of, scale_hazard

# A time this close after a test, relatively, is the test's own: 0.9 is three intervals of 0.3, though not in floats.
_ROUNDING = 4 * float(np.finfo(float).eps)
# An average integrates every stretch between two tests. This many take a few seconds.
_MAX_TESTS = 100_000
# Without renewal each instant sums over all the earlier tests, so an average costs the square of their number.
_MAX_AGEING_TESTS, _MAX_ARRAY_ELEMENTS = 2000, 1 << 18
# A share of the failures this small may come at the instant of a test, and be left out of the frequency.
_NEGLIGIBLE = 1e-9


def _ends_between(log_before: Array, log_after: Array) -> Array:
    """The probability that a life ends between two ages, from the logarithms of its survival to them."""
    with np.errstate(invalid="ignore"):
        return np.where(log_before > log_after, np.exp(log_before) * -np.expm1(log_after - log_before), 0.0)


@attrs.frozen(eq=False, repr=False)
class ProofTested(Event):
    """A life with the given `distribution`, restored to new by a test at `first_test` and every `interval` after.

    It is down with probability F(time since the last test). Tests are instant and perfect, and at the very time of
    one, the probability is that of just before it. By default the first test comes after one interval. With an
    exponential life, this is Open-PSA's periodic-test of four arguments.

    With `renews=False` a test renews only a part that it finds failed, and one that passes goes on ageing. Leaving
    `renews` out means `True`, with a warning unless the life is exponential, for which the two are the same.
    The `distribution` may be a fit, or a variable whose name is only a label.

    >>> from outlast import estimate
    >>> from outlast.distributions import Exponential
    >>> valve = ProofTested("valve", Exponential(rate=1e-6), interval=720)
    >>> [round(estimate(valve, at=time).failure_probability, 6) for time in (100, 720, 820)]
    [0.0001, 0.00072, 0.0001]
    """

    distribution: LifetimeDistribution | Any
    interval: float = positive()
    first_test: float = parameter(Range(low=0, includes_low=True), 0.0)
    renews: bool | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.renews, bool | None):
            raise ParameterError(f"ProofTested: renews is {self.renews!r}, but must be True or False.")
        object.__setattr__(self, "distribution", as_law(self.distribution, f"{self._name} life"))
        super().__attrs_post_init__()

    def arguments(self) -> dict[str, Any]:
        return {key: value for key, value in super().arguments().items() if value is not None}

    @functools.cached_property
    def life_law(self) -> LifetimeDistribution:
        """The distribution of a new part's life."""
        return distribution_of(self.distribution)

    @functools.cached_property
    def _ages_on(self) -> bool:
        """Whether a part that passes a test differs from a new one."""
        return self.renews is False and constant_hazard(self.life_law) is None

    def first_life(self) -> LifetimeDistribution | None:
        return self.life_law if self.renews is False or constant_hazard(self.life_law) is not None else None

    def cautions(self) -> tuple[str, ...]:
        if self.renews is not None or constant_hazard(self.life_law) is not None:
            return ()
        return (
            f"Every test is taken to make {self.name!r} as new, even one that it passes, and its life is not "
            "exponential. Give renews=False if only a failed part is replaced, or renews=True if each one is.",
        )

    def scaled(self, name: str, fraction: float) -> "ProofTested":
        life = scale_hazard(self.distribution, fraction)
        return ProofTested(name, life, self.interval, self.first_test, renews=self.renews)

    def cycle(self) -> tuple[float, float]:
        if self._ages_on:
            raise NotApplicableError(
                f"{self.name!r} goes on ageing through its tests, so no two intervals are alike. Give a finite time."
            )
        return self.first_test, self.interval

    def log_probabilities(self, at: Array | None) -> tuple[Array, Array]:
        at = np.asarray(mission_time(at, self.name), dtype=float)
        if not self._ages_on:
            age = self._since_test(at)
            return np.asarray(self.life_law.logsf(age)), np.asarray(self.life_law.logcdf(age))
        works = self._over_renewals(at, lambda _, age: self.life_law.sf(age))
        failed = self._over_renewals(
            at, lambda passed, age: _ends_between(passed, np.asarray(self.life_law.logsf(age)))
        )
        with np.errstate(divide="ignore"):
            return np.where(failed < works, np.log1p(-failed.clip(max=1)), np.log(works)), np.log(failed.clip(max=1))

    def log_intensity(self, at: Array) -> Array:
        life = self.life_law
        if life.has_atoms or life.cdf(0.0) > _NEGLIGIBLE * life.cdf(self.interval):
            raise NotApplicableError(
                f"{self.name!r} can fail at set times, or as soon as it is new. Give it a continuous, positive life."
            )
        if not self._ages_on:
            return np.asarray(life.logpdf(self._since_test(at)))
        with np.errstate(divide="ignore"):
            return np.log(self._over_renewals(at, lambda _, age: life.pdf(age)))

    def _since_test(self, at: Array) -> Array:
        if np.isinf(at).any():
            raise NotApplicableError(f"{self.name!r} is tested periodically, and never settles. Give a finite time.")
        first = self.first_test or self.interval
        since = np.fmod(at - first, self.interval)
        return np.where(at <= first * (1 + _ROUNDING), at, np.where(since <= _ROUNDING * at, self.interval, since))

    def _over_renewals(self, at: Array, term: Callable[[Array, Array], Any]) -> Array:
        """The sum of a term over the first part and each replacement, weighted by the chance of that replacement.

        The term gets the part's log probability of having passed every test so far, and its age.
        """
        times, first = np.ravel(at), self.first_test or self.interval
        since = self._since_test(times)
        tests = np.where(since == times, 0, np.rint((times - since - first) / self.interval) + 1)
        if (most := int(tests.max(initial=0))) > _MAX_AGEING_TESTS:
            raise NotApplicableError(
                f"{self.name!r} is tested {most:,} times without renewal, past the limit of {_MAX_AGEING_TESTS:,}. "
                "Give a shorter mission or a longer interval."
            )
        tests, steps = tests.astype(int), self.interval * np.arange(most + 1)
        original = np.append(0.0, self.life_law.logsf(first + steps[:-1]))
        replacement = np.append(0.0, self.life_law.logsf(steps[1:]))
        # The chance that each test finds a failure solves a discrete renewal equation.
        found, found_after = (
            np.append(0.0, _ends_between(original[:-1], original[1:])),
            _ends_between(replacement[:-1], replacement[1:]),
        )
        for test in range(2, most + 1):
            found[test] += found[test - 1 : 0 : -1] @ found_after[: test - 1]
        total = np.array(term(original[tests], times))
        for some in np.array_split(np.arange(times.size), times.size * most // _MAX_ARRAY_ELEMENTS + 1):
            weights = found[(tests[some, None] - np.arange(most)).clip(min=0)]
            terms = term(replacement[:-1], steps[:-1] + since[some, None])
            total[some] += (weights * np.where(weights > 0, terms, 0.0)).sum(axis=1)
        return total.reshape(np.shape(at))

    def breakpoints(self, until: float) -> Array:
        kinks = np.append(self.life_law.breakpoints(), self.life_law.support())
        kinks = kinks[(kinks > 0) & (kinks < until)]
        ages = np.union1d(0.0, kinks % self.interval if self._ages_on else kinks[kinks < self.interval])
        tests = max(until - self.first_test, 0.0) / self.interval
        if tests * len(ages) > _MAX_TESTS:
            raise NotApplicableError(
                f"{self.name!r} is tested {tests:.3g} times in the mission, past the limit of "
                f"{_MAX_TESTS // len(ages):,}. Average over a shorter one, such as a whole cycle of all the tests."
            )
        later = self.first_test + self.interval * np.arange(math.ceil(tests))[:, None] + ages
        times = np.union1d(kinks if self._ages_on else kinks[kinks < self.first_test], later)
        return times[(times > 0) & (times < until)]
