"""Accepting SciPy's distributions wherever one of ours is accepted.

They are recognised by their classes' names, so that `scipy.stats` is never imported here.
"""

from collections.abc import Mapping
from typing import Any

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.distributions.scipy_laws import SciPyContinuous, SciPyLaw, tabulate
from outlast.core.errors import ParameterError, brief

_CLASSIC, _FROZEN, _NEW = "rv_generic", "rv_frozen", "_ProbabilityDistribution"


class Estimated:
    """The base of a fit: a `distribution` that was estimated from data, and so may be wrong."""

    __slots__ = ()
    distribution: LifetimeDistribution


def as_distribution(candidate: Any) -> LifetimeDistribution:
    """One of our distributions as it is, or a `scipy.stats` one, frozen or of the new kind, adapted to the interface.

    A discrete one becomes a `DiscreteDistribution`.

    >>> from scipy import stats
    >>> round(as_distribution(stats.expon(scale=100)).mean_residual_life(5000), 9)
    100.0
    """
    if isinstance(candidate, LifetimeDistribution):
        return candidate
    if _CLASSIC in _scipy_classes(candidate):
        if candidate.numargs:
            raise ParameterError(
                f"scipy.stats.{candidate.name} is a family. Give its parameters: {candidate.name}({candidate.shapes})."
            )
        candidate = candidate()
    classes = _scipy_classes(candidate)
    if _FROZEN in classes:
        law = SciPyLaw.frozen(candidate)
        discrete = "rv_discrete" in _scipy_classes(candidate.dist)
    elif _NEW in classes:
        law = SciPyLaw.new(candidate)
        discrete = "DiscreteDistribution" in classes
    elif isinstance(candidate, type) and issubclass(candidate, LifetimeDistribution):
        raise ParameterError(f"{candidate.__name__} is a family. Give its parameters: {candidate.__name__}(...).")
    elif hasattr(candidate, "group") and hasattr(candidate, "original"):
        raise ParameterError(
            f"{candidate!r} depends on other variables, but only a distribution can stand here, as the law of a new, "
            "independent unit, so the dependence would be lost. Give the distribution itself, and couple the variables "
            "that are made from it; or, for repaired and tested parts, use common_cause."
        )
    elif isinstance(candidate, Estimated):
        raise ParameterError(
            "A fit is not a distribution. Variable(name, a_fit) keeps its uncertainty, and a_fit.distribution drops "
            "it. Inside another law, as in Aged, lifetime(Variable(name, a_fit)) keeps it."
        )
    elif isinstance(groups := getattr(candidate, "groups", None), Mapping) and groups:
        raise ParameterError(f"These are fits to several groups. Pick one, as in .groups[{next(iter(groups))!r}].")
    elif hasattr(candidate, "fit") and isinstance(getattr(candidate, "distribution", None), LifetimeDistribution):
        raise ParameterError(
            f"{candidate!r} is not a distribution, but a variable. Give its .distribution, or lifetime({candidate!r}), "
            "which keeps the uncertainty of a fit."
        )
    else:
        raise ParameterError(f"{brief(candidate)} is not a distribution. {_remedy(candidate)}")
    return tabulate(law) if discrete else SciPyContinuous(law)


def _remedy(candidate: object) -> str:
    if hasattr(candidate, "margin") and not isinstance(candidate, type):
        return "It is a system, whose life is lifetime(system)."
    remedy = "Give one such as Weibull(shape=2, scale=900)."
    if isinstance(candidate, float) and 0 < candidate < 1:
        return f"{remedy} For a constant rate of failure, write Exponential(rate={candidate:g})."
    return remedy


def _scipy_classes(candidate: object) -> set[str]:
    return {cls.__name__ for cls in type(candidate).__mro__ if cls.__module__.startswith("scipy.stats")}
