"""Age replacement (Barlow and Hunter, "Optimum preventive maintenance policies")."""

import math

import attrs
import numpy as np

from outlast.analysis.maintenance.inspection import as_life
from outlast.analysis.subject import ResultOfSubject
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import NotApplicableError
from outlast.core.plugins.parameters import POSITIVE
from outlast.core.wording import argument
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.atoms import edges_of
from outlast.numerics.quadrature import log_integrals
from outlast.numerics.roots import solve_increasing

# A smaller share of the cost than this is within the error of the integrals, and is no saving.
_LEAST_SAVING = 1e-9
# A stretch of ages is quartered until no age in it can be cheaper than the best by this share.
_GAP, _ROUNDING = 1e-4, 1e-12
_AGES_PER_OCTAVE, _QUARTERS = 4, np.array([0.25, 0.75])
_CURVE_POINTS = 200


@attrs.frozen(kw_only=True, eq=False)
class Replacement(ResultOfSubject):
    """The cheapest policy for a unit that is replaced by a new one when it fails, or else at a set age.

    | field | meaning |
    | --- | --- |
    | `age` | the age at which to replace it; inf if that never pays, and `reason` then says why |
    | `cost_rate` | the long-run cost per unit of time at that age |
    | `run_to_failure_cost_rate` | the cost of a failure over the mean life |
    | `saving` | the share of that which the policy saves |
    | `probability_failed` | that a unit fails before it reaches the age |
    | `ages`, `cost_rates` | the cost curve |
    """

    age: float
    cost_rate: float
    run_to_failure_cost_rate: float
    saving: float
    probability_failed: float
    reason: str | None
    preventive_cost: float
    failure_cost: float
    ages: Array = attrs.field(repr=False)
    cost_rates: Array = attrs.field(repr=False)


def replacement(life: object, *, preventive_cost: float, failure_cost: float) -> Replacement:
    """The age τ that minimises the cost rate (preventive_cost·S(τ) + failure_cost·F(τ)) / ∫S, from 0 to τ.

    `life` is a distribution, a variable, or a system that is replaced whole. `failure_cost` is the whole cost of a
    failure, with the new unit. A life below 0 counts as a failure at 0.

    >>> from outlast.distributions import Weibull
    >>> best = replacement(Weibull(shape=2.5, scale=1000), preventive_cost=1, failure_cost=5)
    >>> round(best.age), round(best.saving, 2)
    (493, 0.39)
    """
    law = as_life(life)
    found = cheapest_policy(law, preventive_cost, failure_cost)
    costs, ages = _Costs(law, found.preventive_cost, found.failure_cost), _curve_ages(law, found.age)
    return attrs.evolve(found, subject=life, ages=ages, cost_rates=costs.per_cycle(ages) / costs.cycle_lengths(ages))


def cheapest_policy(law: LifetimeDistribution, preventive_cost: float, failure_cost: float) -> Replacement:
    """`replacement` with an empty cost curve."""
    planned = POSITIVE.check(preventive_cost, argument("replacement", "preventive_cost"))
    failure = POSITIVE.check(failure_cost, argument("replacement", "failure_cost"))
    if not law.logsf(0.0) > -math.inf:
        raise NotApplicableError("Every unit has failed by age 0, so there is no age to choose. Check the life.")
    mean = float(law.mean() if law.support()[0] >= 0 else law.sf(0.0) * law.mean_residual_life(0.0))
    costs, unplanned = _Costs(law, planned, failure), failure / mean
    age, rate, reason = math.inf, unplanned, None
    if planned >= failure:
        reason = "A planned replacement costs no less than a failure, so it only throws life away."
    elif math.isinf(mean):
        reason = "The mean life is infinite, so in the long run failures cost nothing per unit of time."
    elif (best := costs.minimum(mean))[1] < unplanned * (1 - _LEAST_SAVING):
        age, rate = best
    else:
        reason = (
            "No age is cheaper than running to failure: the hazard does not rise far enough, for long enough, to repay "
            "the life that is thrown away at these costs."
        )
    return Replacement(
        subject=law,
        age=age,
        cost_rate=rate,
        run_to_failure_cost_rate=unplanned,
        saving=0.0 if reason else 1 - rate / unplanned,
        probability_failed=float(law.cdf(min(age, np.finfo(float).max))),
        reason=reason,
        preventive_cost=planned,
        failure_cost=failure,
        ages=np.empty(0),
        cost_rates=np.empty(0),
    )


