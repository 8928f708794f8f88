"""The pieces of a block diagram, and how they join in series and in parallel.

Lengths are in units of the font's size. Every shape is entered at (0, 0), and left at (width, 0).
"""

import itertools
from collections.abc import Hashable, Sequence
from typing import Literal

import attrs

from outlast.report.plots.canvas import columns_of

Point = tuple[float, float]
Wire = tuple[Point, ...]

LEAD = 1.1
_HEIGHTS = {"part": 2.2, "group": 2.2, "node": 1.8, "terminal": 0.5}
_LETTER_WIDTH, _PADDING, _GAP = 0.62, 1.4, 0.9


@attrs.frozen
class Box:
    """A label about its centre. A `group` stands for parts that are not drawn; a `node` is a vote or a junction."""

    text: str
    kind: Literal["part", "group", "node", "terminal"]
    leaf: Hashable = None
    x: float = 0.0
    y: float = 0.0

    @property
    def width(self) -> float:
        return max(columns_of(self.text) * _LETTER_WIDTH + _PADDING * bool(self.text), self.height)

    @property
    def height(self) -> float:
        return _HEIGHTS[self.kind]


@attrs.frozen
class Shape:
    """Boxes, and the wires that run behind them. A series keeps its `pieces`, between which it may be folded."""

    width: float
    boxes: Sequence[Box] = ()
    wires: Sequence[Wire] = ()
    pieces: Sequence["Shape"] = ()

    @property
    def top(self) -> float:
        return max((box.y + box.height / 2 for box in self.boxes), default=0.0)

    @property
    def bottom(self) -> float:
        return min((box.y - box.height / 2 for box in self.boxes), default=0.0)

    def moved(self, right: float, up: float) -> "Shape":
        boxes = [attrs.evolve(box, x=box.x + right, y=box.y + up) for box in self.boxes]
        return Shape(self.width, boxes, [tuple((x + right, y + up) for x, y in wire) for wire in self.wires])


def single(box: Box) -> Shape:
    """One box."""
    return Shape(box.width, [attrs.evolve(box, x=box.width / 2)], [((0.0, 0.0), (box.width, 0.0))])


def _together(width: float, shapes: Sequence[Shape], wires: Sequence[Wire]) -> Shape:
    boxes = [box for shape in shapes for box in shape.boxes]
    return Shape(width, boxes, [*wires, *(wire for shape in shapes for wire in shape.wires)])


def series(shapes: Sequence[Shape]) -> Shape:
    """The shapes from left to right."""
    starts = list(itertools.accumulate((shape.width + LEAD for shape in shapes), initial=0.0))
    wires = [((start - LEAD, 0.0), (start, 0.0)) for start in starts[1:-1]]
    placed = [shape.moved(x, 0) for shape, x in zip(shapes, starts, strict=False)]
    pieces = [piece for shape in shapes for piece in shape.pieces or [shape]]
    return attrs.evolve(_together(starts[-1] - LEAD, placed, wires), pieces=pieces)


def finished(shape: Shape, widest: float) -> Shape:
    """The whole diagram between its terminals, with a long series folded into lines as text is."""
    end = single(Box("", "terminal"))
    lines: list[list[Shape]] = [[end]]
    for piece in shape.pieces or [shape]:
        if lines[-1] != [end] and sum(each.width + LEAD for each in lines[-1]) + piece.width > widest:
            lines.append([])
        lines[-1].append(piece)
    lines[-1].append(end)
    rows = [series(line) for line in lines]
    heights = _stack(rows, 3 * _GAP)
    wires: list[Wire] = []
    for row, y, next_y in zip(rows, heights, heights[1:], strict=False):
        right, under = row.width + 2 * LEAD, y + row.bottom - 1.5 * _GAP
        wires.append(((right - LEAD, y), (right, y), (right, under), (0.0, under), (0.0, next_y), (LEAD, next_y)))
    placed = [row.moved(LEAD, y) for row, y in zip(rows, heights, strict=True)]
    return _together(max(row.width for row in rows) + 2 * LEAD, placed, wires)


def _stack(shapes: Sequence[Shape], gap: float) -> list[float]:
    """The height of each shape's entry, when they are stacked downward about the line y = 0."""
    drops = (upper.bottom - gap - lower.top for upper, lower in itertools.pairwise(shapes))
    heights = list(itertools.accumulate(drops, initial=0.0))
    return [height - heights[-1] / 2 for height in heights]


def parallel(shapes: Sequence[Shape], vote: str) -> Shape:
    """The shapes one above another, followed by a node that shows the `vote`, if there is one."""
    width = max(shape.width for shape in shapes) + 2 * LEAD
    placed, wires = [], []
    for shape, y in zip(shapes, _stack(shapes, _GAP), strict=True):
        x = (width - shape.width) / 2
        placed.append(shape.moved(x, y))
        wires += [((0.0, 0.0), (0.0, y), (x, y)), ((width - x, y), (width, y), (width, 0.0))]
    together = _together(width, placed, wires)
    return attrs.evolve(series([together, single(Box(vote, "node"))]), pieces=()) if vote else together
