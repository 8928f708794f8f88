"""A mission of a system that can come back up: the share of it that is spent failed, and its worst instant."""

import math
from collections.abc import Sequence

import numpy as np

from outlast.core.errors import MissionTimeError, NotApplicableError
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.parameters import POSITIVE
from outlast.core.systems.compiled import CompiledSystem, Leaf
from outlast.core.systems.contents import Contents
from outlast.core.systems.interface import Part, SystemModel
from outlast.numerics.arrays import Array
from outlast.numerics.quadrature import log_total

# Each stretch starts this much after its breakpoint, relatively, which puts it clear of any rounding of the jump.
_CLEARANCE = 16 * float(np.finfo(float).eps)
# The number of stretches times the size of the formula. This much takes about a minute.
_MAX_WORK = 200_000_000
# A transient, which lasts about as long as a repair, would slip between the nodes of a rule on the whole mission.
_EARLY = 2.0 ** -np.array([2, 4, 6, 8, 10, 13, 16, 20, 24, 28, 32])
_EVEN_INSTANTS, _ZOOMS, _ZOOM_POINTS = 512, 4, 17
_MAX_RIVAL_INSTANTS = 24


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
    low, high = stretches(compiled, np.array([mission]))
    log_downtime = log_total(lambda at: compiled.log_probabilities(at)[1], low[::-1], high[::-1])
    return min(math.exp(log_downtime - math.log(mission)), 1.0)


def stretches(compiled: CompiledSystem, ends: Array) -> tuple[Array, Array]:
    """The starts and the ends of the stretches, from 0 to the last of these times, on which every part is smooth."""
    edges = np.union1d(_edges(compiled.leaves, float(ends.max())), np.append(ends, ends.min() * _EARLY))
    if (count := len(edges) - 1) > (most := max(_MAX_WORK // compiled.formula.size, 1)):
        raise NotApplicableError(
            f"Tests cut the mission into {count:,} stretches, past the limit of {most:,} for a system of this "
            "size. Average over a shorter mission, such as a whole cycle of all the tests."
        )
    return np.minimum(edges[:-1] * (1 + _CLEARANCE), edges[1:]), edges[1:]


def worst_instants(system: Part, mission: float) -> list[float]:
    """Times of the mission, at one of which the system is likeliest to be down. It is one if the system compiles."""
    contents = Contents(system, mission)
    leaves: list[Leaf] = [*contents.components, *contents.lives]
    times = np.union1d(_edges(leaves, mission), mission * np.append(_EARLY, np.linspace(0, 1, _EVEN_INSTANTS + 1)))
    try:
        compiled = CompiledSystem(system)
    except NotApplicableError:
        return _undominated(contents, times)
    for _ in range(_ZOOMS):
        worst = len(times) - 1 - int(compiled.log_probabilities(times)[1, ::-1].argmax())
        best, (low, high) = times[worst], times[np.clip([worst - 1, worst + 1], 0, len(times) - 1)]
        times = np.union1d(np.linspace(low, high, _ZOOM_POINTS), best)
    return [float(best)]


def _undominated(contents: Contents, times: Array) -> list[float]:
    """The times for which there is no other at which every part is at least as likely to be down."""
    rows = [np.broadcast_to(each.log_probabilities(times)[1], times.shape) for each in contents.components]
    # What cannot recover is the likelier to be down, the later the time.
    rows += [times] * (bool(contents.lives) or any(map(_ages, contents.elements)))
    table, kept = np.round(rows, 9), list[int]()
    for place in np.lexsort(table)[::-1].tolist():
        if not (table[:, kept] >= table[:, [place]]).all(axis=0).any():
            kept.append(place)
        if len(kept) > _MAX_RIVAL_INSTANTS:
            raise NotApplicableError(
                f"Any of more than {_MAX_RIVAL_INSTANTS} instants may be the worst, and the system has no exact "
                "solution. Replace each stress-strength element by a BasicEvent with its probability."
            )
    return list(times[kept].tolist())


def _ages(element: SystemModel) -> bool:
    try:
        element.margin(None)
    except MissionTimeError:
        return True
    return False


def _edges(leaves: Sequence[Leaf], mission: float) -> Array:
    return np.unique(np.concatenate([[0.0, mission], *(_breakpoints(leaf, mission) for leaf in leaves)]))


def _breakpoints(leaf: Leaf, mission: float) -> Array:
    if isinstance(leaf, Variable):
        times = np.append(leaf.distribution.breakpoints(), leaf.distribution.support())
    else:
        times = leaf.breakpoints(mission)
    return times[(times > 0) & (times < mission)]
