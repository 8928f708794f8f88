"""Densities for a cloud of points that may fall into several clumps."""

import math

import numpy as np

from outlast.numerics.arrays import Array
from outlast_plugins.estimators._sampling.gaussian import Gaussian
from outlast_plugins.estimators._sampling.limit import squared_norms

_MOST_CLUSTERS = 64
_SHIFTS = 3
_LEAST_MEMBERS = 8
_CHAIN_CORRELATION = 4  # points of a chain that are worth one independent point
_SLACK = 2.0  # a clump's points lie no farther than this behind its mean, measured as in a log weight


def cluster(points: Array) -> list[Gaussian]:
    """One density for each clump, found by mean shift from the innermost point that is left.

    Points are compared by their product with the mean, not by distance: that ignores the many coordinates that play no
    part in a failure, and it is what the weight of a shifted density depends on.
    """
    kernels: list[Gaussian] = []
    left = points[:, np.argsort(squared_norms(points))]
    while left.size and len(kernels) < _MOST_CLUSTERS:
        mean = left[:, 0]
        for _ in range(_SHIFTS):
            overlap = mean @ left
            members = overlap >= min(0.7 * overlap[0], overlap[0] - _SLACK)
            mean = left[:, members].mean(axis=1)
        kernels.append(enclosing(left[:, members]))
        left = left[:, ~members & (mean @ left < mean @ mean - _SLACK)]
    return kernels


def enclosing(points: Array) -> Gaussian:
    """A round density for one clump. Its points come from Markov chains, so they count for fewer than they are."""
    size, count = points.shape
    mean, variances = points.mean(axis=1), points.var(axis=1)
    if count < _LEAST_MEMBERS or not variances.all():
        return Gaussian.round(mean)
    noise = variances * _CHAIN_CORRELATION / count
    mean[mean**2 < 2 * math.log(size) * noise] = 0
    return Gaussian.round(mean, math.sqrt(min(variances.mean() * (1 + 2 / size), max(variances.mean(), 1))))


def halo(points: Array, weights: Array) -> Gaussian:
    """A centred density that reaches as far as the points do in every direction, in case some part was missed."""
    variance = float(squared_norms(points) @ (weights / weights.sum())) / len(points)
    return Gaussian.round(np.zeros(len(points)), math.sqrt(max(variance, 1)))
