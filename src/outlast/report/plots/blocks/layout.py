"""Choosing how much of a system's logic to draw, and arranging it."""

from collections.abc import Callable, Hashable

import attrs

from outlast.numerics.logic import Gate, leaves_of
from outlast.report.plots.blocks.network import network
from outlast.report.plots.blocks.shapes import Box, Shape, finished, parallel, series, single

# A diagram opens as many levels, and lists as many inputs of each gate, as stay legible on a page.
_WIDEST, _TALLEST, _MAX_LEVELS = 80.0, 42.0, 8
_INPUTS_LISTED = (24, 12, 8, 6, 4, 3)
# A series that is longer than this goes on in a new line.
_LINE = 62.0
_MAX_BLOCKS, _MAX_LINKS = 150, 30


class _TooLarge(Exception):
    """An attempt has made more blocks than any page holds."""


def lay_out(top: Gate, name_of: Callable[[Hashable], str]) -> Shape:
    """The whole diagram if it fits a page, or else the one that opens the most gates, and then shows the most boxes."""
    best, merit = finished(_Attempt(name_of, _INPUTS_LISTED[-1]).shape(top, 1), _LINE), (0, 0)
    for listed in _INPUTS_LISTED:
        for levels in range(1, _MAX_LEVELS + 1):
            attempt = _Attempt(name_of, listed)
            try:
                shape = finished(attempt.shape(top, levels), _LINE)
            except _TooLarge:
                break
            if shape.width > _WIDEST or shape.top - shape.bottom > _TALLEST:
                continue
            if all(box.kind != "group" for box in shape.boxes):
                return shape
            if (attempt.opened, len(shape.boxes)) > merit:
                best, merit = shape, (attempt.opened, len(shape.boxes))
    return best


@attrs.define
class _Attempt:
    name_of: Callable[[Hashable], str]
    listed: int
    blocks: int = 0
    opened: int = 0

    def shape(self, node: Hashable, levels: int, *, negated: bool = False) -> Shape:
        """A path through the shape means that the node is true or, if `negated`, false."""
        while isinstance(node, Gate) and len(node.inputs) == 1 and node.kind != "connected" and node.k <= 1:
            negated, node = negated != (node.kind == "not"), node.inputs[0]
        self.blocks += 1
        if self.blocks > _MAX_BLOCKS:
            raise _TooLarge
        if not isinstance(node, Gate):
            return single(Box("not " * negated + self.name_of(node), "part", node))
        size = len(node.inputs)
        if node.kind == "connected" and (negated or size > _MAX_LINKS):
            return single(Box(f"{'not ' * negated}network of {size:,} links", "group"))
        if not size:
            return single(Box("house event: " + ("passes" if (node.kind == "and") != negated else "blocks"), "group"))
        if not levels:
            return single(Box(f"{len(leaves_of(node)):,} parts", "group"))
        self.opened += 1
        if node.kind == "connected":
            return network(node, [self.shape(link, 0).boxes[0] for link in node.inputs])
        shown = node.inputs if size <= self.listed else node.inputs[: self.listed - 1]
        inner = [self.shape(each, levels - 1, negated=negated and node.kind != "xor") for each in shown]
        if len(shown) < size:
            inner.append(single(Box(f"{size - len(shown):,} more", "group")))
        if node.kind == "xor":
            return parallel(inner, "even" if negated else "odd")
        needed = {"and": size, "or": 1}.get(node.kind, node.k)
        # De Morgan: fewer than k are true exactly when at least n − k + 1 are false.
        needed = size - needed + 1 if negated else needed
        return series(inner) if needed == size else parallel(inner, "" if needed == 1 else f"{needed}/{size}")
