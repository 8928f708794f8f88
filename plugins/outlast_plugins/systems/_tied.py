"""Parts that are tied together by shared repair crews or by changeovers, as one Markov chain."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import attrs
import numpy as np
from scipy import special

from outlast import (
    Component,
    Expression,
    ModelError,
    NotApplicableError,
    ParameterError,
    Part,
    SystemModel,
    Variable,
    brief,
    mission_time,
)
from outlast.numerics.arrays import Array
from outlast.numerics.graphs import children_first
from outlast.numerics.logic import Gate, leaves_of, with_leaves
from outlast.numerics.lumping import Lumping, State
from outlast.numerics.markov import DOWN, FLOW, UP, Chain, ChainTooLargeError, Transient
from outlast.numerics.memoryless import constant_hazard
from outlast_plugins.distributions.normal import Normal
from outlast_plugins.systems._laws import may_be_fitted
from outlast_plugins.systems.repairable import Repairable

# The states of a repairable part. Those after these are its places in the queue.
_WORKING, _IN_REPAIR = 0, 1
# The states of a `_Duty`, which never moves of itself.
_IN_SERVICE, _IDLE = 0, 1
LONGEST_NAME = 120


@runtime_checkable
class Spares(Protocol):
    """What a chain needs to know of a standby."""

    @property
    def parts(self) -> tuple[Part, ...]: ...
    @property
    def switch(self) -> float: ...
    @property
    def dormancy(self) -> float: ...


class _Duty:
    """A leaf that is true while one part of a standby is the one in service."""


def logic_of(part: Part) -> Hashable:
    return part if isinstance(part, Variable) else part.logic() or part


def variables_of(leaf: Any) -> tuple[Variable, ...]:
    return (leaf,) if isinstance(leaf, Variable) else tuple(leaf.variables())


def check_name(name: object, owner: str) -> None:
    if name is not None and not (isinstance(name, str) and name):
        raise ParameterError(f"{owner}: name is {brief(name)}. Give some text, as in name='pumps'.")


def name_of_copy(name: str, original: Variable, copied: Variable) -> str:
    """A copy's variables end in its number, and so does its name."""
    return name + copied.name.removeprefix(original.name)


