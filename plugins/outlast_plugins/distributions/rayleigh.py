"""The Rayleigh distribution."""

import math
from collections.abc import Mapping

import attrs

from outlast import LogLocationScale, positive
from outlast_plugins.distributions._weibull_law import WeibullLaw


@attrs.frozen
class Rayleigh(WeibullLaw):
    """A life whose hazard grows in proportion to age: S(x) = exp(−x²/(2·scale²)). `scale` is the mode.

    >>> round(Rayleigh(scale=2).hazard(3), 12)
    0.75
    """

    scale: float = positive()

    @property
    def _shape(self) -> float:
        return 2.0

    @property
    def _scale(self) -> float:
        return self.scale * math.sqrt(2)

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        return {"scale": mean * math.sqrt(2 / math.pi)}

    @classmethod
    def log_location_scale(cls) -> LogLocationScale:
        return LogLocationScale(
            standard="smallest_extreme_value",
            parameters=lambda location, _: {"scale": math.exp(location) / math.sqrt(2)},
            scale=0.5,
            coordinates=lambda member: (math.log(member.scale * math.sqrt(2)), 0.5),
        )

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {"mode": "scale", "sigma": ("scale", "std")}
