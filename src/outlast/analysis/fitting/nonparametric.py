"""The reliability that life data show, with no family assumed."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from outlast.analysis.fitting.life_data import LifeData, as_life_data
from outlast.analysis.fitting.turnbull import self_consistent, turnbull
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.plugins.parameters import Range
from outlast.core.result import Result
from outlast.numerics.arrays import Array

CONFIDENCE = Range(0, 1)


@attrs.frozen(kw_only=True, eq=False)
class ReliabilityCurve(Result):
    """A step function that falls, between each of `after` and `times`, to `reliability`.

    The Kaplan-Meier estimate falls at the failures, so `after` equals `times`, and `lower` and `upper` bound the
    reliability at each. Turnbull's falls somewhere inside each interval, and has no bounds. If every unit entered
    late, the curve is conditional on surviving to `start`, the earliest entry; otherwise `start` is −inf. If every unit
    is right-truncated, it is conditional on failing by `end`, the latest such age; otherwise `end` is inf.
    """

    method: str
    start: float
    end: float = np.inf
    after: Array
    times: Array
    cumulative_hazard: Array
    lower: Array | None = None
    upper: Array | None = None
    warnings: tuple[str, ...] = ()

    def positions_under(self, distribution: LifetimeDistribution) -> Array:
        """`plotting_positions`, where a distribution supplies the shares that fail before `start` and after `end`."""
        before, by_end = distribution.cdf(np.array([self.start, self.end]))
        return np.asarray(before + (by_end - before) * self.plotting_positions)

    @property
    def reliability(self) -> Array:
        """The probability of surviving each of `times`."""
        return np.exp(-self.cumulative_hazard)

    @property
    def failure_probability(self) -> Array:
        """The probability of having failed by each of `times`."""
        return -np.expm1(-self.cumulative_hazard)

    @property
    def plotting_positions(self) -> Array:
        """The failure probability to plot: the middle of the step at an exact failure, and its top at an inspection."""
        top = self.failure_probability
        return np.where(self.after == self.times, (np.append(0.0, top)[:-1] + top) / 2, top)

    def to_record(self) -> dict[str, Any]:
        return Result.to_record(self) | {"reliability": self.reliability.tolist()}


def nonparametric(data: LifeData | ArrayLike, *, confidence: float = 0.95) -> ReliabilityCurve:
    """The Kaplan-Meier estimate or, if some failure times are known only to within an interval, Turnbull's.

    Right-truncated data get Turnbull's too.

    Kaplan-Meier is S(t) = ∏(1 − d/n) over the failure times up to t, where d units failed of the n at risk. Its
    bounds apply Greenwood's variance to log(−log S), so they stay between 0 and 1.

    >>> curve = nonparametric(LifeData(lower=[1, 2, 3, 4], upper=[1, np.inf, 3, np.inf]))
    >>> curve.method, curve.times.tolist(), curve.reliability.round(6).tolist()
    ('Kaplan-Meier', [1.0, 3.0], [0.75, 0.375])
    """
    data, confidence = as_life_data(data), CONFIDENCE.check(confidence, "confidence")
    present = data.count > 0
    lower, upper, count, entry = (a[present] for a in (data.last_working, data.upper, data.count, data.watched_from))
    limit = data.right_truncation[present]
    limited = np.isfinite(limit).any()
    if (data.exact | data.running)[present].all() and not limited:
        curve = _kaplan_meier(lower, upper, count, entry, confidence)
    else:
        steps = self_consistent(lower, upper, count, entry, limit) if limited else turnbull(lower, upper, count, entry)
        curve = ReliabilityCurve(
            method="Turnbull",
            start=float(entry.min()),
            end=float(limit.max()),
            after=steps.after,
            times=steps.times,
            cumulative_hazard=np.cumsum(steps.hazards),
            warnings=() if steps.converged else ("Turnbull's estimate did not settle, so its steps are approximate.",),
        )
    return attrs.evolve(curve, warnings=curve.warnings + _late_entry_warnings(curve, lower))


def _kaplan_meier(lower: Array, upper: Array, count: Array, entry: Array, confidence: float) -> ReliabilityCurve:
    failed = np.isfinite(upper)
    times, place = np.unique(upper[failed], return_inverse=True)
    failures = np.bincount(place, count[failed], times.size)
    at_risk = _count_before(times, entry, count) - _count_before(times, lower, count)
    with np.errstate(divide="ignore", invalid="ignore"):
        hazard = -np.cumsum(np.log1p(-failures / at_risk))
        greenwood = np.sqrt(np.cumsum(failures / (at_risk * (at_risk - failures))))
        factor = np.exp(special.ndtri((1 + confidence) / 2) * greenwood / hazard)
        low, high = np.exp(-hazard * factor), np.exp(-hazard / factor)
    # Greenwood's variance has no value once the curve reaches 0. The reliability cannot rise, so the last bound holds.
    ended = np.isinf(hazard)
    low[ended], high[ended] = 0.0, np.append(1.0, high[~ended])[-1]
    return ReliabilityCurve(
        method="Kaplan-Meier",
        start=float(entry.min()),
        after=times,
        times=times,
        cumulative_hazard=hazard,
        lower=low,
        upper=high,
    )


def _count_before(times: Array, events: Array, count: Array) -> Array:
    """How many units had their event strictly before each of the sorted times."""
    places = np.searchsorted(times, events, side="right")
    return np.cumsum(np.bincount(places, count, times.size + 1), dtype=float)[:-1]


def _late_entry_warnings(curve: ReliabilityCurve, last_working: Array) -> tuple[str, ...]:
    ended = curve.times[np.isinf(curve.cumulative_hazard)]
    if not ended.size or ended[0] >= last_working.max():
        return ()
    return (
        f"The {curve.method} estimate falls to 0 at {ended[0]:g}, where every unit then under observation had failed, "
        "although units that entered later outlived that age. It says nothing beyond it.",
    )
