"""A check for what no grid can see of itself: a region that lies between its points at every size."""

import math

import attrs

from outlast import Estimate, NotApplicableError, Problem, UndefinedMarginError
from outlast_plugins.estimators.bounds import Bounds

# A few tenths of a second, which finds a small island among four variables. A long formula gets fewer boxes.
_MOST_BOXES, _MOST_BOX_STEPS = 20_000, 800_000
_BUDGET_SHARE = 0.01


def boxes_for(problem: Problem, budget: int) -> int:
    """How many evaluations the check may take."""
    steps = len(problem.limit_state.program.steps) + 1
    return math.ceil(min(_MOST_BOXES, _MOST_BOX_STEPS / steps, _BUDGET_SHARE * budget))


def check_against_bounds(result: Estimate, problem: Problem, boxes: int) -> Estimate:
    """The estimate as it is, unless a short interval search proves that its interval misses the truth."""
    # A user's own code costs as much on a box as on a point, and usually says nothing there.
    if problem.limit_state.program.black_boxes:
        return result
    try:
        proof = Bounds(budget=boxes).estimate(Problem(problem.system, problem.at))
    except (NotApplicableError, UndefinedMarginError):
        return result
    result = attrs.evolve(result, evaluations=result.evaluations + proof.evaluations)
    failure = result.failure_probability <= result.reliability
    own, certain = (each.interval if failure else each.reliability_interval for each in (result, proof))
    assert own and certain
    if certain[0] <= own[1] and own[0] <= certain[1]:
        return result
    rare = result.failure_probability if failure else result.reliability
    warning = (
        f"The grid has missed a region between its points: the {'failure probability' if failure else 'reliability'} "
        f"is certainly between {certain[0]:.3g} and {certain[1]:.3g}. Use Bounds() or Auto()."
    )
    return Estimate.of_event(
        rare,
        (min(own[0], certain[0]), max(own[1], certain[1])),
        failure=failure,
        interval_kind="numerical",
        evaluations=result.evaluations,
        converged=False,
        warnings=(warning, *result.warnings),
        notes=result.notes,
        method=result.method,
    )
