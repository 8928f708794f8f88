"""The Markov chain of a Boolean formula whose leaves are chains, with the states that a symmetry exchanges merged.

Inputs of a gate that are built alike, from equal chains, may change places, so the merging is exact: Kemeny and Snell,
"Finite Markov Chains". Like states are recognized by numbering the tree from its leaves up, as in Aho, Hopcroft and
Ullman, "The Design and Analysis of Computer Algorithms".
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeAlias

from outlast.numerics.graphs import children_first
from outlast.numerics.logic import Gate, leaves_of
from outlast.numerics.markov import MAX_STATES, Chain, ChainTooLargeError

State: TypeAlias = list[int]
"""The state of each leaf. One that its chain does not have is down, and has no moves."""

_UNDRAWN = -1


class Lumping:
    """Leaves that move independently. A subclass ties them together, through `kind`, `is_ordered` and `outcomes`.

    Nodes are numbered with the `leaves` first, and then the gates, each after its inputs.

    >>> pump = Chain.of_two_states(1.0, 50.0)
    >>> len(Lumping(Gate("atleast", tuple("abcdefgh"), k=6), lambda leaf: pump).chain(until_failure=False).up)
    9
    """

    def __init__(self, top: Gate, chain_of: Callable[[Any], Chain]) -> None:
        root: Any = top
        self.leaves = leaves_of(top)
        self.chains = [chain_of(leaf) for leaf in self.leaves]
        nodes = children_first(root, lambda node: node.inputs if isinstance(node, Gate) else ())
        self._gates = [node for node in nodes if isinstance(node, Gate)]
        self.numbers = {node: number for number, node in enumerate([*self.leaves, *self._gates])}
        self._inputs = [[self.numbers[each] for each in gate.inputs] for gate in self._gates]
        self._up = [{_UNDRAWN, *(state for state, up in enumerate(chain.up) if up)} for chain in self.chains]
        uses = Counter(each for inputs in self._inputs for each in inputs)
        self._shared = {number for number, count in uses.items() if count > 1}
        self._kinds, self._ordered = self._classify()

    def kind(self, node: Hashable) -> Hashable:
        """What a node must have in common with another, besides its chain or its inputs, to change places with it."""
        return None

    def is_ordered(self, gate: Gate, *, alike: bool) -> bool:
        """Whether the order of a gate's inputs matters, given whether they are all `alike`."""
        return gate.kind == "connected"

    def outcomes(self, state: State, truth: list[bool], leaf: int, target: int) -> Iterable[tuple[State, float]]:
        """The states that follow a leaf's move to the `target`, each with a factor on the move's rate."""
        return [([*state[:leaf], target, *state[leaf + 1 :]], 1.0)]

    def initial(self) -> State:
        """The first state, but for the leaves whose start is left to chance."""
        starts = ([state for state, chance in enumerate(chain.start) if chance] for chain in self.chains)
        return [states[0] if len(states) == 1 else _UNDRAWN for states in starts]

    def truth(self, state: State) -> list[bool]:
        """Whether each node is up. The last is the whole formula."""
        values = list(map(set.__contains__, self._up, state))
        for gate, inputs in zip(self._gates, self._inputs, strict=True):
            values.append(_is_true(gate, list(map(values.__getitem__, inputs))))
        return values

    def chain(self, *, until_failure: bool) -> Chain:
        """List the states that can be reached. With `until_failure`, for a monotone formula, all down ones are one."""
        shapes: dict[Hashable, int] = {}
        numbers: dict[int, int] = {}
        states: list[State | None] = [None] * until_failure

        def number(state: State) -> int:
            if (key := self._keys(state, shapes)[-1]) not in numbers:
                if until_failure and not self.truth(state)[-1]:
                    numbers[key] = 0
                else:
                    numbers[key] = len(states)
                    states.append(state)
                    _require_few(len(states))
            return numbers[key]

        start: dict[int, float] = defaultdict(float)
        for first, chance in self._starts(until_failure):
            start[number(first)] += chance
        up, moves = [], list[dict[int, float]]()
        for source, state in enumerate(states):
            rates: dict[int, float] = defaultdict(float)
            moves.append(rates)
            if state is None:
                up.append(False)
                continue
            truth = self.truth(state)
            up.append(truth[-1])
            for leaf, count in self._orbits(state, shapes):
                for target, rate in self.chains[leaf].moves[state[leaf]]:
                    for after, factor in self.outcomes(state, truth, leaf, target):
                        if factor:
                            rates[number(after)] += count * rate * factor
            rates.pop(source, None)
        return Chain.of_rates(start, up, moves)

    def _starts(self, until_failure: bool) -> list[tuple[State, float]]:
        """The first states and their probabilities, drawn one leaf at a time and merged after each."""
        drawn, failed = [(self.initial(), 1.0)], list[tuple[State, float]]()
        while drawn and _UNDRAWN in drawn[0][0]:
            merged: dict[int, tuple[State, float]] = {}
            shapes: dict[Hashable, int] = {}
            for state, chance in drawn:
                leaf = state.index(_UNDRAWN)
                for target, share in enumerate(self.chains[leaf].start):
                    if share:
                        after = [*state[:leaf], target, *state[leaf + 1 :]]
                        key = self._keys(after, shapes)[-1]
                        merged[key] = after, merged.get(key, (after, 0.0))[1] + chance * share
            drawn = []
            for state, chance in merged.values():
                (failed if until_failure and not self.truth(state)[-1] else drawn).append((state, chance))
            _require_few(len(drawn))
        return drawn + [(state, sum(chance for _, chance in failed)) for state, _ in failed[:1]]

    def _classify(self) -> tuple[list[int], list[bool]]:
        """A number for each node, which is the same for those built alike; and whether each gate is ordered."""
        known: dict[Hashable, int] = {}
        kinds, ordered = list[int](), list[bool]()

        def add(node: Hashable, build: Hashable) -> None:
            # A node with several uses cannot change places with any other.
            own = len(kinds) if len(kinds) in self._shared else None
            kinds.append(known.setdefault((build, self.kind(node), own), len(known)))

        for leaf, chain in zip(self.leaves, self.chains, strict=True):
            add(leaf, chain)
        for gate, inputs in zip(self._gates, self._inputs, strict=True):
            inner = [kinds[each] for each in inputs]
            ordered.append(self.is_ordered(gate, alike=len(set(inner)) == 1))
            links = tuple(map(tuple, gate.ends)), tuple(gate.terminals)
            add(gate, (gate.kind, gate.k, links, tuple(inner if ordered[-1] else sorted(inner))))
        return kinds, ordered

    def _keys(self, state: State, shapes: dict[Hashable, int]) -> list[int]:
        """A number for each node, which is the same for like nodes in like states."""
        size, kinds = len(self._kinds), self._kinds
        keys = [(own + 1) * size + kind for own, kind in zip(state, kinds, strict=False)]
        for inputs, ordered in zip(self._inputs, self._ordered, strict=True):
            inner = map(keys.__getitem__, inputs)
            keys.append(shapes.setdefault((kinds[len(keys)], *(inner if ordered else sorted(inner))), ~len(shapes)))
        return keys

    def _orbits(self, state: State, shapes: dict[Hashable, int]) -> list[tuple[int, int]]:
        """One leaf from each set that the symmetries of this state exchange, and the size of that set."""
        keys, first_gate = self._keys(state, shapes), len(self.leaves)
        counts = dict.fromkeys([len(keys) - 1, *self._shared], 1)
        for gate in reversed(range(len(self._gates))):
            if weight := counts.pop(first_gate + gate, 0):
                chosen: dict[int, int] = {}
                for each in self._inputs[gate]:
                    if each not in self._shared:
                        first = each if self._ordered[gate] else chosen.setdefault(keys[each], each)
                        counts[first] = counts.get(first, 0) + weight
        return [(leaf, count) for leaf, count in counts.items() if state[leaf] < len(self.chains[leaf].moves)]


def _require_few(states: int) -> None:
    if states > MAX_STATES:
        raise ChainTooLargeError(f"it has more than the limit of {MAX_STATES:,} states, even with like parts merged")


def _is_true(gate: Gate, inputs: list[bool]) -> bool:
    if gate.kind != "connected":
        count = sum(inputs)
        if gate.kind in ("not", "xor"):
            return count % 2 == (gate.kind == "xor")
        return count >= (len(inputs) if gate.kind == "and" else 1 if gate.kind == "or" else gate.k)
    links, reached = [ends for ends, up in zip(gate.ends, inputs, strict=True) if up], {gate.terminals[0]}
    while more := {end for ends in links if not reached.isdisjoint(ends) for end in ends} - reached:
        reached |= more
    return gate.terminals[1] in reached
