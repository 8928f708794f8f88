"""The Birnbaum-Saunders distribution."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from outlast import positive
from outlast.numerics.arrays import Array, Numbers
from outlast_plugins.distributions._transformed_normal import TransformedNormal


@attrs.frozen
class BirnbaumSaunders(TransformedNormal):
    """The fatigue life of a growing crack: F(x) = Φ((√(x/scale) − √(scale/x))/shape). `scale` is the median.

    >>> BirnbaumSaunders(shape=0.5, scale=1000).mean()
    1125.0
    """

    also_known_as = ("FatigueLife",)

    shape: float = positive()
    scale: float = positive()

    def _score(self, x: Array) -> Array:
        return (x - self.scale) / np.sqrt(x) / (self.shape * math.sqrt(self.scale))

    def _log_slope(self, x: Array) -> Array:
        return np.log(x + self.scale) - 1.5 * np.log(x) - math.log(2 * self.shape * math.sqrt(self.scale))

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return self.scale * np.exp(2 * np.arcsinh(self.shape * u / 2))

    def mean(self) -> float:
        return self.scale * (1 + self.shape * self.shape / 2)

    def var(self) -> float:
        spread = self.shape * self.scale
        return spread * spread * (1 + 1.25 * self.shape * self.shape)

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        if std is None:
            return None
        # The positive root of a quadratic in shape². There is one only if std is below √5·mean.
        ratio = (std / mean) ** 2
        square = 2 * ratio / (1 - ratio + math.sqrt(1 + 3 * ratio))
        return {"shape": math.sqrt(square), "scale": mean / (1 + square / 2)}

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {"median": "scale", "alpha": ("shape",), "beta": ("scale",)}