class Plant(Lumping):
    """The chain of a system or a standby. Without a number of `crews`, each repairable part has its own."""

    def __init__(self, system: Part | Spares, crews: int | None, owner: str) -> None:
        self._crews, self._owner = crews, owner
        self._standbys: dict[Gate, Spares] = {}
        self._expanded: dict[Hashable, Gate] = {}
        whole: Any = logic_of(system) if isinstance(system, SystemModel) else system
        top = with_leaves(Gate("and", (whole,)), self._expand)
        self._in_standby = {leaf for gate in self._standbys for leaf in leaves_of(gate)}
        super().__init__(top, self._chain_of)
        self.parts: list[Any] = [leaf for leaf in self.leaves if not isinstance(leaf, _Duty)]
        uses = Counter(variable.name for part in self.parts for variable in variables_of(part))
        for name in (name for name, count in uses.items() if count > 1):
            raise ModelError(
                f"{owner}: {name!r} names two different parts, or is both inside and outside an inner RepairCrews. "
                "Rename one, or use one RepairCrews for the whole."
            )
        self._repaired = {number for number, leaf in enumerate(self.leaves) if self.kind(leaf) == "repaired"}
        # For each standby, from the innermost: its switch, and the numbers of each part and of that part's duty.
        self._changeovers: list[tuple[float, list[list[int]]]] = []
        self._dormancies: dict[int, list[tuple[int, float]]] = {}
        for gate, standby in self._standbys.items():
            pairs: Any = gate.inputs
            self._changeovers.append((standby.switch, [[self.numbers[each] for each in pair.inputs] for pair in pairs]))
            for part, duty in (pair.inputs for pair in pairs):
                for leaf in leaves_of(part):
                    self._dormancies.setdefault(self.numbers[leaf], []).append((self.numbers[duty], standby.dormancy))

    def _expand(self, leaf: Hashable) -> Hashable:
        if not isinstance(leaf, Spares):
            return leaf
        if leaf not in self._expanded:
            pairs = (with_leaves(Gate("and", (logic_of(part), _Duty())), self._expand) for part in leaf.parts)
            self._expanded[leaf] = Gate("or", tuple(pairs))
            self._standbys[self._expanded[leaf]] = leaf
            # Without repair a changeover is tried to each spare in turn, whereas the chain passes over a failed one.
            may_skip = len(leaf.parts) > 2 and leaf.dormancy > 0 and leaf.switch < 1
            if may_skip and not any(isinstance(each, Repairable) for each in leaves_of(self._expanded[leaf])):
                raise NotApplicableError(
                    f"{self._owner}: three or more warm spares with an imperfect switch need Repairable parts to join "
                    "a Markov chain. Put that Standby in Series with the rest."
                )
        return self._expanded[leaf]

    def _chain_of(self, leaf: Any) -> Chain:
        if isinstance(leaf, _Duty):
            return Chain.of_two_states(0.0)
        if isinstance(leaf, Repairable) and leaf.on_demand:
            raise ModelError(
                f"{self._owner}: {leaf.name!r} may start failed, and its place in the order of events is then not "
                "defined. Leave out on_demand; for a spare that may not start, give the Standby a switch."
            )
        chain = leaf.chain() if isinstance(leaf, Component) else None
        takes_turns = leaf in self._in_standby
        if takes_turns and not isinstance(leaf, Variable | Repairable):
            raise NotApplicableError(
                f"{self._owner}: {brief(leaf)} has no life that could start at a changeover. Give Repairable "
                "parts, variables, or structures of them; put anything else in Series with the Standby."
            )
        if chain is not None:
            return chain
        if isinstance(leaf, Variable) and (rate := constant_hazard(leaf.distribution)) is not None:
            return Chain.of_two_states(rate)
        raise NotApplicableError(
            f"{self._owner} is solved as a Markov chain, which needs exponential lives and repair times, and "
            f"{brief(leaf)} has others. Give it constant rates, as in Repairable(name, mttf=..., mttr=...), or "
            f"put it outside the {self._owner}, where a part has a crew of its own and may have any laws."
        )

    def kind(self, node: Hashable) -> Hashable:
        if isinstance(node, Gate) and (standby := self._standbys.get(node)) is not None:
            return standby.switch, standby.dormancy
        return "repaired" if isinstance(node, Repairable) and node.repair_rate else isinstance(node, _Duty)

    def is_ordered(self, gate: Gate, *, alike: bool) -> bool:
        if gate not in self._standbys:
            return super().is_ordered(gate, alike=alike)
        # It makes no difference which like spare starts, unless a spare can work with some of its parts failed.
        root: Any = gate
        inside = children_first(root, lambda node: node.inputs if isinstance(node, Gate) else ())[:-1]
        return not alike or any(isinstance(node, Gate) and node.kind != "and" for node in inside)

    def initial(self) -> State:
        state = super().initial()
        for _, pairs in self._changeovers:
            for _, duty in pairs[1:]:
                state[duty] = _IDLE
        return state

    def outcomes(self, state: State, truth: list[bool], leaf: int, target: int) -> Iterable[tuple[State, float]]:
        after, fails = state.copy(), state[leaf] == _WORKING
        after[leaf] = target
        if self._crews is not None and leaf in self._repaired:
            if fails:
                down = sum(state[each] != _WORKING for each in self._repaired)
                after[leaf] = _IN_REPAIR + max(down + 1 - self._crews, 0)
            else:
                for each in self._repaired:
                    after[each] -= after[each] > _IN_REPAIR
        waits = (dormancy for duty, dormancy in self._dormancies.get(leaf, ()) if state[duty] == _IDLE)
        found = [(after, math.prod(waits, start=1.0) if fails else 1.0)]
        for switch, pairs in self._changeovers if leaf in self._dormancies else ():
            found = [(new, factor * p) for old, factor in found for new, p in self._change(old, truth, switch, pairs)]
        return found

    def _change(
        self, state: State, before: list[bool], switch: float, pairs: list[list[int]]
    ) -> Iterator[tuple[State, float]]:
        """Replace a part in service that has failed. If none is in service, start one that has just been repaired."""
        now = self.truth(state)
        serving = [(part, duty) for part, duty in pairs if state[duty] == _IN_SERVICE]
        if serving and now[serving[0][0]]:
            yield state, 1.0
            return
        idle = state.copy()
        for _, duty in serving:
            idle[duty] = _IDLE
        ready = [duty for part, duty in pairs if now[part] and (serving or not before[part])]
        chance = 0.0 if not ready else switch if serving else 1.0
        yield idle, 1 - chance
        for duty in ready[:1]:
            yield [*idle[:duty], _IN_SERVICE, *idle[duty + 1 :]], chance


