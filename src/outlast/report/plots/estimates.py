"""What drives an estimate, and how a design reaches its target."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from outlast.analysis.design import Design
from outlast.core.errors import NotApplicableError
from outlast.core.estimation.estimate import Estimate
from outlast.report.drivers import Driver, ranked_drivers
from outlast.report.numbers import measure_names, number, percent
from outlast.report.plots.canvas import BLUE, GREY, MAX_BARS, RED, finish, literal, open_axes, percent_ticks, rows_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 200
# A design curve shows failure probabilities down to this share of the target.
_DEPTH = 1e-4


def drivers(estimate: Estimate, *, ax: Axes | None = None) -> Axes:
    """Each variable's share in an estimate's failure probability, largest first, with copies taken together.

    Each bar says which values are the dangerous ones, and the value at the design point, if the estimate has them.
    """
    if not estimate.drivers:
        raise NotApplicableError(f"{estimate.method} found no drivers to plot. Use an estimator that reports them.")
    rows = ranked_drivers(estimate)
    if len(rows) > MAX_BARS:
        rest = rows[MAX_BARS - 1 :]
        size = sum(each.size for each in rest)
        rows[MAX_BARS - 1 :] = [Driver(f"{size:,} others", size, sum(each.share for each in rest))]
    ax = finish(open_axes(ax), "What drives failure", "Share", "")
    bars = ax.barh(range(len(rows)), [each.share for each in rows], height=0.6, color=BLUE)
    ax.bar_label(bars, [_bar_text(each) for each in rows], padding=4, fontsize="small")
    rows_of(ax, [each.label for each in rows])
    room = 1.75 if estimate.directions or estimate.design_point else 1.15
    ax.set_xlim(0, room * max(each.share for each in rows) or 1)
    ax.grid(visible=False, axis="y")
    percent_ticks(ax.xaxis)
    ax.set_xticks([tick for tick in ax.get_xticks() if 0 <= tick <= min(ax.get_xlim()[1], 1.001)])
    return ax


def _bar_text(driver: Driver) -> str:
    text = percent(driver.share, 0)
    if driver.direction:
        text += ", dangerous " + ("either way" if driver.direction == "either" else f"when {driver.direction}")
    if driver.design_value is not None:
        text += f"\ndesign point {number(driver.design_value, 4)}"
    return text if driver.ratio is None else f"{text} ({number(driver.ratio, 3)} × median)"


def design(design: Design, *, name: str = "value", ax: Axes | None = None) -> Axes:
    """The failure probability at each value that a design tried, with the target and the solution.

    `name` says what was varied. A value at which no failure was found has no place on the logarithmic scale.
    """
    ax, target = open_axes(ax), design.target_failure_probability
    trials = [trial for trial in design.trials if trial.estimate.failure_probability > 0]
    values = np.array([trial.value for trial in trials])
    failing = np.array([trial.estimate.failure_probability for trial in trials])
    ends = np.array([trial.estimate.interval or (np.nan, np.nan) for trial in trials]).reshape(-1, 2)
    ax.plot(values, failing, "o", color=BLUE, markersize=5, label="Values tried", zorder=3)
    indices = np.array([trial.estimate.reliability_index for trial in trials])
    if (known := np.isfinite(indices)).sum() > 1:
        # The reliability index is far nearer to a straight line than the probability or its logarithm.
        x = np.linspace(values[known][0], values[known][-1], _POINTS)
        between = special.ndtr(-np.interp(x, values[known], indices[known]))
        ax.plot(x, between, ":", color=BLUE, linewidth=1.2, label="Interpolated")
    ax.vlines(values, ends[:, 0], ends[:, 1], color=BLUE, linewidth=1)
    ax.axhline(target, color=GREY, linestyle="--", linewidth=1, label=f"Target, {number(target)}")
    solution = f"{literal(name, 30)} ≈ {number(design.value, 4)}"
    ax.axvline(design.value, color=RED, linewidth=1.2, label=solution)
    lowest = max(failing.min(initial=target), _DEPTH * target)
    ax.set(yscale="log", ylim=(lowest / 3, min(3 * failing.max(initial=target), 1.5)))
    return finish(ax, "Design curve", literal(name), measure_names(design.estimate.measure)[1])
