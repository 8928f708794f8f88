"""Sampling a union of modes: each is sampled alone, and a point that lies in n of them counts for 1/n in each.

See Owen, Maximov and Chertkov, "Importance sampling the union of rare events with an application to power systems
analysis". The interval comes from the spread between independent replicates.
"""

import functools
import math
from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np
from scipy import special

from outlast import EvaluationBudget, LimitState, Operation, Operator, Undefined
from outlast.numerics.arrays import Array
from outlast_plugins.estimators._domain import FailureDomain
from outlast_plugins.estimators._sampling.densities import effective_count
from outlast_plugins.estimators._sampling.line_sampling import Nets
from outlast_plugins.estimators._sampling.modes import Mode
from outlast_plugins.estimators._sampling.subset import CHAIN_LENGTH, SubsetLevels

# Replicates are skewed, and a draw that looks too wide is extended. With this tail, Student's t holds 95% in practice.
_STUDENT_TAIL = 0.015
# An outcome that turned up in none of n points may have a probability of 3/n. Replicates can agree for that reason
# alone, so every interval allows for some more points of typical weight.
_UNSEEN_POINTS = 4.0
_UNSEEN_AT_ALL = -math.log(0.025)


@attrs.frozen(eq=False)
class Tally:
    """Independent unbiased estimates of one probability, each from as many points as the others.

    `effective_count` is that of all their weights together. `moments` holds the means of u and of u² within the
    event, for each coordinate.
    """

    replicates: Array
    effective_count: float
    moments: Array
    undefined: Undefined
    evaluations: int

    def __add__(self, other: Self) -> Self:
        replicates, both = np.append(self.replicates, other.replicates), (self, other)
        shares = [each.replicates.sum() / (replicates.sum() or 1.0) for each in both]
        inverse = sum(share**2 / each.effective_count for share, each in zip(shares, both, strict=True) if share)
        return type(self)(
            replicates,
            1 / inverse if inverse else 0.0,
            shares[0] * self.moments + shares[1] * other.moments,
            sum((each.undefined * (len(each.replicates) / len(replicates)) for each in both), Undefined()),
            self.evaluations + other.evaluations,
        )

    @functools.cached_property
    def probability(self) -> float:
        return min(float(self.replicates.mean()), 1.0)

    @functools.cached_property
    def relative_error(self) -> float:
        """The half-width of the 95% interval by Student's t, over the probability."""
        count = len(self.replicates)
        if not self.probability or count < 2:
            return math.inf
        deviations = self.replicates / self.replicates.mean() - 1
        error = special.stdtrit(count - 1, 1 - _STUDENT_TAIL) * math.sqrt(deviations @ deviations / (count - 1) / count)
        return math.hypot(error, _UNSEEN_POINTS / self.effective_count)

    def interval(self, *, plain: bool) -> tuple[float, float]:
        """With no hit, only `plain` points, which all have one weight, say anything."""
        probability, error = self.probability, self.relative_error
        if math.isinf(error):
            return 0.0, _UNSEEN_AT_ALL / self.evaluations if plain and not probability else 1.0
        return probability * (1 - error), probability * (1 + error)


class Union:
    """Modes, each with its sampler, and with points in proportion to its rough probability. It pickles."""

    def __init__(
        self,
        state: LimitState,
        modes: Sequence[Mode],
        samplers: Sequence[Nets | SubsetLevels],
        probabilities: Sequence[float] = (1.0,),
    ) -> None:
        self.state, self.modes, self.samplers = state, modes, samplers
        self.shares = np.array(probabilities) / sum(probabilities)
        self.has_chains = isinstance(samplers[0], SubsetLevels)
        self._count: LimitState | None = None
        if len(members := [member for mode in modes for member in mode.members]) > 1:
            formulas = {id(formula): formula for member in members for formula in member}
            place = {key: number for number, key in enumerate(formulas)}
            count = functools.partial(_count_modes, [[place[id(each)] for each in member] for member in members])
            self._count = LimitState(Operation(Operator("count", count), formulas.values()), state.variables)

    @property
    def rate(self) -> float:
        """A replicate's error falls as its size to the power of minus this: for a net, as on a smooth boundary."""
        return 0.5 if self.has_chains else 0.5 + 0.5 / max(self.state.dimension, 2)

    def sizes(self, size: int) -> list[int]:
        """Each mode's points in a replicate of about this size. They are powers of two."""
        wanted = (1 << max(round(math.log2(size * share)), 0) for share in self.shares)
        return [max(own, sampler.min_size) for own, sampler in zip(wanted, self.samplers, strict=True)]

    def points(self, size: int) -> int:
        return sum(sampler.points(own) for own, sampler in zip(self.sizes(size), self.samplers, strict=True))

    def cost(self, size: int) -> int:
        """The most evaluations that one replicate takes."""
        costs = (sampler.cost(own) for own, sampler in zip(self.sizes(size), self.samplers, strict=True))
        return sum(costs) + (self.points(size) if self._count else 0)

    def draw(self, size: int, replicates: int, rng: np.random.Generator, budget: EvaluationBudget) -> Tally:
        spent, parts = budget.spent, []
        for mode, sampler, own_size in zip(self.modes, self.samplers, self.sizes(size), strict=True):
            own, weights, outcomes, runs = sampler.draw(
                FailureDomain(mode.constraints, budget), own_size, replicates, rng
            )
            parts.append((self._embedded(mode, own, rng), weights * len(mode.rows), outcomes, runs))
        points, weights, outcomes, runs = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        undefined = Undefined()
        if (missing := np.isnan(outcomes)).any():
            x = self.state.to_physical(points[:, missing])
            undefined, weights[missing] = self.state.undefined(outcomes[missing], x, weights[missing] / replicates), 0
        if self._count:
            weights /= np.maximum(budget.evaluate(self._count.at_standard, points), 1)
        shares = weights / (weights.sum() or 1.0)
        return Tally(
            np.bincount(runs, weights, replicates).astype(float),
            effective_count(weights) / (CHAIN_LENGTH if self.has_chains else 1),
            np.array([points @ shares, np.square(points) @ shares]),
            undefined,
            budget.spent - spent,
        )

    def _embedded(self, mode: Mode, own: Array, rng: np.random.Generator) -> Array:
        """Points of the whole space: each of a member chosen at random, and with the other variables drawn afresh."""
        (members, size), count = mode.rows.shape, own.shape[1]
        points = (
            np.empty(own.shape) if size == self.state.dimension else rng.standard_normal((self.state.dimension, count))
        )
        if members == 1:
            points[mode.rows[0]] = own
        else:
            points[mode.rows[rng.integers(members, size=count)].T, np.arange(count)] = own
        return points


def _count_modes(members: Sequence[Sequence[int]], *values: Array) -> Array:
    met = [value <= 0 for value in values]
    return np.asarray(sum(functools.reduce(np.logical_and, (met[each] for each in member)) for member in members))
