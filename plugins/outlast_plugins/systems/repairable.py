"""A part whose failures are noticed at once, and repaired."""

import attrs
import numpy as np

from outlast import PROBABILITY, Range, mission_time, parameter
from outlast.numerics.arrays import Array
from outlast_plugins.systems._event import Event

_RATE = Range(low=0, includes_low=True)


@attrs.frozen(eq=False, repr=False)
class Repairable(Event):
    """Fails at the constant `rate` λ and is repaired at the constant `repair_rate` μ. This is Open-PSA's GLM.

    It starts failed with the probability `on_demand`, γ. At time t it is down with probability

        q(t) = γ·exp(−(λ + μ)t) + λ/(λ + μ)·(1 − exp(−(λ + μ)t)).

    >>> from outlast import estimate
    >>> round(estimate(Repairable("pump", rate=1e-3, repair_rate=0.099), at=8760).failure_probability, 12)
    0.01
    """

    rate: float = parameter(_RATE)
    repair_rate: float = parameter(_RATE)
    on_demand: float = parameter(PROBABILITY, 0.0)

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
