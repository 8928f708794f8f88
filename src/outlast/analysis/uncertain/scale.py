"""The scale on which an answer is most nearly linear in its sources: one that has no ends."""

import math

import attrs
import numpy as np
from scipy import special

from outlast.numerics.arrays import Array, Numbers

_END = 700.0  # the logarithm of a float goes no further


class OutOfRangeError(Exception):
    """An answer has left the range that it was taken to have."""


@attrs.frozen
class Scale:
    """The logit of a probability, the logarithm of a positive number, or else the number itself."""

    low: float
    high: float

    @property
    def unit(self) -> float:
        """The largest distance to which a tolerance may be relative. On a logarithmic scale, errors are ratios."""
        return math.inf if self.low else 5.0

    def holds(self, values: Numbers) -> bool:
        return not np.any((values < self.low) | (values > self.high))

    def forward(self, values: Numbers) -> Array:
        if not self.holds(values):
            raise OutOfRangeError
        if self.low:
            return np.asarray(values, dtype=float)
        with np.errstate(divide="ignore"):
            return np.asarray((special.logit if self.high == 1 else np.log)(values)).clip(-_END, _END)

    def back(self, values: Numbers) -> Array:
        if self.low:
            return np.asarray(values, dtype=float)
        values = np.where(np.abs(values) < _END - 1, values, np.copysign(np.inf, values))
        return np.asarray((special.expit if self.high == 1 else np.exp)(values))


SCALES = (Scale(0, 1), Scale(0, math.inf), Scale(-math.inf, math.inf))
"""An answer is put on the first of these that holds every value that it is seen to take."""
