"""Failures that stay hidden until an inspection: how likely, how long ago, and how often to look."""

import math

import attrs
import numpy as np

from outlast.analysis.lives.lifetime import SystemLifetime, lifetime
from outlast.analysis.subject import ResultOfSubject
from outlast.analysis.times import shaped
from outlast.core.distributions.adapter import as_distribution
from outlast.core.distributions.domain import as_numbers
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.distributions.on_demand import log_fates
from outlast.core.errors import NotApplicableError, ParameterError
from outlast.core.formulas.dependence import Coupled
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.parameters import POSITIVE, Range
from outlast.core.systems.contents import Contents
from outlast.core.systems.interface import SystemModel
from outlast.core.wording import argument, hint, verb
from outlast.numerics.arrays import Array, Indices, Numbers
from outlast.numerics.atoms import edges_of, log_step
from outlast.numerics.logspace import log_sum
from outlast.numerics.quadrature import log_integrals
from outlast.numerics.roots import solve_increasing

DEFAULT_CONFIDENCE = 0.9
_FRACTION = Range(0, 1)
# A residual in logarithms this small is as near to 0 as the integrals can tell.
_SOLVED = 1e-14


@attrs.frozen(kw_only=True, eq=False)
class Inspection(ResultOfSubject):
    """What to expect of a unit that is inspected every `interval` τ, and is as good as new after each inspection.

    | field | formula | meaning |
    | --- | --- | --- |
    | `probability_failed` | F(τ) | that an inspection finds it failed |
    | `mean_time_hidden` | ∫F du / F(τ), from 0 to τ | how long it has then been down |
    | `window` | quantiles of F(x)/F(τ) | the ages between which it then failed, with probability `confidence` |
    | `unavailability` | ∫F du / τ | the fraction of the time that it is down, or PFDavg |
    | `cost_rate` | inspection cost/τ + downtime cost·unavailability | the cost per unit of time, if costs are given |

    Each is a number, or an array like `interval`. If it cannot have failed, the window is NaN and the time hidden 0.
    """

    interval: Numbers
    probability_failed: Numbers
    mean_time_hidden: Numbers
    window: tuple[Numbers, Numbers]
    confidence: float
    unavailability: Numbers
    cost_rate: Numbers | None


def inspection(
    life: object,
    interval: Numbers,
    *,
    confidence: float = DEFAULT_CONFIDENCE,
    inspection_cost: float | None = None,
    downtime_cost: float | None = None,
) -> Inspection:
    """What inspections at an interval, or at each of an array of intervals, will find.

    `life` is a distribution, ours or SciPy's, a variable or a system. An inspection takes no time, finds any failure,
    and restores every part to new. A life below 0 counts as a failure at 0.

    >>> from outlast.distributions import Exponential
    >>> yearly = inspection(Exponential(rate=2e-6), 8760)
    >>> round(yearly.unavailability, 6), round(yearly.mean_time_hidden)
    (0.008709, 4393)
    """
    subject, life = life, hidden_life(life)
    confidence = _FRACTION.check(confidence, argument("inspection", "confidence"))
    costs = _costs(inspection_cost, downtime_cost)
    asked = as_numbers(interval, argument("inspection", "interval"))
    intervals, shape = asked.ravel(), asked.shape
    for wrong in intervals[~((intervals > 0) & (intervals < np.inf))]:
        POSITIVE.check(wrong, argument("inspection", "interval"))
    log_failed, log_downtime = life.logcdf(intervals), _log_downtime(life, intervals)
    unavailability = np.exp(np.minimum(log_downtime - np.log(intervals), log_failed))
    possible = log_failed > -np.inf
    hidden, window = np.zeros(intervals.size), np.full((2, intervals.size), np.nan)
    hidden[possible] = np.minimum(np.exp(log_downtime[possible] - log_failed[possible]), intervals[possible])
    for row, share in enumerate(((1 - confidence) / 2, (1 + confidence) / 2)):
        window[row, possible] = _age_at(life, log_failed[possible] + math.log(share), intervals[possible])
    return Inspection(
        subject=subject,
        interval=shaped(intervals, shape),
        probability_failed=shaped(np.exp(log_failed), shape),
        mean_time_hidden=shaped(hidden, shape),
        window=(shaped(window[0], shape), shaped(window[1], shape)),
        confidence=confidence,
        unavailability=shaped(unavailability, shape),
        cost_rate=costs and shaped(costs[0] / intervals + costs[1] * unavailability, shape),
    )


def inspection_interval(
    life: object,
    *,
    unavailability: float | None = None,
    inspection_cost: float | None = None,
    downtime_cost: float | None = None,
) -> float:
    """The longest interval that meets a target `unavailability`, or the cheapest for two costs, or the lesser of both.

    `inspection_cost` is that of one inspection, and `downtime_cost` that of a unit of time spent failed. The cheapest
    interval τ solves E[T; T ≤ τ] = inspection cost / downtime cost. The assumptions are those of `inspection`.

    >>> from outlast.distributions import Exponential
    >>> round(inspection_interval(Exponential(rate=2e-6), unavailability=1e-3))
    1001
    >>> round(inspection_interval(Exponential(rate=2e-6), inspection_cost=400, downtime_cost=100))
    2003
    """
    life = hidden_life(life)
    costs = _costs(inspection_cost, downtime_cost)
    if unavailability is None and costs is None:
        raise ParameterError(
            "There is nothing to choose an interval by. Give a target unavailability, or the costs of an inspection "
            "and of downtime."
        )
    longest = math.inf
    if unavailability is not None:
        longest = _longest(life, _FRACTION.check(unavailability, "The target unavailability"))
    if costs is None and math.isinf(longest):
        raise NotApplicableError(
            f"Every interval meets an unavailability of {unavailability:g}: the unit ever fails only with probability "
            f"{math.exp(log_fates(life)[1]):.3g}. It needs no inspection for this target."
        )
    return longest if costs is None else _cheapest(life, costs[0] / costs[1], longest)


