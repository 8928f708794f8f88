"""Spares that wait, without ageing, for their turn."""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import attrs
import numpy as np

from outlast import (
    PROBABILITY,
    Component,
    DiscreteDistribution,
    Expression,
    LifetimeDistribution,
    ModelError,
    NotApplicableError,
    ParameterError,
    Part,
    Structure,
    Variable,
    gather_parts,
    life_of,
    lifetime,
    maximum,
    mission_time,
    notation,
)
from outlast.numerics.arrays import Array
from outlast.numerics.graphs import children_first
from outlast_plugins.systems._standby.erlang import gamma_life
from outlast_plugins.systems._standby.succession import from_zero, succession
from outlast_plugins.systems._standby.terms import SIMULATE

Value = TypeVar("Value")

# Each sum calls on the one inside it, some fifteen Python frames deep, and takes a moment to tabulate.
_MAX_NESTED_SUMS = 32
# At up to a second for each sum, more parts than this would take minutes.
_MAX_PARTS = 100
_LONGEST_NAME = 120


@attrs.frozen(eq=False, init=False, repr=False)
class Standby(Component):
    """Cold standby: the first part runs, and each of the others starts, as new, when the one before it fails.

    Its life is T₁ + B₂·(T₂ + B₃·(T₃ + ...)). Each changeover B succeeds with probability `switch`, and one that fails
    ends the life. A part is a variable or a system of lives, and a life below 0 counts as 0. In `causes` and
    `importance` the whole is one component, which is called `name` if that is given.

    >>> from outlast import copies, estimate
    >>> from outlast.distributions import Exponential
    >>> pumps = Standby(copies(Variable("pump", Exponential(rate=1e-3)), 2), switch=0.9)
    >>> round(estimate(pumps, at=1000).reliability, 9), round(lifetime(pumps).mean(), 6)
    (0.698970938, 1900.0)
    """

    parts: tuple[Part, ...]
    switch: float
    _name: str | None
    _life: Expression
    _depth: int
    _text: str

    def __init__(self, *parts: Part | Sequence[Part], switch: float = 1.0, name: str | None = None) -> None:
        members = gather_parts(parts, "Standby")
        switch = PROBABILITY.check(switch, "Standby: switch, the probability that a changeover succeeds,")
        if name is not None and not (isinstance(name, str) and name):
            raise ParameterError(f"Standby: name is {name!r}. Give some text, as in name='pumps'.")
        lives, firsts = _lives(members)
        demand = DiscreteDistribution([0, 1], [1 - switch, switch])
        # A switch belongs to the two parts that it stands between.
        switches = {id(lives[i]): f"switch from {firsts[i]} to {firsts[i + 1]}" for i in range(len(lives) - 1)}

        def follow(first: Expression, rest: Expression) -> Expression:
            return first + (rest if switch == 1 else Variable(switches[id(first)], demand) * rest)

        depth = _combine([_nested_sums(part) for part in members], switch, lambda *depths: max(depths) + 1)
        # The formula and the text are made now, from those of the parts, so that deep nesting never recurses.
        options = [f"switch={notation(switch)}"] * (switch < 1) + [f"name={name!r}"] * bool(name)
        text = f"Standby({', '.join([*map(repr, members), *options])})"
        self.__attrs_init__(members, switch, name, _combine(lives, switch, follow), depth, text)

    @cached_property
    def name(self) -> str:
        if self._name or len(self._text) <= _LONGEST_NAME:
            return self._name or self._text
        return f"Standby({self.variables()[0].name}, ..., {self.variables()[-1].name})"

    def variables(self) -> tuple[Variable, ...]:
        return self._variables

    def margin(self, at: float | None = None) -> Expression:
        return self._life - mission_time(at, self.name)

    def life(self) -> LifetimeDistribution:
        return self._distribution

    def log_probabilities(self, at: Array | None) -> tuple[Array, Array]:
        at = mission_time(at, self.name)
        return np.asarray(self._distribution.logsf(at)), np.asarray(self._distribution.logcdf(at))

    @cached_property
    def _distribution(self) -> LifetimeDistribution:
        if (known := gamma_life(self.parts, self.switch)) is not None:
            return known
        for size, most, what in (
            (self._depth, _MAX_NESTED_SUMS, "imperfect or nested changeovers in a row"),
            (len(self.parts), _MAX_PARTS, "parts"),
        ):
            if size > most:
                raise NotApplicableError(
                    f"A Standby is solved exactly for up to {most} {what}, and this one has {size}. {SIMULATE}"
                )
        made: dict[tuple[int, int], LifetimeDistribution] = {}

        def follow(first: LifetimeDistribution, rest: LifetimeDistribution) -> LifetimeDistribution:
            # Spares of one kind repeat the same sums.
            if (key := (id(first), id(rest))) not in made:
                made[key] = succession(first, rest, self.switch)
            return made[key]

        laws = [_law(part) for part in self.parts]
        floored = {id(law): from_zero(law) for law in laws}
        return _combine([floored[id(law)] for law in laws], self.switch, follow)

    def __eq__(self, other: object) -> bool:
        # Written out twice, it is still one unit.
        if not isinstance(other, Standby) or self._text != other._text:
            return False
        return self._variables == other._variables and repr(self._life) == repr(other._life)

    def __hash__(self) -> int:
        return hash(self._text)

    @cached_property
    def _variables(self) -> tuple[Variable, ...]:
        return self._life.variables()

    def __deepcopy__(self, memo: dict[Any, Any]) -> "Standby":
        parts = copy.deepcopy(self.parts, memo)
        made = Standby(parts, switch=self.switch)
        # A copy's variables end in its number, and so does its name.
        number = made.variables()[0].name.removeprefix(self.variables()[0].name)
        return Standby(parts, switch=self.switch, name=self._name + number) if self._name else made

    def __repr__(self) -> str:
        return self._text


