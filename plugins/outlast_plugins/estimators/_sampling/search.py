"""The search of an event's modes, each by the cheapest means that give a good sampling density.

1. A multistart search finds its design points, and the cross-entropy method fits a density from there.
2. If that density is poor, subset simulation gives examples of the mode for densities of freer form.
3. Subset simulation looks for pockets that the formula may hide.
4. Samples that do not come from the density validate it, and it gains components where it misses them.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from outlast import Estimate, EvaluationBudget, Operation, Operator, Problem, Trait, Undefined
from outlast.numerics.arrays import Array, Mask
from outlast_plugins.estimators._design_point import design_points
from outlast_plugins.estimators._domain import MAX_ARRAY_ELEMENTS, Constraints, FailureDomain, squared_norms
from outlast_plugins.estimators._sampling import cross_entropy, pockets
from outlast_plugins.estimators._sampling.cross_entropy import Fitted, adapt
from outlast_plugins.estimators._sampling.densities import Gaussian, Mixture, Sample
from outlast_plugins.estimators._sampling.modes import Mode, find_modes
from outlast_plugins.estimators._sampling.multistart import (
    MAX_CENTRES,
    SECOND_SAMPLE,
    multistart_search,
    scaled_normal_sample,
    second_scale,
)
from outlast_plugins.estimators._sampling.subset import mix, subset_levels
from outlast_plugins.estimators._sampling.union import Union

NEGLIGIBLE_SHARE = 1e-3
"""Of the tolerance: modes that together hold less of the probability than this are left out."""

_OUT_OF_BUDGET = (
    "The budget ran out during the search for where the system fails, so a region may be missing. Raise it."
)
_NO_SLOPE = (
    "Part of the margin is flat, so nothing leads to the other outcome there, and intervals cannot rule it out. "
    "Write the margin so that it changes steadily, as strength less stress does."
)
_TOO_MANY_POCKETS = (
    "Intervals leave room for a narrow pocket of failure at more places in the formula than were searched. "
    "Simplify the formula, or use Bounds()."
)

_HARMLESS_SHARE = 0.2  # of the tolerance; a density gains components where it misses more than this
_MINOR_SHARE = 0.003  # a mode this small is not worth a better density
_SMALLEST_SOUGHT = 1e-40  # a search that has only subset simulation to go by ends here
_UNTOLD_ERROR = 300.0  # a few hits around a design point are seldom too low by such a factor
_SUBSET_ERROR = 5.0  # one run of subset simulation is seldom too high by such a factor
_MIN_REACH = 0.01  # of the ideal density, φ over the probability; a density that is lower misses the point
_TRIAL_POINTS, _FREE_FORM_TRIAL_POINTS = 1024, 8192
_THINNEST, _CHAINS_PER_CENTRE = 1e-8, 32
_REPORTED_PRECISION = 5e-3  # of a design point, in standard deviations
_AFFORDS_LINES = 30_000  # evaluations
_MAX_CHAINS, _MAX_REPAIRS, _MAX_POCKET_SEARCHES = 512, 2, 256
# Only the scaled normal sample can find the branches of a black box. It then has this many points over the tolerance².
_OPAQUE_EFFORT = 32
_POINTWISE_EFFORT = 200  # over the tolerance, for one that takes a point at a time
_MIN_POINTS, _USUAL_POINTS, _POINTWISE_POINTS, _MAX_POINTS = 64, 1024, 4096, 1 << 16
_PEAK_DENSITY = 0.24  # φ(1)
_UNSEEN = 12  # a quarter of its points are plain, and n plain points rule out a probability of 3/n


class ModeSearch:
    """What is known of one mode. `fitted` is missing as long as no point of it was found.

    `validation` holds samples of it that do not come from the density, and so can show what that misses. Subset
    simulation shows that its probability is above `floor`, and intervals that it cannot exceed `bound`.
    """

    def __init__(self, mode: Mode, budget: EvaluationBudget, rng: np.random.Generator) -> None:
        self.mode, self.domain, self._rng = mode, FailureDomain(mode.constraints, budget), rng
        self.centres = np.empty((self.domain.dimension, 0))
        self.fitted: Fitted | None = None
        self.validation = Sample(np.empty((self.domain.dimension, 0)), np.empty(0))
        self.floor, self.bound, self.flat, self.sample_size = 0.0, 1.0, False, _MIN_POINTS
        self._known: Sequence[Gaussian] = []

    @property
    def probability(self) -> float:
        """A rough value, for all its members together."""
        return (self.fitted.sample if self.fitted else self.validation).probability * len(self.mode.rows)

    @property
    def is_opaque(self) -> bool:
        """Whether it may hide a part that no slope leads to: in unknown code, or behind jumps too many to split."""
        operators = (step.operator for program in self.mode.constraints.programs for step in program.steps)
        return any(Trait.JUMPS in each.traits and not each.directions for each in operators)

    def needs_more(self, total: float) -> bool:
        """Whether the first density may be too poor for a mode of its size."""
        if self.fitted is None:
            return True
        at_most = self.probability * (1 if self.fitted.is_telling else _UNTOLD_ERROR)
        return not self.fitted.is_good and at_most >= _MINOR_SHARE * total

    def from_design_points(self, tolerance: float, allowance: float) -> None:
        constraints, dimension, wanted = self.mode.constraints, self.domain.dimension, float(_USUAL_POINTS)
        if constraints.is_pointwise:
            wanted = max(min(_POINTWISE_EFFORT / tolerance, _POINTWISE_POINTS), wanted)
        elif constraints.has_black_box or self.is_opaque:
            wanted = max(min(_OPAQUE_EFFORT / tolerance**2, _MAX_POINTS, MAX_ARRAY_ELEMENTS / dimension), wanted)
        self.sample_size = 1 << int(max(min(wanted, allowance / 8), _MIN_POINTS)).bit_length() - 1
        self.validation = scaled_normal_sample(self.domain, self.sample_size, self._rng)
        self.centres, unserved = multistart_search(
            self.domain, self.validation.points, self.sample_size, self._rng, opaque=self.is_opaque
        )
        self._known = [*map(Gaussian.round, self.centres.T), *cross_entropy.clusters(unserved)]
        if len(self._known) >= MAX_CENTRES and dimension > cross_entropy.FEW_DIMENSIONS:
            self._known = self._known[: cross_entropy.FEW_COMPONENTS]
        elif self._known:
            start = Mixture.of(self._known, dimension)
            if not constraints.atoms.any() and self.domain.budget.left > _AFFORDS_LINES:
                self.fitted = adapt(self.domain, start, _TRIAL_POINTS, self._rng, lines=True)
            if not (self.fitted and self.fitted.is_good):
                self.fitted = adapt(self.domain, start, _TRIAL_POINTS, self._rng)
            # A trial's points may all have passed over a narrow part that the search saw.
            if self.fitted and (missed := unserved[:, self._misses(unserved)]).size:
                self._extend(missed[:, np.arange(_MAX_CHAINS) % missed.shape[1]])

    def from_subset_simulation(self, negligible: float) -> None:
        dimension, rng = self.domain.dimension, self._rng
        levels = subset_levels(self.domain.values, dimension, negligible / len(self.mode.rows), rng)
        examples, self.floor = levels.sample.points, levels.sample.probability / _SUBSET_ERROR
        known = Sample.joined([*([self.fitted.sample] if self.fitted else []), self.validation]).points[:, :_MAX_CHAINS]
        if examples.shape[1] >= cross_entropy.INDEPENDENT_EXAMPLES:
            known = known[:, :0]
        # The chains may have lost the lesser of two thin parts.
        centres = design_points(self.domain, self.centres[:, : cross_entropy.FEW_COMPONENTS], precision=_THINNEST)
        known = np.hstack([known, centres[:, np.isfinite(centres).all(axis=0)].repeat(_CHAINS_PER_CENTRE, axis=1)])
        if known.size:
            known = mix(self.domain, known, rng)
            examples = np.hstack([examples, known[:, self.domain.contains(known)]])
        self.validation, self.flat = Sample.joined([self.validation, levels.sample]), levels.flat and not examples.size
        tried = [self.fitted] if self.fitted else []
        starts = cross_entropy.starting_points(examples, self._known, rng)
        while examples.size and not (self.fitted and self.fitted.is_good) and (components := next(starts, None)):
            if fitted := adapt(
                self.domain, Mixture.of(components, dimension), _FREE_FORM_TRIAL_POINTS, rng, patience=3
            ):
                tried.append(fitted)
                # A density that misses part of the mode can look the more efficient, but it finds less probability.
                most = max((each.sample.probability for each in tried if each.is_telling), default=0)
                self.fitted = max(tried, key=lambda each: (each.sample.probability > most / 2, each.efficiency))
        self.validation = Sample.joined([self.validation, *(each.sample for each in tried if each is not self.fitted)])

    def find_pockets(self, negligible: float, allowance: int) -> int:
        """Search up to `allowance` places, and return the number that needed it."""
        negligible /= len(self.mode.rows)
        arguments = pockets.critical_arguments(self.mode.constraints, negligible, self._rng)
        for argument in arguments[: max(allowance, 0)]:
            found = pockets.search_near_zero(self.domain, argument, self._misses, negligible, self._rng)
            self.validation = Sample.joined([self.validation, found])
            if found.probability > negligible:
                self.repair(negligible * len(self.mode.rows))
        return len(arguments)

    def repair(self, harmless: float) -> None:
        """Add components where the validation shows more than a `harmless` probability that the density misses."""
        for _ in range(_MAX_REPAIRS):
            missed = self.validation.weights * self._misses(self.validation.points)
            if not missed.sum() * len(self.mode.rows) > harmless:
                break
            starts = self.validation.points[:, self._rng.choice(len(missed), _MAX_CHAINS, p=missed / missed.sum())]
            self._extend(starts)

    def _extend(self, starts: Array) -> None:
        """Add components for the parts in which these points lie."""
        examples = mix(self.domain, starts, self._rng)
        added = cross_entropy.patches(examples, self._rng) or cross_entropy.clusters(examples)
        old = self.fitted.mixture if self.fitted else Mixture([], np.empty(0), self.domain.dimension)
        wider = Mixture.of([*old.components, *added], old.dimension, [*old.shares, *[1 / len(added)] * len(added)])
        self.fitted = adapt(self.domain, wider, _FREE_FORM_TRIAL_POINTS, self._rng, patience=3) or self.fitted

    def make_do(self) -> None:
        """With no evaluations left, take a density from what was seen."""
        known = self._known or cross_entropy.clusters(self.validation.points)[: cross_entropy.FEW_COMPONENTS]
        if known and not self.fitted:
            centres = np.column_stack([density.mean for density in known])
            # About the normal tail beyond each.
            seen = Sample(centres, np.exp(-squared_norms(centres) / 2) / (1 + 2.5 * np.sqrt(squared_norms(centres))))
            self.fitted = Fitted(Mixture.of(known, len(centres)).defended(), seen, _TRIAL_POINTS)

    def unreached(self, points: float, allowed: float) -> float:
        """The probability of the validation's points where so many points of the density would rarely land."""
        chances = self.fitted.mixture.ratio(self.validation.points) * points * allowed if self.fitted else 0.0
        return float((self.validation.weights * (chances < len(self.mode.rows))).sum()) * len(self.mode.rows)

    def _misses(self, points: Array) -> Mask:
        if self.fitted is None:
            return np.ones(points.shape[1], dtype=bool)
        return self.fitted.mixture.ratio(points) * self.fitted.sample.probability < _MIN_REACH


