"""The share of a mission that a system spends failed."""

from typing import Any

import numpy as np

from outlast.core.errors import MissionTimeError, NotApplicableError
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.parameters import POSITIVE
from outlast.core.systems.compiled import CompiledSystem, Leaf
from outlast.core.systems.interface import Component, Part, as_system
from outlast.numerics.arrays import Array
from outlast.numerics.graphs import children_first
from outlast.numerics.logic import Gate
from outlast.numerics.logspace import log_sum
from outlast.numerics.quadrature import log_integrals

# Each stretch starts this much after its breakpoint, relatively, which puts it clear of any rounding of the jump.
_CLEARANCE = 16 * float(np.finfo(float).eps)
# The number of stretches times the size of the formula. This much takes about a minute.
_MAX_WORK = 200_000_000


def average_unavailability(system: Part, mission: float) -> float:
    """(1/T)·∫Q(t)dt from 0 to the `mission` time T, where Q(t) is the probability that the system is down at t.

    This is PFDavg, for a system whose parts are tested or repaired on their own schedules. Q is exact, and is
    integrated from each test to the next, to about ten digits.

    >>> from outlast.distributions import Exponential
    >>> from outlast.systems import ProofTested
    >>> round(average_unavailability(ProofTested("valve", Exponential(rate=1e-6), interval=730), 8760), 8)
    0.00036491
    """
    mission = POSITIVE.check(mission, "average_unavailability: mission")
    compiled = CompiledSystem(system)
    edges = np.unique(np.concatenate([[0.0, mission], *(_breakpoints(leaf, mission) for leaf in compiled.leaves)]))
    if (stretches := len(edges) - 1) > (most := max(_MAX_WORK // compiled.formula.size, 1)):
        raise NotApplicableError(
            f"Tests cut the mission into {stretches:,} stretches, past the limit of {most:,} for a system of this "
            "size. Average over a shorter mission, such as a whole cycle of all the tests."
        )
    downtimes = log_integrals(lambda at: compiled.log_probabilities(at)[1], edges[:-1] * (1 + _CLEARANCE), edges[1:])
    return min(float(np.exp(log_sum(downtimes) - np.log(mission))), 1.0)


def can_recover(system: Part) -> bool:
    """Whether some part changes with time and is not a life, as one that is tested or repaired does."""
    top: Any = as_system(system, "average_unavailability").logic() or system
    for leaf in children_first(top, lambda node: node.inputs if isinstance(node, Gate) else ()):
        if isinstance(leaf, Component) and leaf.life() is None:
            try:
                leaf.log_probabilities(None)
            except MissionTimeError:
                return True
    return False


def _breakpoints(leaf: Leaf, mission: float) -> Array:
    if isinstance(leaf, Variable):
        times = np.append(leaf.distribution.breakpoints(), leaf.distribution.support())
    else:
        times = leaf.breakpoints(mission)
    return times[(times > 0) & (times < mission)]
