"""Draw until the interval is narrow enough, in two stages: a pilot sets the size, and a fresh draw gives the answer.

Stopping as soon as an interval looks narrow favours the runs whose error is understated. So a pilot is the answer only
if it is far within the tolerance.
"""

import functools
import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from outlast import Estimate, EvaluationBudget, Problem, Undefined, random_stream
from outlast_plugins.estimators._domain import MAX_ARRAY_ELEMENTS
from outlast_plugins.estimators._sampling.line_sampling import Nets
from outlast_plugins.estimators._sampling.modes import Mode
from outlast_plugins.estimators._sampling.search import Search
from outlast_plugins.estimators._sampling.union import Tally, Union
from outlast_plugins.estimators._shares import influences

REPLICATES, FIRST_SIZE = 16, 64
MIN_BUDGET, DEFAULT_BUDGET = 2 * REPLICATES * FIRST_SIZE, 20_000_000

_AIM, _FAR_WITHIN = 0.75, 0.4  # of the tolerance, since the pilot's error is itself uncertain
_MAX_GROWTH = 256.0  # a pilot that asks for more than this is too small to go by
_TOP_UP_REACH = 1.6  # a draw that misses the tolerance by more than this factor starts again, with larger replicates
_BLOCK_ELEMENTS, _REPLICATE_ELEMENTS = 1 << 16, 1 << 20  # the first fits the processor's cache
# So many numbers cost no more than the rest of a run does: with a search and lines, and with plain nets.
_PILOT_ELEMENTS, _FREE_ELEMENTS = 1 << 14, 1 << 17
_TOO_ROUGH = 0.5  # with a relative error above this, the drivers would be those of a few chance points
_SEARCH_SHARE = 0.6  # of the budget
_BLIND_POINTS = 1 << 16
_UNREACHED = (
    "The search met a region that the sampling density hardly reaches, so the estimate may leave it out. "
    "Use Bounds() or SubsetSimulation()."
)


