"""Taking what a user gives as a part or a system, or saying what to write instead."""

from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal
from typing import Any

import attrs

from outlast.core.distributions.adapter import Estimated
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import ModelError, brief
from outlast.core.formulas.dependence import Coupled
from outlast.core.formulas.expression import Expression, Variable, distinct_variables
from outlast.core.systems.interface import Component, CoupledLife, Part, SystemModel, margin_of
from outlast.core.wording import in_form
from outlast.numerics.logic import Gate


@attrs.frozen(eq=False, repr=False)
class SingleLife(SystemModel):
    """A lone variable, taken as a system."""

    variable: Variable

    def margin(self, at: float | None = None) -> Expression:
        return margin_of(self.variable, at)

    def logic(self) -> Gate:
        return Gate("and", (self.variable,))

    def __repr__(self) -> str:
        return repr(self.variable)


def as_part(candidate: object, owner: str) -> Part:
    """A variable or a system as it is. Anything else is an error, which tells `owner`'s user what to write."""
    if isinstance(candidate, Variable | SystemModel):
        return candidate
    if isinstance(candidate, Coupled):
        return CoupledLife(candidate)
    remedy = fixed_reliability(candidate, "name") or "Give a variable, which stands for a life, or a system."
    if isinstance(candidate, Expression):
        remedy = (
            "Write StressStrength(strength=..., stress=...). A limit state function, which fails at 0 or less, is the "
            "strength, with stress=0."
        )
    elif isinstance(getattr(candidate, "system", None), SystemModel) and hasattr(candidate, "constants"):
        raise ModelError(f"{owner} takes a system, not a whole model. Give model.system, and model.at for the time.")
    elif isinstance(candidate, Estimated):
        remedy = "Name the fit first, with Variable(name, a_fit)."
    elif isinstance(candidate, LifetimeDistribution):
        way = in_form(keyword="with Variable(name, distribution) or under [variables]", flag="under [variables]")
        remedy = f"Name the distribution first, {way}."
    raise ModelError(f"{owner}: {brief(candidate)} is neither a life nor a system. {remedy}")


def fixed_reliability(value: object, name: str) -> str | None:
    """What to write for a number that may be meant as a block's reliability."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
        return None
    return (
        f"A block is given by its probability of failure: for a reliability of {value:.15g}, write "
        f"BasicEvent({name!r}, {1 - Decimal(str(value)):g}), and for a probability of failure, "
        f"BasicEvent({name!r}, {value:.15g})."
    )


def as_system(candidate: object, owner: str) -> SystemModel:
    """A system as it is, or a lone variable as the system that works while it lives."""
    part = as_part(candidate, owner)
    return SingleLife(part) if isinstance(part, Variable) else part


def flatten(items: Iterable[Any]) -> list[Any]:
    """The items, with those of any lists and tuples among them in their place."""
    flat, stack = [], list(items)[::-1]
    while stack:
        item = stack.pop()
        if isinstance(item, list | tuple):
            stack += item[::-1]
        else:
            flat.append(item)
    return flat


def gather_parts(
    items: Iterable[object], owner: str, repeats: Callable[[Part], None] | None = None
) -> tuple[Part, ...]:
    """A structure's parts, from parts and lists of them.

    The same part twice is refused; or, with `repeats`, it is passed to that function, which may raise, and kept once.
    """
    parts: dict[object, Part] = {}
    for item in flatten(items):
        part = as_part(item, owner)
        equal_is_same = isinstance(part, Component) and isinstance(part, Hashable)
        key = part.name if isinstance(part, Variable) else part if equal_is_same else id(part)
        if key in parts and repeats:
            if isinstance(part, Variable):
                distinct_variables([parts[key], part])  # type: ignore[list-item]
            repeats(part)
        elif key in parts:
            label = key if isinstance(part, Variable) else "part"
            raise ModelError(
                f"{owner} lists {brief(part)} twice, but one name is one unit, which cannot stand in for itself. "
                f"For several units of one kind, write copies({label}, 2)."
            )
        parts[key] = part
    if not parts:
        raise ModelError(f"{owner} has no parts. Give it at least one.")
    return tuple(parts.values())
