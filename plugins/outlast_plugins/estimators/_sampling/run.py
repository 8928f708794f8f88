"""Draw until the interval is narrow enough: a pilot sets the size, and a fresh draw gives the answer.

Stopping as soon as an interval looks narrow favours the runs whose error is understated. The pilot's points therefore
never enter the answer.
"""

import contextlib
import functools
import math
import operator
from collections.abc import Iterator
from typing import Any, Protocol, Self

import attrs
import numpy as np

from outlast import Estimate, Problem, Undefined, random_stream
from outlast_plugins.estimators._sampling.meter import Evaluate, Meter
from outlast_plugins.estimators._sampling.tally import Tally

REPLICATES = 16

_AIM = 0.75  # of the tolerance, since the pilot's error is itself uncertain
_MOST_GROWTH = 256.0  # a pilot that asks for more than this is too small to go by
_TOP_UP_REACH = 1.6  # a draw that misses the tolerance by more than this factor starts again, with larger replicates
_BLOCK_NUMBERS = 1 << 16  # a block that fits the processor's cache
_MOST_NUMBERS = 1 << 20  # in one replicate
_TOO_ROUGH = 0.5  # with a relative error above this, the drivers would be those of a few chance points


class Sampler(Protocol):
    """Gives independent unbiased estimates. It is sent to the workers, so it must pickle."""

    @property
    def least_size(self) -> int:
        """The fewest points in a replicate, a power of two."""

    @property
    def cost(self) -> float:
        """The most evaluations that one point takes."""

    @property
    def rate(self) -> float:
        """A replicate's error falls as its size to the power of minus this."""

    def draw(self, size: int, replicates: int, rng: np.random.Generator, evaluate: Evaluate) -> Tally: ...


