"""Limits on what a model may grow to. Names let a short text describe something exponentially large."""

import attrs

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import ModelError
from outlast.core.formulas.expression import Expression, Variable
from outlast.core.systems.interface import Structure, SystemModel
from outlast.numerics.graphs import children_first

# Room to make the most copies that one call may, and to put them in a structure. That takes some seconds.
MAX_ITEMS = 250_000
# A distribution evaluates the one inside it several times, so each layer multiplies the work.
MAX_LAYERS = 8


@attrs.frozen
class _Extent:
    """The `items` in a value once its lists are unrolled, and the `layers` of distributions within one another."""

    items: int = 1
    layers: int = 0
    # An id stays unique only while its object lives.
    value: object = None


class Growth:
    """Keeps count of what one model has built, and refuses to go past a limit."""

    def __init__(self) -> None:
        self._extents: dict[int, _Extent] = {}
        self._items = 0

    def before_call(self, arguments: list[object]) -> None:
        """Count the items of the lists that a call is about to unroll."""
        self._spend(sum(self._extent(argument).items - 1 for argument in arguments))

    def before_copies(self, part: object, n: object) -> None:
        """Count what `copies` is about to make. Arguments of the wrong kind are left for it to refuse."""
        if not (isinstance(part, Expression | SystemModel) and isinstance(n, int | float) and 1 <= n <= MAX_ITEMS):
            return
        pieces = children_first(part, lambda each: each.parts if isinstance(each, Structure) else ())
        self._spend(int(n) * sum(map(_steps, pieces)))

    def record(self, value: object, contents: list[object]) -> None:
        """Note a list or the result of a call, and what it was made of."""
        inner = [self._extent(each) for each in contents]
        is_distribution = isinstance(value, LifetimeDistribution)
        items = 1 + sum(each.items for each in inner) if is_distribution or isinstance(value, list | tuple) else 1
        layers = is_distribution + max((each.layers for each in inner), default=0)
        if items > MAX_ITEMS:
            raise ModelError(f"A list holds more than the limit of {MAX_ITEMS:,} items. Make it shorter.")
        if layers > MAX_LAYERS:
            raise ModelError(
                f"Distributions are built on one another past the limit of {MAX_LAYERS} layers. Merge some of them."
            )
        self._extents[id(value)] = _Extent(items, layers, value)

    def _extent(self, value: object) -> _Extent:
        if isinstance(value, Variable):
            return _Extent(layers=self._extent(value.distribution).layers)
        return self._extents.get(id(value), _Extent())

    def _spend(self, items: int) -> None:
        self._items += items
        if self._items > MAX_ITEMS:
            raise ModelError(
                f"The model's lists and copies come to more than the limit of {MAX_ITEMS:,} items in all. Make fewer."
            )


def _steps(piece: Expression | SystemModel) -> int:
    """The size of a piece of a system, without its parts."""
    if isinstance(piece, Structure):
        return 1
    return len((piece if isinstance(piece, Expression) else piece.margin(0.0)).nodes())
