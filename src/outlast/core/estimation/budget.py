"""Counting the evaluations of a margin, and handing a user's own code its points a few at a time."""

import contextlib
import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from outlast.core.estimation.problem import Problem
from outlast.numerics.arrays import Array

# A user's own code may be slow, and small tasks give progress, Ctrl-C and the workers something to hold on to.
_VECTORIZED_TASK, _POINTWISE_TASK = 512, 16
_TASKS_FOR_WORKERS = 64
_REPORT_EVERY = 1 << 16  # evaluations of a plain formula


class EvaluationBudget:
    """Counts the evaluations that an estimator has `spent`. One that would pass the `limit` raises `Exhausted`.

    With no problem it only counts, as a block of work does on a worker.

    >>> from outlast import Problem, Variable
    >>> from outlast.distributions import Exponential
    >>> problem = Problem(Variable("life", Exponential(rate=1)), at=1)
    >>> budget = EvaluationBudget(problem, limit=10)
    >>> budget.evaluate(problem.limit_state.at_physical, np.array([[1.5, 3.0]])).tolist(), budget.left
    ([0.5, 2.0], 8)
    """

    class Exhausted(Exception):
        """The evaluations that were asked for are more than are left. None of them was made."""

    def __init__(self, problem: Problem | None, limit: float = math.inf) -> None:
        self.problem, self.limit, self.spent = problem, limit, 0
        boxes = problem.limit_state.program.black_boxes if problem else ()
        self.pointwise = not all(getattr(box.function, "vectorized", True) for box in boxes)
        self._has_black_box = bool(boxes)

    @property
    def left(self) -> float:
        """The evaluations that may still be made."""
        return self.limit - self.spent

    @contextlib.contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Within this block, only a fraction of what is left may be spent."""
        whole, self.limit = self.limit, self.spent + fraction * self.left
        try:
            yield
        finally:
            self.limit = whole

    def evaluate(self, function: Callable[[Array], Array], points: Array, *, black_box: bool | None = None) -> Array:
        """`function(points)`, where each column is a point, and the last axis of the result runs over the points.

        A function that calls a user's own code gets its points in small tasks, on the problem's executor if it has one.
        That is assumed if the margin has a black box, unless `black_box` says otherwise.
        """
        count = points.shape[1]
        if count > self.left:
            raise self.Exhausted
        if not count or not self.problem or not (self._has_black_box if black_box is None else black_box):
            self.record(count, report_every=_REPORT_EVERY)
            return function(points)
        size = _POINTWISE_TASK if self.pointwise else _VECTORIZED_TASK
        if self.problem.executor is not None:
            size = min(size, math.ceil(count / _TASKS_FOR_WORKERS))
        parts = []
        for part in self.problem.map(function, (points[:, start : start + size] for start in range(0, count, size))):
            parts.append(part)
            self.record(part.shape[-1], report_every=size)
        return np.concatenate(parts, axis=-1)

    def record(self, count: int, *, report_every: float = math.inf) -> None:
        """Count evaluations that were made elsewhere, and now and then show the count as progress."""
        self.spent += count
        latest = self.problem and self.problem.latest
        if self.problem and latest and self.spent - latest.evaluations >= report_every:
            self.problem.report(attrs.evolve(latest, evaluations=self.spent))
