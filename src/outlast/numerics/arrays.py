"""Type names for arrays, and the points that they hold."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

Numbers: TypeAlias = Any
"""A number or an array of numbers, where the result takes the form of the argument.

It is `Any` because a family's formula is written for arrays, yet callers reach it with lists and numbers too, under
the same name. No one signature says both.
"""


def as_rows(arguments: Sequence[Array]) -> tuple[Array, tuple[int, ...]]:
    """A row for each point of arrays that broadcast, and their shape."""
    arrays = np.broadcast_arrays(*arguments)
    return np.array([array.ravel() for array in arrays], dtype=float).T, arrays[0].shape


# Once a large block has been freed, the GNU C library keeps smaller ones for reuse: see M_MMAP_THRESHOLD in mallopt(3).
# Until then each working array comes as fresh pages, which can cost as much as the arithmetic. This one is not touched.
np.empty(1 << 21)
