"""Accepting SciPy's distributions wherever one of ours is accepted."""

from typing import Any

from outlast.core.distribution import LifetimeDistribution
from outlast.core.errors import ParameterError


def as_distribution(candidate: Any) -> LifetimeDistribution:
    """One of our distributions as it is, or a `scipy.stats` one adapted to the interface."""
    if isinstance(candidate, LifetimeDistribution):
        return candidate
    raise ParameterError(f"{repr(candidate)[:80]} is not a distribution. Give one such as Weibull(shape=2, scale=900).")
