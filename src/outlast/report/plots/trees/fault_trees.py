"""Drawing a fault tree."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from outlast.core.errors import MissionTimeError, ParameterError, suggest
from outlast.core.systems.interface import Part
from outlast.core.wording import with_unit
from outlast.files.failure_logic import Node, failure_logic, nodes_under, probability_at
from outlast.files.model import Model
from outlast.report.numbers import number
from outlast.report.plots.canvas import AMBER, BLUE, GREY, INK
from outlast.report.plots.trees.pruning import Box, lay_out
from outlast.report.plots.trees.sheet import LINE, Sheet, wrapped
from outlast.report.plots.trees.symbols import HEIGHT, draw_symbol
from outlast.report.text import rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH, _PITCH, _LETTERS, _STEM, _GAP = 11.0, 12.8, 17, 0.9, 1.7
_NAME_LINES, _LINES, _DIGITS = 3, 5, 3
_EVENT: dict[str, Any] = {"facecolor": "#E1EEF7", "edgecolor": BLUE}
_REPEATED: dict[str, Any] = {"facecolor": "#FCEFD2", "edgecolor": AMBER}
_LEFT_OUT: dict[str, Any] = {"edgecolor": GREY, "linestyle": "--"}


def fault_tree(model: Model | Part, at: float | None = None, *, top: str | None = None, ax: Axes | None = None) -> Axes:
    """A model or a system as a fault tree, with each basic event's probability at the time `at`, or the model's.

    A gate with several users is developed once, and a numbered transfer triangle stands for it elsewhere. What does not
    fit a page is cut off at dashed triangles, the least likely and deepest first: `top` names a gate to draw instead.
    """
    root = failure_logic(model, "fault_tree")
    at = model.at if at is None and isinstance(model, Model) else at
    if top is not None:
        gates = {node.name: node for node in nodes_under(root) if node.inputs}
        if top not in gates:
            raise ParameterError(f"fault_tree: there is no gate {top[:80]!r}. {suggest(top, gates)}")
        root = gates[top]
    nodes, probabilities = nodes_under(root), {}
    for node in nodes:
        if node.kind == "basic":
            with contextlib.suppress(MissionTimeError):
                probabilities[node] = probability_at(node.part, at)
    drawing = _Drawing(Sheet(ax), lay_out(root, probabilities), nodes, probabilities)
    remarks = drawing.remarks()
    if probabilities:
        when = "" if at is None else f" at time {with_unit(number(at))}"
        point = ", at the point values" * (isinstance(model, Model) and bool(model.sources))
        remarks.append(f"Beside a circle is the event's probability{when}{point}.")
    return drawing.finish(remarks)


class _Drawing:
    def __init__(
        self, sheet: Sheet, boxes: Sequence[Box], nodes: Sequence[Node], probabilities: Mapping[Node, float]
    ) -> None:
        self._sheet, self._boxes, self._nodes, self._probabilities = sheet, boxes, nodes, probabilities
        self._uses = Counter(each for node in nodes for each in node.inputs)
        drawn = Counter(box.node for box in boxes if not box.more)
        shared = [box.node for box in boxes if box.inputs and drawn[box.node] > 1]
        self._transfers = {node: str(place) for place, node in enumerate(shared, 1)}
        self._words = {box: _words(box) for box in boxes}
        # The boxes of one row are equally high.
        self._heights = [0.0] * (1 + max(box.row for box in boxes))
        for box, lines in self._words.items():
            self._heights[box.row] = max(self._heights[box.row], len(lines) * LINE + 0.7)

    def remarks(self) -> list[str]:
        """What the marks mean, and what is left out."""
        shown, remarks = {box.node for box in self._boxes if box.inputs or not box.node.inputs}, []
        if len(shown) < len(self._nodes) or any(box.more for box in self._boxes):
            gates, events = (
                [each in shown for each in self._nodes if bool(each.inputs) == is_gate] for is_gate in (1, 0)
            )
            remarks.append(
                f"Left out at the dashed triangles: {gates.count(False):,} of {len(gates):,} gates and "
                f"{events.count(False):,} of {len(events):,} events, the deepest and roughly the least likely first."
            )
        if self._transfers:
            remarks.append("A numbered triangle stands for the gate that has the same one at its side.")
        if any(map(self._is_repeated, self._boxes)):
            remarks.append("Amber: one event under several gates.")
        return remarks

    def finish(self, remarks: Sequence[str]) -> Axes:
        for box in self._boxes:
            self._draw(box)
            self._connect(box)
        width = (1 + max(box.column for box in self._boxes)) * _PITCH
        return self._sheet.finish("Fault tree", width, 0, self._top(len(self._heights)) - _GAP, remarks)

    def _is_repeated(self, box: Box) -> bool:
        return box.node.kind == "basic" and self._uses[box.node] > 1

    def _top(self, row: int) -> float:
        return sum(self._heights[:row]) + row * (_STEM + HEIGHT + _GAP)

    def _draw(self, box: Box) -> None:
        sheet, node, x, y, height = self._sheet, box.node, _x(box), self._top(box.row), self._heights[box.row]
        is_cut = box.more or (node.inputs and not box.inputs and node not in self._transfers)
        look = _LEFT_OUT if is_cut else _REPEATED if self._is_repeated(box) else _EVENT if node.kind == "basic" else {}
        half, lines = _WIDTH / 2, self._words[box]
        sheet.shape([(-half, 0), (half, 0), (half, height), (-half, height)], (x, y), "box", **look)
        for row, (line, style) in enumerate(lines):
            sheet.text(x, y + height / 2 + (row - (len(lines) - 1) / 2) * LINE, line, **style)
        sheet.line((x, y + height), (x, y := y + height + _STEM))
        is_transfer = bool(node.inputs) and not box.inputs
        draw_symbol(sheet, "transfer" if is_transfer else node.kind, x, y, **look)
        inside = beside = ""
        if is_cut and not box.more:
            count = sum(not each.inputs for each in nodes_under(node))
            beside = f"{count:,}\nevent{'s' * (count > 1)}"
        elif is_transfer:
            inside = "" if box.more else self._transfers[node]
        elif node.kind == "atleast":
            vote = f"{node.k}/{len(node.inputs)}"
            inside, beside = (vote, "") if len(vote) <= len("2/10") else ("", vote)
        elif node.kind == "house":
            beside = "true" if node.k else "false"
        elif node in self._probabilities:
            beside = _probability(self._probabilities[node])
        elif node.inputs:
            beside = node.kind.upper() * (node.kind not in ("and", "or"))
        sheet.text(x, y + 1.5, inside, 0.9)
        sheet.text(x + 1.8, y + 1.2, beside, 0.9, ha="left", va="center")
        if box.inputs and node in self._transfers:
            sheet.line((x, y - _STEM / 2), (x - 3.6, y - _STEM / 2), (x - 3.6, y))
            draw_symbol(sheet, "transfer", x - 3.6, y)
            sheet.text(x - 3.6, y + 1.5, self._transfers[node], 0.9)

    def _connect(self, box: Box) -> None:
        x, bus = _x(box), self._top(box.row + 1) - _GAP / 2
        if box.inputs:
            self._sheet.line((x, bus - _GAP / 2 - HEIGHT / 2), (x, bus))
        for each in box.inputs:
            across, y = _x(each), self._top(each.row)
            if each.stacked:
                side, y = across - _WIDTH / 2, y + self._heights[each.row] / 2
                self._sheet.line((x, bus), (across - _PITCH / 2, bus), (across - _PITCH / 2, y), (side, y))
            else:
                self._sheet.line((x, bus), (across, bus), (across, y))


def _x(box: Box) -> float:
    return (box.column + 0.5) * _PITCH


def _probability(value: float) -> str:
    text = number(value, _DIGITS)
    return ">0.999" if text == "1" and value < 1 else text


def _words(box: Box) -> list[tuple[str, dict[str, Any]]]:
    """The lines in a box, each with its style: the label, and under it the name."""
    if box.more:
        return [(f"{box.more:,} more inputs", {"color": GREY})]
    node = box.node
    label = wrapped(
        node.label or (rounded(repr(node.part)) if node.kind == "undeveloped" else ""), _LETTERS, _LINES - 1
    )
    name = wrapped(node.name, _LETTERS, min(_NAME_LINES, _LINES - len(label)))
    colour = GREY if label or not node.named else INK
    return [*((line, {}) for line in label), *((line, {"color": colour}) for line in name)]
