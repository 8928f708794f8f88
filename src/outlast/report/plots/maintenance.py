"""What keeps a system down, and what replacing a part costs."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from outlast.analysis.maintenance.availability import Availability
from outlast.analysis.maintenance.replacement import Replacement
from outlast.core.errors import NotApplicableError
from outlast.core.wording import with_unit
from outlast.report.numbers import number
from outlast.report.plots.canvas import BLUE, GREY, RED, finish, literal, open_axes, share_bars
from outlast.report.units import timed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def down_time_shares(found: Availability, *, ax: Axes | None = None) -> Axes:
    """Each part's share of the down time. For an array of times, it is that up to the last of them."""
    last = int(np.argmax(found.at))
    if not any((shares := {name: float(np.ravel(each)[last]) for name, each in found.shares.items()}).values()):
        raise NotApplicableError("The system is never down, so there are no shares to draw.")
    return share_bars(shares, "What keeps the system down", "Share of the down time", ax)


def replacement_cost(found: Replacement, *, ax: Axes | None = None) -> Axes:
    """The cost per unit of time against the age at replacement, beside that of running to failure."""
    ax, unplanned = open_axes(ax), found.run_to_failure_cost_rate
    ax.plot(found.ages, found.cost_rates, color=BLUE)
    ax.axhline(unplanned, color=GREY, linestyle="--", linewidth=1, label=f"Run to failure: {number(unplanned, 3)}")
    if math.isfinite(found.age):
        label = f"At age {with_unit(number(found.age, 4))}: {number(found.cost_rate, 3)}"
        ax.plot(found.age, found.cost_rate, "o", color=RED, label=label)
    ax.set(xlim=(0, found.ages[-1]), ylim=(0, 2 * max(unplanned, found.cost_rates.min())))
    return finish(
        ax,
        "Cost against the age at replacement",
        literal(timed("Age at replacement")),
        literal(timed("Cost per unit of time", "1/{}")),
    )
