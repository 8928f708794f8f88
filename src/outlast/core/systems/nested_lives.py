"""The systems inside a distribution: that of a `lifetime`, on its own or under `Aged`, `Mixture` and the like."""

from collections.abc import Callable
from typing import Any

import attrs

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.systems.interface import SystemModel


def with_lives(law: Any, replace: Callable[[SystemModel], LifetimeDistribution | None]) -> Any:
    """The law with `replace(system)` in place of the life of each system in it. With `None`, that life stays."""
    if isinstance(law, tuple):
        members = tuple(with_lives(each, replace) for each in law)
        return law if all(new is old for new, old in zip(members, law, strict=True)) else members
    if not isinstance(law, LifetimeDistribution):
        return law
    if isinstance(system := getattr(law, "system", None), SystemModel):
        return replace(system) or law
    made: Any = law
    fields = attrs.fields(type(made)) if attrs.has(type(made)) else ()
    held = {field.alias: getattr(law, field.name) for field in fields if field.init}
    changed = {name: new for name, old in held.items() if (new := with_lives(old, replace)) is not old}
    return attrs.evolve(made, **changed) if changed else law


def systems_behind(law: LifetimeDistribution) -> list[SystemModel]:
    found: list[SystemModel] = []
    with_lives(law, found.append)
    return found
