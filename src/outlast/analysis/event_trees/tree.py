"""An event tree as data, with its branches, rules and links written out."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import attrs

from outlast.core.systems.interface import Part, SystemModel
from outlast.numerics.arrays import Array

Drawn: TypeAlias = Callable[[Mapping[str, Array], float | None], Array]
"""A value for arrays of draws of the model's sources, at a time."""


@attrs.frozen
class TreePath:
    """One way through a tree: each functional event that it meets with its state, and the sequence that it ends in."""

    states: tuple[tuple[str, str], ...]
    sequence: str


@attrs.frozen(eq=False)
class Factor:
    """A number, or a function of time, that multiplies a probability. `place` is where the file gives it.

    One that comes after a fork is a `split_fraction`: if its point value is a probability, its draws are clipped to be.
    """

    value: float | Callable[[Array], Array]
    place: str
    split_fraction: bool
    drawn: Drawn | None


@attrs.frozen(eq=False)
class Collected:
    """One term of a sequence's probability: the probability that `system` has failed, times the `factors`."""

    sequence: str
    system: SystemModel
    factors: tuple[Factor, ...]


@attrs.frozen(kw_only=True, eq=False)
class EventTree:
    """What follows one initiating event. Its `paths` run from top to bottom, with `functional_events` as the columns.

    The event's frequency is the product of the factors in `frequency`, and of the probability that the system `given`
    has failed, if there is one. `varying` has the basic events whose probabilities follow the model's sources.
    """

    initiating_event: str
    name: str
    functional_events: tuple[str, ...]
    paths: tuple[TreePath, ...]
    labels: Mapping[str, str]
    collected: tuple[Collected, ...] = attrs.field(repr=False)
    given: SystemModel | None = attrs.field(repr=False)
    frequency: tuple[Factor, ...] = attrs.field(repr=False)
    varying: tuple[tuple[Part, Drawn], ...] = attrs.field(repr=False)
