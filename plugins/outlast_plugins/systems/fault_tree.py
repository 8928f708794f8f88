"""A system described by how it fails."""

import functools
import math
from collections.abc import Callable, Hashable, Mapping, Sequence

import attrs

from outlast import (
    Constant,
    Expression,
    ModelError,
    ParameterError,
    Part,
    Range,
    Structure,
    SystemModel,
    brief,
    flatten,
    gather_parts,
    kth_largest,
    maximum,
    minimum,
    suggest,
)
from outlast.numerics.logic import Gate

_KINDS = ("and", "or", "atleast", "not", "xor", "nand", "nor")
_SYNONYMS = dict.fromkeys(("vote", "voting", "koon", "k_of_n"), "atleast")
_DYNAMIC = ("pand", "por", "priority", "seq", "spare", "fdep")
_NEGATED = ("not", "nand", "nor")


@attrs.frozen(eq=False, repr=False, init=False)
class FaultTree(Structure):
    """A gate of a fault tree. It has failed when, of its n inputs, those that have failed number:

    | `kind` | | `kind` | |
    | --- | --- | --- | --- |
    | `"and"` | n | `"nand"` | fewer than n |
    | `"or"` | 1 or more | `"nor"` | 0 |
    | `"atleast"` | `k` or more | `"not"` | 0, where n is 1 |
    | `"xor"` | an odd number | | |

    An input is an event, a variable that stands for a life, another gate, any other system, or a list of these.
    `True` and `False` are house events: switches that are always, and never, failed. An input of several gates is
    counted once. Listing an input twice changes nothing, but "atleast" and "xor", which count inputs, refuse it.

    >>> from outlast import estimate
    >>> from outlast.systems import BasicEvent
    >>> power, a, b = BasicEvent("power", 0.01), BasicEvent("a", 0.1), BasicEvent("b", 0.2)
    >>> no_flow = FaultTree("and", FaultTree("or", power, a), FaultTree("or", power, b))
    >>> round(estimate(no_flow).failure_probability, 12)
    0.0298
    """

    kind: str
    parts: tuple[Part, ...]
    k: int | None

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return dict.fromkeys(("min", "atleast", "at_least"), "k")

    def __init__(self, kind: str, /, *parts: Part | bool | Sequence[Part | bool], k: int | None = None) -> None:
        if not isinstance(kind, str):
            raise ParameterError("FaultTree needs the kind of gate first, as in FaultTree('or', pump, valve).")
        if (kind := kind.lower()) not in _KINDS:
            remedy = suggest(kind, _KINDS, _SYNONYMS)
            if kind.startswith(_DYNAMIC):
                remedy = "These gates take no account of the order of failures. For spares, use Standby."
            raise ParameterError(f"FaultTree: {kind[:80]!r} is not a kind of gate. {remedy}")
        inputs = gather_parts(map(_as_input, flatten(parts)), "FaultTree", repeats=_repeats(kind))
        if kind == "not" and len(inputs) > 1:
            raise ModelError(f"FaultTree: 'not' takes one input, not {len(inputs)}. For none of several, use 'nor'.")
        if (k is None) == (kind == "atleast"):
            raise ParameterError("FaultTree: 'atleast' needs k=, and no other gate takes it.")
        if k is not None:
            k = Range(1, len(inputs), includes_low=True, includes_high=True, whole=True).check(k, "FaultTree: k")
        self.__attrs_init__(kind, inputs, k)

    def combine(self, margins: Sequence[Expression]) -> Expression:
        if self.kind == "xor":
            return functools.reduce(_agreement, margins)
        margin = kth_largest(self._must_work(), *margins)
        return _opposite(margin) if self.kind in _NEGATED else margin

    def gate(self, inputs: tuple[Hashable, ...]) -> Gate:
        if self.kind == "xor":
            # An even number have failed, so the number that work is odd exactly if n is.
            odd = Gate("xor", inputs)
            return odd if len(inputs) % 2 else Gate("not", (odd,))
        needed = self._must_work()
        if needed in (1, len(inputs)):
            gate = Gate("or" if needed == 1 else "and", inputs)
        else:
            gate = Gate("atleast", inputs, needed)
        return Gate("not", (gate,)) if self.kind in _NEGATED else gate

    def _must_work(self) -> int:
        """How many inputs must work for the gate to, before any negation."""
        fatal = self.k or (len(self.parts) if self.kind in ("and", "nand") else 1)
        return len(self.parts) - fatal + 1


@attrs.frozen(eq=False, repr=False)
class _House(SystemModel):
    failed: bool

    def margin(self, at: float | None = None) -> Expression:
        return Constant(-math.inf if self.failed else math.inf)

    def logic(self) -> Gate:
        return Gate("or" if self.failed else "and", ())

    def __repr__(self) -> str:
        return repr(self.failed)


def _repeats(kind: str) -> Callable[[Part], None]:
    def check(part: Part) -> None:
        if kind in ("atleast", "xor"):
            raise ModelError(
                f"FaultTree: {kind!r} counts its failed inputs, and lists {brief(part)} twice, so that one failure "
                "would count as two. List it once; or, if these are two different units, give each a name of its own."
            )

    return check


def _as_input(item: object) -> object:
    if not isinstance(item, int | float):
        return item
    # The constants of a model file are numbers, so 1 and 0 serve as switches too.
    if item not in (0, 1):
        raise ModelError(
            f"FaultTree: the number {item} is not an event. Write BasicEvent('name', probability) for an event, "
            "and k=2 for the count of an 'atleast' gate."
        )
    return _House(bool(item))


def _opposite(margin: Expression) -> Expression:
    """Positive exactly where the margin is not. Plain negation would leave a margin of 0 failed both ways."""
    return math.ulp(0.0) - margin


def _agreement(a: Expression, b: Expression) -> Expression:
    """Positive where both work, or both have failed."""
    return maximum(minimum(a, b), _opposite(maximum(a, b)))
