"""At least k of n independent inputs, by counting."""

from collections import deque
from collections.abc import Iterator

import attrs
import numpy as np

from outlast.numerics.arrays import Array, Mask
from outlast.numerics.diagrams.arithmetic import Arithmetic, sharpen, without_underflow


@attrs.frozen
class Threshold:
    """A `Block` that is true when k or more of its n inputs are. A count stops at k, so a pass costs n·k."""

    k: int
    n: int

    @property
    def size(self) -> int:
        return self.k * self.n

    @property
    def steps(self) -> int:
        return 4 * self.n

    def evaluate(self, logs: Array) -> Array:
        def compute(arithmetic: Arithmetic, weights: Array) -> Array:
            (counts,) = deque(self._counts(arithmetic, weights), maxlen=1)
            return np.array([counts[-1], arithmetic.total(counts[:-1])])

        return sharpen(without_underflow(compute, logs))

    def derivatives(self, logs: Array) -> Array:
        result = np.ones_like(logs)
        result[0] = self._others(logs, np.arange(self.k + 1) == self.k - 1)
        return result

    def conditionals(self, logs: Array) -> Array:
        count = np.arange(self.k + 1)
        enough, critical, few = (
            self._others(logs, x) for x in (count == self.k, count == self.k - 1, count < self.k - 1)
        )
        return np.array([[np.logaddexp(enough, critical), enough], [few, np.logaddexp(few, critical)]])

    def _counts(self, arithmetic: Arithmetic, weights: Array) -> Iterator[Array]:
        """The distribution of the count among the first 0, 1, ..., n inputs."""
        counts = np.full((self.k + 1, weights.shape[-1]), arithmetic.zero)
        counts[0] = arithmetic.one
        yield counts
        for true, false in zip(*weights, strict=True):
            before, counts = counts, arithmetic.multiply(counts, false)
            counts[-1] = before[-1]
            counts[1:] = arithmetic.add(counts[1:], arithmetic.multiply(before[:-1], true))
            yield counts

    def _others(self, logs: Array, wanted: Mask) -> Array:
        """For each input, the log probability that the count among the others is one of those wanted."""

        def compute(arithmetic: Arithmetic, weights: Array) -> Array:
            before = list(self._counts(arithmetic, weights))
            # ahead[c] is the probability that the inputs still to come take a count of c to a wanted one.
            ahead = np.where(wanted[:, None], arithmetic.one, np.full_like(before[0], arithmetic.zero))
            result: Array = np.empty_like(weights[0])
            for position in reversed(range(self.n)):
                result[position] = arithmetic.total(arithmetic.multiply(before[position], ahead))
                ahead[:-1] = arithmetic.mix(weights[:, position], ahead[1:], ahead[:-1])
            return result

        return without_underflow(compute, logs)
