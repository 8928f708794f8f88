"""Scrambled Sobol nets, many independent replicates at once.

SciPy's generator scrambles one net for each object that it builds, and costs the import of `scipy.stats`. Both
outweigh a whole estimate of a small model.
"""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from outlast.numerics.arrays import Array

_BITS = 32

# Primitive polynomials, as bit patterns, and their first direction numbers, for the second coordinate onwards. From
# Joe and Kuo, "Constructing Sobol sequences with better two-dimensional projections".
_INITIAL_NUMBERS = {
    3: (1,),
    7: (1, 3),
    11: (1, 3, 1),
    13: (1, 1, 1),
    19: (1, 1, 3, 3),
    25: (1, 3, 5, 13),
    37: (1, 1, 5, 5, 17),
    41: (1, 1, 5, 5, 5),
    47: (1, 1, 7, 11, 19),
    55: (1, 1, 5, 1, 1),
    59: (1, 1, 1, 3, 11),
    61: (1, 3, 5, 5, 31),
    67: (1, 3, 3, 9, 7, 49),
    91: (1, 1, 1, 15, 21, 21),
    97: (1, 3, 1, 13, 27, 49),
    103: (1, 1, 1, 15, 7, 5),
    109: (1, 3, 1, 15, 13, 25),
    115: (1, 1, 5, 5, 19, 61),
    131: (1, 3, 7, 11, 23, 15, 103),
    137: (1, 3, 7, 13, 13, 15, 69),
    143: (1, 1, 3, 13, 7, 35, 63),
    145: (1, 3, 5, 9, 1, 25, 53),
    157: (1, 3, 1, 13, 9, 35, 107),
    167: (1, 3, 1, 5, 27, 61, 31),
    171: (1, 1, 5, 11, 19, 41, 61),
    185: (1, 3, 5, 3, 3, 13, 69),
    191: (1, 1, 7, 13, 1, 19, 1),
    193: (1, 3, 7, 5, 13, 19, 59),
    203: (1, 1, 3, 9, 25, 29, 41),
    211: (1, 3, 5, 13, 23, 1, 55),
    213: (1, 3, 7, 3, 13, 59, 17),
}
_TABULATED = len(_INITIAL_NUMBERS) + 1


def sobol_uniforms(dimension: int, points: int, replicates: int, rng: np.random.Generator) -> Array:
    """Independently scrambled Sobol nets in the open unit cube, of shape (dimension, points, replicates).

    Each point is uniform, so a net's average is unbiased, and the spread between replicates measures its error.
    `points` is a power of two. The scramble is Matoušek's: a random triangular matrix, then a digital shift. Past 32
    coordinates the table is used again with the points in a random order, which is Owen's Latin supercube.

    >>> net = sobol_uniforms(2, 8, 1, np.random.default_rng(0))
    >>> sorted((8 * net[1, :, 0]).astype(int).tolist())
    [0, 1, 2, 3, 4, 5, 6, 7]
    """
    depth = points.bit_length() - 1
    if points != 1 << max(depth, 0):
        raise ValueError(f"A Sobol net holds a power of two points, not {points}.")
    noise = rng.integers(1 << _BITS, size=(dimension, replicates, depth + 1), dtype=np.uint32)
    diagonal = np.uint32(1 << (_BITS - 1)) >> np.arange(depth, dtype=np.uint32)
    columns = noise[..., :depth] & (diagonal - np.uint32(1)) | diagonal
    digits = _direction_digits()[np.arange(dimension) % _TABULATED, None, :depth, :depth]
    directions = np.bitwise_xor.reduce(digits * columns[:, :, None, :], axis=-1)

    net = np.empty((dimension, points, replicates), dtype=np.uint32)
    net[:, 0] = noise[..., depth]
    for bit in range(depth):
        np.bitwise_xor(net[:, : 1 << bit], directions[:, None, :, bit], out=net[:, 1 << bit : 2 << bit])
    for start in range(_TABULATED, dimension, _TABULATED):
        group = net[start : start + _TABULATED]
        for replicate in range(replicates):
            group[..., replicate] = group[:, rng.permutation(points), replicate]
    uniforms: Array = np.add(net, 0.5, dtype=np.float64)
    uniforms *= 2.0**-_BITS
    return uniforms


def sobol_normals(dimension: int, points: int, replicates: int, rng: np.random.Generator) -> Array:
    """The nets of `sobol_uniforms`, mapped to independent standard normal coordinates."""
    net = sobol_uniforms(dimension, points, replicates, rng)
    ndtri(net, out=net)
    return net


@functools.cache
def _direction_digits() -> NDArray[np.uint32]:
    """Binary digit k of direction number j of coordinate i, at [i, j, k]."""
    table = [[1] * _BITS]
    for polynomial, initial in _INITIAL_NUMBERS.items():
        degree, numbers = len(initial), list(initial)
        while len(numbers) < _BITS:
            following = numbers[-degree]
            for lag in range(1, degree + 1):
                if polynomial >> (degree - lag) & 1:
                    following ^= numbers[-lag] << lag
            numbers.append(following)
        table.append(numbers)
    places = np.arange(_BITS)
    fractions = np.array(table, dtype=np.int64) << places[::-1]
    return (fractions[..., None] >> places[::-1] & 1).astype(np.uint32)
