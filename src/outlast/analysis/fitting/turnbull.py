"""Turnbull's estimate: the greatest likelihood that any distribution gives to interval-censored, late-entry data.

Mass can only lie in the gaps that open with some row's lower end and close with an upper end or an entry. With a
cumulative hazard λ_j ≥ 0 in each gap, the log-likelihood is

    Σ_rows count·log(1 − exp(−Σ λ_j over the row's gaps)) − Σ_j exposure_j·λ_j,

where exposure_j counts the units seen to survive gap j. That is concave, with late entry too. Expectation-maximisation
alone crawls, so each of its steps is followed by one of the iterative convex minorant (Wellner and Zhan).
"""

import attrs
import numpy as np

from outlast.numerics.arrays import Array, Indices

# At the maximum, no gap's pull exceeds its exposure, and the two are equal wherever there is hazard.
_BALANCED = 1e-8
_MAX_ROUNDS = 2000
_MAX_HALVINGS = 20
_SETTLED, _LEAST_MASS = 1e-7, 1e-12


@attrs.frozen(kw_only=True, eq=False)
class Steps:
    """The gaps from `after` to `times` that hold mass, and the cumulative hazard of each."""

    after: Array
    times: Array
    hazards: Array
    converged: bool


def turnbull(lower: Array, upper: Array, count: Array, entry: Array) -> Steps:
    """The estimate for failures in (lower, upper], or at lower = upper, of units watched from `entry`."""
    ends = np.unique(np.concatenate([lower, upper, entry]))
    # On ranks, an exact failure at t is the interval that opens half a rank before t.
    opens = 2 * np.searchsorted(ends, lower) - (lower == upper)
    closes, enters = 2 * np.searchsorted(ends, upper), 2 * np.searchsorted(ends, entry)
    failed = np.isfinite(upper)
    closers = np.union1d(closes[failed], enters)
    marks = np.union1d(opens, closers)
    is_gap = np.isin(marks[:-1], opens) & np.isin(marks[1:], closers)
    left, right = marks[:-1][is_gap], marks[1:][is_gap]

    first, stop = np.searchsorted(left, opens), np.searchsorted(left, closes)
    exposure = _covering(np.searchsorted(left, enters), first, count, left.size)
    # Where nobody is seen to survive, the hazard is infinite, and the failures that span such a gap are certain.
    certain = (exposure == 0) & (_covering(first[failed], stop[failed], count[failed], left.size) > 0)
    certain_before = np.append(0, np.cumsum(certain))
    open_question = failed & (certain_before[first] == certain_before[stop])
    first, stop, count = first[open_question], stop[open_question], count[open_question]

    free = _covering(first, stop, count, left.size) > 0
    renumber = np.append(0, np.cumsum(free))
    hazards, converged = np.where(certain, np.inf, 0.0), True
    if free.any():
        hazards[free], converged = _Problem(renumber[first], renumber[stop], count, exposure[free]).solve()
    held = hazards > 0
    return Steps(
        after=ends[(left[held] + 1) // 2],
        times=ends[(right[held] + 1) // 2],
        hazards=hazards[held],
        converged=converged,
    )


def self_consistent(lower: Array, upper: Array, count: Array, entry: Array, limit: Array) -> Steps:
    """The estimate where units were recorded only if they failed in (entry, limit], given a failure by the last limit.

    The likelihood is no longer concave, and is climbed by the self-consistency iteration (Turnbull, "The empirical
    distribution function with arbitrarily grouped, censored and truncated data").
    """
    ends = np.unique(np.concatenate([lower, upper, entry, limit]))
    opens, closes, enters, leaves = (2 * np.searchsorted(ends, each) for each in (lower, upper, entry, limit))
    opens -= lower == upper
    openers, closers = np.union1d(opens, leaves), np.union1d(closes, enters)
    marks = np.union1d(openers, closers)
    is_gap = np.isin(marks[:-1], openers) & np.isin(marks[1:], closers)
    left, right = marks[:-1][is_gap], marks[1:][is_gap]
    seen, recorded = np.searchsorted(left, [opens, closes]), np.searchsorted(left, [enters, leaves])

    def pull(ranges: Indices, mass: Array) -> Array:
        reached = np.append(0.0, np.cumsum(mass))
        within = np.maximum(reached[ranges[1]] - reached[ranges[0]], _LEAST_MASS)
        return np.maximum(_covering(ranges[0], ranges[1], count / within, left.size), 0.0)

    mass, converged = (_covering(seen[0], seen[1], count, left.size) > 0) / left.size, False
    for _ in range(_MAX_ROUNDS):
        before, mass = mass, mass * pull(seen, mass) / np.maximum(pull(recorded, mass), 1.0)
        mass /= mass.sum()
        if converged := bool(np.abs(mass - before).sum() < _SETTLED):
            break
    held = (mass > _LEAST_MASS) & np.isfinite(ends[(right + 1) // 2])
    with np.errstate(all="ignore"):
        hazards = -np.log1p(-mass / np.cumsum(mass[::-1])[::-1])
    return Steps(
        after=ends[(left[held] + 1) // 2],
        times=ends[(right[held] + 1) // 2],
        hazards=hazards[held],
        converged=converged,
    )


def _covering(first: Indices, stop: Indices, weights: Array, size: int) -> Array:
    """For each gap, the total weight of the rows whose range of gaps includes it."""
    return np.cumsum(np.bincount(first, weights, size + 1) - np.bincount(stop, weights, size + 1), dtype=float)[:-1]


@attrs.frozen(eq=False)
class _Problem:
    first: Indices
    stop: Indices
    count: Array
    exposure: Array

    def solve(self) -> tuple[Array, bool]:
        size = self.exposure.size
        hazards = _covering(self.first, self.stop, self.count / (self.stop - self.first), size) / self.exposure
        with np.errstate(all="ignore"):
            for _ in range(_MAX_ROUNDS):
                # How much each gap's failures pull its hazard up, against its exposure, which pulls it down.
                pull = _covering(self.first, self.stop, self.count / np.expm1(self._spans(hazards)), size)
                imbalance = pull / self.exposure - 1
                if np.where(hazards > 0, np.abs(imbalance), imbalance).max() < _BALANCED:
                    return hazards, True
                failures = _covering(self.first, self.stop, self.count, size)
                hazards = self._minorant_step(hazards * (pull + failures) / (self.exposure + failures))
        return hazards, False

    def _spans(self, hazards: Array) -> Array:
        cumulative = np.append(0.0, np.cumsum(hazards))
        spans: Array = cumulative[self.stop] - cumulative[self.first]
        return spans

    def _minorant_step(self, hazards: Array) -> Array:
        """A Newton step on the cumulative hazard with a diagonal Hessian, projected so that it does not decrease."""
        from scipy.optimize import isotonic_regression

        size, spans = hazards.size, self._spans(hazards)
        odds = 1 / np.expm1(spans)
        slope = _covering(self.first, self.stop, self.count * odds, size) - self.exposure
        bend = self.count * odds * (1 + odds)
        curvature = (np.bincount(self.first, bend, size + 1) + np.bincount(self.stop, bend, size + 1))[1:]
        curvature = np.maximum(curvature, np.finfo(float).eps * curvature.max())
        target = np.cumsum(hazards) - np.diff(slope, append=0.0) / curvature
        step = np.diff(np.maximum(isotonic_regression(target, weights=curvature).x, 0), prepend=0.0) - hazards
        for _ in range(_MAX_HALVINGS):
            # The gain is summed from each row's own change, since near the top the totals agree to every digit.
            gain = self.count @ np.log1p(-odds * np.expm1(-self._spans(step))) - self.exposure @ step
            if gain >= 0 and self._spans(hazards + step).min() > 0:
                return hazards + step
            step /= 2
        return hazards