class Run:
    """One run of an estimator that has a `tolerance`, a `budget` and a settled `seed`.

    It begins with a few `plain` nets, whose tally is the `first`. They settle which outcome is the rarer, and so is
    sampled: `failure` or survival. `doubts` are signs that part of it was missed. The interval then reaches up to the
    upper end that the plain points gave, since they assume nothing about where it lies.
    """

    def __init__(self, estimator: Any, problem: Problem, *, remedy: str) -> None:
        self.problem, self.budget = problem, EvaluationBudget(problem, estimator.budget)
        self.tolerance: float = estimator.tolerance
        self.failure, self.undefined = True, Undefined()
        self.doubts: tuple[str, ...] = ()
        self._method, self._seed, self._remedy, self._stages = repr(estimator), estimator.seed, remedy, 0
        self.plain = self._plain_nets()
        self.first = first = self.draw(self.plain, FIRST_SIZE, REPLICATES)
        if first.probability > 0.5:
            self.failure, survivals = False, (1 - first.replicates).clip(min=0)
            self.plain = self._plain_nets()
            self.first = attrs.evolve(first, replicates=survivals, effective_count=float(survivals.sum()) * FIRST_SIZE)

    @property
    def max_size(self) -> int:
        return max(_REPLICATE_ELEMENTS // self.problem.limit_state.dimension, 1)

    def stream(self) -> np.random.Generator:
        """A generator for work that is done in one place."""
        self._stages += 1
        return random_stream(self._seed, self._stages)

    def search(self) -> Search:
        """Look for the rarer outcome in the tails, and note what that left in doubt."""
        with self.budget.share(_SEARCH_SHARE), np.errstate(all="ignore"):
            found = Search(self.problem, self.budget, failure=self.failure, tolerance=self.tolerance, rng=self.stream())
        self.undefined, self.doubts = found.undefined, found.doubts
        return found

    def can_afford(self, union: Union, size: int, draws: int = 1) -> bool:
        return draws * REPLICATES * union.cost(size) <= self.budget.left

    def pilot_size(self, union: Union, elements: int = _PILOT_ELEMENTS) -> int:
        """As large as costs little beside the search, since a large pilot may settle the answer."""
        state, size = self.problem.limit_state, FIRST_SIZE
        if not state.program.black_boxes:
            while size * REPLICATES * state.dimension < elements and self.can_afford(union, 2 * size, draws=4):
                size *= 2
        return size

    def draw(self, union: Union, size: int, replicates: int, so_far: Tally | None = None) -> Tally:
        """Draw in blocks, each with a stream of its own, so that the answer does not depend on who computes them."""
        for block in self._blocks(union, size, replicates):
            so_far = so_far + block if so_far else block
            # Whatever the replicates still to come, these undefined points are too many: say so now.
            (block.undefined * (len(block.replicates) / replicates)).settle(0.5, self.tolerance)
            # Report the draw in hand, unless it is still too young to beat the last one.
            latest, result = self.problem.latest, self._summarise(union, so_far)
            if latest and (latest.half_width or math.inf) < (result.half_width or 0) and latest.method == self._method:
                result = attrs.evolve(latest, evaluations=self.budget.spent)
            self.problem.report(result)
        assert so_far is not None
        return so_far

    def plan(self, union: Union, pilot: Tally, size: int) -> tuple[int, int]:
        """The size and number of replicates that should meet the tolerance, from a pilot with replicates of `size`."""
        wanted = len(pilot.replicates) * min(self.error_of(pilot) / (_AIM * self.tolerance), _MAX_GROWTH**0.5) ** 2
        while wanted >= REPLICATES * 2**union.rate and 2 * size <= self.max_size and self.can_afford(union, 2 * size):
            size, wanted = 2 * size, wanted / 4**union.rate
        size = max(size, self.pilot_size(union, _FREE_ELEMENTS)) if pilot is self.first and pilot.probability else size
        return size, min(max(math.ceil(wanted), REPLICATES), int(self.budget.left / union.cost(size)))

    def converge(self, union: Union, pilot: Tally, size: int) -> Tally:
        """Fresh draws, until one meets the tolerance or the budget is spent."""
        tally, fresh = pilot, pilot is not self.first and self.is_settled(pilot)
        while not (fresh and self.error_of(tally) <= self.tolerance):
            if fresh and self.error_of(tally) < _TOP_UP_REACH * self.tolerance:
                wanted = len(tally.replicates) * ((self.error_of(tally) / (0.9 * self.tolerance)) ** 2 - 1)
                if not (more := min(math.ceil(wanted), int(self.budget.left / union.cost(size)))):
                    break
                tally = self.draw(union, size, more, tally)
                continue
            larger, replicates = self.plan(union, tally, size)
            if larger * replicates < size * len(tally.replicates):
                break
            last, tally, size, fresh = tally, self.draw(union, larger, replicates), larger, True
            if last.probability and not tally.probability:
                # So rare that only the pilot met it. Its hits count, among the points of both.
                points = last.evaluations + tally.evaluations
                return attrs.evolve(last, replicates=last.replicates * last.evaluations / points, evaluations=points)
        return tally

    def error_of(self, tally: Tally) -> float:
        """The half-width, relative to the smaller probability."""
        probability = tally.probability
        return tally.relative_error * (probability / max(1 - probability, 1e-300) if probability > 0.5 else 1)

    def is_settled(self, pilot: Tally) -> bool:
        return self.error_of(pilot) <= _FAR_WITHIN * self.tolerance

    def audit(self, found: Search, tally: Tally) -> tuple[str, ...]:
        """A doubt, if the search saw much of the event where a draw as large as this one would rarely land.

        No interval can show that, because it rests on the points that were drawn.
        """
        allowed = max(self.tolerance, min(tally.relative_error, 1)) * tally.probability
        points = tally.evaluations / found.probability
        with np.errstate(all="ignore"):
            unreached = sum(each.unreached(points * each.probability, allowed) for each in found.modes)
        floor = max((each.floor for each in found.found if each.fitted and not each.fitted.is_good), default=0.0)
        return (_UNREACHED,) if unreached > allowed or floor > tally.probability + allowed else ()

    def conclude(self, union: Union, tally: Tally, note: str, found: Search | None = None) -> Estimate:
        """The answer, after the rule on undefined points. Doubts mark it as not converged, and cautions do not."""
        undefined = max(self.undefined, tally.undefined, key=lambda each: each.probability)
        warnings = undefined.settle(min(tally.probability, 1 - tally.probability), self.tolerance)
        fields: dict[str, Any] = {"design_point": found and found.design_point()}
        if tally.relative_error < _TOO_ROUGH:
            (mean, square), noise = tally.moments, math.sqrt(1 / tally.effective_count)
            fields |= influences(self.problem.limit_state.names, mean, square - mean**2, noise, failure=self.failure)
        warnings = self.doubts + (found.cautions if found else ()) + warnings
        return self._summarise(union, tally, converged=not self.doubts, warnings=warnings, notes=note, **fields)

    def without_density(self, found: Search) -> Estimate:
        """The answer when there is nothing to sample from: a bound by intervals, or else what plain nets say."""
        outcome, bound = "failure" if self.failure else "survival", min(sum(each.bound for each in found.modes), 1.0)
        upper, seen = self.first.interval(plain=True)[1], any(each.domain.saw_inside for each in found.modes)
        if not self.first.probability and seen:
            warning = (
                f"The search met {outcome}, but the budget is too small to measure its probability, "
                "so the value is a rough guess and only the upper end is sure. Raise the budget."
            )
            return self._estimate(
                min(found.probability, upper), (0.0, upper), "confidence", converged=False, warnings=warning
            )
        if self.first.probability or bound >= upper:
            # With no hit so far, spending the whole budget would only lower a bound that is far too high to use.
            with self.budget.share(1.0 if self.first.probability else min(_BLIND_POINTS / max(self.budget.left, 1), 1)):
                tally = self.converge(self.plain, self.first, FIRST_SIZE)
            return self.conclude(
                self.plain, tally, f"No density was fitted to {outcome}, so the points are unweighted."
            )
        note = f"Interval arithmetic shows that {outcome} is {'this rare at most' if bound else 'impossible'}."
        warnings = self.undefined.settle(0.0, self.tolerance)
        result = self._estimate(0.0, (0.0, bound), "guaranteed" if bound else "exact", warnings=warnings, notes=note)
        return result.judged(self.tolerance, remedy="Bounds() may narrow it.")

    def _plain_nets(self) -> Union:
        return Union(self.problem.limit_state, [Mode.whole(self.problem, failure=self.failure)], [Nets()])

    def _estimate(self, value: float, interval: tuple[float, float], kind: str, **fields: Any) -> Estimate:
        fields |= {"interval_kind": kind, "evaluations": self.budget.spent, "method": self._method}
        return Estimate.of_event(value, interval, failure=self.failure, **fields)

    def _summarise(self, union: Union, tally: Tally, **fields: Any) -> Estimate:
        low, high = tally.interval(plain=union is self.plain)
        if self.doubts and union is not self.plain:
            high = max(high, self.first.interval(plain=True)[1])
        result = self._estimate(tally.probability, (low, high), "confidence", **fields)
        return result.judged(self.tolerance, remedy=self._remedy)

    def _blocks(self, union: Union, size: int, replicates: int) -> Iterator[Tally]:
        state = self.problem.limit_state
        self._stages += 1
        draw = functools.partial(_draw, union, self._seed, self._stages, size)
        # Many components need larger blocks, so that each has enough points to work on.
        least = REPLICATES * union.points(1) * state.dimension
        elements = min(max(_BLOCK_ELEMENTS * len(union.modes), least), MAX_ARRAY_ELEMENTS)
        most = max(elements // state.dimension // union.points(size), 1)
        # With a black box the first block is small, so that there is soon an estimate.
        blocks = doubling_ranges(replicates, 1 if state.program.black_boxes else most, most)
        for block in self.problem.map_blocks(draw, blocks):
            self.budget.record(block.evaluations)
            yield block


def without_variables(estimator: Any, problem: Problem) -> Estimate:
    """The answer for a margin that is one number."""
    margin = float(problem.limit_state.at_physical([]))
    Undefined(float(math.isnan(margin))).settle(0.0, estimator.tolerance)
    fields = {"interval_kind": "exact", "evaluations": 1, "notes": "The margin holds no random variable."}
    return Estimate.of_event(0.0, (0.0, 0.0), failure=margin > 0, method=repr(estimator), **fields)


def doubling_ranges(total: int, first: int, most: int) -> Iterator[range]:
    """Consecutive ranges, whose lengths double from `first` to `most`."""
    start = 0
    while start < total:
        end = min(start + min(max(start, first), most), total)
        yield range(start, end)
        start = end


def _draw(union: Union, seed: int, stage: int, size: int, replicates: range) -> Tally:
    with np.errstate(all="ignore"):
        rng = random_stream(seed, stage, replicates.start)
        return union.draw(size, len(replicates), rng, EvaluationBudget(None))
