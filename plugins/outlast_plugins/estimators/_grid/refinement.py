"""The grid with no settings: ever finer normal-score grids, whose disagreement measures their error.

Successive sizes alone can agree by luck, as a jump in the outcome makes the error erratic. So each size is also summed
at several shifts of its points. Over a uniform shift the sum has no bias, and the spread of the sums shows the error.
"""

import math
from collections.abc import Mapping

import attrs
import numpy as np
from scipy import special

from outlast import DiscreteDistribution, Estimate, LifetimeDistribution, NotApplicableError, Problem, random_stream
from outlast_plugins.discretizers.normal_score import FARTHEST_REACH, NormalScore
from outlast_plugins.estimators._grid.direct_sum import Tally
from outlast_plugins.estimators._grid.fixed import own_warnings
from outlast_plugins.estimators._grid.layout import Layout
from outlast_plugins.estimators._grid.missed_regions import boxes_for, check_against_bounds
from outlast_plugins.estimators._grid.sizes import ladder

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
    boxes = boxes_for(problem, budget)
    grids = ladder(layout, (budget - boxes) / _SHIFTS)
    if len(grids) < 2:
        raise NotApplicableError(
            f"A budget of {budget:,} evaluations is too small for a grid over {len(variables)} variables. "
            "Use Auto(), whose cost does not multiply with each variable, or give Grid a larger budget=."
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
        reach, previous = min(wanted, FARTHEST_REACH / (1 + _STAGGER)), size
    laws = {each.name: each.distribution for each in variables if isinstance(each.distribution, DiscreteDistribution)}
    undefined = (size.total.undefined * (1 / _SHIFTS)).settle(rare or min(size.cell, 0.5), tolerance)
    result = attrs.evolve(result, warnings=(*result.warnings, *own_warnings(laws), *undefined))
    return check_against_bounds(result, problem, boxes)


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
