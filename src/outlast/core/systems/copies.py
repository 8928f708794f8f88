"""Independent copies of a part."""

import copy
import itertools
import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from outlast.core.errors import ModelError, ParameterError, brief
from outlast.core.formulas.dependence import Coupled
from outlast.core.formulas.expression import Copy, Expression, Variable, as_expression
from outlast.core.plugins.parameters import Range
from outlast.core.systems.interface import Component, Structure, SystemModel
from outlast.core.systems.parts import flatten
from outlast.numerics.graphs import children_first

Copied = TypeVar("Copied", bound=Expression | SystemModel)

MAX_COPIED_VARIABLES = 100_000

# The next number for each variable's copies. Were it to restart, two calls would share their units in silence.
_numbers: dict[int, Iterator[int]] = {}


def copies(part: Copied, n: int, *, shared: Iterable[Variable] | Variable = ()) -> list[Copied]:
    """n independent copies of a variable, a formula or a system.

    The copies of `pump` are `pump_1`, `pump_2` and so on, and a later call goes on counting. Every variable of a
    system is copied but those in `shared`, such as a common load.

    >>> from outlast.distributions import Exponential
    >>> copies(Variable("pump", Exponential(rate=1e-4)), 3)
    [pump_1, pump_2, pump_3]
    """
    n = Range(1, MAX_COPIED_VARIABLES, True, True, whole=True).check(n, "copies: n")
    kept = flatten([shared] if not isinstance(shared, Iterable) else shared)
    kept = [each.original if isinstance(each, Coupled) else each for each in kept]
    if not isinstance(part, Expression | SystemModel) or not all(isinstance(each, Variable) for each in kept):
        raise ParameterError(
            "copies needs a variable or a system, a count, and in shared= only variables. A distribution or a fit "
            "needs a name first, as a variable."
        )
    made = []
    for _ in range(n):
        renamed = {variable.name: variable for variable in kept}
        made.append(with_variables(part, _renaming(renamed)))
        if len(made) == 1 and isinstance(part, SystemModel):
            _require_renamed(part, made[0], renamed)
        if n * (len(renamed) - len(kept)) > MAX_COPIED_VARIABLES:
            raise ParameterError(
                f"copies would make more than the limit of {MAX_COPIED_VARIABLES:,} variables. Make fewer."
            )
    return made


def with_variables(part: Copied, replace: Callable[[Variable], Variable]) -> Copied:
    """A copy of a formula or a system, with `replace(variable)` in place of each variable that it holds."""
    memo: dict[Any, Any] = {Variable: replace}
    return copy.deepcopy(part, memo)


def _require_renamed(original: SystemModel, made: Any, renamed: dict[str, Variable]) -> None:
    """A variable that a user's system does not hold, such as a global one, would be shared by the copies in silence."""
    if missed := (_inner_names(original) & _inner_names(made)) - {variable.name for variable in renamed.values()}:
        raise ModelError(
            f"copies cannot reach the variable {min(missed)!r} of {brief(original)}. Keep it in an attribute of "
            "the system, or list it in shared= if the copies have it in common."
        )


def _inner_names(system: SystemModel) -> set[str]:
    """The names of the variables behind those parts that have a margin of their own."""

    def is_nest(part: Any) -> bool:
        return isinstance(part, Structure) and type(part).margin is Structure.margin

    root: Any = system
    parts = children_first(root, lambda part: part.parts if is_nest(part) else ())
    systems = (part for part in parts if isinstance(part, SystemModel) and not is_nest(part))
    holders = (each if isinstance(each, Component) else as_expression(each.margin(1.0)) for each in systems)
    return {variable.name for holder in holders for variable in holder.variables()}


def _renaming(renamed: dict[str, Variable]) -> Callable[[Variable], Variable]:
    def rename(variable: Variable) -> Variable:
        if variable.name not in renamed:
            if id(variable) not in _numbers:
                _numbers[id(variable)] = itertools.count(1)
                weakref.finalize(variable, _numbers.pop, id(variable))
            renamed[variable.name] = Copy(f"{variable.name}_{next(_numbers[id(variable)])}", variable)
        found = renamed[variable.name]
        # A part may hold its law as a variable, whose name is only a label and can be that of some part too.
        return found if type(found.distribution) is type(variable.distribution) else Copy(found.name, variable)

    return rename
