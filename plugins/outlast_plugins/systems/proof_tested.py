"""A part whose failures stay hidden until the next periodic test."""

import math

import attrs
import numpy as np

from outlast import (
    LifetimeDistribution,
    NotApplicableError,
    Range,
    as_distribution,
    mission_time,
    parameter,
    positive,
)
from outlast.numerics.arrays import Array
from outlast_plugins.systems._event import Event

# A time this close after a test, relatively, is the test's own: 0.9 is three intervals of 0.3, though not in floats.
_ROUNDING = 4 * float(np.finfo(float).eps)
# An average integrates every stretch between two tests. This many take a few seconds.
_MAX_TESTS = 100_000


@attrs.frozen(eq=False, repr=False)
class ProofTested(Event):
    """A life with the given `distribution`, restored to new by a test at `first_test` and every `interval` after.

    It is down with probability F(time since the last test). Tests are instant and perfect, and at the very time of
    one, the probability is that of just before it. By default the first test comes after one interval. With an
    exponential life, this is Open-PSA's periodic-test of four arguments.

    >>> from outlast import estimate
    >>> from outlast.distributions import Exponential
    >>> valve = ProofTested("valve", Exponential(rate=1e-6), interval=720)
    >>> [round(estimate(valve, at=time).failure_probability, 6) for time in (100, 720, 820)]
    [0.0001, 0.00072, 0.0001]
    """

    distribution: LifetimeDistribution = attrs.field(converter=as_distribution)
    interval: float = positive()
    first_test: float = parameter(Range(low=0, includes_low=True), 0.0)

    def log_probabilities(self, at: Array | None) -> tuple[Array, Array]:
        at = mission_time(at, self.name)
        if np.isinf(at).any():
            raise NotApplicableError(f"{self.name!r} is tested periodically, and never settles. Give a finite time.")
        first = self.first_test or self.interval
        since = np.fmod(at - first, self.interval)
        age = np.where(at <= first * (1 + _ROUNDING), at, np.where(since <= _ROUNDING * at, self.interval, since))
        return np.asarray(self.distribution.logsf(age)), np.asarray(self.distribution.logcdf(age))

    def breakpoints(self, until: float) -> Array:
        kinks = np.append(self.distribution.breakpoints(), self.distribution.support())
        ages = np.unique(np.append(0.0, kinks[(kinks > 0) & (kinks < self.interval)]))
        tests = max(until - self.first_test, 0.0) / self.interval
        if tests * len(ages) > _MAX_TESTS:
            raise NotApplicableError(
                f"{self.name!r} is tested {tests:.3g} times in the mission, past the limit of "
                f"{_MAX_TESTS // len(ages):,}. Average over a shorter one, such as a whole cycle of all the tests."
            )
        later = self.first_test + self.interval * np.arange(math.ceil(tests))[:, None] + ages
        times = np.union1d(kinks[kinks < self.first_test], later)
        return times[(times > 0) & (times < until)]
