"""The boxes of a two-variable enclosure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from outlast.core.errors import NotApplicableError
from outlast.numerics.arrays import Array
from outlast.report.plots.canvas import INK, finish, legend_below, literal, open_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STATES = {1: ("Works throughout", "#C9E0F0"), -1: ("Fails throughout", "#F0B48C"), 0: ("May do either", "#A9B0B8")}
# More boxes than this are drawn as an image, which keeps an SVG small.
_MAX_SHAPES = 2000


def enclosure(boxes: Any, *, ax: Axes | None = None) -> Axes:
    """The boxes on which a guaranteed enclosure rests, coloured by what was proved of each.

    `boxes` has the `names` of two variables, the corners `low` and `high`, and each box's `state`: what
    `Bounds().boxes(system)` returns. The view takes in the boxes on the boundary.
    """
    if len(boxes.names) != 2:
        raise NotApplicableError(
            f"Boxes can be drawn for two variables, and the model has {len(boxes.names)}. Fix the others as constants."
        )
    ax = open_axes(ax)
    from matplotlib.collections import PolyCollection

    view = np.array([_view(boxes.low[:, axis], boxes.high[:, axis], boxes.state == 0) for axis in range(2)])
    (left, bottom), (right, top) = (np.clip(corner, view[:, 0], view[:, 1]).T for corner in (boxes.low, boxes.high))
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]]).transpose(2, 0, 1)
    for state, (label, colour) in _STATES.items():
        shown = corners[(boxes.state == state) & (left < right) & (bottom < top)]
        shapes = PolyCollection(list(shown), facecolors=colour, edgecolors="white" if state else INK, label=label)
        shapes.set(linewidth=0.5 if state else 0.25, rasterized=len(corners) > _MAX_SHAPES)
        ax.add_collection(shapes)
    ax.set(xlim=view[0], ylim=view[1])
    finish(ax, f"Enclosure by {len(corners):,} boxes", *map(literal, boxes.names)).grid(visible=False)
    legend_below(ax, len(_STATES))
    return ax


def _view(low: Array, high: Array, undecided: Any) -> tuple[float, float]:
    """The range of one variable. Boxes are finest where the probability is, so their edges show where to look."""
    chosen = undecided if undecided.any() else slice(None)
    edges, every = (each[np.isfinite(each)] for each in (np.append(low[chosen], high[chosen]), np.append(low, high)))
    first, last = np.quantile(edges, [0.02, 0.98]) if edges.size else (-1.0, 1.0)
    middle = np.median(every) if every.size else first
    first, last = min(first, middle), max(last, middle)
    margin = (last - first) / 4 or abs(first) / 2 or 1.0
    first, last = max(first - margin, low.min()), min(last + margin, high.max())
    return (first, last) if first < last else (first - margin, last + margin)