@attrs.frozen
class _Costs:
    """The mean cost and the mean length of the cycle from one replacement to the next."""

    life: LifetimeDistribution
    planned: float
    failure: float

    def per_cycle(self, ages: Array) -> Array:
        return np.asarray(self.planned * self.life.sf(ages) + self.failure * self.life.cdf(ages))

    def cycle_lengths(self, ages: Array) -> Array:
        stops = np.union1d(np.append(edges_of(self.life), 0.0).clip(0, ages.max()), ages)
        return np.append(0.0, np.cumsum(self._area(stops[:-1], stops[1:])))[np.searchsorted(stops, ages)]

    def minimum(self, mean: float) -> tuple[float, float]:
        """The cheapest age and its cost rate, by branch and bound.

        Cost and length both rise with age, so no age from a to b has a rate below cost(a)/length(b).
        """
        ages = self._first_ages(mean)
        cost, length = self.per_cycle(ages), self.cycle_lengths(ages)
        while True:
            best = min((cost / length).min(), self.failure / mean)
            middle = np.sqrt(ages[:-1]) * np.sqrt(ages[1:])
            has_room = (ages[:-1] < middle) & (middle < ages[1:])
            if not (split := np.flatnonzero(has_room & (cost[:-1] / length[1:] < best * (1 - _GAP)))).size:
                break
            inner = ages[split, None] * (ages[split + 1] / ages[split])[:, None] ** _QUARTERS
            added = np.setdiff1d(np.column_stack([inner, middle[split]]), ages)
            cells = np.searchsorted(ages, added)
            cost = np.insert(cost, cells, self.per_cycle(added))
            length = np.insert(length, cells, length[cells - 1] + self._area(ages[cells - 1], added))
            ages = np.insert(ages, cells, added)
        slope = self._slope(ages, length)
        turns = np.flatnonzero((slope[:-1] < 0) & (slope[1:] >= 0) & (cost[:-1] / length[1:] <= best))

        def length_at(x: Array, cells: Indices) -> Array:
            return np.asarray(length[cells] + self._area(ages[cells], x))

        roots = solve_increasing(
            lambda x, which: self._slope(x, length_at(x, turns[which])),
            ages[turns],
            ages[turns + 1],
            at_low=slope[turns],
            at_high=slope[turns + 1],
            noise=1e-13 * self.planned,
        )
        rates = np.append(self.per_cycle(roots) / length_at(roots, turns), cost / length)
        # On a flat minimum, rounding may favour a neighbour of the root. The roots come first.
        chosen = np.argmax(rates <= rates.min() * (1 + _ROUNDING))
        return float(np.append(roots, ages)[chosen]), float(rates[chosen])

    def _first_ages(self, mean: float) -> Array:
        """Ages that span all that could save anything, with each corner of the life and the instant before it."""
        # The rate is at least planned/τ, and the saving at most S(τ).
        least, edges = mean * self.planned / self.failure, edges_of(self.life)
        # By Markov's inequality, S(τ) is at most mean/τ.
        last = min(mean / _LEAST_SAVING, self.life.support()[1], np.finfo(float).max / 2)
        first = max(least, np.finfo(float).tiny)
        ladder = np.geomspace(first, last, 2 + int(_AGES_PER_OCTAVE * abs(math.log2(last) - math.log2(first))))
        ladder = ladder[: 1 + np.count_nonzero(self.life.sf(ladder) > _LEAST_SAVING)]
        ages = np.concatenate([ladder, edges, np.nextafter(edges, 0)])
        return np.unique(ages[(ages >= least) & np.isfinite(ages)])

    def _slope(self, ages: Array, lengths: Array) -> Array:
        """A quantity with the sign of the cost rate's derivative."""
        return np.asarray((self.failure - self.planned) * self.life.hazard(ages) * lengths - self.per_cycle(ages))

    def _area(self, low: Array, high: Array) -> Array:
        return np.exp(log_integrals(self.life.logsf, low, high))


def _curve_ages(life: LifetimeDistribution, best: float) -> Array:
    """Ages over the bulk of the failures after time 0, and around the best age."""
    first, last = life.cdf([0.0, np.finfo(float).max])
    late = float(life.ppf(first + 0.99 * (last - first)))
    late = late if 0 < late < math.inf else 1.0
    if math.isinf(best):
        return np.geomspace(late / 100, late, _CURVE_POINTS)
    return np.union1d(np.geomspace(best / 5, max(late, 1.5 * best), _CURVE_POINTS), best)
