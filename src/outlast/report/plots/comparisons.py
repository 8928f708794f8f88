"""The errors of several methods."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from outlast.analysis.comparison import Case, Comparison, Trial
from outlast.core.errors import NotApplicableError
from outlast.numerics.arrays import Array
from outlast.report.numbers import RARE, measure_names, number
from outlast.report.plots.canvas import (
    BLUE,
    GREY,
    finish,
    legend_below,
    line_style,
    literal,
    open_axes,
    percent_ticks,
    plain_log_ticks,
    rows_of,
)
from outlast.report.text import letter
from outlast.report.units import swept_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SETTING = re.compile(r"\w+=[\w.+-]+(?=[,)])")
_MARKERS = "osD^v<>"
_MAX_MARKED, _MAX_NAMED = 30, 7


def failure_is_rare(comparison: Comparison) -> bool:
    """Whether a comparison is best told in failure probabilities."""
    return all(case.reference.failure_probability < RARE for case in comparison.cases)


def comparison(comparison: Comparison, *, ax: Axes | None = None) -> Axes:
    """Each method's deviation from the reference: across the sweep, or with its own interval if there is no sweep.

    Where failure is rare, the deviation is that of the failure probability, relative to the reference's. The grey
    band is the reference's own interval.
    """
    cases = comparison.cases
    relative = failure_is_rare(comparison) and all(case.reference.failure_probability for case in cases)
    # Cases × the reference and then the methods × the deviation and the two ends of its interval.
    deviations = np.array([_deviations(case, relative) for case in cases])
    if not cases or np.isnan(deviations[:, 1:, 0]).all():
        raise NotApplicableError("No method gave an answer, so there is nothing to plot. Choose other estimators.")
    ax, quantity = open_axes(ax), f"Error in {measure_names(cases[0].reference.measure)[relative].lower()}"
    names = _names(comparison.methods)
    if len(cases) > 1:
        finish(ax, "Deviation from the reference", _across(ax, comparison, names, deviations), quantity)
        legend_below(ax, 1 + (len(names) > _MAX_NAMED))
    else:
        finish(ax, "Deviation from the reference", quantity, "")
        _side_by_side(ax, names, deviations[0], relative)
    if relative:
        percent_ticks(ax.yaxis if len(cases) > 1 else ax.xaxis)
    return ax


def _names(methods: Sequence[str]) -> list[str]:
    """Each method's letter and name, with only the settings that tell it from the others of that name."""
    bare = [re.sub(r"\([, ]*\)|[, ]+(?=\))", "", _SETTING.sub("", method)) for method in methods]
    names = []
    for index, name in enumerate(bare):
        namesakes = [_SETTING.findall(method) for method, other in zip(methods, bare, strict=True) if other == name]
        own = [each for each in _SETTING.findall(methods[index]) if any(each not in other for other in namesakes)]
        names.append(", ".join([f"{letter(index)}: {name}", *own]))
    return names


def _deviations(case: Case, relative: bool) -> Array:
    truth = case.reference.failure_probability
    rows = []
    for trial in (Trial(method="", estimate=case.reference, deviation=0.0, seconds=0), *case.trials):
        if (found := trial.estimate) is None or trial.deviation is None:
            rows.append([math.nan] * 3)
            continue
        reach = np.array(found.interval or (math.nan, math.nan)) - found.failure_probability
        rows.append([trial.deviation, *(trial.deviation - reach)])
    return np.divide(rows, -truth if relative else 1.0)


def _across(ax: Axes, comparison: Comparison, names: list[str], deviations: Array) -> str:
    """Draw a line for each method, and return what the horizontal axis shows."""
    label, x = "Case, in the order of the table", np.arange(1.0, len(deviations) + 1)
    settings = np.array([list(case.constants.values()) for case in comparison.cases])
    if settings.shape[1] == 1 and np.isfinite(settings).all():
        label, x = literal(swept_label(comparison.swept[0])), settings[:, 0]
        if x.min() > 0 and np.median(x) - x.min() < np.ptp(x) / 8:
            ax.set_xscale("log")
            plain_log_ticks(ax.xaxis, x.max() / x.min())
    else:
        ax.locator_params(axis="x", integer=True)
    order = x.argsort()
    x, deviations = x[order], deviations[order]
    ax.axhline(0, color=GREY, linewidth=0.9)
    ax.fill_between(x, *deviations[:, 0, 1:].T, color=GREY, alpha=0.25, linewidth=0)
    for index, name in enumerate(names):
        if not np.isnan(y := deviations[:, index + 1, 0]).all():
            marker = _MARKERS[index % len(_MARKERS)] * (x.size <= _MAX_MARKED)
            label_text = literal(name, 36 if len(names) > _MAX_NAMED else 75)
            ax.plot(x, y, marker=marker, markersize=4, linewidth=1.4, label=label_text, **line_style(index))
    return label


def _side_by_side(ax: Axes, names: list[str], deviations: Array, relative: bool) -> None:
    places, (centre, *ends) = np.arange(len(names)), deviations[1:].T
    ax.axvline(0, color=GREY, linewidth=0.9)
    ax.axvspan(*np.nan_to_num(deviations[0, 1:]), color=GREY, alpha=0.25, linewidth=0)
    ax.hlines(places, ends[0], ends[1], color=BLUE, linewidth=1.4)
    ax.plot(centre, places, "o", color=BLUE, markersize=5)
    for place, value in enumerate(centre):
        size = "+" * bool(value > 0) + (f"{number(100 * value, 2)}%" if relative else number(value, 2))
        text = "refused" if np.isnan(value) else size
        ax.text(1.02, place, text, transform=ax.get_yaxis_transform(), va="center", fontsize="small")
    rows_of(ax, names)
