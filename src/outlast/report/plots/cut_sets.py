"""The likeliest minimal cut sets, and the number of each order."""

from typing import Any

from outlast.analysis.attribution.cut_sets import CutSets
from outlast.core.errors import NotApplicableError
from outlast.report.plots.canvas import BLUE, RED, finish, plain_log_ticks, rows_of

_MAX_ROWS = 15


def draw_likeliest(found: CutSets, ax: Any) -> None:
    shown = [cut for cut in found.most_probable[:_MAX_ROWS] if cut.probability]
    colours = [RED if cut.order == 1 else BLUE for cut in shown]
    ax.scatter([cut.probability for cut in shown], range(len(shown)), color=colours, zorder=3)
    ends = (shown[-1].probability or 1) / 3, (shown[0].probability or 1) * 3
    ax.set(xscale="log", xlim=ends)
    plain_log_ticks(ax.xaxis, ends[1] / ends[0])
    rows_of(ax, [", ".join(cut.events) for cut in shown])
    finish(ax, "The likeliest cut sets", "Probability" + " (red: a single point of failure)" * (RED in colours), "")


def draw_orders(found: CutSets, ax: Any) -> None:
    if found.count > 10**200:
        raise NotApplicableError("The counts are too large to draw. Leave out --plot.")
    orders = list(found.count_by_order)
    ax.bar(orders, [float(count) for count in found.count_by_order.values()], color=BLUE, log=True)
    ax.set(xlim=(min(orders) - 1, max(orders) + 1), ylim=(0.5, 3.0 * max(10, *found.count_by_order.values())))
    ax.xaxis.get_major_locator().set_params(integer=True)
    finish(ax, "Minimal cut sets by order", "Events in the set", "Cut sets")
