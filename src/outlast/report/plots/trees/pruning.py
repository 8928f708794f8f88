"""Choosing how much of a fault tree fits a page, and giving each box its column and row. The method is our own."""

import heapq
import itertools
import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from outlast.files.failure_logic import Node, nodes_under

_COLUMNS, _ROWS = 9, 8
# A gate that is opened lists so many inputs at once. A level further down is worth this much of the one above.
_FIRST_INPUTS, _DISCOUNT = 3, 0.7
_PRUNED_STACK, _MAX_ATTEMPTS = 4, 600
# So that no share is 0 or undefined. An event whose probability is not known counts as a typical one.
_LEAST, _TYPICAL = 1e-30, 0.01


@attrs.define(eq=False)
class Box:
    """One appearance of a node, or with `more`, the stand-in for so many inputs of it. A gate has `inputs` only once.

    A box that is `stacked` hangs from the side of a line, one of several in its column.
    """

    node: Node
    row: int
    more: int = 0
    column: float = 0.0
    stacked: bool = False
    inputs: list["Box"] = attrs.field(factory=list)


def lay_out(top: Node, probabilities: Mapping[Node, float]) -> list[Box]:
    """The boxes of the whole tree if it fits, or else of the part that a best-first search from the top reaches."""
    nodes = nodes_under(top)
    if sum(len(node.inputs) for node in nodes) < _COLUMNS * _ROWS:
        for stack in range(1, _ROWS):
            if boxes := _place(top, {node: node.inputs for node in nodes}, stack):
                return boxes
    rough = _rough_probabilities(nodes, probabilities)
    shown: dict[Node, Sequence[Node]] = {}
    order = itertools.count()
    # Each entry offers to show a gate with so many of its inputs: (priority, order, gate, its weight, count).
    offers = [(0.0, next(order), top, 1.0, _FIRST_INPUTS)]
    for _ in range(_MAX_ATTEMPTS):
        if not offers:
            break
        *_, gate, weight, count = heapq.heappop(offers)
        ranked = sorted(gate.inputs, key=lambda each: -rough[each])
        count += count + 1 == len(ranked)  # "1 more" would take the room of the input itself.
        before = len(shown.get(gate, ()))
        if count <= before or not _place(top, shown | {gate: ranked[:count]}, _PRUNED_STACK):
            continue
        shown[gate] = ranked[:count]
        # An input of an OR has its share of the gate's weight. Any other may be needed for the gate to fail.
        total = sum(rough[each] for each in ranked)
        weights = [weight * (rough[each] / total if gate.kind == "or" else 1) for each in ranked[: count + 1]]
        for each, share in zip(ranked[before:count], weights[before:], strict=False):
            if each.inputs and each not in shown:
                heapq.heappush(offers, (-share * _DISCOUNT, next(order), each, share * _DISCOUNT, _FIRST_INPUTS))
        if count < len(ranked):
            heapq.heappush(offers, (-weights[count], next(order), gate, weight, count + 1))
    return _place(top, shown, _PRUNED_STACK)


def _rough_probabilities(nodes: Sequence[Node], known: Mapping[Node, float]) -> dict[Node, float]:
    """As if the inputs of each gate were independent. They serve only to rank, and are never shown."""
    rough: dict[Node, float] = {}
    for node in nodes:
        inputs = [rough[each] for each in node.inputs]
        if not inputs:
            value = node.k if node.kind == "house" else known.get(node, _TYPICAL)
        elif node.kind in ("and", "nand"):
            value = math.prod(inputs)
        elif node.kind == "atleast":
            # The likeliest way for it to happen, times the number of ways to choose its last input.
            inputs.sort(reverse=True)
            value = math.prod(inputs[: node.k - 1]) * min(sum(inputs[node.k - 1 :]), 1)
        else:
            with np.errstate(divide="ignore"):
                value = -math.expm1(np.log1p(np.negative(inputs)).sum())
        rough[node] = max(_LEAST, min(1.0, 1 - value if node.kind in ("not", "nand", "nor") else value))
    return rough


def _place(top: Node, shown: Mapping[Node, Sequence[Node]], stack: int) -> list[Box]:
    """The boxes from the top down, with up to `stack` ends in a column, or none if they do not fit the page."""
    boxes, developed = [Box(top, 0)], set()
    for box in boxes:
        if not box.more and box.node not in developed and (inputs := shown.get(box.node)):
            developed.add(box.node)
            box.inputs = [Box(each, box.row + 1) for each in inputs]
            if more := len(box.node.inputs) - len(inputs):
                box.inputs.append(Box(box.node, box.row + 1, more))
            boxes += box.inputs
    fits = boxes[-1].row < _ROWS and _arrange(boxes[0], 0, stack) <= _COLUMNS
    return boxes if fits else []


def _arrange(box: Box, column: int, stack: int) -> int:
    """Place a box and all under it from this column on, and return the next free one."""
    if not box.inputs:
        box.column = column
        return column + 1
    stack = min(stack, _ROWS - box.row - 1)
    ends = [each for each in box.inputs if not each.inputs and stack > 1]
    for each in box.inputs:
        if each not in ends:
            column = _arrange(each, column, stack)
    columns = math.ceil(len(ends) / stack)
    height = math.ceil(len(ends) / max(columns, 1))
    for place, each in enumerate(ends):
        each.column, each.row, each.stacked = column + place // height, box.row + 1 + place % height, height > 1
    box.column = (min(each.column for each in box.inputs) + max(each.column for each in box.inputs)) / 2
    return column + columns
