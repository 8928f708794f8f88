"""What `Taylor` and `FORM` share: they evaluate the margin at a few points, each of which may be expensive."""

import numpy as np

from outlast import NotApplicableError, Problem
from outlast.numerics.arrays import Array

# Finite differences take an array of 2n² numbers.
_MOST_VARIABLES = 2000


class CountedMargin:
    """The margin, with a count of its `evaluations`. Those of a user's own code are spread over the executor."""

    def __init__(self, problem: Problem, method: str) -> None:
        self.problem, self.state, self.evaluations = problem, problem.limit_state, 0
        if not 0 < self.state.dimension <= _MOST_VARIABLES:
            raise NotApplicableError(
                f"{method} takes from 1 to {_MOST_VARIABLES} random variables, and the model has "
                f"{self.state.dimension}. Use Auto()."
            )

    def at_physical(self, x: Array) -> Array:
        """The margin at variables × points."""
        self.evaluations += x.shape[1]
        if self.problem.executor is None or not self.state.program.black_boxes or not x.size:
            return self.state.at_physical(x)
        return np.concatenate(list(self.problem.map(self.state.at_physical, np.hsplit(x, x.shape[1]))))

    def __call__(self, scores: Array) -> Array:
        """The margin at points × normal scores."""
        return self.at_physical(self.state.to_physical(scores.T))
