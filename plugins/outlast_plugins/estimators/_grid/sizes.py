"""How many points each variable gets from a budget."""

import math

from outlast import DiscreteDistribution
from outlast_plugins.discretizers._law import MOST_POINTS
from outlast_plugins.estimators._grid.layout import Layout
from outlast_plugins.estimators._grid.sorted_sum import TABLE_SIZE

# Each size takes this many times the evaluations of the one before.
_GROWTH = 4
# With fewer points than this, a variable's tails are not there at all.
_LEAST_POINTS = 4
# A smaller grid tells nothing that the next one does not.
_LEAST_EVALUATIONS = 32
# A point costs a quantile, which is worth many evaluations, so one variable gets at most this times √evaluations.
_POINTS_PER_ROOT = 16


def ladder(layout: Layout, evaluations: float) -> list[dict[str, int]]:
    """Ever finer grids that together take at most so many evaluations: the points for each continuous variable."""
    grids: list[dict[str, int]] = []
    share = evaluations * (1 - 1 / _GROWTH)
    while share >= _LEAST_EVALUATIONS and (points := _points(layout, share)):
        if points not in grids:
            grids.append(points)
        share /= _GROWTH
    return grids[::-1]


def _points(layout: Layout, evaluations: float) -> dict[str, int] | None:
    most = min(_POINTS_PER_ROOT * math.sqrt(evaluations), MOST_POINTS)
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
    return points if min(points.values()) >= _LEAST_POINTS else None