class Search:
    """Searches for failure, or for survival, until the budget is exhausted at the latest.

    `found` are the modes that hold enough of the event to matter. `doubts` are signs that the search missed some of
    it, and `cautions` say what it could not rule out.
    """

    def __init__(
        self, problem: Problem, budget: EvaluationBudget, *, failure: bool, tolerance: float, rng: np.random.Generator
    ) -> None:
        self._problem, self._tolerance = problem, tolerance
        self.modes = [ModeSearch(mode, budget, rng) for mode in find_modes(problem, failure=failure)]
        self.doubts: tuple[str, ...] = ()
        self.undefined = Undefined()
        try:
            self._run(budget.left / max(len(self.modes), 1))
            # A gate that was left whole takes an undefined part of it for one that does not fail.
            masks = any(each.mode.has_whole_gate for each in self.modes)
            if masks or any(each.domain.saw_undefined for each in self.modes):
                self.undefined = _find_undefined(problem, budget, rng)
        except EvaluationBudget.Exhausted:
            self.doubts += (_OUT_OF_BUDGET,)
            for each in self.modes:
                each.make_do()
        negligible = self._share(NEGLIGIBLE_SHARE)
        if any(each.flat and each.bound > negligible and each.mode.has_plateaus for each in self.modes):
            self.doubts += (_NO_SLOPE,)
        self.found = [each for each in self.modes if each.fitted and each.probability > negligible]

    @property
    def probability(self) -> float:
        """A rough value, in which the modes' overlap counts more than once."""
        return sum(each.probability for each in self.modes)

    @property
    def cautions(self) -> tuple[str, ...]:
        opaque = [each for each in self.modes if each.is_opaque]
        unseen = max((_UNSEEN / each.sample_size for each in opaque), default=0.0)
        if unseen <= self._tolerance * self.probability:
            return ()
        cause = "The formula has an operator of unknown traits, or more branches than can be searched one by one"
        if any(each.mode.constraints.has_black_box for each in opaque):
            cause = "A black box hides its branches"
        # Three points are expected in a band of this width, at the distance that the second sample was scaled to.
        width = max(
            3 * second_scale(each.domain) / (_PEAK_DENSITY * SECOND_SAMPLE * each.sample_size) for each in opaque
        )
        return (
            f"{cause}. The search would have met any region of probability above {unseen:.0e}, and any other way to "
            f"fail that is as near as those found and is a band over {width:.1g} standard deviations wide. A narrower "
            "resonance, or a small pocket, cannot be ruled out.",
        )

    def design_point(self) -> dict[str, float] | None:
        """The nearest design point of the likeliest mode."""
        best = max(self.found, key=lambda each: each.probability / len(each.mode.rows), default=None)
        return _likeliest(self._problem, [(best.mode, best.centres)] if best else [])

    def union(self) -> Union:
        """The sampler of the modes that were found."""
        modes, samplers = [each.mode for each in self.found], [each.fitted.nets for each in self.found if each.fitted]
        return Union(self._problem.limit_state, modes, samplers, [each.probability for each in self.found])

    def _share(self, share: float) -> float:
        """For each mode, its part of this share of the error that the tolerance allows."""
        largest = max((each.probability for each in self.modes), default=0.0)
        return max(share * self._tolerance * largest / max(len(self.modes), 1), _SMALLEST_SOUGHT * (not largest))

    def _run(self, allowance: float) -> None:
        for each in self.modes:
            each.from_design_points(self._tolerance, allowance)
        searches_left = _MAX_POCKET_SEARCHES
        for each in self.modes:
            if each.needs_more(self.probability):
                each.bound = each.mode.upper_bound()
                if each.bound <= self._share(NEGLIGIBLE_SHARE):
                    continue
                each.from_subset_simulation(self._share(NEGLIGIBLE_SHARE))
            searches_left -= each.find_pockets(self._share(_HARMLESS_SHARE), searches_left)
        if searches_left < 0:
            self.doubts += (_TOO_MANY_POCKETS,)
        for each in self.modes:
            each.repair(self._share(_HARMLESS_SHARE))