def _lives(parts: Sequence[Part]) -> tuple[list[Expression], list[str]]:
    """The formula for how long each part runs, and the name of its first variable."""
    lives, firsts, seen = [], [], set[str]()
    for part in parts:
        if (life := life_of(part)) is None or not (variables := life.variables()):
            raise ModelError(
                f"Standby: {repr(part)[:80]} has no life that could start at a changeover. "
                "Give variables, or structures of them; put anything else in Series with the Standby."
            )
        for name in (variable.name for variable in variables if variable.name in seen):
            raise ModelError(
                f"Standby: {name!r} is in two of its parts, but cannot both run and wait. "
                "If all the parts need it, put it in Series with the Standby."
            )
        seen.update(variable.name for variable in variables)
        plain = isinstance(part, Variable | Structure | Standby)
        never_negative = plain and all(variable.distribution.support()[0] >= 0 for variable in variables)
        lives.append(life if never_negative else maximum(life, 0))
        firsts.append(variables[0].name)
    return lives, firsts


def _combine(items: Sequence[Value], switch: float, follow: Callable[[Value, Value], Value]) -> Value:
    """Join the items in order. With a perfect switch any grouping will do, and pairs keep the nesting shallow."""
    joined = list(items)
    while len(joined) > 1:
        if switch < 1:
            joined[-2:] = [follow(*joined[-2:])]
        else:
            pairs = zip(joined[::2], joined[1::2], strict=False)
            joined = [follow(*pair) for pair in pairs] + joined[len(joined) // 2 * 2 :]
    return joined[0]


def _nested_sums(part: Part) -> int:
    inside = children_first(part, lambda each: each.parts if isinstance(each, Structure) else ())
    return max((each._depth for each in inside if isinstance(each, Standby)), default=0)


def _law(part: Part) -> LifetimeDistribution:
    if isinstance(part, Variable):
        return part.distribution
    return part.life() if isinstance(part, Standby) else lifetime(part)
