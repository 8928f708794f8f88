"""Counting the evaluations of a margin."""

import contextlib
import math
from collections.abc import Callable, Iterator

import attrs

from outlast.core.estimation.problem import Problem
from outlast.numerics.arrays import Array

_REPORT_EVERY = 1 << 16


class EvaluationBudget:
    """Counts the evaluations that an estimator has `spent`. One that would pass the `limit` raises `Exhausted`.

    With no problem it only counts, as a block of work does on a worker.

    >>> import numpy as np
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

    def evaluate(self, function: Callable[[Array], Array], points: Array) -> Array:
        """`function(points)`, where each column is a point."""
        if points.shape[1] > self.left:
            raise self.Exhausted
        values = function(points)
        self.record(points.shape[1])
        return values

    def record(self, count: int) -> None:
        """Count evaluations that were made elsewhere, and now and then show the count as progress."""
        self.spent += count
        if self.problem and self.problem.latest and self.spent - self.problem.latest.evaluations >= _REPORT_EVERY:
            self.problem.report(attrs.evolve(self.problem.latest, evaluations=self.spent))
