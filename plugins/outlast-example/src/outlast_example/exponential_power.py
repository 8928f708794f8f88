"""A lifetime family."""

import attrs
import numpy as np

from outlast import LifetimeDistribution, positive
from outlast.numerics.arrays import Numbers


@attrs.frozen
class ExponentialPower(LifetimeDistribution):
    """S(x) = exp(1 − exp(z)), where z = (x/scale)^shape. The hazard is a bathtub if `shape` is below 1."""

    shape: float = positive()
    scale: float = positive()

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf

    def logsf(self, x: Numbers) -> Numbers:
        return -np.expm1((x / self.scale) ** self.shape)

    def logpdf(self, x: Numbers) -> Numbers:
        z = (x / self.scale) ** self.shape
        return np.log(self.shape / self.scale) + (self.shape - 1) * np.log(x / self.scale) + z - np.expm1(z)
