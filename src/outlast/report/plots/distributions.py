"""A distribution's functions, and a discretization over its original."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from outlast.core.distributions.adapter import as_distribution
from outlast.core.distributions.discrete import DiscreteDistribution
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import NotApplicableError, ParameterError, suggest
from outlast.numerics.arrays import Array
from outlast.report.plots.canvas import BLUE, GREY, RED, finish, line_style, literal, open_axes
from outlast.report.plots.span import Span
from outlast.report.units import timed, timed_function

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Each function's title, and its symbol.
FUNCTIONS = {
    "pdf": ("Density", "f(t)"),
    "cdf": ("Failure probability", "F(t)"),
    "sf": ("Reliability", "S(t)"),
    "hazard": ("Hazard", "h(t)"),
    "cumulative_hazard": ("Cumulative hazard", "H(t)"),
    "reversed_hazard": ("Reversed hazard", "r(t)"),
    "mean_residual_life": ("Mean residual life", "E[T − t | T > t]"),
    "mean_inactivity_time": ("Mean inactivity time", "E[t − T | T ≤ t]"),
}
_ON_ATOMS = ("pdf", "hazard", "reversed_hazard")
_MAX_STEMS = 60
# A curve whose peak is this many times its usual height is not drawn to the top of it.
_SPIKE = 12.0


def distribution(
    life: LifetimeDistribution | Any,
    function: str = "pdf",
    *,
    between: Sequence[float] | None = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One of a distribution's functions, `between` two times, or else over the bulk of its probability.

    `function` is `pdf`, `cdf`, `sf`, `hazard`, `cumulative_hazard`, `reversed_hazard`, `mean_residual_life` or
    `mean_inactivity_time`. To compare lives, draw each on the same axes with a `label`.

    >>> from matplotlib.figure import Figure
    >>> from outlast.distributions import Exponential
    >>> distribution(Exponential(rate=0.01), "sf", ax=Figure().add_subplot()).get_title("left")
    'Reliability'
    """
    if function not in FUNCTIONS:
        raise ParameterError(f"{function!r} is not a function to plot. {suggest(str(function), FUNCTIONS)}")
    life = as_distribution(life)
    span = Span.of(life) if between is None else Span.between(between)
    stems = isinstance(life, DiscreteDistribution) and function in _ON_ATOMS
    atoms = span.within(life.breakpoints())
    # The points on either side of a jump keep it upright.
    x = atoms if stems else np.union1d(span.points(), span.within(np.append(atoms, np.nextafter(atoms, -np.inf))))
    y = np.asarray(getattr(life, function)(x))
    title, symbol = FUNCTIONS[function]
    if not np.isfinite(y).any():
        raise NotApplicableError(f"The {title.lower()} is nowhere finite in this range. Plot another function.")
    ax = open_axes(ax)
    first = not ax.lines
    style: dict[str, Any] = line_style(len(ax.lines)) | {"label": None if label is None else literal(label)}
    if stems:
        _stems(ax, x, y, style["color"], style["label"])
    else:
        ax.plot(x, np.where(np.isfinite(y), y, np.nan), **style)
    if first and span.logarithmic:
        ax.set_xscale("log")
    ax.update_datalim([(span.low, 1), (span.high, 1)], updatey=False)
    ax.margins(x=0.03 if stems else 0)
    _scale_values(ax, y[np.isfinite(y)], function, first=first, stems=stems)
    title, symbol = (
        ("Probability", "p(t)") if stems and function == "pdf" else (title, timed_function(symbol, function))
    )
    return finish(ax, title, literal(timed("t")), literal(symbol))


def discretization(discrete: DiscreteDistribution, original: LifetimeDistribution, *, ax: Axes | None = None) -> Axes:
    """The staircase of a discrete law over the distribution function of its original, with its points beneath."""
    original, ax = as_distribution(original), open_axes(ax)
    span = Span.of(original)
    # On a logarithmic axis, a heavy tail's outermost points would squeeze the bulk to nothing.
    span = span if span.logarithmic else span.joined(Span(*discrete.ppf([1e-4, 1 - 1e-4])))
    values = span.within(discrete.values)
    x = np.union1d(span.points(), values)
    ax.plot(x, original.cdf(x), color=BLUE, label="Original, F(x)")
    ax.step(x, discrete.cdf(x), where="post", color=RED, linewidth=1.4, label="Discrete, F(x)", zorder=3)
    shown = "" if values.size == discrete.values.size else f"{values.size:,} of "
    _stems(ax, values, discrete.pmf(values), GREY, f"Probabilities of {shown}{discrete.values.size:,} points")
    ax.set(xscale="log" if span.logarithmic else "linear", ylim=(0, 1.03))
    return finish(ax, "Discretization and its original", "x", "Probability")


def _stems(ax: Axes, x: Array, y: Array, colour: str, label: str | None) -> None:
    few = x.size <= _MAX_STEMS
    ax.vlines(x, 0, y, color=colour, linewidth=1.2 if few else 0.5)
    ax.plot(x, y, "o", color=colour, markersize=4.5 if few else 1.5, label=label, clip_on=False)


def _scale_values(ax: Axes, y: Array, function: str, *, first: bool, stems: bool) -> None:
    """From zero to a little above the curve, leaving out the tip of a pole, and keeping earlier curves in view."""
    usual, peak = float(np.quantile(y, 0.9)), float(y.max())
    if function in ("cdf", "sf"):
        ax.set_ylim(0, 1.02 * max(peak, 0 if first else ax.get_ylim()[1] / 1.02) or 1)
    elif ax.get_yscale() == "log" or (first and not stems and ax.get_xscale() == "log" and _spans_decades(y)):
        ax.set_yscale("log")
    else:
        pole = not stems and peak > _SPIKE * usual > 0 and y.argmax() in (0, y.size - 1)
        top = 3 * usual if pole else 1.15 * peak
        ax.set_ylim(0, max(top, 0 if first else ax.get_ylim()[1]) or 1)


def _spans_decades(y: Array) -> bool:
    return bool(y.min() > 0 and math.log10(y.max()) - math.log10(y.min()) > 2)
