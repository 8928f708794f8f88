"""Drawing a block diagram."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import TYPE_CHECKING

from outlast.core.errors import NotApplicableError, brief
from outlast.core.formulas.dependence import Coupled, uncoupled
from outlast.core.formulas.expression import Variable
from outlast.core.systems.interface import Component, Part, SystemModel
from outlast.core.systems.parts import as_system
from outlast.report.plots.blocks.layout import lay_out
from outlast.report.plots.blocks.shapes import LEAD, Box
from outlast.report.plots.canvas import AMBER, BLUE, GREY, INK, literal, open_axes, set_title
from outlast.report.plots.interference import sides_of
from outlast.report.text import rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LARGEST_FONT, _POINTS_PER_INCH = 11.0, 72
_LONGEST_NAME = 40
_LOOKS = {
    "part": {"facecolor": "#E1EEF7", "edgecolor": BLUE},
    "shared": {"facecolor": "#FCEFD2", "edgecolor": AMBER},
    "group": {"facecolor": "white", "edgecolor": GREY, "linestyle": "--"},
    "node": {"facecolor": "white", "edgecolor": INK},
    "terminal": {"facecolor": INK, "edgecolor": INK},
}


def block_diagram(system: Part, *, ax: Axes | None = None) -> Axes:
    """A system's logic as blocks: it works while some path from left to right passes only working blocks.

    A node marked k/n needs k of the n paths into it. A part that is drawn more than once is amber: it is one unit.
    What would not be legible is gathered into dashed blocks, which say how many parts they hold.
    """
    if (logic := as_system(system, "block_diagram").logic()) is None:
        raise NotApplicableError(f"{brief(system)} has no Boolean logic to draw. Plot its margin instead.")
    ax = open_axes(ax)
    shape = lay_out(logic, _name)
    for wire in shape.wires:
        ax.plot(*zip(*wire, strict=True), color=INK, linewidth=0.9, zorder=1)
    uses = Counter(box.leaf for box in shape.boxes if box.kind == "part")
    font = _frame(ax, -LEAD, shape.width + LEAD, shape.bottom - LEAD, shape.top + LEAD)
    for box in shape.boxes:
        _draw(ax, box, "shared" if uses[box.leaf] > 1 else box.kind, font)
    set_title(ax, "Block diagram" + " (amber: one unit, drawn more than once)" * (len(uses) < uses.total()))
    return ax


def _name(leaf: Hashable) -> str:
    if isinstance(leaf, Variable | Coupled | Component):
        return literal(leaf.name, _LONGEST_NAME)
    assert isinstance(leaf, SystemModel)
    if sides := sides_of(leaf):
        strength, stress = (rounded(repr(side)) for side in sides)
        return literal(f"{strength} > {stress}", _LONGEST_NAME)
    # A margin's variables do not depend on the time.
    names = ", ".join(variable.name for variable in uncoupled(leaf.margin(1.0)).variables())
    return literal(f"{type(leaf).__name__}({names})", _LONGEST_NAME)


def _frame(ax: Axes, left: float, right: float, bottom: float, top: float) -> float:
    """Fit the axes around the diagram, and return the size in points of its unit of length, which is the font's."""
    room = ax.get_window_extent()
    width, height = (pixels * _POINTS_PER_INCH / ax.figure.dpi for pixels in (room.width, room.height))
    font = min(_LARGEST_FONT, width / (right - left), height / (top - bottom))
    spare = (width / font - (right - left)) / 2
    ax.set(xlim=(left - spare, right + spare), ylim=(bottom, top), aspect="equal", anchor="N")
    ax.set_axis_off()
    return float(font)


def _draw(ax: Axes, box: Box, look: str, font: float) -> None:
    from matplotlib.patches import FancyBboxPatch

    rounding = box.height / 2 if box.kind == "node" else 0.25
    corner = box.x - box.width / 2, box.y - box.height / 2
    patch = FancyBboxPatch(corner, box.width, box.height, boxstyle=f"round,pad=0,rounding_size={rounding}")
    patch.set(linewidth=0.9, zorder=2, **_LOOKS[look])
    ax.add_patch(patch)
    ax.text(box.x, box.y, box.text, fontsize=font, ha="center", va="center_baseline")
