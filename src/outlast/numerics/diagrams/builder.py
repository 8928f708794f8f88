"""Decision diagrams of modules whose gates share inputs, built with OxiDD."""

import tempfile
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import and_
from pathlib import Path

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from outlast.numerics.diagrams.circuit import Node
from outlast.numerics.diagrams.layers import NO, TERMINALS, YES, DiagramTooLargeError, Layout, stack_levels
from outlast.numerics.diagrams.network import connectivity
from outlast.numerics.diagrams.orders import candidate_orders


def build(nodes: Sequence[Node], budget: int) -> Layout:
    """The diagram of the last of a module's nodes."""
    networks = {gate: connectivity(node.ends, budget) for gate, node in enumerate(nodes) if node.kind == "connected"}
    orders = list(candidate_orders(nodes, networks))
    capacity = 1 << 14
    while True:
        capacity = min(capacity, budget)
        for order in orders:
            try:
                manager = BCDDManager(capacity, min(capacity, 1 << 20), 1)
                manager.add_vars(len(order))
                functions = dict.fromkeys(range(len(nodes)), manager.false())
                functions |= {leaf: manager.var(level) for level, leaf in enumerate(order)}
                for gate, node in enumerate(nodes):
                    if node.kind != "leaf":
                        functions[gate] = _apply(manager, node, functions, networks.get(gate))
                return _to_arrays(functions[len(nodes) - 1], order)
            except DDMemoryError:
                continue
        if capacity == budget:
            raise DiagramTooLargeError(budget)
        capacity *= 8


def _apply(
    manager: BCDDManager, node: Node, functions: Mapping[int, BCDDFunction], network: Layout | None
) -> BCDDFunction:
    inputs = [~functions[literal >> 1] if literal & 1 else functions[literal >> 1] for literal in node.inputs]
    if network is not None:
        made = [manager.false(), manager.true(), manager.false()]
        high, low = network.layers.high.tolist(), network.layers.low.tolist()
        for link, level in zip(network.inputs, network.layers.levels(), strict=True):
            made += [inputs[link].ite(made[a], made[b]) for a, b in zip(high[level], low[level], strict=True)]
        return made[network.root]
    # From the bottom up, each step adds to the top of the diagram and leaves the rest as it is.
    inputs.sort(key=lambda function: function.node_level() or 0, reverse=True)
    if node.kind == "and":
        return reduce(and_, inputs)
    if node.kind == "xor":
        return inputs[0] ^ inputs[1]
    at_least = [manager.true()] + [manager.false()] * node.k
    for done, function in enumerate(inputs, start=1):
        for count in range(min(done, node.k), max(0, node.k - 1 - len(inputs) + done), -1):
            at_least[count] = function.ite(at_least[count - 1], at_least[count])
    return at_least[node.k]


def _to_arrays(function: BCDDFunction, order: Sequence[int]) -> Layout:
    """A finished diagram as arrays. OxiDD's one way to hand over all nodes at once is a DDDMP file."""
    if function.node_level() is None:
        return Layout(stack_levels([]), YES if function.valid() else NO, ())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        function.manager.export_dddmp(path, [function], ascii=True)
        head, _, body = path.read_bytes().partition(b".nodes\n1 T 0 0\n")
    header = {words[0]: words[1:] for words in map(bytes.split, head.splitlines())}
    # A row is (number, variable, high, low), bottom first. Number 1 is true, and a minus sign negates.
    rows = np.fromstring(body.removesuffix(b".end\n"), dtype=np.intp, sep=" ").reshape(-1, 4)
    root = int(header[b".rootids"][0])
    levels = np.split(rows, np.flatnonzero(np.diff(rows[:, 1])) + 1)

    # A node and its negation become separate nodes, where they are used. Negative numbers index from the end.
    used = np.zeros(2 * len(rows) + 3, dtype=bool)
    used[root] = True
    signed = []
    for level in reversed(levels):
        kept = np.concatenate([level[used[level[:, 0]]], -level[used[-level[:, 0]]]])
        used[kept[:, 2:]] = True
        signed.append(kept)
    numbers = np.empty(len(used), dtype=np.intp)
    numbers[[1, -1]] = YES, NO
    inner = np.concatenate([level[:, 0] for level in reversed(signed)])
    numbers[inner] = TERMINALS + np.arange(len(inner))
    layers = stack_levels([(numbers[level[:, 2]], numbers[level[:, 3]]) for level in reversed(signed)])
    return Layout(layers, int(numbers[root]), tuple(order[int(header[b".ids"][level[0, 1]])] for level in levels))
