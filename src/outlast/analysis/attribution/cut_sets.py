"""Minimal cut sets: the least combinations of failures that fail a system."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from outlast.analysis.subject import ResultOfSubject
from outlast.analysis.times import as_times
from outlast.core.errors import MissionTimeError, NotApplicableError, ParameterError
from outlast.core.plugins.parameters import PROBABILITY, Range
from outlast.core.systems.compiled import SystemLogic
from outlast.core.systems.interface import Component, Part
from outlast.core.wording import argument, in_form, verb
from outlast.numerics.diagrams import DiagramTooLargeError
from outlast.numerics.diagrams.cutoff import Cutoff
from outlast.numerics.diagrams.cuts import NotMonotoneError, minimal_cuts
from outlast.numerics.diagrams.family import Family

MAX_LISTED = 100_000
_LISTED = Range(0, MAX_LISTED, includes_low=True, includes_high=True, whole=True)
_ORDER = Range(1, includes_low=True, whole=True)

# An event's cost is −log of its probability, in whole units of this size; an impossible event costs more than any set.
_UNIT, _IMPOSSIBLE = 2.0**-50, 1 << 200
# A set that falls short of `min_probability` by this fraction does so only by rounding, and is kept.
_ROUNDING = 1e-12
_NO_TIME = "Give a mission time to rank them by probability."
_DEPENDENT = (
    "Parts depend on each other, so the sets have no probabilities here. For the parts' shares, ask for causes."
)


@attrs.frozen
class CutSet:
    """The names of some `events`, and the `probability` that they have all happened, if there is a time to say."""

    events: tuple[str, ...]
    probability: float | None

    @property
    def order(self) -> int:
        return len(self.events)


@attrs.frozen(eq=False)
class _Listing:
    family: Family
    names: Sequence[str]
    probabilities: Sequence[float] | None
    costs: Sequence[int]
    limit: float

    def sets(self, *, ranked: bool) -> Iterator[CutSet]:
        for members in self.family.sets(self.costs, self.limit, ranked=ranked):
            members.sort()
            chances = None if self.probabilities is None else sorted(self.probabilities[each] for each in members)
            probability = None if chances is None else math.prod(chances, start=1.0)
            yield CutSet(tuple(self.names[each] for each in members), probability)


@attrs.frozen(kw_only=True, eq=False)
class CutSets(ResultOfSubject):
    """A system's minimal cut sets within the limits `max_order` and `min_probability`, where these were given.

    `count` and `count_by_order` are exact. `most_probable` holds the likeliest, or the smallest where there are no
    probabilities. `single_points` names the events that are such a set alone. Iterating gives every set, one at a time
    and in no stated order. `subsystems` names the events that stand for several parts, as a `Standby` does: the sets
    do not look inside them. `notes` says why there are no probabilities, if there are none.
    """

    at: float | None
    count: int
    count_by_order: Mapping[int, int]
    most_probable: tuple[CutSet, ...]
    single_points: tuple[str, ...]
    max_order: int | None
    min_probability: float | None
    subsystems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    _listing: _Listing = attrs.field(repr=False)

    def __iter__(self) -> Iterator[CutSet]:
        return self._listing.sets(ranked=False)


def cut_sets(
    system: Part,
    at: float | None = None,
    most: int = 20,
    *,
    max_order: int | None = None,
    min_probability: float | None = None,
) -> CutSets:
    """Count the minimal cut sets of a coherent system, and list the `most` likeliest at the time `at`.

    `max_order` leaves out sets of more events, and `min_probability` those that are less likely. Where probabilities
    need a time and there is none, the smallest sets are listed. A house event is part of the logic, and is in no set;
    an event of probability 0 or 1 is an event like any other.

    >>> from outlast.systems import BasicEvent, FaultTree
    >>> power, a, b = BasicEvent("power", 0.01), BasicEvent("a", 0.5), BasicEvent("b", 0.25)
    >>> found = cut_sets(FaultTree("and", FaultTree("or", power, a), FaultTree("or", power, b)))
    >>> found.count_by_order, found.single_points, found.most_probable[0]
    ({1: 1, 2: 1}, ('power',), CutSet(events=('a', 'b'), probability=0.125))
    """
    most = _LISTED.check(most, argument("cut_sets", "most"))
    if max_order is not None:
        max_order = _ORDER.check(max_order, argument("cut_sets", "max_order"))
    if min_probability is not None:
        min_probability = PROBABILITY.check(min_probability, argument("cut_sets", "min_probability"))
    if at is not None:
        if (times := as_times(at, argument("cut_sets", "at"))).ndim:
            raise ParameterError("cut_sets: at must be one time, since the ranking changes with it. Call it for each.")
        at = float(times)
    logic, logs = SystemLogic(system), None
    if at is not None or min_probability:
        logic.require_independence(
            "A cut set's probability",
            "Leave out the time to list the sets by size, or use causes for the parts' shares.",
        )
    with contextlib.nullcontext() if min_probability else contextlib.suppress(MissionTimeError):
        logs = logic.leaf_log_probabilities(at)[1]
    ones = (1,) * len(logic.names)
    costs = ones if logs is None else tuple(map(_cost, logs.tolist()))
    limit = _cost(math.log(min_probability) - _ROUNDING) if min_probability else None
    cutoffs = [Cutoff(weights, end) for weights, end in ((ones, max_order), (costs, limit)) if end is not None]
    try:
        family = minimal_cuts(logic.gate(), len(ones), cutoffs)
        family = family if max_order is None else family.up_to(max_order)
        counts = family.count_by_size() if limit is None else family.count_within(costs, limit)
    except NotMonotoneError:
        raise not_coherent() from None
    except (DiagramTooLargeError, MemoryError):
        raise NotApplicableError(
            "The cut sets are too many, or too entangled, to count within the limits on memory. Ask for fewer, with "
            f"{'a tighter' if cutoffs else 'a'} limit on their order or probability: "
            f"{in_form(keyword='max_order= or min_probability=', flag='--max-order or --min-probability')}."
        ) from None
    end = math.inf if limit is None else limit
    listing = _Listing(family, logic.names, None if logs is None else np.exp(logs).tolist(), costs, end)
    singles = sorted((costs[each[0]], each[0]) for each in family.sets(ones, 1) if each) if 1 in counts else []
    return CutSets(
        at=at,
        count=sum(counts.values()),
        count_by_order=counts,
        most_probable=tuple(itertools.islice(listing.sets(ranked=True), most)),
        single_points=tuple(logic.names[leaf] for cost, leaf in singles if cost <= end),
        max_order=max_order,
        min_probability=min_probability,
        subsystems=tuple(leaf.name for leaf in logic.leaves if isinstance(leaf, Component) and _is_subsystem(leaf)),
        notes=() if logs is not None else (_DEPENDENT if logic.dependent else _NO_TIME,),
        listing=listing,
        subject=system,
    )


def not_coherent() -> NotApplicableError:
    return NotApplicableError(
        "Minimal cut sets describe only a coherent system, and this one has a part under a negation (not, nand, nor "
        "or xor), whose failure may mend it. Its probability and criticalities are still exact: use "
        f"{verb('estimate', 'run')} and {verb('importance', 'causes')}, or put a house event in place of each negated "
        "input."
    )


def _is_subsystem(component: Component) -> bool:
    return len(getattr(component, "parts", ())) > 1


def _cost(log_probability: float) -> int:
    return round(min(max(-log_probability, 0.0) / _UNIT, _IMPOSSIBLE))
