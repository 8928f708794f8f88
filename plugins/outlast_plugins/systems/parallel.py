"""Parts that run side by side, of which one is enough."""

from collections.abc import Hashable, Sequence

import attrs

from outlast import Expression, Part, Structure, gather_parts, maximum
from outlast.numerics.logic import Gate


@attrs.frozen(eq=False, init=False, repr=False)
class Parallel(Structure):
    """Works while any part does. With independent parts, F = ∏ Fᵢ.

    A part is a variable, which stands for a life, or another system. A list of parts stands for its members.

    >>> from outlast import Variable, copies
    >>> from outlast.distributions import Exponential
    >>> Parallel(copies(Variable("pump", Exponential(rate=1e-4)), 2)).margin(at=100)
    max(pump_1 - 100, pump_2 - 100)
    """

    parts: tuple[Part, ...]

    def __init__(self, *parts: Part | Sequence[Part]) -> None:
        self.__attrs_init__(gather_parts(parts, "Parallel"))

    def combine(self, margins: Sequence[Expression]) -> Expression:
        return maximum(*margins)

    def gate(self, inputs: tuple[Hashable, ...]) -> Gate:
        return Gate("or", inputs)
