"""Failures that cling to a pole: where a denominator passes through zero, a quotient takes every large value.

Such a region is a sheet, thinner the rarer it is, and the margin's slope leads to it only from close by. The
denominator's own size leads to it from everywhere.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from outlast import Constant, Expression, Operation
from outlast.numerics.arrays import Array
from outlast_plugins.estimators._sampling.formulas import Formulas
from outlast_plugins.estimators._sampling.levels import climb
from outlast_plugins.estimators._sampling.limit import Hits
from outlast_plugins.estimators._sampling.meter import Meter


def near_poles(mode: Formulas, meter: Meter, negligible: float, rng: np.random.Generator) -> Iterator[Hits]:
    """Samples of the mode, one from each pole that intervals cannot show to be `negligible`."""
    nodes = (node for expression in mode.expressions for node in expression.nodes())
    for key in {id(key): key for node in nodes if (key := denominator(node)) is not None}.values():
        if key.variables() and Formulas.of([abs(key)], mode.state).upper_bound() > negligible:
            yield _approach(Formulas.of([abs(key), *mode.expressions], mode.state), meter, negligible, rng)


def denominator(node: Expression) -> Expression | None:
    """The expression at whose zeros this node is infinite, if there is one."""
    if not isinstance(node, Operation):
        return None
    name, last = node.operator.name, node.arguments[-1]
    if name == "power" and isinstance(last, Constant) and last.value < 0:
        return node.arguments[0]
    if name == "tan":
        return np.cos(last)  # type: ignore[no-any-return]
    return last if name == "divide" else None


def _approach(formulas: Formulas, meter: Meter, negligible: float, rng: np.random.Generator) -> Hits:
    """Subset simulation towards zero in the first formula, until the others are met."""
    limit = formulas.limit(meter)

    def heights(points: Array) -> Array:
        values = limit.constraints(points)
        return np.where(values[1:].max(axis=0) <= 0, -1, values[:1] + np.finfo(float).tiny)

    return climb(attrs.evolve(limit, constraints=heights), negligible, rng).hits
