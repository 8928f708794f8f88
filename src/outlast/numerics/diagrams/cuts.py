"""Minimal cut sets of a monotone formula: the least sets of leaves whose being false makes it false.

A module's cut sets are found over its own inputs, and stand in for it in those of the module above.
"""

import contextlib
from collections.abc import Hashable, Iterator, Sequence

import attrs
import numpy as np

from outlast.numerics.arrays import Array
from outlast.numerics.diagrams.circuit import FALSE, TRUE, Circuit, translate
from outlast.numerics.diagrams.compiler import NODE_BUDGET, Solution, solve
from outlast.numerics.diagrams.cutoff import Cutoff, Truncation, polarities
from outlast.numerics.diagrams.diagram import Diagram
from outlast.numerics.diagrams.family import EMPTY, NONE, Family
from outlast.numerics.diagrams.layers import DiagramTooLargeError
from outlast.numerics.diagrams.modules import Module, split
from outlast.numerics.diagrams.rewriting import simplify
from outlast.numerics.diagrams.stack import with_stack_for
from outlast.numerics.diagrams.threshold import Threshold

# Truncation makes a small diagram larger, so it is kept for those that pass this size.
_UNTRUNCATED_NODES = 1 << 18
# A cutoff's own diagram has as many nodes a level as its limit has steps, so a larger limit is rounded.
_MAX_CUTOFF_STEPS = 32
# The unions take a pass over a module's cut sets for each input. This many steps take some tens of seconds.
_MAX_UNION_STEPS = 10_000_000


class NotMonotoneError(Exception):
    """A leaf's being false may make the formula true."""


@attrs.frozen
class _Solved:
    """A module's block, and the circuit's node for each input. A flip is 1 where a failure makes it false."""

    solution: Solution
    inputs: list[int]
    flips: list[int]
    flip: int

    def rows(self, budget: int = NODE_BUDGET) -> list[tuple[int, int, int]]:
        """The cut sets of a module that is a diagram."""
        from outlast.numerics.diagrams.zero_suppressed import minimal_sets

        block = self.solution.block
        assert isinstance(block, Diagram)
        return minimal_sets(block.layers, block.root, self.flips, self.flip, budget)


def minimal_cuts(gate: Hashable, leaves: int, cutoffs: Sequence[Cutoff] = ()) -> Family:
    """The cut sets of a formula whose leaves are the numbers below `leaves`.

    With `cutoffs`, it is right for the sets within them all; past one, it may lack cut sets and hold other sets.
    """
    circuit, numbers = _monotone_circuit(gate)
    family = Family(leaves)
    made = {node: 2 + leaf for node, leaf in enumerate(numbers, start=1)}
    least = [family.least(cutoff.weights) for cutoff in cutoffs]
    known: dict[Hashable, tuple[Solution, list[tuple[int, int, int]]]] = {}
    for module, signs in _modules(circuit):
        own = tuple(
            _rounded([int(lightest[made[node]]) for node in module.inputs], cutoff.limit)
            for cutoff, lightest in zip(cutoffs, least, strict=True)
        )
        if (key := (module.nodes, signs[-1], own)) not in known:
            known[key] = _cuts_of(module, signs, own)
        solved, rows = _wired(module, signs, known[key][0]), known[key][1]
        heads = [made[node] for node in solved.inputs]
        if isinstance(block := solved.solution.block, Diagram):
            family.require_room(len(rows))
            local = [NONE, EMPTY]
            for tested, high, low in rows:
                local.append(family.add(heads[tested], local[high], local[low]))
            made[module.root] = local[-1]
        else:
            true = block.k if isinstance(block, Threshold) else len(heads)
            made[module.root] = _combinations(family, heads, len(heads) + 1 - true if solved.flip else true)
        least = [family.least(cutoff.weights, lightest) for cutoff, lightest in zip(cutoffs, least, strict=True)]
    family.root = NONE if circuit.root == TRUE else EMPTY if circuit.root == FALSE else made[circuit.root >> 1]
    return family


