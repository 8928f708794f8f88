"""Turning a document's figures into PNG, SVG or PDF, without pyplot, a screen or the user's Matplotlib settings."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from outlast.core.errors import NotApplicableError, OutlastError
from outlast.report.document import Figure
from outlast.report.plots.canvas import GREY, INK, require_matplotlib
from outlast.report.plots.trees.sheet import natural_inches

# With no date or creator in them, the same result gives the same file.
FORMATS: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": dict.fromkeys(("Creator", "CreationDate")),
}
_PANEL_INCHES = 6.4, 4.2
_STYLE = {
    "savefig.dpi": 150,
    "savefig.bbox": "tight",
    # Text stays text: it can be searched and edited, and a viewer finds a font for any script.
    "svg.fonttype": "none",
    "svg.hashsalt": "outlast",
    "pdf.fonttype": 42,
    "lines.linewidth": 1.8,
    "axes.formatter.use_mathtext": True,
    "figure.constrained_layout.wspace": 0.06,
    "figure.constrained_layout.hspace": 0.06,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK),
    **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), GREY),
}
# Fonts of Linux, Windows and macOS for the scripts that Matplotlib's own font lacks.
_OTHER_SCRIPTS = (
    *("Noto Sans CJK JP", "Noto Sans Devanagari", "Noto Sans Thai", "WenQuanYi Zen Hei"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Leelawadee UI", "Arial Unicode MS"),
)


def picture(figures: Sequence[Figure], file_format: str) -> bytes:
    """The figures as the panels of one picture. Those that do not apply are left out; if none does, that is raised."""
    with _house_style(file_format):
        from matplotlib.figure import Figure as Sheet

        sheet = Sheet(figsize=_PANEL_INCHES, layout="constrained")
        refusal = NotApplicableError("This result has no figure. Leave out --plot.")
        panels, drawings = list[Any](), list[Any]()
        for figure in figures:
            ax = sheet.add_subplot()
            try:
                figure.draw(ax)
            except NotApplicableError as error:
                ax.remove()
                refusal = error
            else:
                (drawings if figure.to_scale else panels).append(ax)
        if not sheet.axes:
            raise refusal
        _arrange(sheet, panels, drawings)
        file = io.BytesIO()
        sheet.savefig(file, format=file_format, metadata=FORMATS[file_format])
        return file.getvalue()


def _arrange(sheet: Any, panels: Sequence[Any], drawings: Sequence[Any]) -> None:
    """The panels two to a row, and under them a row for each drawing to scale."""
    columns, sizes = 1 + (len(panels) > 1), [natural_inches(ax) for ax in drawings]
    rows = math.ceil(len(panels) / columns)
    heights = [_PANEL_INCHES[1]] * rows + [height for _, height in sizes]
    sheet.set_size_inches(
        max([columns * _PANEL_INCHES[0] * bool(panels), *(width for width, _ in sizes)]), sum(heights)
    )
    grid = sheet.add_gridspec(len(heights), columns, height_ratios=heights)
    for index, ax in enumerate(panels):
        ax.set_subplotspec(grid[index])
    for row, ax in enumerate(drawings, rows):
        ax.set_subplotspec(grid[row, :])


@contextlib.contextmanager
def _house_style(file_format: str) -> Iterator[None]:
    require_matplotlib()
    from matplotlib import font_manager, style

    installed = set(font_manager.get_font_names())
    fonts = ["sans-serif", *(name for name in _OTHER_SCRIPTS if name in installed)]
    settings: Any = ["default", _STYLE | {"savefig.format": file_format, "font.family": fonts}]
    with style.context(settings), warnings.catch_warnings():
        # Only an SVG can still have such a glyph, and its viewer draws it.
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        try:
            yield
        except (ValueError, ArithmeticError) as error:
            raise OutlastError(f"Drawing failed: {error} The result itself stands.") from error
