"""Any discretization, moved and stretched to the original's mean and variance."""

import attrs

from outlast import DiscreteDistribution, Discretizer, LifetimeDistribution, NotApplicableError, ParameterError, brief
from outlast_plugins.discretizers._law import support_warnings
from outlast_plugins.discretizers.reversed_hazard import ReversedHazard


@attrs.frozen
class MomentMatched(Discretizer):
    """Moves the `inner` method's points to α + βx, so that the mean and the variance equal the original's.

    It warns if a point leaves the support.

    >>> from outlast.distributions import Exponential
    >>> law = MomentMatched(ReversedHazard(points=9)).discretize(Exponential(mean=20))
    >>> round(law.mean(), 10), round(law.std(), 10)
    (20.0, 20.0)
    """

    inner: Discretizer = attrs.field(factory=ReversedHazard)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.inner, Discretizer):
            raise ParameterError(
                f"MomentMatched needs a discretizer, not {brief(self.inner)}. "
                "Write it with its brackets, as in MomentMatched(ReversedHazard(points=9))."
            )

    def __repr__(self) -> str:
        return f"MomentMatched({self.inner!r})"

    def discretize(self, distribution: LifetimeDistribution) -> DiscreteDistribution:
        distribution.require_moments(2, needed_by="MomentMatched", instead="Use NormalScore(), which needs no moments.")
        law = self.inner.discretize_quietly(distribution)
        if distribution.std() and not law.std():
            raise NotApplicableError(
                f"{self.inner!r} puts {repr(distribution)[:200]} on one point, which cannot be stretched to its "
                "variance. Use MomentMatched(Quantile())."
            )
        stretch = distribution.std() / law.std() if law.std() else 1.0
        law = attrs.evolve(law, values=distribution.mean() + stretch * (law.values - law.mean()))
        return attrs.evolve(law, warnings=law.warnings + support_warnings(distribution, law))
