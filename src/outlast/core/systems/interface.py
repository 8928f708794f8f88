"""The `SystemModel` interface, and its two refinements: structures of parts, and indivisible components."""

from __future__ import annotations

import inspect
from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeAlias, TypeGuard, TypeVar

import attrs
import numpy as np

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import MissionTimeError, NotApplicableError
from outlast.core.formulas.dependence import Coupled
from outlast.core.formulas.expression import Expression, Variable
from outlast.core.plugins.parameters import notation
from outlast.core.plugins.plugin import Plugin
from outlast.core.systems.flat_pickle import reduce_flat
from outlast.core.systems.order_statistics import gate_from_life, gate_from_rule, life_from_margin
from outlast.core.wording import in_form
from outlast.numerics.arrays import Array
from outlast.numerics.graphs import children_first
from outlast.numerics.logic import Gate
from outlast.numerics.markov import Chain

Value = TypeVar("Value")

# A structure that reuses its subsystems can have a text exponentially longer than itself.
_MAX_WORDS = 500_000


class SystemModel(Plugin):
    """Something that works or has failed, depending on random variables."""

    @abstractmethod
    def margin(self, at: float | None) -> Expression:
        """A formula that is positive exactly where the system works at the time `at`, which may be missing."""

    def logic(self) -> Gate | None:
        """A Boolean formula that is true where the system works, if it has one. The exact analyses use it.

        A leaf is a `Variable`, true until its life ends; a `Component`; or a system that has no logic of its own.
        By default it is read from a margin that is made of `minimum`, `maximum` and `kth_largest` of `life - at`.
        """
        return gate_from_life(life_of(self))


Part: TypeAlias = Variable | SystemModel


class Structure(SystemModel):
    """A system made of `parts`. It says how one level combines; nesting, to any depth, is handled here."""

    parts: tuple[Part, ...]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # A subclass that changes when it works must not inherit the logic of what it changed.
        own = vars(cls).keys()
        if not own & {"gate", "logic"}:
            if "margin" in own:
                cls.logic = SystemModel.logic  # type: ignore[method-assign]
            elif "combine" in own:
                cls.gate = Structure.gate  # type: ignore[method-assign]

    @abstractmethod
    def combine(self, margins: Sequence[Expression]) -> Expression:
        """The structure's margin, from those of its parts."""

    def gate(self, inputs: tuple[Hashable, ...]) -> Gate | None:
        """The gate that is true where the structure works, from one input for each part.

        By default it is read from a `combine` that only takes `minimum`, `maximum` and `kth_largest` of the margins.
        """
        return gate_from_rule(self.combine, inputs)

    def margin(self, at: float | None = None) -> Expression:
        return self._fold("margin", lambda part: margin_of(part, at), lambda each, margins: each.combine(margins))

    def logic(self) -> Gate | None:
        def leaf(part: Part) -> Hashable:
            return part if isinstance(part, Variable) else part.logic() or part

        top = self._fold("logic", leaf, lambda each, inputs: each.gate(tuple(inputs)) or each)
        return top if isinstance(top, Gate) else None

    def _fold(
        self, method: str, leaf: Callable[[Part], Value], node: Callable[[Structure, list[Value]], Value]
    ) -> Value:
        """Work upward through the nested structures. One with its own version of the `method` counts as a leaf."""
        inherited = getattr(Structure, method)

        def is_inner(part: Part) -> TypeGuard[Structure]:
            return type(part) is not Variable and (part is self or getattr(type(part), method, None) is inherited)

        def outermost(part: Part | Coupled) -> Value:
            return leaf(CoupledLife(part) if isinstance(part, Coupled) else part)

        made: dict[int, Value] = {}
        root: Part = self
        for part in children_first(root, lambda part: part.parts if is_inner(part) else ()):
            made[id(part)] = node(part, [made[id(each)] for each in part.parts]) if is_inner(part) else outermost(part)
        return made[id(self)]

    def __reduce__(self) -> tuple[Any, ...]:
        def inner(structure: Structure) -> list[Any]:
            # One that copies itself in its own way is left to do so.
            plain = (part for part in structure.parts if type(part).__reduce__ is Structure.__reduce__)
            return [part for part in plain if not hasattr(part, "__deepcopy__")]

        return reduce_flat(children_first(self, inner))

    def __repr__(self) -> str:
        words: list[str] = []
        stack: list[object] = [self]
        while stack and len(words) < _MAX_WORDS:
            item = stack.pop()
            if isinstance(item, list | tuple) or type(item).__repr__ is Structure.__repr__:
                stack += reversed(_spell(item))
            else:
                words.append(item if isinstance(item, _Syntax) else notation(item))
        return "".join(words) + "…" * bool(stack)


