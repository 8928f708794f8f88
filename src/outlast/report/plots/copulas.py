"""What a dependence looks like."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from outlast.core.errors import ParameterError
from outlast.core.formulas.dependence import Coupled
from outlast.report.plots.canvas import BLUE, GREY, finish, legend_below, literal, open_axes, plain_log_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWS = 1500
# Draws that reach this many times their median would crowd into a corner of a linear axis.
_SKEWED = 12
# Draws of a discrete variable are spread over this part of the least gap between its values.
_JITTER = 0.3


def dependence(variables: Iterable[Coupled], *, ax: Axes | None = None) -> Axes:
    """Draws of two variables that `couple` joined, in their own units, over draws of the same laws if independent.

    Of more than two, it shows the pair whose normal scores are the most strongly correlated.
    """
    members = list(variables) if isinstance(variables, Iterable) else []
    tokens = {each.group.token if isinstance(each, Coupled) else None for each in members}
    if len(tokens) != 1 or None in tokens or len({each.place for each in members}) < max(len(members), 2):
        raise ParameterError("dependence needs two or more variables of one group. Give it what couple returned.")
    group, rng = members[0].group, np.random.default_rng(0)
    scores = group.scores_at(rng.standard_normal((len(group.hidden), _DRAWS)))[[each.place for each in members]]
    rows, columns = np.triu_indices(len(members), 1)
    strongest = 0 if group.resolved.is_exchangeable else np.abs(np.asarray(np.corrcoef(scores))[rows, columns]).argmax()
    pair, values, labels = (rows[strongest], columns[strongest]), [], []
    ax = open_axes(ax)
    for row, axis, set_scale in zip(pair, (ax.xaxis, ax.yaxis), (ax.set_xscale, ax.set_yscale), strict=True):
        law, label = members[row].distribution, literal(members[row].name)
        drawn = np.asarray(law.from_standard_normal(scores[row]))
        if law.has_atoms and (gaps := np.diff(np.unique(drawn))).size:
            drawn, label = drawn + _JITTER * gaps.min() * rng.uniform(-0.5, 0.5, _DRAWS), f"{label}, jittered"
        if drawn.min() > 0 and drawn.max() > _SKEWED * np.median(drawn):
            set_scale("log")
            plain_log_ticks(axis, drawn.max() / drawn.min())
        values.append(drawn)
        labels.append(label)
    x, y = values
    ax.scatter(x, rng.permutation(y), s=7, color=GREY, alpha=0.25, linewidths=0, label="If independent")
    ax.scatter(x, y, s=7, color=BLUE, alpha=0.6, linewidths=0, label=literal(repr(group.copula)))
    finish(ax, f"How {' and '.join(literal(members[row].name, 20) for row in pair)} depend on each other", *labels)
    legend_below(ax, 2)
    return ax