@attrs.frozen(repr=False)
class _Member(Normal):
    """The standard normal, marked with its `owner`, so that any other use of its name is noticed."""

    owner: str = attrs.field(kw_only=True)

    @property
    def reserved_because(self) -> str:
        return (
            f"is inside {self.owner}, and cannot also be used outside it, since the two would not be independent. "
            "Put the whole system inside one RepairCrews, or rename one if they are different parts."
        )

    def __repr__(self) -> str:
        return f"a part of {self.owner}"


@attrs.frozen(eq=False, repr=False)
class Tied(Component):
    """A plant as one component, which is written as `text`.

    Simulation sees one normal score for each part. It has the part's name and another law, so a part that is also used
    outside, and is then not independent, is refused by every analysis.
    """

    plant: Plant
    text: str

    @property
    def name(self) -> str:
        return self.label

    @property
    def parts(self) -> tuple[Any, ...]:
        return tuple(self.plant.parts)

    def __repr__(self) -> str:
        return self.text

    def __eq__(self, other: object) -> bool:
        # Written out twice, it is still one unit.
        return isinstance(other, Tied) and (self.text, self.inner_variables) == (other.text, other.inner_variables)

    def __hash__(self) -> int:
        return hash(self.text)

    @cached_property
    def label(self) -> str:
        """Its text, shortened if it is long."""
        names = [part.name for part in self.plant.parts]
        inside = ", ".join(names if len(names) <= 3 else [names[0], "...", names[-1]])
        return self.text if len(self.text) <= LONGEST_NAME else f"{self.text.split('(')[0]}({inside})"

    def variables(self) -> tuple[Variable, ...]:
        return self._scores

    def scores(self) -> tuple[Variable, ...]:
        return self._scores

    def fitted_variables(self) -> tuple[Variable, ...]:
        held = ((part,) if isinstance(part, Variable) else part.fitted_variables() for part in self.plant.parts)
        return tuple(each for variables in held for each in variables if may_be_fitted(each))

    def cautions(self) -> tuple[str, ...]:
        return tuple(text for part in self.plant.parts if isinstance(part, Component) for text in part.cautions())

    def can_recover(self) -> bool:
        return True

    def margin(self, at: float | None = None) -> Expression:
        first, *rest = self._scores
        works, failed = map(float, self.log_probabilities(None if at is None else np.asarray(at, dtype=float)))
        threshold = special.ndtri_exp(failed) if failed < works else -special.ndtri_exp(works)
        return sum(rest, start=1 * first) / math.sqrt(len(self._scores)) - threshold

    def chain(self, *, until_failure: bool = False) -> Chain:
        try:
            return self.plant.chain(until_failure=until_failure)
        except ChainTooLargeError as error:
            raise self._too_large(error) from None

    def log_probabilities(self, at: Array | None) -> tuple[Array, Array]:
        logs = self._logs(mission_time(at, self.name))
        return logs[UP], logs[DOWN]

    def log_intensity(self, at: Array) -> Array:
        return np.asarray(self._logs(at)[FLOW])

    def _logs(self, at: Array) -> Array:
        try:
            return self._transient(np.ravel(at).astype(float)).reshape(3, *np.shape(at))
        except ChainTooLargeError as error:
            raise self._too_large(error) from None

    def _too_large(self, error: ChainTooLargeError) -> NotApplicableError:
        return NotApplicableError(
            f"The Markov chain of {self.name} is too large: {error}. Give like parts the same rates, or split it into "
            "groups with crews of their own. With a crew for every part, availability needs no chain."
        )

    @cached_property
    def _transient(self) -> Transient:
        return Transient(self.chain(), absorbing=False)

    @cached_property
    def inner_variables(self) -> tuple[Variable, ...]:
        return tuple(each for part in self.plant.parts for each in variables_of(part))

    @cached_property
    def _scores(self) -> tuple[Variable, ...]:
        law = _Member(mu=0, sigma=1, owner=self.label)
        return tuple(Variable(each.name, law) for each in self.inner_variables)
