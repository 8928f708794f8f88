"""From a graph of gates to a `Formula`."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

import attrs
import numpy as np

from outlast.numerics.diagrams.block import Block
from outlast.numerics.diagrams.circuit import Node, translate
from outlast.numerics.diagrams.conjunction import Conjunction
from outlast.numerics.diagrams.cutoff import Truncation
from outlast.numerics.diagrams.diagram import Diagram
from outlast.numerics.diagrams.formula import Formula, Stage
from outlast.numerics.diagrams.layers import NO, TERMINALS, YES, reduce_levels
from outlast.numerics.diagrams.modules import split
from outlast.numerics.diagrams.network import connectivity
from outlast.numerics.diagrams.rewriting import simplify
from outlast.numerics.diagrams.threshold import Threshold

NODE_BUDGET = 16_000_000
"""The most nodes that one diagram may hold while it is built."""

_XOR = ((np.array([TERMINALS]), np.array([TERMINALS + 1])), (np.array([NO, YES]), np.array([YES, NO])))


@attrs.frozen
class Solution:
    """A block, and the literals of its module that are its inputs."""

    block: Block
    literals: Sequence[int]


def compile_formula(
    gate: Hashable, node_budget: int = NODE_BUDGET, fixed: Mapping[Hashable, bool] | None = None
) -> Formula:
    """Prepare a `Gate`, or a lone leaf, for exact evaluation.

    Leaves that are `fixed` as true or false keep their rows, but these are not read and have no effect.
    Raises `DiagramTooLargeError` if no order of the leaves that is tried keeps a diagram within `node_budget`.

    >>> from outlast.numerics.logic import Gate
    >>> formula = compile_formula(Gate("or", (Gate("and", ("a", "b")), Gate("and", ("a", "c")))))
    >>> formula.leaves
    ('a', 'b', 'c')
    >>> np.exp(formula.evaluate(np.log([0.5, 0.1, 0.2]), np.log([0.5, 0.9, 0.8]))).round(2)
    array([0.14, 0.86])
    """
    circuit, leaves = translate(gate, fixed)
    circuit = simplify(circuit)
    monotone = circuit.is_monotone()
    # The formula's table has a row for each literal of the constant, the leaves and the modules.
    rows = {node: 2 * node for node in range(len(leaves) + 1)}
    heights = dict.fromkeys(rows, 0)
    solutions: dict[tuple[Node, ...], Solution] = {}
    batches: defaultdict[tuple[int, Block], list[list[int]]] = defaultdict(list)
    for module in split(circuit):
        if (solution := solutions.get(module.nodes)) is None:
            solution = solutions[module.nodes] = solve(module.nodes, node_budget)
        rows[module.root] = 2 * len(rows)
        heights[module.root] = height = 1 + max((heights[node] for node in module.inputs), default=0)
        inputs = [rows[module.inputs[literal >> 1]] | literal & 1 for literal in solution.literals]
        batches[height, solution.block].append([rows[module.root], *inputs])
    stages = []
    for (_, block), batch in sorted(batches.items(), key=lambda item: item[0][0]):
        wiring = np.array(batch).T
        stages.append(Stage(block, wiring[1:], wiring[0]))
    return Formula(leaves, monotone, tuple(stages), 2 * len(rows), rows[circuit.root >> 1] | circuit.root & 1)


def solve(nodes: Sequence[Node], budget: int, truncation: Truncation | None = None) -> Solution:
    """The block for a module's nodes."""
    root = nodes[-1]
    if len(nodes) != len(root.inputs) + 1 or any(node.kind != "leaf" for node in nodes[:-1]):
        from outlast.numerics.diagrams.builder import build  # OxiDD loads only when something is shared.

        layout = build(nodes, budget, truncation)
        return Solution(Diagram(layout.layers, layout.root, budget), [2 * leaf for leaf in layout.inputs])
    if root.kind == "and":
        return Solution(Conjunction(len(root.inputs)), root.inputs)
    if root.kind == "atleast":
        return Solution(Threshold(root.k, len(root.inputs)), root.inputs)
    layout = reduce_levels(_XOR, (0, 1)) if root.kind == "xor" else connectivity(root.ends, budget)
    return Solution(Diagram(layout.layers, layout.root, budget), [root.inputs[link] for link in layout.inputs])
