"""The Gaussian copula, which with Pearson correlations is Nataf's model."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from outlast import Expression
from outlast.numerics.arrays import Array
from outlast_plugins.copulas._elliptical import Correlation, Elliptical, correlation


@attrs.frozen(repr=False)
class GaussianCopula(Elliptical):
    """The variables' normal scores are jointly normal. Far out in either tail they come apart.

    Give one number for all pairs, or a matrix, as just one of these: `pearson`, the correlation of the variables
    themselves; `spearman` or `kendall`, that of their ranks; or `normal`, that of their normal scores.

    >>> GaussianCopula(normal=0.6).conditional_quantile(np.ones(1), [np.array([2.0])]).round(9).tolist()
    [2.0]
    """

    kinds = ("pearson", "spearman", "kendall", "normal")

    pearson: Correlation | None = correlation()
    spearman: Correlation | None = correlation()
    kendall: Correlation | None = correlation()
    normal: Correlation | None = correlation()

    @property
    def direction(self) -> int | None:
        given = getattr(self, self.kind)
        if isinstance(given, float):
            return 1 if given >= 0 else -1
        if self.kind == "pearson":
            return None
        # Below its diagonal, the factor's inverse has the opposite signs to the coefficients of regression.
        slopes = -np.tril(np.linalg.inv(self._cholesky(len(given))), -1)
        return 1 if (slopes >= 0).all() else -1 if (slopes <= 0).all() else None

    def conditional_score(self, score: Array, given: Sequence[Array]) -> Array:
        _, mean, deviation = self._regression(np.array(given))
        return (score - mean) / deviation

    def conditional_quantile(self, independent: Array, given: Sequence[Array]) -> Array:
        _, mean, deviation = self._regression(np.array(given))
        return mean + deviation * independent

    def scores(self, independent: Sequence[Expression], another: Callable[[], Expression]) -> Sequence[Expression]:
        return self._correlated(independent, another)