def as_life(subject: object) -> LifetimeDistribution:
    """The distribution of the life of a distribution, a variable or a system."""
    if isinstance(subject, Variable | Coupled):
        return subject.distribution
    if not isinstance(subject, SystemModel):
        return as_distribution(subject)
    life = lifetime(subject)
    # A lone life's own law has closed forms, where a system's must search and integrate.
    if isinstance(life, SystemLifetime) and len(life.lives) == 1 and isinstance(life.compiled.leaves[0], Variable):
        return life.lives[0]
    return life


def hidden_life(subject: object) -> LifetimeDistribution:
    """The life of something that stays failed until it is inspected."""
    if isinstance(subject, SystemModel) and Contents(subject).is_maintained:
        raise NotApplicableError(
            "The system can come back up between inspections, since parts are repaired, are tested on their own, or "
            f"follow a formula of time. Use {verb('availability')}, and find a test's interval by {verb('design')} "
            f"with {hint('unavailability', 0.001)}."
        )
    return as_life(subject)


def _costs(inspection_cost: float | None, downtime_cost: float | None) -> tuple[float, float] | None:
    if inspection_cost is None and downtime_cost is None:
        return None
    if inspection_cost is None or downtime_cost is None:
        raise ParameterError("One cost is missing. Give both the cost of an inspection and the cost of downtime.")
    return POSITIVE.check(inspection_cost, "The inspection cost"), POSITIVE.check(downtime_cost, "The downtime cost")


def _stops(life: LifetimeDistribution, ends: Array) -> Array:
    """The ascending points from 0 to the last of the ends at which to split an integral."""
    stops = np.unique(np.concatenate([[0.0], edges_of(life), ends]))
    return np.asarray(stops[(stops >= 0) & (stops <= ends.max(initial=0.0))])


def _log_downtime(life: LifetimeDistribution, intervals: Array) -> Array:
    """log ∫F from 0. Time before 0 is not downtime, so this is not always the mean inactivity time's integral."""
    stops = _stops(life, intervals)
    running = np.logaddexp.accumulate(np.append(-np.inf, log_integrals(life.logcdf, stops[:-1], stops[1:])))
    return running[np.searchsorted(stops, intervals)]


def _age_at(life: LifetimeDistribution, log_p: Array, latest: Array) -> Array:
    """A quantile from its logarithm, since F(τ) itself may underflow."""

    def residual(x: Array, which: Indices) -> Array:
        return np.asarray(life.logcdf(x) - log_p[which])

    earliest = max(life.support()[0], 0.0)
    return solve_increasing(residual, earliest, latest, at_low=life.logcdf(earliest) - log_p, noise=_SOLVED)


def _longest(life: LifetimeDistribution, target: float) -> float:
    if (at_once := life.cdf(0.0)) >= target:
        raise NotApplicableError(
            f"No interval meets an unavailability of {target:g}: even when new, the unit has failed with probability "
            f"{at_once:.3g}. Relax the target, or add redundancy."
        )
    if (ever := math.exp(log_fates(life)[1])) <= target:
        return math.inf

    def residual(intervals: Array, _: Indices) -> Array:
        return np.asarray(_log_downtime(life, intervals) - np.log(intervals) - math.log(target))

    # The unavailability is at most F(τ), and at least F(q)·(1 − q/τ) for any q.
    level = min(2 * target, (ever + target) / 2)
    shortest, age = life.ppf([target, level]).tolist()
    longest = 2 * age / (1 - target / level)
    if not 0 < longest < math.inf:
        raise NotApplicableError(
            f"The interval for an unavailability of {target:g} is outside the range of numbers. Choose another target."
        )
    return float(solve_increasing(residual, shortest, longest, noise=_SOLVED)[0])


def _cheapest(life: LifetimeDistribution, ratio: float, longest: float) -> float:
    """The cost rate falls while E[T; T ≤ τ] is below the ratio of the costs, and rises after."""

    def log_tails(x: Numbers) -> Array:
        return np.array([life.logsf(x), life.logcdf(x)])

    def residual(interval: Array, _: Indices | None = None) -> Array:
        stops, at_end = _stops(life, interval), log_tails(interval)
        parts = log_integrals(lambda x: log_step(log_tails(x), at_end)[0], stops[:-1], stops[1:])
        return np.array([log_sum(parts) - math.log(ratio)])

    limit = min(longest, life.isf(np.finfo(float).tiny), math.sqrt(np.finfo(float).max))
    if limit > 0 and (at_limit := residual(np.array([limit])))[0] > 0:
        return float(solve_increasing(residual, ratio, limit, at_high=at_limit, noise=_SOLVED)[0])
    if math.isfinite(longest):
        return longest
    raise NotApplicableError(
        f"It is cheapest never to inspect: one inspection costs as much as {ratio:.6g} units of downtime, which is no "
        "less than the mean life that it buys. Check the costs' units, or give a target unavailability."
    )
