"""Modules: the parts of a circuit that share nothing with the rest, and so can be solved alone."""

from collections.abc import Iterator

import attrs

from outlast.numerics.diagrams.circuit import LEAF, Circuit, Node, postorder


@attrs.frozen
class Module:
    """A gate of a circuit as a function of independent `inputs`, which are leaves and other modules.

    `nodes` is numbered on its own, children first: a leaf for each input, then the gates, with the root last.
    Modules of one shape therefore have equal `nodes`.
    """

    root: int
    inputs: tuple[int, ...]
    nodes: tuple[Node, ...]


def split(circuit: Circuit) -> list[Module]:
    """Cut a circuit into modules, each after those that it uses. The circuit gains the gates that this needs."""
    roots = _module_roots(circuit)
    _gather_private_inputs(circuit, roots)
    modules = [module for root in list(roots) for module in _separate(circuit, root, roots)]
    by_root = {module.root: module for module in modules}
    order = postorder(circuit.root >> 1, lambda node: by_root[node].inputs if node in by_root else ())
    return [by_root[node] for node in order if node in by_root]


def _module_roots(circuit: Circuit) -> set[int]:
    """The gates whose descendants are all met between entering and leaving the gate, in one depth-first walk.

    See Dutuit and Rauzy, "A linear-time algorithm to find modules of fault trees".
    """
    top = circuit.root >> 1
    first, last, left, clock = {top: 0}, {top: 0}, {}, 0
    stack = [(top, iter(circuit.children(top)))]
    while stack:
        for child in stack[-1][1]:
            last[child] = clock = clock + 1
            if child not in first:
                first[child] = clock
                if child > circuit.leaves:
                    stack.append((child, iter(circuit.children(child))))
                    break
        else:
            left[stack.pop()[0]] = clock = clock + 1
    roots = set()
    for gate in left:
        if children := circuit.children(gate):
            earliest, latest = min([first[child] for child in children]), max([last[child] for child in children])
            if first[gate] < earliest and latest < left[gate]:
                roots.add(gate)
            first[gate], last[gate] = min(first[gate], earliest), max(last[gate], latest)
        elif gate > circuit.leaves:
            roots.add(gate)
    return roots


def _new_module(circuit: Circuit, literals: list[int], roots: set[int]) -> int:
    """The literal of a conjunction that is known to be independent of everything else."""
    if len(literals) == 1:
        return literals[0]
    roots.add(len(circuit.nodes))
    circuit.nodes.append(Node("and", tuple(literals)))
    return 2 * (len(circuit.nodes) - 1)


def _gather_private_inputs(circuit: Circuit, roots: set[int]) -> None:
    """Inside a module, make one input of all those that a single conjunction uses."""
    gates = circuit.gates()
    uses = circuit.uses(gates)
    for gate in gates:
        node = circuit.nodes[gate]
        if node.kind == "and" and gate not in roots:
            private, shared = list[int](), list[int]()
            for literal in node.inputs:
                child = literal >> 1
                (private if uses[child] == 1 and (child <= circuit.leaves or child in roots) else shared).append(
                    literal
                )
            if private:
                circuit.nodes[gate] = node.over([_new_module(circuit, private, roots), *shared])


def _separate(circuit: Circuit, root: int, roots: set[int]) -> Iterator[Module]:
    """The module at a root; or several, if it is a conjunction whose inputs fall into independent groups."""
    node, children = circuit.nodes[root], circuit.children(root)
    if all(child <= circuit.leaves or child in roots for child in children) and len(set(children)) == len(children):
        own = node.over([2 * number | literal & 1 for number, literal in enumerate(node.inputs)])
        yield Module(root, tuple(children), (*[LEAF] * len(children), own))
        return
    if node.kind == "and" and len(groups := _independent_groups(circuit, root, roots)) > 1:
        literals = [_new_module(circuit, group, roots) for group in groups]
        circuit.nodes[root] = node.over(literals)
        yield from (_extract(circuit, x >> 1, roots) for x, group in zip(literals, groups, strict=True) if group[1:])
    yield _extract(circuit, root, roots)


def _body(circuit: Circuit, root: int, roots: set[int]) -> tuple[list[int], list[int]]:
    """The inputs and the gates of the module at a root."""
    order = postorder(root, lambda node: () if node in roots and node != root else circuit.children(node))
    inputs = [node for node in order[:-1] if node <= circuit.leaves or node in roots]
    return inputs, [node for node in order[:-1] if node > circuit.leaves and node not in roots] + [root]


def _independent_groups(circuit: Circuit, root: int, roots: set[int]) -> list[list[int]]:
    leader: dict[int, int] = {}

    def find(node: int) -> int:
        while (above := leader.get(node, node)) != node:
            leader[node] = node = leader.get(above, above)
        return node

    for gate in _body(circuit, root, roots)[1][:-1]:
        for child in circuit.children(gate):
            leader[find(child)] = find(gate)
    groups: dict[int, list[int]] = {}
    for literal in circuit.nodes[root].inputs:
        groups.setdefault(find(literal >> 1), []).append(literal)
    return list(groups.values())


def _extract(circuit: Circuit, root: int, roots: set[int]) -> Module:
    inputs, gates = _body(circuit, root, roots)
    numbers = {node: 2 * number for number, node in enumerate(inputs + gates)}
    nodes = [circuit.nodes[gate] for gate in gates]
    renumbered = (node.over(numbers[literal >> 1] | literal & 1 for literal in node.inputs) for node in nodes)
    return Module(root, tuple(inputs), (*[LEAF] * len(inputs), *renumbered))
