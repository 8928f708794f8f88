"""The Weibull distribution."""

import math
from collections.abc import Callable, Collection, Mapping

import attrs

from outlast import LogLocationScale, Range, positive
from outlast_plugins.distributions._misreadings import swapped
from outlast_plugins.distributions._moments import log_gamma_bend
from outlast_plugins.distributions._weibull_law import WeibullLaw

# The shapes that `from_moments` searches are within this many e-folds of 1.
_WIDEST = 300.0


def _by_median(shape: float, median: float) -> dict[str, float]:
    shape, median = Range(low=0).check(shape, "Weibull: shape"), Range(low=0).check(median, "Weibull: median")
    return {"shape": shape, "scale": median / math.log(2) ** (1 / shape)}


@attrs.frozen
class Weibull(WeibullLaw):
    """The life of the weakest link: S(x) = exp(−(x/scale)^shape).

    The hazard falls if `shape` is below 1 and rises if it is above. 63.2% have failed by `scale`.

    >>> round(Weibull(shape=2, scale=900).ppf(0.1), 2)
    292.13
    """

    shape: float = positive()
    scale: float = positive()

    @property
    def _shape(self) -> float:
        return self.shape

    @property
    def _scale(self) -> float:
        return self.scale

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        from scipy.optimize import brentq

        if std is None:
            return None
        target = math.log1p((std / mean) ** 2)
        log_shape = brentq(lambda z: log_gamma_bend(1, math.exp(-z)) - target, -_WIDEST, _WIDEST, xtol=1e-15)
        return {"shape": math.exp(log_shape), "scale": mean / math.gamma(1 + math.exp(-log_shape))}

    @classmethod
    def log_location_scale(cls) -> LogLocationScale:
        return LogLocationScale(
            standard="smallest_extreme_value",
            parameters=lambda location, scale: {"shape": 1 / scale, "scale": math.exp(location)},
            coordinates=lambda member: (math.log(member.scale), 1 / member.shape),
        )

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {
            **dict.fromkeys(("eta", "characteristic_life"), "scale"),
            **dict.fromkeys(("k", "m", "modulus", "slope"), "shape"),
            "alpha": ("scale", "shape"),
            "beta": ("shape", "scale"),
            "lambda": ("scale",),
            "theta": ("scale",),
        }

    @classmethod
    def parameter_forms(cls) -> Mapping[tuple[str, ...], Callable[..., dict[str, float]]]:
        return {("beta", "scale"): lambda beta, scale: {"shape": beta, "scale": scale}, ("shape", "median"): _by_median}

    def misreading(self, given: Collection[str]) -> str | None:
        return swapped(self, self.shape, self.scale) if "shape" in given else None
