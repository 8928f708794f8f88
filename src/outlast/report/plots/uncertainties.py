"""What few data and rough figures leave open: the band around a reliability curve, and each source's share."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from outlast.analysis.maintenance.inspection import as_life
from outlast.analysis.uncertain.answers import history_uncertainty
from outlast.analysis.uncertain.bounds import Uncertainty
from outlast.analysis.uncertain.subjects import Uncertain, as_uncertain
from outlast.core.errors import NotApplicableError
from outlast.core.plugins.parameters import POSITIVE
from outlast.core.systems.interface import Part
from outlast.report.numbers import number
from outlast.report.plots.canvas import BLUE, finish, literal, open_axes, share_bars
from outlast.report.units import timed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Each time takes a search of its own, so the band is computed at these shares of the span, and interpolated.
_KNOTS = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.75, 1.0])
_POINTS, _LARGEST_LOGIT = 200, 700.0


def reliability_band(
    model: Uncertain | Part,
    *,
    until: float | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The reliability of a model with sources, or of a system with fitted variables, between its pointwise bounds.

    The times run to `until`, or else over the bulk of the life.
    """
    from scipy.interpolate import PchipInterpolator

    subject = as_uncertain(model)
    life = as_life(subject.system)
    end = float(life.ppf(0.99)) if until is None else POSITIVE.check(until, "until")
    if not 0 < end < math.inf or life.cdf(end) == life.cdf(0.0):
        raise NotApplicableError("The reliability is the same at all these times, so there is no curve to draw.")
    # Few fail before the start, so the knots are spent after it.
    start = float(np.clip(life.ppf(1e-6 * life.cdf(end)), 0, 0.99 * end))
    knots = start + (end - start) * _KNOTS
    found = history_uncertainty(subject, confidence, seed, at=knots)
    times = np.linspace(knots[0], end, _POINTS)
    low, high = (
        special.expit(-PchipInterpolator(np.log(knots), logits.clip(-_LARGEST_LOGIT, _LARGEST_LOGIT))(np.log(times)))
        for logits in special.logit(np.array([found.upper, found.lower]))
    )
    ax = open_axes(ax)
    label = f"{number(100 * confidence)}% {'bounds' if found.mean is None else 'range'}"
    label += "" if found.converged else ", not converged"
    ax.fill_between(times, low, high, color=BLUE, alpha=0.2, linewidth=0, label=label)
    times = np.linspace(0, end, _POINTS)
    ax.plot(times, life.sf(times), color=BLUE, label="At the point values")
    ax.set_xlim(0, end)
    return finish(ax, "Reliability, with its bounds", literal(timed("Time t")), "Probability of surviving to t")


def uncertainty_shares(found: Uncertainty, *, ax: Axes | None = None) -> Axes:
    """Each source's share in the doubt. For an array of answers, it is the mean of their shares."""
    if not (shares := mean_shares(found)):
        raise NotApplicableError("The answer depends on none of its sources, so there are no shares to draw.")
    return share_bars(shares, "Where the doubt comes from", "Share in the doubt", ax)


def mean_shares(found: Uncertainty) -> dict[str, float]:
    """The share of each source that has one, over all the answers, and the largest first."""
    sums = {name: float(np.nansum(share)) for name, share in found.shares.items()}
    total = sum(sums.values())
    return {name: sums[name] / total for name in sorted(sums, key=lambda name: -sums[name]) if sums[name] > 0}
