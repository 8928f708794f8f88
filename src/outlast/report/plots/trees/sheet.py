"""Axes to draw a diagram on. Lengths are in units of the font's size, and y runs downward."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from outlast.report.plots.canvas import GREY, INK, columns_of, literal, open_axes, set_title
from outlast.report.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Point = tuple[float, float]

LETTER, LINE = 0.62, 1.2
_INCHES_PER_UNIT, _TITLE_INCHES, _NARROWEST = 9 / 72, 0.5, 44.0


def natural_inches(ax: Axes) -> tuple[float, float]:
    """The room in which a finished sheet has lettering of an ordinary size."""
    width, height = (abs(high - low) * _INCHES_PER_UNIT for low, high in (ax.get_xlim(), ax.get_ylim()))
    return width, height + _TITLE_INCHES


def wrapped(text: str, letters: int, most: int) -> list[str]:
    """A user's text as at most so many `literal` lines. What is too long loses its middle."""
    text = " ".join(printable(text).split())
    # Wide scripts, capitals and characters that are spelt as their codes all take more room.
    drawn = literal(text, len(text) + 1)
    room = columns_of(drawn) + 0.12 * sum(map(str.isupper, drawn))
    letters = max(round(letters * len(text) / max(room, 1)), 2)
    lines = [""]
    for piece in re.findall(r"[^ _.(-]*[ _.(-]?", text):
        for start in range(0, len(piece), letters):
            part = piece[start : start + letters]
            if len((lines[-1] + part).rstrip()) > letters:
                lines.append("")
            lines[-1] += part
    if len(lines) > most:
        rest = "".join(lines[most - 1 :])
        kept = max(letters // 2, 1)
        lines[most - 1 :] = [rest if len(rest) <= letters else f"{rest[: letters - kept - 1]}…{rest[-kept:]}"]
    return [literal(line) for line in lines if line.strip()]


class Sheet:
    """Without axes, it opens a figure and makes that as large as the drawing needs."""

    def __init__(self, ax: Axes | None) -> None:
        self._ax, self._owns_figure = open_axes(ax), ax is None

    def line(self, *points: Point, color: str = INK, zorder: int = 1) -> None:
        self._ax.plot(*zip(*points, strict=True), color=color, linewidth=0.8, zorder=zorder)

    def shape(self, points: Sequence[Point], at: Point, name: str, **style: Any) -> None:
        """A polygon about a point. Its `name` is its label among the axes' patches."""
        from matplotlib.patches import Polygon

        placed = [(at[0] + x, at[1] + y) for x, y in points]
        style = {"facecolor": "white", "edgecolor": INK} | style
        self._ax.add_patch(Polygon(placed, linewidth=0.8, zorder=2, label=f"_{name}", **style))

    def text(self, x: float, y: float, text: str, size: float = 1.0, **style: Any) -> None:
        """Text that is already `literal`."""
        from outlast.report.plots.trees.lettering import Lettering

        style = {"ha": "center", "va": "center_baseline"} | style
        lettering = Lettering(x, y, text, clip_on=False, **style)
        lettering.units = size
        lettering.set_in_layout(False)
        self._ax.add_artist(lettering)

    def finish(self, title: str, width: float, top: float, bottom: float, remarks: Sequence[str]) -> Axes:
        """Frame what was drawn from x = 0 to `width`, with the remarks under it."""
        spare = max(_NARROWEST - width, 0) / 2 + 0.5
        lines = textwrap.wrap(" ".join(remarks), int((width + 2 * spare) / (0.9 * 0.56)))
        for row, line in enumerate(lines):
            self.text(0.5 - spare, bottom + 1.5 + row * LINE, line, 0.9, ha="left", color=GREY)
        ax = self._ax
        ax.set(xlim=(-spare, width + spare), ylim=(bottom + 1.5 + len(lines) * LINE, top - 0.5))
        ax.set(aspect="equal", anchor="N")
        ax.set_axis_off()
        set_title(ax, title)
        if self._owns_figure:
            ax.figure.set_size_inches(natural_inches(ax))  # type: ignore[union-attr]
        return ax
