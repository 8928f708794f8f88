"""Any life, with its hazard multiplied by a constant."""

import attrs

from outlast_plugins.distributions._proportional import Proportional


@attrs.frozen
class ProportionalHazards(Proportional):
    """S(x) = S₀(x)^ratio, so the hazard is `ratio` times that of `distribution`.

    For a whole `ratio` it is the life of that many independent units in series.

    >>> from outlast.distributions import Exponential
    >>> round(ProportionalHazards(Exponential(mean=900), ratio=3).mean(), 9)
    300.0
    """

    _upper = True
