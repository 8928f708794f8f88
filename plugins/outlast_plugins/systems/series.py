"""Parts that must all work."""

from collections.abc import Hashable, Sequence

import attrs

from outlast import Expression, Part, Structure, gather_parts, minimum
from outlast.numerics.logic import Gate


@attrs.frozen(eq=False, init=False, repr=False)
class Series(Structure):
    """Works while every part does. With independent parts, S = ∏ Sᵢ.

    A part is a variable, which stands for a life, or another system. A list of parts stands for its members.

    >>> from outlast import Variable, copies
    >>> from outlast.distributions import Exponential
    >>> Series(copies(Variable("seal", Exponential(rate=1e-4)), 2)).margin(at=100)
    min(seal_1 - 100, seal_2 - 100)
    """

    parts: tuple[Part, ...]

    def __init__(self, *parts: Part | Sequence[Part]) -> None:
        self.__attrs_init__(gather_parts(parts, "Series"))

    def combine(self, margins: Sequence[Expression]) -> Expression:
        return minimum(*margins)

    def gate(self, inputs: tuple[Hashable, ...]) -> Gate:
        return Gate("and", inputs)
