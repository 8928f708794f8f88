"""Rewrites that keep a circuit's meaning and leave its decision diagrams less to do."""

from collections import Counter, defaultdict
from collections.abc import Callable

from outlast.numerics.diagrams.circuit import Circuit, postorder

# Each round can expose more to the next, but the gain is in the first few.
_MAX_ROUNDS = 6


def simplify(circuit: Circuit) -> Circuit:
    """An equivalent circuit in which nested gates of one kind are merged, and inputs that go together are one."""
    for _ in range(_MAX_ROUNDS):
        gates = circuit.gates()
        uses = Counter(child for gate in gates for child in circuit.children(gate))
        if max(uses.values(), default=1) == 1:
            break
        circuit = _contract(_flatten(circuit, uses))
        if len(circuit.gates()) == len(gates):
            break
    return circuit


def _rebuild(circuit: Circuit, inputs_of: Callable[[int], list[int]]) -> Circuit:
    """A copy of the circuit in which each gate has the inputs that a function gives it."""
    inputs: dict[int, list[int]] = {}

    def children(node: int) -> list[int]:
        inputs[node] = inputs_of(node)
        return [literal >> 1 for literal in inputs[node]]

    result, literals = Circuit(circuit.leaves), {}
    for node in postorder(circuit.root >> 1, children):
        if node <= circuit.leaves:
            literals[node] = 2 * node
        else:
            copies = [literals[literal >> 1] ^ (literal & 1) for literal in inputs[node]]
            literals[node] = result.copy_of(circuit.nodes[node], copies)
    result.root = literals[circuit.root >> 1] ^ (circuit.root & 1)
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


def _contract(circuit: Circuit) -> Circuit:
    """abc + abd becomes xc + xd with x = ab, where a and b appear nowhere but side by side."""
    parents: defaultdict[int, list[int]] = defaultdict(list)
    for gate in circuit.gates():
        for literal in circuit.nodes[gate].inputs:
            parents[literal].append(gate)
    groups: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    for literal, gates in parents.items():
        if literal ^ 1 not in parents and all(circuit.nodes[gate].kind == "and" for gate in gates):
            groups[tuple(gates)].append(literal)
    joint: dict[int, int] = {}
    for owners, group in groups.items():
        if len(group) > 1 and len(owners) > 1:
            joint |= dict.fromkeys(group, circuit.all_of(group))

    def inputs_of(gate: int) -> list[int]:
        inputs = circuit.nodes[gate].inputs
        return [literal if joint.get(literal) == 2 * gate else joint.get(literal, literal) for literal in inputs]

    return _rebuild(circuit, inputs_of)
