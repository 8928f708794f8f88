"""Many weighted points that integrate any smooth function under a distribution to rounding."""

import numpy as np
from numpy.polynomial import legendre

from outlast import DiscreteDistribution, LifetimeDistribution
from outlast.numerics.arrays import Array
from outlast.numerics.logspace import log_sum
from outlast.numerics.normal_tail import FARTHEST_SCORE

# Lobatto's rule has nodes at both ends, so that a jump at the edge of a panel cannot hide.
_DEGREE = 13
_NODES = np.concatenate([[-1.0], legendre.Legendre.basis(_DEGREE).deriv().roots().real, [1.0]])
_BASIS = legendre.legvander(_NODES, _DEGREE)
_WEIGHTS = 1 / _BASIS[:, -1] ** 2
_LAST_COEFFICIENTS = np.linalg.inv(_BASIS)[-2:]
_PANEL_WIDTH = 0.5
# A panel is smooth when its last Legendre coefficients are this small beside its values.
_SMOOTH, _ROUNDING = 1e-10, 1e-14
# These stop the halving at a jump, and on quantiles that are noisy everywhere.
_MAX_HALVINGS, _MAX_OPEN_PANELS = 40, 1000


def fine_measure(distribution: LifetimeDistribution) -> tuple[Array, Array]:
    """Sorted values, and the logarithms of their probabilities.

    It is a composite rule in the normal score, out to where probabilities underflow, as high moments require.
    """
    if isinstance(distribution, DiscreteDistribution):
        possible = distribution.probabilities > 0
        return distribution.values[possible], np.log(distribution.probabilities[possible])
    edges = np.arange(-FARTHEST_SCORE, FARTHEST_SCORE + _PANEL_WIDTH, _PANEL_WIDTH)
    middle, half_width = (edges[1:] + edges[:-1]) / 2, _PANEL_WIDTH / 2
    median, bulk = distribution.median(), distribution.isf(0.1) - distribution.ppf(0.1)
    values, logs = [], []
    for halvings in range(_MAX_HALVINGS + 1):
        u = middle[:, None] + half_width * _NODES
        x = distribution.from_standard_normal(u)
        allowed = _SMOOTH * (np.abs(x - median).max(axis=1) + bulk) + _ROUNDING * abs(median)
        rough = np.abs((x - median) @ _LAST_COEFFICIENTS.T).max(axis=1) > allowed
        rough &= halvings < _MAX_HALVINGS and rough.sum() <= _MAX_OPEN_PANELS
        values.append(x[~rough].ravel())
        logs.append((np.log(half_width * _WEIGHTS) - u[~rough] ** 2 / 2).ravel())
        if not rough.any():
            break
        half_width /= 2
        middle = np.append(middle[rough] - half_width, middle[rough] + half_width)
    x, log_weights = np.concatenate(values), np.concatenate(logs)
    order = np.argsort(x)[np.isfinite(np.sort(x))]
    x, first = np.unique(x[order], return_index=True)
    return x, np.logaddexp.reduceat(log_weights[order], first) - log_sum(log_weights)