def log_unions(gate: Hashable, logs: Array) -> Array:
    """For each leaf, the log probability that all of some minimal cut set with that leaf are false.

    `logs` has the axes (true or false, leaf, case). The event is the conjunction of one in each module above the leaf:
    that the rest of some cut set with the input below has failed. These share no leaf, so their probabilities multiply.
    """
    circuit, numbers = _monotone_circuit(gate)
    states = {node: logs[::-1, leaf] for node, leaf in enumerate(numbers, start=1)}  # (failed, working)
    factors = []
    with np.errstate(all="ignore"):
        for module, signs in _modules(circuit):
            solved = _wired(module, signs, solve(module.nodes, NODE_BUDGET))
            failures = np.stack([states[node] for node in solved.inputs], axis=1)
            given = np.where(np.array(solved.flips, dtype=bool)[:, None], failures[::-1], failures)
            block = solved.solution.block
            states[module.root] = block.evaluate(given)[:: -1 if solved.flip else 1]
            if isinstance(block, Diagram):
                rest = _log_rest(solved, failures)
            else:
                rest = block.conditionals(given)[solved.flip, solved.flip]
            factors.append((module.root, solved.inputs, rest))
    above, never = {circuit.root >> 1: np.zeros(logs.shape[-1])}, np.full(logs.shape[-1], -np.inf)
    for root, inputs, rest in reversed(factors):
        above.update(zip(inputs, above.get(root, never) + rest, strict=True))
    result = np.full(logs.shape[1:], -np.inf)
    for node, leaf in enumerate(numbers, start=1):
        result[leaf] = above.get(node, never) + logs[1, leaf]
    return result


def _log_rest(solved: _Solved, failures: Array) -> Array:
    from outlast.numerics.diagrams.zero_suppressed import unions

    rows, count = solved.rows(), len(solved.inputs)
    if len(rows) * count > _MAX_UNION_STEPS:
        raise DiagramTooLargeError(_MAX_UNION_STEPS)
    rest = np.full(failures.shape[1:], -np.inf)

    def fill() -> None:
        with np.errstate(all="ignore"):
            for chosen, layout in unions(rows, count, NODE_BUDGET):
                diagram = Diagram(layout.layers, layout.root, NODE_BUDGET)
                rest[chosen] = diagram.evaluate(failures[:, list(layout.inputs)])[0] if layout.inputs else 0.0

    with_stack_for(count, fill)
    return rest


def _monotone_circuit(gate: Hashable) -> tuple[Circuit, tuple[int, ...]]:
    circuit, leaves = translate(gate)
    circuit = simplify(circuit)
    if not circuit.is_monotone():
        raise NotMonotoneError
    return circuit, leaves  # type: ignore[return-value]


def _modules(circuit: Circuit) -> Iterator[tuple[Module, list[int]]]:
    """The modules, children first, each with the polarities of its nodes."""
    signs, found = {circuit.root >> 1: ~circuit.root & 1}, []
    for module in reversed(split(circuit) if circuit.root > FALSE else []):
        own = polarities(module.nodes, signs[module.root])
        signs.update(zip(module.inputs, own, strict=False))
        found.append((module, own))
    return reversed(found)


def _wired(module: Module, signs: Sequence[int], solution: Solution) -> _Solved:
    inputs = [module.inputs[literal >> 1] for literal in solution.literals]
    return _Solved(solution, inputs, [signs[literal >> 1] ^ literal & 1 for literal in solution.literals], signs[-1])


def _cuts_of(
    module: Module, signs: Sequence[int], cutoffs: tuple[Cutoff, ...]
) -> tuple[Solution, list[tuple[int, int, int]]]:
    def attempt(budget: int, truncation: Truncation | None = None) -> tuple[Solution, list[tuple[int, int, int]]]:
        solution = solve(module.nodes, budget, truncation)
        return solution, _wired(module, signs, solution).rows() if isinstance(solution.block, Diagram) else []

    if not (binding := tuple(cutoff for cutoff in cutoffs if sum(cutoff.weights) > cutoff.limit)):
        return attempt(NODE_BUDGET)
    with contextlib.suppress(DiagramTooLargeError):
        return attempt(_UNTRUNCATED_NODES)
    with contextlib.suppress(DiagramTooLargeError):
        return attempt(NODE_BUDGET, Truncation(binding, signs))
    # A loose cutoff adds more nodes than it saves.
    return attempt(NODE_BUDGET)


def _rounded(weights: Sequence[int], limit: int) -> Cutoff:
    """A cutoff of few steps, which no set is past unless it is past the given one."""
    step = 1 + limit // _MAX_CUTOFF_STEPS
    return Cutoff(tuple(min(weight // step, limit // step + 1) for weight in weights), limit // step)


def _combinations(family: Family, heads: Sequence[int], k: int) -> int:
    """The family of a set from each of any k of the heads."""
    family.require_room(k * (len(heads) + 1 - k))
    taking = [EMPTY] + [NONE] * k
    for done, head in enumerate(reversed(heads), start=1):
        for count in range(min(done, k), max(0, k - 1 - len(heads) + done), -1):
            taking[count] = family.add(head, taking[count - 1], taking[count])
    return taking[k]
