"""Lives that may never end, such as that of a part with a fixed probability of failure."""

import math

import attrs
import numpy as np

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import log_complement


@attrs.frozen
class OnDemand(LifetimeDistribution):
    """A life that is 0 with the probability exp(`log_ever`), and otherwise never ends."""

    log_never: float
    log_ever: float

    @property
    def has_atoms(self) -> bool:
        return self.log_ever > -math.inf

    def support(self) -> tuple[float, float]:
        return 0.0 if self.has_atoms else math.inf, math.inf if self.log_never > -math.inf else 0.0

    def logsf(self, x: Numbers) -> Numbers:
        return np.full(x.shape, self.log_never)

    def logcdf(self, x: Numbers) -> Numbers:
        return np.full(x.shape, self.log_ever)

    def logpdf(self, x: Numbers) -> Numbers:
        return np.where(x == 0, self.log_ever, -np.inf)


@attrs.frozen
class Defective(LifetimeDistribution):
    """A life that ends as `life` does with some `probability`, and otherwise never. It has no atoms."""

    life: LifetimeDistribution
    probability: float

    @property
    def log_never(self) -> float:
        return math.log1p(-self.probability) if self.probability < 1 else -math.inf

    @property
    def log_ever(self) -> float:
        return math.log(self.probability) if self.probability else -math.inf

    def support(self) -> tuple[float, float]:
        return self.life.support()[0], math.inf

    def breakpoints(self) -> Array:
        return self.life.breakpoints()

    def logsf(self, x: Numbers) -> Numbers:
        return log_complement(self.logcdf(x)) if self.probability < 1 else self.life.logsf(x)

    def logcdf(self, x: Numbers) -> Numbers:
        return self.log_ever + self.life.logcdf(x)

    def logpdf(self, x: Numbers) -> Numbers:
        return self.log_ever + self.life.logpdf(x)


def log_fates(life: LifetimeDistribution) -> tuple[float, float]:
    """The logarithms of the probabilities that a life never ends, and that it ever does."""
    return getattr(life, "log_never", -math.inf), getattr(life, "log_ever", 0.0)
