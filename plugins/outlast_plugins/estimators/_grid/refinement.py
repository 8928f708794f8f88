"""The grid with no settings: ever finer normal-score grids, whose disagreement measures their error.

Successive sizes alone can agree by luck, as a jump in the outcome makes the error erratic. So each size is also summed
at several random shifts of its points (Cranley and Patterson, "Randomization of number theoretic methods for multiple
integration"). Over a uniform shift the sum has no bias, and the spread of the sums shows the error.
"""

import math
from collections.abc import Mapping

import attrs
import numpy as np
from scipy import special

from outlast import (
    DiscreteDistribution,
    Estimate,
    LifetimeDistribution,
    NotApplicableError,
    Problem,
    UndefinedMarginError,
    random_stream,
)
from outlast.numerics.normal_tail import FARTHEST_SCORE
from outlast_plugins.discretizers._law import MAX_POINTS
from outlast_plugins.discretizers.normal_score import NormalScore
from outlast_plugins.estimators._grid.fixed import own_warnings
from outlast_plugins.estimators._grid.layout import Layout
from outlast_plugins.estimators._grid.summation import TABLE_SIZE, Tally
from outlast_plugins.estimators.bounds import Bounds

_SHIFTS = 8
# Student's t for 99% with so many sums.
_STANDARD_ERRORS = 3.5
_FIRST_REACH, _REACH_GROWTH = 6.0, 1.5
# At a wider spacing, the normal density no longer adds up to the same at every shift.
_WIDEST_SPACING = 1.5
# The tails left out may take this share of the tolerance.
_TAIL_SHARE = 1e-3
# Equal spacings would line the points up along a boundary such as x + y = c. They differ by up to this share.
_STAGGER, _GOLDEN = 0.1, (math.sqrt(5) - 1) / 2
# A run ends early once it is well within its tolerance, but only among its finest few sizes, since a coarse grid can
# miss a whole region.
_WELL_WITHIN, _FINEST_SIZES = 0.1, 3
# What rounding leaves in a long sum.
_ROUNDING = 1e-12
# Each size takes this many times the evaluations of the one before.
_GROWTH = 4
# With fewer points than this, a variable's tails are not there at all.
_MIN_POINTS = 4
# A smaller grid tells nothing that the next one does not.
_MIN_EVALUATIONS = 32
# A point costs a quantile, which is worth many evaluations, so one variable gets at most this times √evaluations.
_POINTS_PER_ROOT = 16
# A few tenths of a second, which finds a small island among four variables. A long formula gets fewer boxes.
_MAX_BOXES, _MAX_BOX_STEPS = 20_000, 800_000
_BOXES_SHARE = 0.01


@attrs.frozen
class _Size:
    """The sums at one size. `tails` is the probability out of reach, and `cell` that of the heaviest combination."""

    points: Mapping[str, int]
    sums: list[Tally]
    tails: float
    cell: float

    @property
    def total(self) -> Tally:
        return sum(self.sums, Tally())


def refined_grid(problem: Problem, *, method: str, budget: int, tolerance: float) -> Estimate:
    """The estimate from the finest grid that the budget allows, or that the tolerance calls for."""
    variables = problem.limit_state.variables
    layout = Layout(problem, regroup=not any(variable.distribution.has_atoms for variable in variables))
    boxes = _boxes_for(problem, budget)
    grids = _grid_sizes(layout, (budget - boxes) / _SHIFTS)
    if len(grids) < 2:
        raise NotApplicableError(
            f"A budget of {budget:,} evaluations is too small for a grid over {len(variables)} variables. "
            "Use Auto(), whose cost does not multiply with each variable, or give Grid a larger budget=."
        )
    proof = _short_enclosure(problem, boxes)
    if proof and not min(proof.failure_probability, proof.reliability):
        return attrs.evolve(
            proof, method=method, notes="Interval arithmetic rules one outcome out, so no grid was summed."
        )
    reach, evaluations, previous = _FIRST_REACH, 0, None
    for number, points in enumerate(grids):
        size = _sum_shifts(layout, points, reach, number, budget)
        evaluations += size.total.evaluations
        result = _judge(size, previous or size, evaluations, method, tolerance)
        if previous:
            problem.report(result)
        rare = min(result.failure_probability, result.reliability)
        if len(grids) - number <= _FINEST_SIZES and previous and _well_within(result, tolerance):
            break
        wanted = -special.ndtri(_TAIL_SHARE * tolerance * rare / (2 * len(points))) if rare else reach * _REACH_GROWTH
        reach, previous = min(wanted, FARTHEST_SCORE / (1 + _STAGGER)), size
    laws = {each.name: each.distribution for each in variables if isinstance(each.distribution, DiscreteDistribution)}
    undefined = (size.total.undefined * (1 / _SHIFTS)).settle(rare or min(size.cell, 0.5), tolerance)
    result = attrs.evolve(result, warnings=(*result.warnings, *own_warnings(laws), *undefined))
    return _checked(result, proof) if proof else result


def _well_within(result: Estimate, tolerance: float) -> bool:
    return result.converged and (result.relative_half_width or 0.0) <= _WELL_WITHIN * tolerance


