"""Any life, with its reversed hazard multiplied by a constant."""

import attrs

from outlast_plugins.distributions._proportional import Proportional


@attrs.frozen
class ProportionalReversedHazards(Proportional):
    """F(x) = F₀(x)^ratio, so the reversed hazard is `ratio` times that of `distribution`.

    For a whole `ratio` it is the life of that many independent units in parallel.

    >>> from outlast.distributions import Exponential
    >>> round(ProportionalReversedHazards(Exponential(mean=900), ratio=2).mean(), 9)
    1350.0
    """

    _upper = False
