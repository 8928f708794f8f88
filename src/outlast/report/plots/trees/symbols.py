"""The symbols of Vesely, Goldberg, Roberts and Haasl, "Fault Tree Handbook" (NUREG-0492), and a logic circuit's NOT.

Each hangs from the point (0, 0), and is `HEIGHT` high.
"""

import math
from typing import Any

from outlast.report.plots.trees.sheet import Point, Sheet

HEIGHT = 2.6
_HALF, _STEPS, _BUBBLE = 1.25, 16, 0.28


def _arc(x: float, y: float, width: float, height: float, turns: float) -> list[Point]:
    """Part of an ellipse, from its left end over the top."""
    angles = (2 * math.pi * turns * step / (2 * _STEPS) for step in range(2 * _STEPS + 1))
    return [(x - width * math.cos(angle), y - height * math.sin(angle)) for angle in angles]


def _bow(y: float) -> list[Point]:
    return [(_HALF * (along := 1 - 2 * step / _STEPS), y - 0.5 * (1 - along**2)) for step in range(_STEPS + 1)]


_FLANK = [(_HALF * (1 - (1 - step / _STEPS) ** 2.6), HEIGHT * step / _STEPS) for step in range(_STEPS + 1)]
_OR = [*_FLANK, *_bow(HEIGHT), *((-x, y) for x, y in reversed(_FLANK))]
_TRIANGLE = [(0.0, 0.0), (1.5, HEIGHT - 0.3), (-1.5, HEIGHT - 0.3)]
_OUTLINES = {
    "and": [*_arc(0, _HALF, _HALF, _HALF, 0.5), (_HALF, HEIGHT), (-_HALF, HEIGHT)],
    "or": _OR,
    "atleast": [(1.35 * x, y) for x, y in _OR],
    "xor": _OR,
    "not": [(0.0, 0.0), (1.0, HEIGHT - 0.6), (-1.0, HEIGHT - 0.6)],
    "basic": _arc(0, 1.1, 1.1, 1.1, 1),
    "house": [(0.0, 0.0), (1.2, 0.9), (1.2, 2.3), (-1.2, 2.3), (-1.2, 0.9)],
    "undeveloped": [(0.0, 0.0), (1.7, 1.15), (0.0, 2.3), (-1.7, 1.15)],
    "transfer": _TRIANGLE,
}


def draw_symbol(sheet: Sheet, kind: str, x: float, y: float, **style: Any) -> None:
    """A gate, an event or a transfer. A negated gate has a small circle at its output."""
    outline = _OUTLINES[{"nand": "and", "nor": "or"}.get(kind, kind)]
    if kind in ("not", "nand", "nor"):
        sheet.shape(_arc(0, _BUBBLE, _BUBBLE, _BUBBLE, 1), (x, y), "negation", **style)
        outline = [(across, 2 * _BUBBLE + down * (1 - 2 * _BUBBLE / HEIGHT)) for across, down in outline]
    sheet.shape(outline, (x, y), kind, **style)
    if kind == "xor":
        sheet.line(*((x + across, y + down) for across, down in _bow(HEIGHT + 0.35)))
