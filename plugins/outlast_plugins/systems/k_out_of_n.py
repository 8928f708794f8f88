"""Parts that vote."""

from collections.abc import Hashable, Sequence

import attrs

from outlast import Expression, Part, Range, Structure, gather_parts, kth_largest
from outlast.numerics.logic import Gate


@attrs.frozen(eq=False, init=False, repr=False)
class KOutOfN(Structure):
    """Works while at least `k` of its n parts work. They need not be alike.

    `k` counts the parts that must work, not those that must fail: 1 gives `Parallel`, and n gives `Series`.

    >>> from outlast import Variable, copies
    >>> from outlast.distributions import Exponential
    >>> KOutOfN(copies(Variable("sensor", Exponential(rate=1e-5)), 3), k=2)
    KOutOfN(sensor_1, sensor_2, sensor_3, k=2)
    """

    also_known_as = ("KooN", "KofN", "MooN", "Voting")

    parts: tuple[Part, ...]
    k: int

    def __init__(self, *parts: Part | Sequence[Part], k: int) -> None:
        members = gather_parts(parts, "KOutOfN")
        allowed = Range(1, len(members), includes_low=True, includes_high=True, whole=True)
        self.__attrs_init__(members, allowed.check(k, "KOutOfN: k, the number of its parts that must work,"))

    def combine(self, margins: Sequence[Expression]) -> Expression:
        return kth_largest(self.k, *margins)

    def gate(self, inputs: tuple[Hashable, ...]) -> Gate:
        return Gate("atleast", inputs, k=self.k)
