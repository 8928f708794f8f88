"""The gamma distribution."""

import math
from collections.abc import Callable, Mapping

import attrs
import numpy as np
from scipy import special

from outlast import LifetimeDistribution, Range, positive
from outlast.numerics import incomplete_gamma
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import log_ratio


@attrs.frozen
class Gamma(LifetimeDistribution):
    """f(x) = z^(shape − 1)·exp(−z)/(scale·Γ(shape)), with z = x/scale.

    For a whole `shape` it is the sum of that many exponential lives, each of mean `scale`.

    >>> round(Gamma(shape=2, scale=100).hazard(300), 12)
    0.0075
    """

    also_known_as = ("Erlang",)

    shape: float = positive()
    scale: float = positive()

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        at_zero = special.xlogy(self.shape - 1, 0.0) - math.log(self.scale)
        return np.where(x > 0, incomplete_gamma.log_kernel(*self._reduced(x)) - np.log(x), at_zero)

    def logcdf(self, x: Numbers) -> Numbers:
        return incomplete_gamma.log_tail(*self._reduced(x), upper=False)

    def logsf(self, x: Numbers) -> Numbers:
        return incomplete_gamma.log_tail(*self._reduced(x), upper=True)

    def ppf(self, p: Numbers) -> Numbers:
        return self._checked(special.gammaincinv(self.shape, p), p, super().ppf)

    def isf(self, p: Numbers) -> Numbers:
        return self._checked(special.gammainccinv(self.shape, p), p, super().isf)

    def hazard(self, x: Numbers) -> Numbers:
        z = x / self.scale
        rate = np.exp(self.logpdf(x) - self.logsf(x))
        if (far := incomplete_gamma.is_far(self.shape, z)).any():
            rate[far] = 1 / self.scale + (incomplete_gamma.upper_fraction(self.shape, z[far]) - self.shape) / x[far]
        return rate

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return self.scale * incomplete_gamma.mean_excess(*self._reduced(x))

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        return x * incomplete_gamma.relative_shortfall(*self._reduced(x))

    def mean(self) -> float:
        return self.shape * self.scale

    def var(self) -> float:
        return self.shape * self.scale * self.scale

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator | int | None = None) -> Array:
        return np.random.default_rng(rng).gamma(self.shape, self.scale, size)

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        return None if std is None else {"shape": (mean / std) ** 2, "scale": std / mean * std}

    def _checked(self, z: Numbers, p: Array, search: Callable[[Array], Array]) -> Array:
        """SciPy's quantiles at our scale, but a search's where the tail that SciPy inverts is unsure."""
        x: Array = self.scale * z
        if (unsure := np.minimum(p, 1 - p) < math.exp(incomplete_gamma.log_sure_tail(self.shape))).any():
            x[unsure] = search(p[unsure])
        return x

    def _reduced(self, x: Array) -> tuple[float, Array, Array]:
        return self.shape, x / self.scale, log_ratio(x, self.scale)

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {
            "k": "shape",
            "alpha": ("shape",),
            "theta": "scale",
            "beta": ("scale", "rate"),
            "lambda": ("rate", "scale"),
        }

    @classmethod
    def parameter_forms(cls) -> Mapping[tuple[str, ...], Callable[..., dict[str, float]]]:
        return {
            ("shape", "rate"): lambda shape, rate: {
                "shape": shape,
                "scale": 1 / Range(low=0).check(rate, "Gamma: rate"),
            }
        }
