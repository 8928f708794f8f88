"""What the families on a finite range share."""

import math

from outlast import LifetimeDistribution, ParameterError, notation


class Bounded(LifetimeDistribution):
    """A family whose parameters `low` and `high` are the ends of its support."""

    low: float
    high: float

    def __attrs_post_init__(self) -> None:
        if not 0 < self._width < math.inf:
            raise ParameterError(
                f"{type(self).__name__}: low is {notation(self.low)} and high is {notation(self.high)}, "
                "but high must be above low, by a finite amount."
            )

    @property
    def _width(self) -> float:
        return self.high - self.low

    def support(self) -> tuple[float, float]:
        return self.low, self.high
