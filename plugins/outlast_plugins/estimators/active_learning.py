"""Active learning: a surrogate of a costly black box, which chooses its own next calls.

The scheme is that of Echard, Gayton and Lemaire, "AK-MCS: an active learning reliability method combining Kriging and
Monte Carlo simulation". The band is that of Dubourg, Sudret and Bourinet, "Reliability-based design optimization using
kriging surrogates and subset simulation". The choice of a batch, and the probes before it stops, are our own.
"""

import math
from typing import Any

import attrs
import numpy as np
from scipy import special

from outlast import (
    Estimate,
    Estimator,
    NotApplicableError,
    Problem,
    Undefined,
    count,
    random_seed,
    random_stream,
    relative_tolerance,
)
from outlast.numerics.arrays import Array
from outlast_plugins.estimators._domain import squared_norms
from outlast_plugins.estimators._sampling.sequential import without_variables
from outlast_plugins.estimators._shares import influences
from outlast_plugins.estimators._surrogate.margin import SurrogateMargin
from outlast_plugins.estimators._surrogate.population import RAREST, Outcome, Population, farthest_first

TOLERANCE = 0.05
_MAX_VARIABLES, _MAX_CALLS = 20, 1000
# Distances from the medians, in standard deviations. The first design is wide, or it would see only one way to fail.
_CENTRAL_RADIUS, _FIRST_RADII, _STRIDE, _OVERSHOOT = 0.3, (1.5, 4.5), 2.0, 3.0
_LAST_RADIUS = -float(special.ndtri(RAREST))
_MAX_PROBES = 40
_DRAWS, _MAX_DRAWS, _CANDIDATES, _DIRECTIONS = 6144, 400_000, 256, 2048
# Shares of the tolerance.
_BAND_SHARE, _SAMPLING_SHARE = 0.7, 0.3
_HARMLESS_SHARE = 0.01  # as in `Undefined.settle`
_ZOOMS = 36


@attrs.frozen
class ActiveLearning(Estimator):
    """For a black box that takes minutes: a Gaussian process stands in for it, and says where to call it next.

    Each box is modelled as a function of its own arguments, and the rest of the formula is computed as it stands.
    Calls are made `batch` at a time, which is how many workers they can keep busy, up to a `budget` of points. The
    interval holds what the surrogate allows within two of its deviations, and cannot allow for what no call came near.
    It takes up to 20 variables.

    >>> from outlast import Variable, apply, estimate
    >>> from outlast.distributions import Lognormal
    >>> from outlast.systems import StressStrength
    >>> load, area = Variable("load", Lognormal(mu=0, sigma=0.4)), Variable("area", Lognormal(mu=0, sigma=0.3))
    >>> stress = apply(lambda load, area: load / area, load, area, vectorized=False, costly=True)
    >>> result = estimate(StressStrength(strength=12, stress=stress), ActiveLearning(seed=1))
    >>> f"{result.failure_probability:.0e}", result.evaluations < 60
    ('3e-07', True)
    """

    tolerance: float = relative_tolerance(TOLERANCE)
    seed: int | None = random_seed()
    budget: int = count(300, least=10)
    batch: int = count(8, most=_CANDIDATES)

    def estimate(self, problem: Problem) -> Estimate:
        if not (dimension := problem.limit_state.dimension):
            return without_variables(self.seeded(), problem)
        if dimension > _MAX_VARIABLES:
            raise NotApplicableError(
                f"ActiveLearning takes up to {_MAX_VARIABLES} random variables, and the model has {dimension}. Fix "
                "those that matter least, or use FORM() or ImportanceSampling()."
            )
        if self.budget < (least := _first_size(dimension)):
            raise NotApplicableError(f"ActiveLearning needs a budget of {least} or more for {dimension} variables.")
        with np.errstate(all="ignore"):
            return _Run(self.seeded(), problem).learn()


def _first_size(dimension: int) -> int:
    return 2 * dimension + 8


