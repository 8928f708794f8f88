"""Places where a formula without branches may still hide a failure.

A bell exp(-r²), a resonance 1/(ε + r²) and a soft step tanh(k·x) are all flat from afar, so no slope leads to them.
Each does its work where one inner expression is nearest zero, and that expression does have a slope. A wave may
fail at any of its troughs, so it gets starts all over.
"""

from collections.abc import Iterator

import numpy as np

from outlast import Constant, Expression, Operation
from outlast.numerics.arrays import Array
from outlast_plugins.estimators._sampling.design_points import approach_zero
from outlast_plugins.estimators._sampling.factors import can_cancel
from outlast_plugins.estimators._sampling.formulas import Formulas
from outlast_plugins.estimators._sampling.meter import Meter
from outlast_plugins.estimators._sampling.modes import COMPARISONS
from outlast_plugins.estimators._sampling.poles import denominator
from outlast_plugins.estimators._sampling.scouts import scatter

WAVES = {"sin", "cos", "tan"}
_SATURATING = {"exp", "exp2", "expm1", "tanh", "arctan", "cosh", "sign"}
_MOST_LANDMARKS = 256
_STARTS = np.array([0.1, 1.0, 2.0, 2.0])  # their distances from the origin, in each coordinate


def find_landmarks(mode: Formulas, meter: Meter, rng: np.random.Generator) -> Array:
    """Points, in the mode's own coordinates, from which to look for hidden parts of it.

    A coordinate is NaN if the landmark is the same whatever its value.
    """
    leads = [np.empty((len(mode.rows), 0))]
    if any(step.operator.name in WAVES for program in mode.programs for step in program.steps):
        leads.append(scatter(len(mode.rows), 0, rng))
    inner = {id(key): key for expression in mode.expressions for node in expression.nodes() for key in _keys(node)}
    for key in list(inner.values())[:_MOST_LANDMARKS]:
        formulas = Formulas.of([key], mode.state)
        if formulas.rows.size:
            ends = approach_zero(
                formulas.limit(meter), _STARTS * rng.standard_normal((len(formulas.rows), len(_STARTS)))
            )
            distinct = ends[:, np.unique(ends.round(1), axis=1, return_index=True)[1]]
            leads.append(np.full((len(mode.rows), distinct.shape[1]), np.nan))
            leads[-1][formulas.rows] = distinct
    return np.concatenate(leads, axis=1)


def _keys(node: Expression) -> Iterator[Expression]:
    """The inner expressions near whose zeros this node changes fast."""
    if not isinstance(node, Operation):
        return
    name, arguments = node.operator.name, node.arguments
    if name in _SATURATING:
        yield arguments[0]
    elif name in COMPARISONS:
        yield arguments[0] - arguments[1]
    elif name == "power" and not isinstance(arguments[1], Constant):
        yield arguments[1]
    elif (key := denominator(node)) is not None and can_cancel(key):
        yield key
