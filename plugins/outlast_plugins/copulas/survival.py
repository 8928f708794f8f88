"""A copula turned through a half circle."""

from collections.abc import Callable, Sequence

import attrs

from outlast import Copula, Expression, ParameterError, Variable
from outlast.numerics.arrays import Array
from outlast_plugins.copulas._elliptical import Elliptical


@attrs.frozen(repr=False)
class SurvivalCopula(Copula):
    """The same dependence in the other tail: `copula` joins the survival functions, and not the distribution functions.

    >>> from outlast.copulas import ClaytonCopula
    >>> SurvivalCopula(ClaytonCopula(theta=2))
    SurvivalCopula(ClaytonCopula(theta=2))
    """

    copula: Copula

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.copula, Copula):
            raise ParameterError("SurvivalCopula needs a copula, as in SurvivalCopula(ClaytonCopula(theta=2)).")

    @property
    def max_size(self) -> float:
        return self.copula.max_size

    @property
    def direction(self) -> int | None:
        return self.copula.direction

    @property
    def is_exchangeable(self) -> bool:
        return self.copula.is_exchangeable

    def for_variables(self, variables: Sequence[Variable]) -> Copula:
        resolved = self.copula.for_variables(variables)
        return resolved if isinstance(resolved, Elliptical) else SurvivalCopula(resolved)  # the first is its own

    def marginal(self, places: Sequence[int]) -> Copula:
        return SurvivalCopula(self.copula.marginal(places))

    def conditional_score(self, score: Array, given: Sequence[Array]) -> Array:
        return -self.copula.conditional_score(-score, [-each for each in given])

    def conditional_quantile(self, independent: Array, given: Sequence[Array]) -> Array:
        return -self.copula.conditional_quantile(-independent, [-each for each in given])

    def scores(self, independent: Sequence[Expression], another: Callable[[], Expression]) -> Sequence[Expression]:
        return [-each for each in self.copula.scores([-each for each in independent], lambda: -another())]

    def __repr__(self) -> str:
        return f"SurvivalCopula({self.copula!r})"
