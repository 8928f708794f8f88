"""The exact reliability of a structure of parts."""

import attrs
import numpy as np

from outlast import CompiledSystem, Estimate, Estimator, Problem
from outlast.numerics.arrays import Array


@attrs.frozen
class Exact(Estimator):
    """Solves a structure of lives and events from its logic, with no sampling. A shared part is counted once.

    It refuses stress-strength elements, parts that share a variable, groups of more than three dependent lives, and a
    logic whose diagram is too large.

    >>> from outlast import Variable, copies, estimate
    >>> from outlast.distributions import Exponential
    >>> from outlast.systems import Parallel
    >>> pumps = Parallel(copies(Variable("pump", Exponential(rate=1e-9)), 3))
    >>> f"{estimate(pumps, Exact(), at=1).failure_probability:.6e}"
    '1.000000e-27'
    """

    def estimate(self, problem: Problem) -> Estimate:
        return exact_estimate(CompiledSystem(problem.system, fold=(0, 1)).log_probabilities(problem.at), repr(self))


def exact_estimate(logs: Array, method: str) -> Estimate:
    """The estimate from the logarithms of the probabilities that a system works, and that it has failed."""
    works, failed = np.exp(logs).tolist()
    return Estimate(
        reliability=works,
        failure_probability=failed,
        interval=(failed, failed),
        reliability_interval=(works, works),
        interval_kind="exact",
        method=method,
    )
