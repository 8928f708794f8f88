"""What every way of solving a module offers."""

from typing import Protocol

from outlast.numerics.arrays import Array


class Block(Protocol):
    """A Boolean function of independent inputs.

    Each method takes `logs` with axes (outcome, input, case): the logarithm of the probability that each input is
    true (outcome 0) and false (outcome 1). Cases are times, and modules of one shape side by side.
    """

    @property
    def size(self) -> int:
        """About how many numbers one case needs at once."""

    @property
    def steps(self) -> int:
        """About how many array operations a pass takes, however many cases it has."""

    def evaluate(self, logs: Array) -> Array:
        """log P(outcome), with axes (outcome, case)."""

    def derivatives(self, logs: Array) -> Array:
        """The two rows of `evaluate`, then a row for each input: log |P(true | input true) - P(true | input false)|.

        If those differences can be negative, a row of signs for each input follows.
        """

    def conditionals(self, logs: Array) -> Array:
        """log P(outcome | the input's outcome), with axes (outcome, the input's outcome, input, case)."""
