"""Put the parts of a structure on one scale: their distance from failure, in standard deviations.

Only the signs of the parts' margins decide whether a structure works. Their sizes, in hours beside pascals, would lead
a search towards the part with the smallest units, and not towards the likeliest to fail.
"""

import functools
from collections.abc import Callable

import numpy as np

from outlast import Constant, Expression, Operation, Operator
from outlast.numerics.arrays import Array
from outlast.numerics.graphs import children_first
from outlast_plugins.estimators._sampling.limit import Limit
from outlast_plugins.estimators._sampling.modes import STRICT
from outlast_plugins.estimators._votes import ORDER_STATISTICS

_STATIONS = np.arange(-8.0, 9.0, 0.5)  # along the line of steepest descent


def in_distances(margin: Expression, limit_of: Callable[[Expression], Limit]) -> Expression:
    """A formula with the same sign as the margin everywhere."""
    made: dict[int, Expression] = {}
    for node in children_first(margin, lambda node: node.arguments if _keeps_signs(node) else ()):
        if isinstance(node, Operation) and _keeps_signs(node):
            made[id(node)] = Operation(node.operator, (made[id(each)] for each in node.arguments))
        else:
            made[id(node)] = _rescaled(node, limit_of(node)) if node.variables() else node
    return made[id(margin)]


def _keeps_signs(node: Expression) -> bool:
    """Whether the node's sign depends on nothing but the signs of its arguments."""
    if not isinstance(node, Operation):
        return False
    if node.operator.name == "subtract":
        return any(isinstance(each, Constant) and 0 <= each.value <= STRICT for each in node.arguments)
    return node.operator.name in ORDER_STATISTICS or node.operator.name == "negative"


def _rescaled(part: Expression, limit: Limit) -> Expression:
    steps = np.eye(limit.dimension)
    up, down = np.split(limit.constraints(np.hstack([steps, -steps]))[0], 2)
    if not 0 < (slope := np.linalg.norm(up - down)) < np.inf:
        return part
    along = np.maximum.accumulate(limit.constraints(np.outer((up - down) / slope, _STATIONS))[0])
    finite = np.isfinite(along)
    values, first = np.unique(along[finite], return_index=True)
    stations = _STATIONS[finite][first]
    if len(values) < 2 or np.allclose(np.diff(values), np.diff(stations)):
        return part
    distance = functools.partial(_distance, values, stations - np.interp(0, values, stations))
    return Operation(Operator("distance", distance, directions=(1,)), [part])


def _distance(values: Array, distances: Array, margin: Array) -> Array:
    # The margin's own sign is kept whatever the table says, with a size above that which breaks ties.
    signed: Array = np.sign(margin) * np.maximum(np.abs(np.interp(margin, values, distances)), 2 * STRICT)
    return signed
