"""What the parametric copulas share: a strength of dependence that names its kind, and their operators."""

import functools
import math
from collections.abc import Callable
from typing import Any, ClassVar, Self

import attrs
import numpy as np
from scipy import special

from outlast import Copula, Operator, ParameterError, Trait, listed, notation
from outlast.numerics.arrays import Array
from outlast.numerics.logspace import LOG_NEGLIGIBLE
from outlast.numerics.normal_tail import FARTHEST_SCORE
from outlast_plugins.distributions.gamma import Gamma


@attrs.frozen(repr=False)
class Family(Copula):
    """A copula that takes just one of the keywords in `kinds`."""

    kinds: ClassVar[tuple[str, ...]]

    def __new__(cls, *unnamed: Any, **named: Any) -> Self:
        if unnamed or named.keys() & {"correlation", "rho"}:
            raise cls._needs_kind()
        return super().__new__(cls, **named)

    def __attrs_post_init__(self) -> None:
        if sum(getattr(self, kind) is not None for kind in self.kinds) != 1:
            raise self._needs_kind()

    @classmethod
    def _needs_kind(cls) -> ParameterError:
        return ParameterError(
            f"{cls.__name__} needs a correlation that names its kind, since the same number means a different "
            f"dependence under each. Give exactly one of {listed((f'{kind}=' for kind in cls.kinds), 'or')}."
        )

    @property
    def kind(self) -> str:
        return next(kind for kind in self.kinds if getattr(self, kind) is not None)

    @property
    def max_size(self) -> float:
        return math.inf

    def __repr__(self) -> str:
        given = {name: value for name, value in attrs.asdict(self, recurse=False).items() if value is not None}
        return f"{type(self).__name__}({', '.join(f'{name}={notation(value)}' for name, value in given.items())})"


def monotone(name: str, formula: Callable[..., Array], *directions: int, **declared: Any) -> Operator:
    """An operator from a formula of flat arrays. It is smooth, unless `traits` are declared."""
    declared.setdefault("traits", Trait.SMOOTH)
    return Operator(name, functools.partial(_flatly, formula), directions=directions, **declared)


def _flatly(formula: Callable[..., Array], *arguments: Array) -> Array:
    arrays = np.broadcast_arrays(*arguments)
    with np.errstate(all="ignore"):
        return formula(*(each.ravel() for each in arrays)).reshape(arrays[0].shape)


def log_gamma_deviate(shape: float, score: Array) -> Array:
    """The logarithm of the gamma variable with this normal score, even where the variable underflows."""
    score = score.clip(-FARTHEST_SCORE, FARTHEST_SCORE)
    near_zero = (special.log_ndtr(score) + math.lgamma(shape + 1)) / shape
    return np.where(near_zero < LOG_NEGLIGIBLE, near_zero, np.log(_gamma(shape).from_standard_normal(score)))


@functools.lru_cache(maxsize=16)
def _gamma(shape: float) -> Gamma:
    return Gamma(shape=shape, scale=1)