class _Syntax(str):
    """Text of the notation itself, as opposed to a string that is an argument."""


def _spell(item: Any) -> list[object]:
    """One level of a structure's or a list's notation: its syntax, with its arguments in their places."""
    arguments: list[tuple[str, object]] = []
    if not isinstance(item, list | tuple):
        opening, closing = f"{type(item).__name__}(", ")"
        for name, parameter in inspect.signature(item.__init__).parameters.items():
            if parameter.kind == parameter.VAR_POSITIONAL:
                arguments += [("", part) for part in item.parts]
            elif getattr(item, name, None) is not None:
                label = "" if parameter.kind == parameter.POSITIONAL_ONLY else f"{name}="
                arguments.append((label, getattr(item, name)))
    else:
        opening, closing = "()" if isinstance(item, tuple) and len(item) > 1 else "[]"
        arguments += [("", member) for member in item]
    words: list[object] = [_Syntax(opening)]
    for place, (label, value) in enumerate(arguments):
        words += [_Syntax(", " * bool(place) + label), value]
    return [*words, _Syntax(closing)]


class Component(SystemModel):
    """A part whose own probabilities are known, so that the exact analyses need not look inside it.

    Components are independent unless their margins share a variable.
    """

    @property
    @abstractmethod
    def name(self) -> str:
        """What results call it."""

    @abstractmethod
    def log_probabilities(self, at: Array | None) -> tuple[Array, Array]:
        """The logarithms of the probabilities that it works, and that it has failed, at each time.

        Both broadcast against `at`. If `at` is missing and they depend on it, raise `MissionTimeError`.
        """

    def logic(self) -> None:
        """A component is a leaf."""

    def variables(self) -> tuple[Variable, ...]:
        """The variables that its state depends on."""
        return self.margin(0.0).variables()

    def scores(self) -> tuple[Variable, ...]:
        """Those of its variables that only stand for its chance of being down. Results do not quote their values."""
        return ()

    def life(self) -> LifetimeDistribution | None:
        """The distribution of its life, if it fails once and stays failed."""
        return None

    def first_life(self) -> LifetimeDistribution | None:
        """The distribution of the time to its first failure, if that is known without its `chain`."""
        return self.life()

    def chain(self, *, until_failure: bool = False) -> Chain | None:
        """Its Markov chain, if it has one. With `until_failure`, all that follows its first failure may be left out."""
        try:
            return Chain.of_two_states(0.0, down_at_start=float(np.exp(self.log_probabilities(None)[1])))
        except MissionTimeError:
            return None

    def breakpoints(self, until: float) -> Array:
        """The times before `until` at which its probabilities jump or kink, as they do at a proof test."""
        return np.empty(0)

    def can_recover(self) -> bool:
        """Whether it can work again after it has failed. By default, if it changes with time and yet has no life."""
        try:
            self.log_probabilities(None)
        except MissionTimeError:
            return self.life() is None
        return False

    def log_intensity(self, at: Array) -> Array:
        """The logarithm of its expected failures per unit of time, at each time: Vesely's unconditional intensity w."""
        if (life := self.life()) is not None:
            return log_intensity_of(life, at)
        if self.can_recover():
            raise NotApplicableError(
                f"{self.name!r} has a probability of being down, but does not say how often it fails."
            )
        return np.full(np.shape(at), -np.inf)

    def fitted_variables(self) -> tuple[Variable, ...]:
        """The variables that it holds which were given a fit."""
        return tuple(variable for variable in self.variables() if variable.fit is not None)

    def cycle(self) -> tuple[float, float] | None:
        """If it repeats itself for ever, as a tested part does: the time at which that starts, and the period."""
        return None

    def scaled(self, name: str, fraction: float) -> Component:
        """A part called `name` with this fraction of its hazard, or of its fixed probability. `common_cause` uses it.

        Like parts must give equal results.
        """
        raise NotApplicableError(
            f"{self.name!r} does not say how to split its failures between causes. Put the common cause in series "
            "with each part yourself, as one part that they all share."
        )

    def cautions(self) -> tuple[str, ...]:
        """What the reader of any result should know about it, such as an assumption that the user did not choose."""
        return ()


