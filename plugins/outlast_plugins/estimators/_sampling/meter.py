"""Counts evaluations, and hands a user's own code its points a few at a time."""

import math
from collections.abc import Callable, Iterable

import attrs
import numpy as np

from outlast import Problem, Program
from outlast.numerics.arrays import Array

Evaluate = Callable[[Callable[[Array], Array], Array], Array]
"""Applies a function to points, which are columns."""

# A user's own code may be slow, and small chunks give progress, Ctrl-C and the workers something to hold on to.
_VECTORIZED_CHUNK, _POINTWISE_CHUNK = 512, 16
_REPORT_EVERY = 1 << 16  # evaluations of a plain formula


class OutOfBudgetError(Exception):
    """A search has used all the evaluations that it may."""


def is_pointwise(programs: Iterable[Program]) -> bool:
    """Whether some black box takes one point at a time, which marks it as costly."""
    return not all(getattr(box.function, "vectorized", True) for program in programs for box in program.black_boxes)


@attrs.define(eq=False)
class Meter:
    """The `evaluations` so far. Going past the `ceiling` raises `OutOfBudgetError`."""

    problem: Problem
    evaluations: int = 0
    ceiling: float = math.inf
    saw_undefined: bool = False

    def evaluate(self, function: Callable[[Array], Array], points: Array) -> Array:
        """Evaluate a plain formula, here and now."""
        self._afford(points)
        self._count(points.shape[1], _REPORT_EVERY)
        return function(points)

    def spread(self, function: Callable[[Array], Array], points: Array) -> Array:
        """Evaluate a black box in chunks, on the workers if there are any."""
        self._afford(points)
        size = _POINTWISE_CHUNK if is_pointwise([self.problem.limit_state.program]) else _VECTORIZED_CHUNK
        chunks = (points[:, start : start + size] for start in range(0, max(points.shape[1], 1), size))
        parts = []
        for part in self.problem.map(function, chunks):
            parts.append(part)
            self._count(part.shape[-1], size)
        return np.concatenate(parts, axis=-1)

    def _afford(self, points: Array) -> None:
        if self.evaluations + points.shape[1] > self.ceiling:
            raise OutOfBudgetError

    def _count(self, points: int, report_every: int) -> None:
        self.evaluations += points
        if (latest := self.problem.latest) and self.evaluations - latest.evaluations >= report_every:
            self.problem.report(attrs.evolve(latest, evaluations=self.evaluations))
