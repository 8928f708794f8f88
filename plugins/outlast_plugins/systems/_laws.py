"""The laws that a repaired or tested part is given: distributions, or variables and fits that stand for them."""

from typing import Any

import attrs

from outlast import LifetimeDistribution, Variable
from outlast.numerics import memoryless
from outlast_plugins.distributions.exponential import Exponential
from outlast_plugins.distributions.proportional_hazards import ProportionalHazards


@attrs.frozen(eq=False, repr=False)
class Scaled:
    """A fitted variable's law with a `fraction` of its hazard. It holds the variable, for `uncertainty` to replace."""

    variable: Variable
    fraction: float

    def __repr__(self) -> str:
        return repr(distribution_of(self))


Law = LifetimeDistribution | Variable | Scaled


def as_law(candidate: Any, label: str) -> Law:
    """A distribution or a variable. What may rest on a fit becomes a variable, which is how `uncertainty` finds it."""
    if isinstance(candidate, Variable | Scaled):
        return candidate
    variable = Variable(label, candidate)
    return variable if may_be_fitted(variable) else variable.distribution


def may_be_fitted(variable: Variable) -> bool:
    """Whether it was given a fit, or its law holds the `lifetime` of a system, whose own parts may have been."""
    return variable.fit is not None or "lifetime(" in repr(variable.distribution)


def distribution_of(law: Law) -> LifetimeDistribution:
    """The distribution itself. A variable's name is only a label: parts that are given one variable are independent."""
    if not isinstance(law, Scaled):
        return law.distribution if isinstance(law, Variable) else law
    return distribution_of(scale_hazard(law.variable.distribution, law.fraction))


def scale_hazard(law: Law, fraction: float) -> Law:
    """The law that has this fraction of the hazard at every age."""
    if isinstance(law, Scaled):
        return Scaled(law.variable, law.fraction * fraction)
    if isinstance(law, Variable) and may_be_fitted(law):
        return Scaled(law, fraction)
    rate = constant_hazard(whole := distribution_of(law))
    return ProportionalHazards(whole, ratio=fraction) if rate is None else Exponential(rate=rate * fraction)


def constant_hazard(law: LifetimeDistribution) -> float | None:
    """The rate of a law that is exponential, in whatever family it is written."""
    return law.rate if type(law) is Exponential else memoryless.constant_hazard(law)
