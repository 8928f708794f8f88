"""What the plots share: axes, colours, and labels that stay text."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from outlast.core.errors import import_extra
from outlast.report.numbers import number, percent
from outlast.report.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay distinct under colour blindness.
COLOURS = BLUE, RED, GREEN, AMBER, PINK, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY, FAINT = "#22282F", "#66707A", "#E3E7EB"
_DASHES = ("-", "--", "-.", ":")
_LONGEST_LABEL, _LONGEST_TICK = 60, 40
_FEWEST_ROWS, MAX_BARS = 4, 12


def require_matplotlib() -> Any:
    """Matplotlib, or an error that says how to install it."""
    return import_extra("matplotlib", extra="report", purpose="Drawing a figure")


def open_axes(ax: Axes | None) -> Axes:
    """The axes given, or else those of a new pyplot figure."""
    if ax is not None:
        return ax
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def line_style(index: int) -> dict[str, Any]:
    """The colour and dashes of one of several curves. Both change, so that they can be told apart in print."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def set_title(ax: Axes, title: str) -> None:
    """A title in the house style."""
    ax.set_title(title, loc="left", fontweight="bold", fontsize="medium")


def finish(ax: Axes, title: str, x: str, y: str) -> Axes:
    """Give the axes their title, their labels, a legend if need be, and the house style. Texts are `literal`."""
    set_title(ax, title)
    ax.set(xlabel=x, ylabel=y, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=FAINT, linewidth=0.7)
    for axis in (ax.xaxis, ax.yaxis):
        # An offset such as +9.99e-1 in a corner is easy to miss.
        if hasattr(formatter := axis.get_major_formatter(), "set_useOffset"):
            formatter.set_useOffset(False)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="best", fontsize="small", edgecolor="none", framealpha=0.85)
    return ax


def legend_below(ax: Axes, columns: int = 1) -> None:
    """Put the legend under the axes, for a plot with no empty corner."""
    from matplotlib.transforms import offset_copy

    under_the_label = offset_copy(ax.transAxes, ax.figure, y=-34, units="points")  # type: ignore[arg-type]
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under_the_label}
    ax.legend(**place, ncols=columns, fontsize="small", frameon=False)  # type: ignore[call-overload]


def rows_of(ax: Axes, names: Sequence[str]) -> None:
    """Make the vertical axis a list of a user's names, at 0, 1, 2 and so on from the top down."""
    ax.set_yticks(range(len(names)), [literal(name, _LONGEST_TICK) for name in names])
    # A few rows sit in the middle, and do not swell to fill the axes.
    spare = max(_FEWEST_ROWS - len(names), 0) / 2
    ax.set_ylim(len(names) - 0.4 + spare, -0.6 - spare)
    ax.tick_params(axis="y", length=0)


def percent_ticks(axis: Any) -> None:
    """Label an axis of probabilities in percent."""
    axis.set_major_formatter(lambda share, _: f"{number(100 * share, 10)}%".replace("-", "−"))


def plain_log_ticks(axis: Any, ratio: float) -> None:
    """Label a logarithmic axis, whose ends are `ratio` apart, with ordinary numbers."""
    from matplotlib import ticker

    between = (1, 2, 5) if ratio < 50 else (1, 3) if ratio < 2000 else (1,)
    axis.set_major_locator(ticker.AutoLocator() if ratio < 8 else ticker.LogLocator(subs=between))
    axis.set_major_formatter(lambda value, _: number(value))
    axis.set_minor_formatter(ticker.NullFormatter())


def literal(text: str, longest: int = _LONGEST_LABEL) -> str:
    """A user's text, written so that Matplotlib draws it as it stands, on one line of at most `longest` characters.

    A character that the fonts lack is spelt as its code, which unlike an empty box still tells two names apart.
    """
    settings = require_matplotlib().rcParams
    text = " ".join(printable(text).split())
    if len(text) > longest:
        # Names that are alike most often differ at the end.
        text = f"{text[: longest - longest // 3 - 1]}…{text[-(longest // 3) :]}"
    viewer_has_the_fonts = settings["savefig.format"] == "svg" and settings["svg.fonttype"] == "none"
    if not (text.isascii() or viewer_has_the_fonts):
        text = _within_fonts(text, settings["font.family"])
    if settings["text.parse_math"]:
        text = text.replace("$", r"\$")
    # A legend leaves out any label that begins with an underscore.
    return f"\N{ZERO WIDTH SPACE}{text}" if text.startswith("_") else text


def columns_of(text: str) -> int:
    """How many Latin letters the text is as wide as."""
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


def _within_fonts(text: str, families: list[str]) -> str:
    from matplotlib.font_manager import FontProperties, findfont, get_font

    fonts = [get_font(findfont(FontProperties(family=[family]))) for family in families]
    return "".join(
        character if any(font.get_char_index(ord(character)) for font in fonts) else ascii(character)[1:-1]
        for character in text
    )


def share_bars(shares: Mapping[str, float], title: str, label: str, ax: Axes | None) -> Axes:
    """A bar for each share, the largest first. The least of many are added together."""
    names = sorted(shares, key=lambda name: -shares[name])
    values = [shares[name] for name in names]
    if len(names) > MAX_BARS:
        kept = MAX_BARS - 1
        names, values = [*names[:kept], f"{len(names) - kept:,} more"], [*values[:kept], sum(values[kept:])]
    ax = open_axes(ax)
    bars = ax.barh(range(len(names)), values, height=0.6, color=BLUE)
    ax.bar_label(bars, [percent(share, 0) for share in values], padding=3, fontsize="small")
    rows_of(ax, names)
    ax.set_xlim(0, 1.12 * max(values))
    percent_ticks(ax.xaxis)
    finish(ax, title, label, "").grid(visible=False, axis="y")
    return ax