def _sum_shifts(layout: Layout, points: Mapping[str, int], reach: float, number: int, budget: int) -> _Size:
    # Each variable takes every one of the evenly spread shifts, in an order of its own. The seed is fixed.
    random = random_stream(0, number)
    shifts = {name: (random.permutation(_SHIFTS) + random.random()) / _SHIFTS - 0.5 for name in points}
    reaches = {
        name: min(reach, _WIDEST_SPACING * points[name] / 2) * (1 + _STAGGER * (place * _GOLDEN % 1))
        for place, name in enumerate(points)
    }
    sums, cell = [], 1.0
    for turn in range(_SHIFTS):
        axes, cell = {}, 1.0
        for variable in layout.problem.limit_state.variables:
            name, law = variable.name, variable.distribution
            if not isinstance(law, DiscreteDistribution):
                law = _off_the_ends(law, NormalScore(points[name], reaches[name], shifts[name][turn]))
                cell *= special.erf(reaches[name] / points[name] / math.sqrt(2))
            axes[name] = layout.axis(name, law)
        if layout.cost({name: axis.values.size for name, axis in axes.items()}) > budget:
            raise NotApplicableError(f"The grid takes more than its budget of {budget:,} evaluations. Use Auto().")
        merged = Tally(evaluations=sum(points.get(name, 0) for name in layout.tests))
        sums.append(sum(layout.parts(axes), merged))
    return _Size(points, sums, sum(2 * special.ndtr(-each) for each in reaches.values()), cell)


def _off_the_ends(distribution: LifetimeDistribution, method: NormalScore) -> DiscreteDistribution:
    """The method's points, with any that have rounded onto an end of the support moved in by a few floats.

    They would tie with that end, or with each other. The move varies with the shift, so a tie shows as scatter.
    """
    law, (low, high) = method.discretize_quietly(distribution), distribution.support()
    if distribution.has_atoms or (low < law.values[0] and law.values[-1] < high):
        return law
    for _ in range(1 + int((method.shift + 0.5) * _SHIFTS)):
        low, high = math.nextafter(low, high), math.nextafter(high, low)
    return DiscreteDistribution(law.values.clip(low, high), law.probabilities)


def _judge(size: _Size, previous: _Size, evaluations: int, method: str, tolerance: float) -> Estimate:
    failure = size.total.failed <= size.total.survived
    rare = size.total.share(failure=failure)
    # The shares are taken relative to their mean, so that the squares of tiny ones do not underflow.
    scatter = rare * np.std([each.share(failure=failure) / (rare or 1.0) for each in size.sums], ddof=1)
    change = abs(rare - previous.total.share(failure=failure))
    error = max(_STANDARD_ERRORS * scatter / math.sqrt(_SHIFTS), change, _ROUNDING * rare) if rare else size.cell
    fewest, most = min(size.points.values()), max(size.points.values())
    remedy = "The grid is too coarse to resolve so small a probability." if error >= rare else "The grid is too coarse."
    return Estimate.of_event(
        rare,
        (rare - error - rare * size.tails, rare + error + size.tails),
        failure=failure,
        interval_kind="numerical",
        evaluations=evaluations,
        method=method,
        notes=f"Normal-score grids, the finest with {f'{fewest:,} to ' * (fewest < most)}{most:,} points a variable.",
    ).judged(tolerance, remedy=f"{remedy} Use Auto(), or give Grid a larger budget=.")


def _grid_sizes(layout: Layout, evaluations: float) -> list[dict[str, int]]:
    """Ever finer grids that together take at most so many evaluations: the points for each continuous variable."""
    grids: list[dict[str, int]] = []
    share = evaluations * (1 - 1 / _GROWTH)
    while share >= _MIN_EVALUATIONS and (points := _points(layout, share)):
        if points not in grids:
            grids.append(points)
        share /= _GROWTH
    return grids[::-1]


def _points(layout: Layout, evaluations: float) -> dict[str, int] | None:
    most = min(_POINTS_PER_ROOT * math.sqrt(evaluations), MAX_POINTS)
    points: dict[str, int] = {}
    sizes: dict[str, int] = {}
    left = evaluations
    for variable in layout.problem.limit_state.variables:
        name, law = variable.name, variable.distribution
        if isinstance(law, DiscreteDistribution):
            sizes[name] = layout.axis(name, law).values.size
        elif name in layout.tests:
            # Its points are merged before they are combined, and one test usually leaves two.
            points[name], sizes[name] = int(min(most, evaluations / (2 * len(layout.tests)))), 2
            left -= points[name]
    if layout.cost(sizes) > left:
        return None
    sides = sorted(layout.sides, key=lambda side: side.dimension)
    for side in sides:
        free = [name for name in side.names if name not in sizes]
        settled = math.prod(sizes.get(name, 1) for name in side.names)
        # The smaller side is kept to one table. A grid as fine there costs little, and takes that side's error away.
        allowed = left if side is sides[-1] else min(left / 2, TABLE_SIZE)
        each = int(min((allowed / settled) ** (1 / max(len(free), 1)), most))
        points |= dict.fromkeys(free, each)
        sizes |= dict.fromkeys(free, each)
        left -= settled * each ** len(free)
    return points if min(points.values()) >= _MIN_POINTS else None


def _boxes_for(problem: Problem, budget: int) -> int:
    """How many evaluations the check by `Bounds` may take."""
    steps = len(problem.limit_state.program.steps) + 1
    return math.ceil(min(_MAX_BOXES, _MAX_BOX_STEPS / steps, _BOXES_SHARE * budget))


def _short_enclosure(problem: Problem, boxes: int) -> Estimate | None:
    """A check for what no grid can see of itself: a region that lies between its points at every size."""
    # A user's own code costs as much on a box as on a point, and usually says nothing there.
    if problem.limit_state.program.black_boxes:
        return None
    try:
        return Bounds(budget=boxes).estimate(Problem(problem.system, problem.at))
    except (NotApplicableError, UndefinedMarginError):
        return None


def _checked(result: Estimate, proof: Estimate) -> Estimate:
    """The estimate as it is, unless the enclosure proves that its interval misses the truth."""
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