def likeliest_point(problem: Problem, result: Estimate) -> dict[str, float] | None:
    """The design point for a result that has none: the nearest to which a search of each mode leads.

    The searches start where the result's drivers put the rarer outcome.
    """
    names, shares, signs = problem.limit_state.names, result.drivers or {}, result.directions or {}
    guess = result.reliability_index * np.array([(signs.get(name) or 1) * shares.get(name, 0) ** 0.5 for name in names])
    # A nudge in a fixed direction takes it out of any plane of symmetry.
    guess += 0.01 * np.cos(np.arange(1, len(names) + 1))
    budget = EvaluationBudget(problem)
    with np.errstate(all="ignore"):
        found = [
            (
                mode,
                design_points(
                    FailureDomain(mode.constraints, budget), guess[mode.rows[0], None], settle_for_boundary=False
                ),
            )
            for mode in find_modes(problem, failure=result.failure_probability <= 0.5)
        ]
    return _likeliest(problem, found)


def _likeliest(problem: Problem, found: Sequence[tuple[Mode, Array]]) -> dict[str, float] | None:
    points = [(mode, centre) for mode, centres in found for centre in centres.T if np.isfinite(centre).all()]
    if not points:
        return None
    mode, centre = min(points, key=lambda point: point[1] @ point[1])
    if not mode.constraints.has_black_box:
        domain = FailureDomain(mode.constraints, EvaluationBudget(None))
        with np.errstate(all="ignore"):
            end = design_points(domain, centre[:, None], precision=_REPORTED_PRECISION, alignment=_REPORTED_PRECISION)
        centre = end[:, 0] if np.isfinite(end).all() else centre
    state, scores = problem.limit_state, np.zeros(problem.limit_state.dimension)
    scores[mode.rows[0]] = centre
    return dict(zip(state.names, state.to_physical(scores).tolist(), strict=True))


def _find_undefined(problem: Problem, budget: EvaluationBudget, rng: np.random.Generator) -> Undefined:
    """The probability that the margin is NaN. A density fitted to the failures may never go there."""
    state = problem.limit_state
    defined = Operation(Operator("defined", _defined, traits=Trait.SMOOTH), [problem.margin])
    whole = Mode.whole(problem, failure=True)
    search = ModeSearch(attrs.evolve(whole, constraints=Constraints([defined], state.variables)), budget, rng)
    search.from_design_points(1.0, budget.left)
    sample = search.fitted.sample if search.fitted else search.validation
    return state.undefined(np.full(len(sample.weights), np.nan), state.to_physical(sample.points), sample.weights)


def _defined(margin: Array) -> Array:
    return np.where(np.isnan(margin), -1.0, 1.0)
