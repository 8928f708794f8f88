"""Rewrites that keep a circuit's meaning and leave its decision diagrams less to do."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping

from outlast.numerics.diagrams.circuit import Circuit, postorder

# Each round can expose more to the next, but the gain is in the first few.
_MAX_ROUNDS = 6


def simplify(circuit: Circuit) -> Circuit:
    """An equivalent circuit in which nested gates of one kind are merged, and inputs that go together are one."""
    for _ in range(_MAX_ROUNDS):
        uses = circuit.uses(circuit.gates())
        if max(uses.values(), default=1) == 1:
            break
        circuit = _flatten(circuit, uses)
        if not (joint := _companions(circuit)):
            break
        circuit = _contract(circuit, joint)
    return circuit


def _rebuild(circuit: Circuit, inputs_of: Callable[[int], list[int]]) -> Circuit:
    """A copy of the circuit in which each gate has the inputs that a function gives it."""
    inputs: dict[int, list[int]] = {}
    least = 2 * circuit.leaves + 2

    def below(gate: int) -> list[int]:
        inputs[gate] = inputs_of(gate)
        return [literal >> 1 for literal in inputs[gate] if literal >= least]

    result, literals = Circuit(circuit.leaves), list(range(2 * len(circuit.nodes)))
    for gate in postorder(circuit.root >> 1, below) if circuit.root >= least else ():
        made = result.copy_of(circuit.nodes[gate], [literals[literal] for literal in inputs[gate]])
        literals[2 * gate], literals[2 * gate + 1] = made, made ^ 1
    result.root = literals[circuit.root]
    return result


def _flatten(circuit: Circuit, uses: Counter[int]) -> Circuit:
    """a(bc) becomes abc, where nothing else uses bc."""

    def inputs_of(gate: int) -> list[int]:
        if circuit.nodes[gate].kind != "and":
            return list(circuit.nodes[gate].inputs)
        kept, waiting = [], list(reversed(circuit.nodes[gate].inputs))
        while waiting:
            literal = waiting.pop()
            node = circuit.nodes[literal >> 1]
            if node.kind == "and" and not literal & 1 and uses[literal >> 1] == 1:
                waiting += reversed(node.inputs)
            else:
                kept.append(literal)
        return kept

    return _rebuild(circuit, inputs_of)


def _companions(circuit: Circuit) -> dict[int, int]:
    """For literals that appear nowhere but side by side, in several conjunctions: a new gate of just them."""
    parents: defaultdict[int, list[int]] = defaultdict(list)
    for gate in circuit.gates():
        for literal in circuit.nodes[gate].inputs:
            parents[literal].append(gate)
    groups: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    for literal, gates in parents.items():
        if len(gates) > 1 and literal ^ 1 not in parents:
            groups[tuple(gates)].append(literal)
    joint: dict[int, int] = {}
    for owners, group in groups.items():
        if len(group) > 1 and all(circuit.nodes[gate].kind == "and" for gate in owners):
            joint |= dict.fromkeys(group, circuit.all_of(group))
    return joint


def _contract(circuit: Circuit, joint: Mapping[int, int]) -> Circuit:
    """abc + abd becomes xc + xd, where x = ab is the joint gate of a and b."""

    def inputs_of(gate: int) -> list[int]:
        inputs = circuit.nodes[gate].inputs
        return [literal if joint.get(literal) == 2 * gate else joint.get(literal, literal) for literal in inputs]

    return _rebuild(circuit, inputs_of)
