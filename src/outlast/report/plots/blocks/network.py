"""Arranging a network: junctions in columns by their distance from the source, and a box on each link."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Hashable, Sequence

import attrs
import numpy as np

from outlast.numerics.arrays import Array
from outlast.numerics.logic import Gate
from outlast.report.plots.blocks.shapes import LEAD, Box, Point, Shape, Wire
from outlast.report.plots.canvas import literal

_ROW_HEIGHT, _CLEARANCE, _LONGEST_JUNCTION = 8.0, 0.3, 10
# Where a box may go, best first: so many box sizes to the side of its link, and so far along it.
_PLACES = tuple(itertools.product((0, 1, -1, 2, -2, 3, -3, 4, -4), (0.5, 0.32, 0.68)))


def network(gate: Gate, links: Sequence[Box]) -> Shape:
    """The shape of a `connected` gate, with one box for each of its inputs."""
    columns = _columns(gate)
    names = {node: Box(literal(str(node), _LONGEST_JUNCTION), "node") for column in columns for node in column}
    step = max(box.width for box in links) + max(box.width for box in names.values()) + 3 * LEAD
    lead = max(names[terminal].width for terminal in gate.terminals) / 2
    places = {
        node: (lead + step * across, _ROW_HEIGHT * ((len(column) - 1) / 2 - down))
        for across, column in enumerate(columns)
        for down, node in enumerate(column)
    }
    junctions = {node: attrs.evolve(names[node], x=x, y=y) for node, (x, y) in places.items()}
    placed: list[Box] = []
    wires: list[Wire] = []
    for link, ends in zip(links, gate.ends, strict=True):
        start, end = (places[node] for node in ends)
        obstacles = [*placed, *(box for node, box in junctions.items() if node not in ends)]
        options = [_placed(link, start, end, aside, along) for aside, along in _PLACES]
        wired = np.concatenate([np.empty((0, 2)), *map(_along, wires)])
        clashes = functools.partial(_clashes, start=start, end=end, obstacles=obstacles, wired=wired)
        box = next(itertools.filterfalse(clashes, options), None) or min(options, key=clashes)
        placed.append(box)
        wires.append((start, (box.x, box.y), end))
    width = 2 * lead + step * (len(columns) - 1)
    leads: list[Wire] = [((0.0, 0.0), (lead, 0.0)), ((width - lead, 0.0), (width, 0.0))]
    return Shape(width, [*placed, *junctions.values()], [*wires, *leads])


def _columns(gate: Gate) -> list[list[Hashable]]:
    """The junctions in breadth-first layers. The source is alone in the first, and the target in the last."""
    source, target = gate.terminals
    neighbours = defaultdict(list)
    for one, other in gate.ends:
        neighbours[one].append(other)
        neighbours[other].append(one)
    columns, seen = [[source]], {source, target}
    while waiting := [node for node in neighbours if node not in seen]:
        reached = dict.fromkeys(other for node in columns[-1] for other in neighbours[node] if other not in seen)
        columns.append(list(reached) or waiting[:1])
        seen.update(columns[-1])
    return [*columns, [target]]


def _placed(link: Box, start: Point, end: Point, aside: int, along: float) -> Box:
    x, y = (first + along * (last - first) for first, last in zip(start, end, strict=True))
    if start[0] == end[0]:
        return attrs.evolve(link, x=x + aside * (link.width + LEAD), y=y)
    return attrs.evolve(link, x=x, y=y + aside * (link.height + LEAD))


def _clashes(box: Box, start: Point, end: Point, obstacles: Sequence[Box], wired: Array) -> int:
    """How often a box and its wire would seem to join something that they do not."""
    own = _along((start, (box.x, box.y), end))
    overlaps = sum(_covers(other, np.array([box.x, box.y]), box.width / 2, box.height / 2) for other in obstacles)
    return 10 * overlaps + sum(_covers(other, own) for other in obstacles) + _covers(box, wired)


def _along(wire: Wire) -> Array:
    return np.concatenate([np.linspace(start, end, 20) for start, end in itertools.pairwise(wire)])


def _covers(box: Box, points: Array, wider: float = 0.0, taller: float = 0.0) -> bool:
    reach = box.width / 2 + wider + _CLEARANCE, box.height / 2 + taller + _CLEARANCE
    return bool((np.abs(points - (box.x, box.y)) < reach).all(axis=-1).any())