class _Run:
    """One run: the `points` at which the margin was called, and how far out the next may `reach`."""

    def __init__(self, options: ActiveLearning, problem: Problem) -> None:
        self.options, self.problem, self.state = options, problem, problem.limit_state
        self.margin, self.rng = SurrogateMargin(problem.margin, self.state), random_stream(options.seed or 0)
        self.budget, self.reach, self.probed = min(options.budget, _MAX_CALLS), _FIRST_RADII[1], 0.0
        size = _first_size(self.state.dimension)
        # The medians themselves are left out: equal variables are equal there, and many a model divides by zero.
        radii = self.rng.permutation([_CENTRAL_RADIUS, *np.linspace(*_FIRST_RADII, size - 1)])
        self.points, self.margins = self.margin.start(radii * self._directions(size), self.rng)

    @property
    def left(self) -> int:
        return self.budget - len(self.margins)

    def learn(self) -> Estimate:
        tolerance, found = self.options.tolerance, self.points[:, :0]
        while True:
            # Points that could matter even beside a likely outcome end the run at once.
            self._failed_calls().settle(0.5, tolerance)
            self.margin.fit()
            outcome, undefined = Outcome.rarer(self.margin, self.rng)
            undefined.settle(0.5, tolerance)
            centres = outcome.centres(0, found, self.rng)
            if not centres.size:
                if self._look_farther(outcome):
                    continue
                return self._only_a_bound(outcome)
            population = Population.drawn(outcome, centres, _DRAWS, self.rng)
            found = population.resampled(population.inside[0], 2 * _CANDIDATES, self.rng).points
            self.problem.report(self._estimate(outcome, population, converged=False))
            if population.doubt < 1:
                self._failed_calls().settle(population.probabilities[0], tolerance)
            if population.doubt <= _BAND_SHARE * tolerance:
                if not self.probed and self._probe(population):
                    continue
                population = self._measure(outcome, centres, found)
                width = self._estimate(outcome, population).relative_half_width or 0
                # Calls cannot narrow what is mostly sampling error.
                if width <= tolerance or population.doubt < width / 4:
                    return self._conclude(outcome, population, undefined)
            if not self._call(self._within_reach(self._batch(population), population.index)):
                return self._conclude(outcome, self._measure(outcome, centres, found), undefined)

    def _call(self, points: Array) -> bool:
        """Call the margin at as many of the points as the budget allows, and say whether that taught anything."""
        points, before = points[:, : self.left], sum(len(model.known) for model in self.margin.models)
        self.margins, self.points = np.append(self.margins, self.margin.call(points)), np.hstack([self.points, points])
        return sum(len(model.known) for model in self.margin.models) > before

    def _batch(self, population: Population) -> Array:
        """Points of unsure outcome. Each removes the most variance from all the others, given those before it."""
        unsure = population.resampled(population.inside[0] & ~population.inside[2], _CANDIDATES, self.rng)
        points = unsure.points
        if points.shape[1] <= self.options.batch:
            return points
        covariance, chosen = self.margin.correlation(points), list[int]()
        for _ in range(self.options.batch):
            variances = covariance.diagonal().clip(1e-9)
            gains = unsure.weights @ covariance**2 / variances
            gains[chosen] = -1
            chosen.append(best := int(gains.argmax()))
            covariance = covariance - np.outer(covariance[best], covariance[best]) / variances[best]
        return points[:, chosen]

    def _within_reach(self, points: Array, index: float) -> Array:
        """The points, drawn in to a stride beyond those before, and to where the outcome's probability lies."""
        self.reach = min(self.reach + _STRIDE, math.hypot(index, math.sqrt(self.state.dimension)) + _OVERSHOOT)
        return np.asarray(points * np.minimum(1, self.reach / np.sqrt(squared_norms(points))))

    def _look_farther(self, outcome: Outcome) -> bool:
        """With the outcome nowhere in sight, call on a wider sphere, in the directions that come nearest to it."""
        while self.reach < _LAST_RADIUS and self.left:
            self.reach = min(self.reach + _STRIDE, _LAST_RADIUS)
            points = self.reach * self._directions()
            points = points[:, np.argsort(outcome.band(points)[0])[: _DIRECTIONS // 16]]
            points = points[:, farthest_first(points, min(self.options.batch, self.state.dimension))]
            if self._call(points[:, self.margin.is_unexplored(points)]):
                return True
        return False

    def _probe(self, population: Population) -> bool:
        """Test a surrogate that is sure of itself: at its boundary, and all round for another way to fail."""
        edge = population.resampled(population.band[1] >= np.median(population.band[1]), 2, self.rng).points
        points, radius = self._within_reach(edge, population.index), population.index + _OVERSHOOT
        if self.reach < population.index + 1:
            return self._call(points) or self._probe(population)
        size = min(2 * self.state.dimension**2, _MAX_PROBES)
        points = np.hstack([points, radius * self._directions(size)])
        points = points[:, self.margin.is_unexplored(points)]
        self.probed = radius if points.shape[1] <= self.left else 0.0
        return self._call(points)

    def _directions(self, count: int | None = None) -> Array:
        """Unit vectors: many at random, or a `count` that are spread evenly."""
        points = self.rng.standard_normal((self.state.dimension, _DIRECTIONS))
        points /= np.sqrt(squared_norms(points))
        return points if count is None else points[:, np.resize(farthest_first(points, count), count)]

    def _measure(self, outcome: Outcome, centres: Array, found: Array) -> Population:
        """A population so large that its sampling error is small beside the tolerance, or beside the band."""
        centres = np.hstack([centres, outcome.centres(1, found, self.rng)])
        population = Population.drawn(outcome, centres, 4 * _DRAWS, self.rng)
        while population.draws < _MAX_DRAWS:
            wanted = max(_SAMPLING_SHARE * self.options.tolerance, min(population.doubt / 5, TOLERANCE))
            if population.errors[1] <= wanted * population.probabilities[1]:
                break
            population += Population.drawn(outcome, centres, 4 * _DRAWS, self.rng)
        return population

    def _failed_calls(self) -> Undefined:
        """The likeliest point with no margin. It stands for all that lies beyond it."""
        failed = self.points[:, np.isnan(self.margins)]
        if not failed.size:
            return Undefined()
        nearest = failed[:, [squared_norms(failed).argmin()]]
        beyond = special.ndtr(-np.linalg.norm(nearest))
        return self.state.undefined(np.array([np.nan]), self.state.to_physical(nearest), beyond)

    def _settle_failed_calls(self, probability: float) -> tuple[str, ...]:
        """A box that fails far out may fail nearer too, so it is tried on the same rays, where that would matter."""
        self._failed_calls().settle(probability, self.options.tolerance)
        if (failed := self.points[:, np.isnan(self.margins)]).size:
            radius = -special.ndtri(1.1 * _HARMLESS_SHARE * self.options.tolerance * probability)
            rays = failed / np.sqrt(squared_norms(failed))
            self._call(radius * rays[:, farthest_first(rays, self.options.batch)])
        return self._failed_calls().settle(probability, self.options.tolerance)

    def _estimate(self, outcome: Outcome, population: Population, **fields: Any) -> Estimate:
        (possible, expected, sure), errors = population.probabilities.tolist(), population.errors
        interval = sure - errors[2], possible + errors[0]
        return Estimate.of_event(expected, interval, failure=outcome.failure, **self._fields(), **fields)

    def _fields(self) -> dict[str, Any]:
        return {"interval_kind": "surrogate", "evaluations": len(self.margins), "method": repr(self.options)}

    def _conclude(self, outcome: Outcome, population: Population, undefined: Undefined) -> Estimate:
        tolerance, probability = self.options.tolerance, float(population.probabilities[1] or RAREST)
        x, weights = self.state.to_physical(population.points), population.ratios / population.draws
        undefined = max(undefined, self.state.undefined(population.band[1], x, weights), key=lambda u: u.probability)
        warnings = *self._settle_failed_calls(probability), *undefined.settle(probability, tolerance)
        fields = self._influences(outcome, population) if population.inside[1].any() else {}
        result = self._estimate(outcome, population, warnings=warnings, notes=self._notes(), **fields)
        remedy = (
            "Raise the budget or the tolerance."
            if self.budget < _MAX_CALLS and not self.left
            else "Raise the tolerance."
        ) + " A box with corners, jumps or noise is slow to learn: give each way to fail a box of its own."
        result = result.judged(tolerance, remedy=remedy)
        if result.converged and not self.probed:
            warning = "The budget ran out before the probes for another way to fail. Raise it."
            return attrs.evolve(result, converged=False, warnings=(*result.warnings, warning))
        return result

    def _only_a_bound(self, outcome: Outcome) -> Estimate:
        """The surrogate is believed only as far out as it was tested."""
        failed = self._failed_calls()
        bound = float(special.ndtr(-self.reach)) + failed.probability
        fields = self._fields() | {"warnings": failed.settle(0.0, self.options.tolerance), "notes": self._notes()}
        result = Estimate.of_event(0.0, (0.0, bound), failure=outcome.failure, **fields)
        remedy = f"ActiveLearning looks no farther than {RAREST:g}." if self.left else "Raise the budget."
        return result.judged(self.options.tolerance, remedy=remedy)

    def _influences(self, outcome: Outcome, population: Population) -> dict[str, Any]:
        points, weights = population.points[:, population.inside[1]], population.ratios[population.inside[1]]
        weights = weights / weights.sum()
        means = points @ weights
        variances, noise = (points - means[:, None]) ** 2 @ weights, 2 * math.sqrt(weights @ weights)
        # The design point, by a random search that narrows around the likeliest point so far.
        best = points[:, [squared_norms(points).argmin()]]
        for step in np.geomspace(0.5, 0.02, _ZOOMS):
            trials = best + step * self.rng.standard_normal((len(best), _CANDIDATES)) / math.sqrt(len(best))
            trials = np.hstack([best, trials[:, outcome.band(trials)[1] <= 0]])
            best = trials[:, [squared_norms(trials).argmin()]]
        design_point = dict(zip(self.state.names, self.state.to_physical(best)[:, 0].tolist(), strict=True))
        shares = influences(self.state.names, means, variances, noise, failure=outcome.failure)
        return shares | {"design_point": design_point}

    def _notes(self) -> tuple[str, ...]:
        reused = max(model.reused for model in self.margin.models)
        earlier = f", and {reused} from earlier runs" if reused else ""
        probes = f" Probes went all round, {self.probed:.1f} standard deviations out." if self.probed else ""
        return (
            f"A Gaussian process was fitted to {len(self.margins)} calls{earlier}.{probes} That cannot rule out a way "
            "to fail that left no trace at any call, such as a narrow resonance, a jump, or a mode in other units.",
        )