@attrs.define(eq=False, kw_only=True)
class Run:
    """The state of one estimate. `failure` says which outcome is the rarer one, and so is sampled.

    `doubts` are signs that part of it was missed. The interval then reaches up to `plain_limit`, the upper end that
    unweighted points gave, since they assume nothing about where it lies.
    """

    problem: Problem
    method: str
    seed: int
    tolerance: float
    budget: int
    remedy: str
    failure: bool = True
    plain: bool = True
    meter: Meter
    undefined: Undefined = attrs.field(factory=Undefined)
    doubts: tuple[str, ...] = ()
    plain_limit: float = 1.0
    _stages: int = 0

    @classmethod
    def of(cls, estimator: Any, problem: Problem, *, remedy: str) -> Self:
        """The start of a run by an estimator that has a `tolerance`, a `budget` and a settled `seed`."""
        settings = {name: getattr(estimator, name) for name in ("seed", "tolerance", "budget")}
        return cls(problem=problem, method=repr(estimator), remedy=remedy, meter=Meter(problem), **settings)

    @property
    def most_size(self) -> int:
        return max(_MOST_NUMBERS // self.problem.limit_state.dimension, 1)

    @property
    def left(self) -> int:
        return self.budget - self.meter.evaluations

    def stream(self) -> np.random.Generator:
        """A generator for work that is done in one place."""
        self._stages += 1
        return random_stream(self.seed, self._stages)

    @contextlib.contextmanager
    def searching(self, share: float) -> Iterator[Meter]:
        """The meter, with its ceiling at this share of the budget that is left."""
        self.meter.ceiling = self.meter.evaluations + share * self.left
        try:
            with np.errstate(all="ignore"):
                yield self.meter
        finally:
            self.meter.ceiling = math.inf

    def draw(self, sampler: Sampler, size: int, replicates: int, so_far: Tally | None = None) -> Tally:
        """Draw in blocks, each with a stream of its own, so that the answer does not depend on who computes them."""
        spent = self.meter.evaluations
        for block in self._blocks(sampler, size, replicates):
            self.meter.evaluations = spent = spent + block.evaluations
            so_far = Tally.merged([so_far, block]) if so_far else block
            # Whatever the replicates still to come, these undefined points are too many: say so now.
            (block.undefined * (len(block.replicates) / replicates)).settle(0.5, self.tolerance)
            self._offer(so_far)
        assert so_far is not None
        return so_far

    def plan(self, sampler: Sampler, pilot: Tally, size: int) -> tuple[int, int]:
        """The size and number of replicates that should meet the tolerance, from a pilot with replicates of `size`."""
        excess = min(self.error_of(pilot) / (_AIM * self.tolerance), _MOST_GROWTH**0.5)
        wanted = len(pilot.replicates) * excess**2
        affordable = self.left / sampler.cost
        while wanted >= REPLICATES * 4**sampler.rate and 2 * size <= min(self.most_size, affordable / REPLICATES):
            size, wanted = 2 * size, wanted / 4**sampler.rate
        while size > sampler.least_size and size * REPLICATES > affordable:
            size, wanted = size // 2, wanted * 4**sampler.rate
        return size, min(max(math.ceil(wanted), REPLICATES), int(affordable / size))

    def converge(self, sampler: Sampler, pilot: Tally, size: int) -> Tally:
        """Fresh draws, until one meets the tolerance or the budget is spent."""
        tally, fresh = pilot, False
        while not (fresh and self.error_of(tally) <= self.tolerance):
            if fresh and self.error_of(tally) < _TOP_UP_REACH * self.tolerance:
                wanted = len(tally.replicates) * ((self.error_of(tally) / (0.9 * self.tolerance)) ** 2 - 1)
                if not (more := min(math.ceil(wanted), int(self.left / sampler.cost / size))):
                    break
                tally = self.draw(sampler, size, more, tally)
                continue
            larger, replicates = self.plan(sampler, tally, size)
            if larger * replicates < size * len(tally.replicates):
                break
            tally, size, fresh = self.draw(sampler, larger, replicates), larger, True
        return tally

    def error_of(self, tally: Tally) -> float:
        """The half-width, relative to the smaller probability."""
        probability = tally.probability
        return tally.relative_error * (probability / max(1 - probability, 1e-300) if probability > 0.5 else 1)

    def summarise(self, tally: Tally, **fields: object) -> Estimate:
        low, high = tally.interval(plain=self.plain)
        return Estimate.of_event(
            tally.probability,
            (low, max(high, self.plain_limit) if self.doubts and not self.plain else high),
            failure=self.failure,
            interval_kind="confidence",
            evaluations=self.meter.evaluations,
            method=self.method,
            **fields,
        ).judged(self.tolerance, remedy=self.remedy)

    def conclude(self, tally: Tally, note: str, cautions: tuple[str, ...] = ()) -> Estimate:
        """The answer, after the rule on undefined points. Doubts mark it as not converged, and `cautions` do not."""
        undefined = max(self.undefined, tally.undefined, key=lambda each: each.probability)
        warnings = undefined.settle(min(tally.probability, 1 - tally.probability), self.tolerance)
        drivers = tally.drivers(self.problem.limit_state.names) if tally.relative_error < _TOO_ROUGH else None
        return self.summarise(
            tally, converged=not self.doubts, warnings=self.doubts + cautions + warnings, notes=note, drivers=drivers
        )

    def _blocks(self, sampler: Sampler, size: int, replicates: int) -> Iterator[Tally]:
        state = self.problem.limit_state
        self._stages += 1
        draw = functools.partial(_draw, sampler, self.seed, self._stages, size)
        # A mixture of many kernels needs larger blocks, so that each kernel has enough points to work on.
        numbers = min(max(_BLOCK_NUMBERS, REPLICATES * sampler.least_size * state.dimension), _MOST_NUMBERS)
        most = max(numbers // state.dimension // size, 1)
        if state.program.black_boxes:
            # The black box is all the cost, so the workers share each block. The first is small, to report early.
            return map(functools.partial(draw, self.meter.spread), _ranges(replicates, 1, most))
        return self.problem.map(functools.partial(draw, operator.call), _ranges(replicates, most, most))

    def _offer(self, tally: Tally) -> None:
        """Report the draw in hand, unless it is still too young to beat the last one."""
        latest, result = self.problem.latest, self.summarise(tally)
        if latest and (latest.half_width or math.inf) < (result.half_width or 0) and latest.method == self.method:
            result = attrs.evolve(latest, evaluations=self.meter.evaluations)
        self.problem.report(result)


def _ranges(total: int, first: int, most: int) -> Iterator[range]:
    """Consecutive ranges, whose lengths double from `first` to `most`."""
    start = 0
    while start < total:
        yield range(start, start := min(start + min(max(start, first), most), total))


def _draw(sampler: Sampler, seed: int, stage: int, size: int, evaluate: Evaluate, replicates: range) -> Tally:
    with np.errstate(all="ignore"):
        return sampler.draw(size, len(replicates), random_stream(seed, stage, replicates.start), evaluate)
