"""A structure."""

from collections.abc import Sequence

from outlast import Expression, Part, Range, Structure, gather_parts, maximum, minimum


class Consecutive(Structure):
    """A line of parts that fails when `k` neighbours have all failed, as a pipeline or a chain of relays does."""

    def __init__(self, *parts: Part | Sequence[Part], k: int) -> None:
        self.parts = gather_parts(parts, "Consecutive")
        allowed = Range(1, len(self.parts), includes_low=True, includes_high=True, whole=True)
        self.k = allowed.check(k, "Consecutive: k")

    def combine(self, margins: Sequence[Expression]) -> Expression:
        starts = range(len(margins) - self.k + 1)
        return minimum(*(maximum(*margins[start : start + self.k]) for start in starts))
