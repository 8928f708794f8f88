"""Life against stress, from an accelerated test down to the conditions of use."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from outlast.analysis.fitting.accelerated import AcceleratedFit
from outlast.analysis.fitting.result import Fit
from outlast.core.errors import ParameterError, suggest
from outlast.report.numbers import number
from outlast.report.plots.canvas import BLUE, GREY, INK, RED, finish, legend_below, literal, open_axes, plain_log_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_POINTS = 1000
_LINES = {90: ":", 50: "-", 10: "--"}


def life_stress(fit: Fit, column: str | None = None, *, confidence: float = 0.95, ax: Axes | None = None) -> Axes:
    """The B10, B50 and B90 lives against one stress, by default the first, with the bounds on the B10 life in use.

    The axes make the law a straight line. Any other stress is held at its value in use, and the data are carried there.
    """
    if not isinstance(fit, AcceleratedFit):
        raise ParameterError(
            "life_stress draws an accelerated test. Fit with stress= and use=, or pass one mode's fit."
        )
    stresses, data = {stress.name: stress for stress in fit.stresses}, fit.data
    if (column := column or fit.stresses[0].name) not in stresses:
        raise ParameterError(f"The fit has no stress {column!r}. {suggest(column, stresses)}")
    ax, stress = open_axes(ax), stresses.pop(column)
    carried = np.exp(-sum(fit.coefficients[name] * each.term(each.values) for name, each in stresses.items()))
    ages = np.where(data.running, data.lower, data.upper) * carried
    for rows, marker, colour, label in (
        (data.exact, "o", INK, "Failed"),
        (~data.exact & ~data.running, "v", INK, "Found failed"),
        (data.running, "^", GREY, "Running"),
    ):
        if (places := np.flatnonzero(rows & (data.count > 0) & (ages > 0))).size:
            places = places[:: 1 + places.size // _MAX_POINTS]
            ax.plot(stress.values[places], ages[places], marker, color=colour, markersize=3.5, label=label, zorder=3)
    values = np.append(stress.values, stress.use)
    grid = np.linspace(values.min(), values.max(), 200)
    stretch = np.exp(fit.coefficients[column] * stress.term(grid))
    for percent, dashes in _LINES.items():
        ax.plot(grid, fit.distribution.ppf(percent / 100) * stretch, dashes, color=BLUE, label=f"B{percent}")
    life, label = fit.b_life(10, confidence=confidence), f"B10 in use, {number(100 * confidence)}% bounds"
    ax.plot(
        [stress.use] * 3, [life.lower, life.value, life.upper], "-_", color=RED, markersize=9, label=label, zorder=4
    )
    ax.set_yscale("log")
    plain_log_ticks(ax.yaxis, np.divide(*ax.get_ylim()[::-1]))
    # On this scale, the grid's terms are evenly spaced. Beyond its ends, the scale runs on straight.
    places = np.abs(stress.term(grid) - stress.term(grid[:1]))
    margin = np.ptp(grid) / 25
    knots, ends = np.r_[grid[0] - 1e3 * margin, grid, grid[-1] + 1e3 * margin], 40 * places[-1]
    places = np.r_[-ends, places, places[-1] + ends]
    ax.set_xscale("function", functions=(lambda x: np.interp(x, knots, places), lambda x: np.interp(x, places, knots)))
    ax.set_xlim(grid[0] - margin, grid[-1] + margin)
    title = f"Life against {column}" + ", with the other stresses as in use" * bool(stresses)
    unit = f" in {stress.unit}" if stress.unit else ""
    time = f"Time ({data.unit})" if data.unit else "Time"
    finish(ax, literal(title), literal(f"{column}{unit}, on the scale of the {stress.law} law"), literal(time))
    legend_below(ax, 3)
    return ax
