"""Spares that wait for their turn."""

import contextlib
import copy
import itertools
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
    Part,
    Structure,
    Variable,
    brief,
    gather_parts,
    life_of,
    lifetime,
    maximum,
    mission_time,
    notation,
    uncoupled,
)
from outlast.numerics.arrays import Array
from outlast.numerics.graphs import children_first
from outlast.numerics.logic import leaves_of
from outlast.numerics.markov import Chain
from outlast_plugins.systems._standby.erlang import gamma_life
from outlast_plugins.systems._standby.succession import from_zero, succession
from outlast_plugins.systems._standby.terms import SIMULATE
from outlast_plugins.systems._standby.warm import warm_life
from outlast_plugins.systems._tied import LONGEST_NAME, Plant, Tied, check_name, logic_of, name_of_copy, variables_of
from outlast_plugins.systems.repairable import Repairable

Value = TypeVar("Value")

# Each sum calls on the one inside it, some fifteen Python frames deep, and takes a moment to tabulate.
_MAX_NESTED_SUMS = 32
# At up to a second for each sum, more parts than this would take minutes.
_MAX_PARTS = 100


@attrs.frozen(eq=False, init=False, repr=False)
class Standby(Component):
    """The first part runs, and each of the others starts when the one before it fails.

    With cold spares its life is T₁ + B₂·(T₂ + B₃·(T₃ + ...)). Each changeover B succeeds with probability `switch`,
    and one that fails ends the life. A part is a variable or a system of lives, and a life below 0 counts as 0. In
    `causes` and `importance` the whole is one component, which is called `name` if that is given.

    Parts that `couple` joins are sampled, and have no exact life.

    A warm spare ages while it waits, at the fraction `dormancy` of its running speed, and starts at that age.

    With `Repairable` parts it is a Markov chain, so rates are constant. A repaired part waits as a spare. After a
    failed changeover the standby is down until the next part comes back from repair.

    >>> from outlast import copies, estimate
    >>> from outlast.distributions import Exponential
    >>> pumps = Standby(copies(Variable("pump", Exponential(rate=1e-3)), 2), switch=0.9)
    >>> round(estimate(pumps, at=1000).reliability, 9), round(lifetime(pumps).mean(), 6)
    (0.698970938, 1900.0)
    """

    parts: tuple[Part, ...]
    switch: float
    dormancy: float
    _name: str | None
    _model: Expression | Tied
    _depth: int
    _text: str

    def __init__(
        self, *parts: Part | Sequence[Part], switch: float = 1.0, dormancy: float = 0.0, name: str | None = None
    ) -> None:
        members = gather_parts(parts, "Standby")
        switch = PROBABILITY.check(switch, "Standby: switch, the probability that a changeover succeeds,")
        dormancy = PROBABILITY.check(dormancy, "Standby: dormancy, a waiting spare's fraction of the running speed,")
        check_name(name, "Standby")
        depths = [_nested_sums(part) for part in members]
        depth = max(depths) + len(depths) - 1 if dormancy else _combine(depths, switch, lambda *two: max(two) + 1)
        # The formula and the text are made now, from those of the parts, so that deep nesting never recurses.
        options = [f"switch={notation(switch)}"] * (switch < 1) + [f"dormancy={notation(dormancy)}"] * (dormancy > 0)
        text = f"Standby({', '.join([*map(repr, members), *options, *[f'name={name!r}'] * bool(name)])})"
        if _is_repaired(members):
            model: Expression | Tied = Tied(Plant(_Spares(members, switch, dormancy), None, "Standby"), text)
            _require_apart(
                [[each for leaf in leaves_of(logic_of(part)) for each in variables_of(leaf)] for part in members]
            )
        else:
            model = _life_formula(members, switch, dormancy)
        self.__attrs_init__(members, switch, dormancy, name, model, depth, text)

    @cached_property
    def name(self) -> str:
        if self._name or len(self._text) <= LONGEST_NAME:
            return self._name or self._text
        return f"Standby({self.variables()[0].name}, ..., {self.variables()[-1].name})"

    def variables(self) -> tuple[Variable, ...]:
        return self._variables

    def scores(self) -> tuple[Variable, ...]:
        return self._variables if isinstance(self._model, Tied) else ()

    def margin(self, at: float | None = None) -> Expression:
        return self._model.margin(at) if isinstance(self._model, Tied) else self._model - mission_time(at, self.name)

    def life(self) -> LifetimeDistribution | None:
        return None if self.can_recover() else self._distribution

    def can_recover(self) -> bool:
        return isinstance(self._model, Tied)

    def log_probabilities(self, at: Array | None) -> tuple[Array, Array]:
        at = mission_time(at, self.name)
        if isinstance(self._model, Tied):
            return self._model.log_probabilities(at)
        return np.asarray(self._distribution.logsf(at)), np.asarray(self._distribution.logcdf(at))

    def log_intensity(self, at: Array) -> Array:
        return self._model.log_intensity(at) if isinstance(self._model, Tied) else Component.log_intensity(self, at)

    def fitted_variables(self) -> tuple[Variable, ...]:
        return self._model.fitted_variables() if isinstance(self._model, Tied) else Component.fitted_variables(self)

    def chain(self, *, until_failure: bool = False) -> Chain | None:
        return None if self._tied is None else self._tied.chain(until_failure=until_failure)

    @cached_property
    def _tied(self) -> Tied | None:
        """Its Markov model, which it has if all its rates are constant."""
        if isinstance(self._model, Tied):
            return self._model
        try:
            return Tied(Plant(self, None, "Standby"), self._text)
        except (NotApplicableError, ModelError):
            return None

    @cached_property
    def _distribution(self) -> LifetimeDistribution:
        # Parts that share none of the user's variables can still share the hidden ones behind dependent variables.
        lives = (life_of(part) for part in self.parts)
        names = [each.name for life in lives if life is not None for each in life.variables()]
        if len(set(names)) < len(names):
            raise NotApplicableError(
                f"The parts of {self.name!r} depend on each other, and a Standby is solved exactly only if they are "
                f"independent. {SIMULATE}"
            )
        if not self.dormancy and (known := gamma_life(self.parts, self.switch)) is not None:
            return known
        if self.dormancy and self._tied is not None:
            # A chain that is too large leaves the convolution.
            with contextlib.suppress(NotApplicableError):
                return lifetime(self._tied)
        for size, most, what in (
            (self._depth, _MAX_NESTED_SUMS, "imperfect, warm or nested changeovers in a row"),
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
        if self.dormancy:
            return warm_life([floored[id(law)] for law in laws], self.switch, self.dormancy)
        return _combine([floored[id(law)] for law in laws], self.switch, follow)

    def __eq__(self, other: object) -> bool:
        # Written out twice, it is still one unit.
        if not isinstance(other, Standby) or self._text != other._text:
            return False
        if isinstance(self._model, Tied) or self.dormancy:
            # A warm life's formula has a text that doubles with each spare.
            return self._variables == other._variables and (not self.can_recover() or self._tied == other._tied)
        return self._variables == other._variables and repr(self._model) == repr(other._model)

    def __hash__(self) -> int:
        return hash(self._text)

    @cached_property
    def _variables(self) -> tuple[Variable, ...]:
        return self._model.variables()

    def __deepcopy__(self, memo: dict[Any, Any]) -> "Standby":
        parts = copy.deepcopy(self.parts, memo)
        made = Standby(parts, switch=self.switch, dormancy=self.dormancy)
        name = self._name and name_of_copy(self._name, self.variables()[0], made.variables()[0])
        return Standby(parts, switch=self.switch, dormancy=self.dormancy, name=name) if name else made

    def __repr__(self) -> str:
        return self._text


@attrs.frozen(eq=False)
class _Spares:
    parts: tuple[Part, ...]
    switch: float
    dormancy: float


def _is_repaired(parts: Sequence[Part]) -> bool:
    leaves = (leaf for part in parts for leaf in leaves_of(logic_of(part)))
    return any(isinstance(leaf, Repairable | Standby | Tied) and leaf.can_recover() for leaf in leaves)


def _require_apart(variables_by_part: Sequence[Sequence[Variable]]) -> None:
    seen = set[str]()
    for variables in variables_by_part:
        for name in (variable.name for variable in variables if variable.name in seen):
            raise ModelError(
                f"Standby: {name!r} is in two of its parts, but cannot both run and wait. "
                "If all the parts need it, put it in Series with the Standby."
            )
        seen.update(variable.name for variable in variables)


def _life_formula(parts: Sequence[Part], switch: float, dormancy: float) -> Expression:
    lives, held = [], []
    for part in parts:
        if (life := life_of(part)) is None or not (variables := uncoupled(life).variables()):
            raise ModelError(
                f"Standby: {brief(part)} has no life that could start at a changeover. "
                "Give variables, or structures of them; put anything else in Series with the Standby."
            )
        plain = isinstance(part, Variable | Structure | Standby)
        never_negative = plain and all(variable.distribution.support()[0] >= 0 for variable in variables)
        lives.append(life if never_negative else maximum(life, 0))
        held.append(variables)
    _require_apart(held)
    demand = DiscreteDistribution([0, 1], [1 - switch, switch])
    # A switch belongs to the two parts that it stands between.
    names = [f"switch from {before[0].name} to {after[0].name}" for before, after in itertools.pairwise(held)]
    if not dormancy:
        switches = dict(zip(map(id, lives), names, strict=False))

        def follow(first: Expression, rest: Expression) -> Expression:
            return first + (rest if switch == 1 else Variable(switches[id(first)], demand) * rest)

        return _combine(lives, switch, follow)
    total = lives[0]
    reached: Expression | None = None
    for spare, name in zip(lives[1:], names, strict=True):
        if switch < 1:
            reached = Variable(name, demand) if reached is None else reached * Variable(name, demand)
        total = maximum(total, (1 - dormancy) * total + (spare if reached is None else reached * spare))
    return total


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
    life = part.life() if isinstance(part, Standby) else None
    return lifetime(part) if life is None else life