def log_intensity_of(life: LifetimeDistribution, at: Array) -> Array:
    """A life's density, without a failure at the very start. It has none if it can fail at some later set time."""
    if life.has_atoms and (life.pmf(times := life.breakpoints()) * (times > 0)).any():
        raise NotApplicableError(f"{life!r} can fail at set times, so it has no frequency of failure.")
    return np.where(life.pmf(at) > 0, -np.inf, life.logpdf(at))


@attrs.frozen(eq=False, repr=False)
class CoupledLife(Component):
    """A part whose life depends on those of others. Its own probabilities are those of its marginal law."""

    variable: Coupled

    @property
    def name(self) -> str:
        return self.variable.name

    def margin(self, at: float | None = None) -> Expression:
        return self.variable - mission_time(at, self.name)

    def log_probabilities(self, at: Array | None) -> tuple[Array, Array]:
        law, at = self.life(), mission_time(at, self.name)
        return np.asarray(law.logsf(at)), np.asarray(law.logcdf(at))

    def life(self) -> LifetimeDistribution:
        return self.variable.distribution

    def breakpoints(self, until: float) -> Array:
        return np.append(self.life().breakpoints(), self.life().support())

    def chain(self, *, until_failure: bool = False) -> Chain | None:
        raise NotApplicableError(
            f"{self.name!r} depends on other variables, so it cannot join the Markov chain of repaired parts. Put it "
            "outside any RepairCrews or repaired Standby, and use availability, whose expected_failures bounds the "
            "probability of a first failure."
        )

    def scaled(self, name: str, fraction: float) -> Component:
        raise NotApplicableError(
            f"{self.name!r} already depends on other lives, and splitting its hazard between causes would lose that. "
            "Use either the copula or common_cause; or put the common cause in series with each part, as one more part."
        )

    def __eq__(self, other: object) -> bool:
        same_name = isinstance(other, CoupledLife) and self.name == other.name
        return same_name and self.variable.group.token == other.variable.group.token  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return self.name


def mission_time(at: Value | None, name: str) -> Value:
    """The time, or an error which says that the part called `name` needs one."""
    if at is None:
        way = in_form(
            keyword="at=8760, or `at = 8760` under [model] in a model file",
            flag="--at 8760, or `at = 8760` under [model] in the model file",
        )
        raise MissionTimeError(
            f"There is no mission time, and whether {name!r} works depends on time. Give one: {way}."
        )
    return at


def margin_of(part: Part | Coupled, at: float | None) -> Expression:
    """A part's margin: a system's own, or a life less the time."""
    return part - mission_time(at, part.name) if isinstance(part, Variable | Coupled) else part.margin(at)


def life_of(part: Part) -> Expression | None:
    """The formula for the time at which a part fails, or `None` if its margin is not such a time less `at`."""
    return life_from_margin(lambda at: margin_of(part, at))  # type: ignore[arg-type]


def has_intensity(component: Component) -> bool:
    """Whether it says how often it fails, and not only how likely it is to be down."""
    return not component.can_recover() or type(component).log_intensity is not Component.log_intensity
