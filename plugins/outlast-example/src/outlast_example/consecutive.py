"""A structure."""

from collections.abc import Hashable, Sequence
from typing import TypeVar

from outlast import Expression, Part, Range, Structure, gather_parts, maximum, minimum
from outlast.numerics.logic import Gate

Item = TypeVar("Item")


class Consecutive(Structure):
    """A line of parts that fails when `k` neighbours have all failed, as a pipeline or a chain of relays does."""

    def __init__(self, *parts: Part | Sequence[Part], k: int) -> None:
        self.parts = gather_parts(parts, "Consecutive")
        allowed = Range(1, len(self.parts), includes_low=True, includes_high=True, whole=True)
        self.k = allowed.check(k, "Consecutive: k")

    def combine(self, margins: Sequence[Expression]) -> Expression:
        return minimum(*(maximum(*window) for window in self._windows(margins)))

    def gate(self, inputs: tuple[Hashable, ...]) -> Gate:
        return Gate("and", tuple(Gate("or", window) for window in self._windows(inputs)))

    def _windows(self, items: Sequence[Item]) -> list[tuple[Item, ...]]:
        return [tuple(items[start : start + self.k]) for start in range(len(items) - self.k + 1)]
