"""Functions of the mission time, as graphs of array operations."""

from collections.abc import Callable
from typing import Any, TypeAlias

import attrs
import numpy as np

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.distributions.on_demand import Defective
from outlast.core.errors import NotApplicableError
from outlast.core.systems.interface import Part
from outlast.numerics.arrays import Array
from outlast.numerics.graphs import children_first

# The search for breakpoints starts from this many equal stretches. A phase that changes and changes back inside one of
# them is missed; one that only rises or only falls with time never is.
_STRETCHES = 4096
_MAX_BREAKPOINTS = 100_000

Value: TypeAlias = "float | Term"


@attrs.frozen(eq=False, repr=False)
class Term:
    """A `function` of numbers and other terms. With no arguments, it is the time itself.

    `phase`, of the same arguments, stays the same for as long as the function is smooth. `event` makes the part, of a
    given name, whose probability of having failed this term is, if there is a kind of part for it. `life` is
    the distribution whose cdf it is, if it is known to be one.
    """

    function: Callable[..., Any]
    arguments: tuple[Value, ...] = ()
    phase: Callable[..., Any] | None = None
    event: Callable[[str], Part] | None = None
    life: LifetimeDistribution | None = None

    def __call__(self, at: Array) -> Array:
        return np.broadcast_to(self._evaluate(at)[0], np.shape(at))

    def breakpoints(self, until: float) -> Array:
        """The times at which some phase changes, found by halving."""
        edges = np.linspace(0, until, _STRETCHES + 1)
        low, high = edges[:-1], edges[1:]
        while True:
            changes = np.zeros(len(low), dtype=bool)
            for before, after in zip(self._evaluate(low)[1], self._evaluate(high)[1], strict=True):
                changes |= before != after
            low, high = low[changes], high[changes]
            if len(low) > _MAX_BREAKPOINTS:
                raise NotApplicableError(
                    f"A probability jumps more than the limit of {_MAX_BREAKPOINTS:,} times. Shorten the mission."
                )
            wide = high - low > np.spacing(np.maximum(high, edges[1]))
            if not wide.any():
                return np.unique(low[low > 0])
            middle = (low[wide] + high[wide]) / 2
            low, high = (
                np.concatenate([low[~wide], low[wide], middle]),
                np.concatenate([high[~wide], middle, high[wide]]),
            )

    def _evaluate(self, at: Array) -> tuple[Array, list[Array]]:
        values: dict[Term, Array] = {}
        phases = []
        with np.errstate(all="ignore"):
            for term in children_first(self, lambda term: (each for each in term.arguments if isinstance(each, Term))):
                arguments = [values[each] if isinstance(each, Term) else each for each in term.arguments] or [at]
                values[term] = term.function(*arguments)
                if term.phase:
                    phases.append(np.nan_to_num(term.phase(*arguments)))
        return values[self], phases

    def __deepcopy__(self, memo: dict[int, Any]) -> "Term":
        return self

    def __repr__(self) -> str:
        return f"<function of time at {id(self):#x}>"


TIME = Term(np.asarray)


def applied(function: Callable[..., Any], *arguments: Value, phase: Callable[..., Any] | None = None) -> Value:
    """A function of values: a number if they all are, and an array for arrays of draws.

    What is undefined is NaN, since its branch may not be taken.
    """
    if any(isinstance(each, Term) for each in arguments):
        return Term(function, arguments, phase, life=_share_of_life(*arguments) if function is np.multiply else None)
    with np.errstate(all="ignore"):
        result: Any = np.asarray(function(*map(np.float64, arguments)), dtype=float)  # type: ignore[arg-type]
    return result if result.ndim else float(result)


def _share_of_life(first: Value, second: Value) -> LifetimeDistribution | None:
    """A fixed share of a life's cdf, such as a common cause's, is still that of a part that is never repaired."""
    for term, share in (first, second), (second, first):
        if isinstance(term, Term) and term.life and isinstance(share, float) and 0 <= share <= 1:
            whole = term.life if isinstance(term.life, Defective) else Defective(term.life, 1.0)
            return Defective(whole.life, whole.probability * share)
    return None
