"""The time to the first failure of a system whose parts are repaired."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import NotApplicableError
from outlast.core.formulas.expression import Expression, Variable
from outlast.core.systems.compiled import CompiledSystem, Leaf
from outlast.core.systems.interface import Component, SystemModel, has_intensity
from outlast.core.systems.parts import as_part
from outlast.core.wording import in_form, verb
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logic import Gate, leaves_of, with_leaves
from outlast.numerics.lumping import Lumping
from outlast.numerics.markov import DOWN, FLOW, MAX_DENSE_STATES, UP, Chain, ChainTooLargeError, Transient
from outlast.numerics.memoryless import constant_hazard


def _bound() -> str:
    failures = in_form(
        keyword="availability(system, at).expected_failures",
        flag="the expected number of failures from `outlast availability`",
    )
    return f"The probability of any failure by a time is at most {failures}, which is close to it when it is small."


def until_first_failure(compiled: CompiledSystem) -> CompiledSystem | LifetimeDistribution:
    """A repaired system's life, or else a system of plain lives that fails when it first does.

    Modules in series that share no part are solved apart, since the survival is the product of theirs.
    """
    system = compiled.system
    if not compiled.formula.monotone:
        raise NotApplicableError(
            "The time to first failure is found only for coherent systems, and here a part's failure can make the "
            f"system work again. Use {in_form(keyword='availability(system, at)', flag='`outlast availability`')}."
        )
    compiled.require_failure()
    solved: dict[Chain, ChainLifetime] = {}
    top = with_leaves(system.logic() or Gate("and", (system,)), lambda leaf: as_part(leaf, "lifetime"))
    modules = _series_modules(top, set(compiled.leaves))
    inputs: list[Hashable] = []
    for module in modules:
        leaves: list[Any] = leaves_of(module)
        if all(isinstance(leaf, Variable) or leaf.life() is not None for leaf in leaves):
            inputs.append(module)
            continue
        life = module.first_life() if isinstance(module, Component) else None
        if life is None:
            chain = _chain(module)
            life = solved.setdefault(chain, ChainLifetime(chain, system))
        if len(modules) == 1:
            return life
        inputs.append(Variable(leaves[0].name, life))
    return CompiledSystem(_Unrepaired(Gate("and", tuple(inputs)), system))


def _series_modules(top: Gate, relevant: set[Leaf]) -> list[Hashable]:
    """The gates and leaves that must all work, joined where they have a leaf in common."""
    terms, seen, stack = list[Hashable](), set[Hashable](), list[Hashable]([top])
    while stack:
        if (node := stack.pop()) in seen:
            continue
        seen.add(node)
        if isinstance(node, Gate) and _needs_all(node):
            stack += reversed(node.inputs)
        elif not relevant.isdisjoint(leaves_of(node)):
            terms.append(node)
    # Each leaf's owner is the last term that has it, and a term that is joined to a later one points to that.
    owners, groups, joined = dict[Hashable, int](), dict[int, list[Hashable]](), dict[int, int]()
    for number, term in enumerate(terms):
        groups[number] = [term]
        for leaf in leaves_of(term):
            earlier, owners[leaf] = owners.get(leaf, number), number
            while earlier in joined:
                earlier = joined[earlier]
            if earlier != number:
                groups[number] += groups.pop(earlier)
                joined[earlier] = number
    return [group[0] if len(group) == 1 else Gate("and", tuple(group)) for group in groups.values()]


def _needs_all(gate: Gate) -> bool:
    return gate.kind == "and" or len(gate.inputs) == {"or": 1, "atleast": gate.k}.get(gate.kind)


def _chain(module: Any) -> Chain:
    def chain_of(leaf: Leaf) -> Chain:
        if isinstance(leaf, Component) and (chain := leaf.chain(until_failure=leaf is module)) is not None:
            return chain
        if isinstance(leaf, Component) and not has_intensity(leaf):
            raise NotApplicableError(
                f"There is no time to first failure, because {leaf.name!r} has a probability of being down, but does "
                f"not say how often it fails. Give it a life, or use {verb('availability')} for the time spent down."
            )
        life = leaf.distribution if isinstance(leaf, Variable) else leaf.life()
        if life is None or (rate := constant_hazard(life)) is None:
            raise NotApplicableError(
                f"The time to first failure of a repaired system needs constant rates of failure and repair, and "
                f"{leaf.name!r} wears, is repaired by another law, or is tested at set times. {_bound()}"
            )
        return Chain.of_two_states(rate)

    try:
        return Lumping(module, chain_of).chain(until_failure=True) if isinstance(module, Gate) else chain_of(module)
    except ChainTooLargeError as error:
        raise _too_large(error) from None


def _too_large(error: ChainTooLargeError) -> NotApplicableError:
    return NotApplicableError(f"The Markov chain for the time to first failure is too large: {error}. {_bound()}")


@attrs.frozen(eq=False, repr=False)
class _Unrepaired(SystemModel):
    """The logic of the lives that stand for a repaired system's modules. It is only ever compiled."""

    top: Gate
    original: SystemModel

    def logic(self) -> Gate:
        return self.top

    def margin(self, at: float | None) -> Expression:
        raise NotApplicableError("A time to first failure has no margin. Make a Variable of it.")

    def __repr__(self) -> str:
        return repr(self.original)


@attrs.frozen(repr=False)
class ChainLifetime(LifetimeDistribution):
    """The time until a Markov chain first goes down: a phase-type distribution."""

    chain: Chain
    system: SystemModel = attrs.field(eq=False)

    def __repr__(self) -> str:
        return f"lifetime({self.system!r})"

    def __deepcopy__(self, memo: dict[Any, Any]) -> "ChainLifetime":
        # A distribution is a value: `copies` must not rename the variables behind it.
        return self

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf

    @cached_property
    def has_atoms(self) -> bool:
        return any(chance and not up for chance, up in zip(self.chain.start, self.chain.up, strict=True))

    def breakpoints(self) -> Array:
        return np.zeros(int(self.has_atoms))

    def logsf(self, x: Numbers) -> Numbers:
        return self._logs(x)[UP]

    def logcdf(self, x: Numbers) -> Numbers:
        return self._logs(x)[DOWN]

    def logpdf(self, x: Numbers) -> Numbers:
        logs = self._logs(x)
        return np.where((x == 0) & self.has_atoms, logs[DOWN], logs[FLOW])

    def hazard(self, x: Numbers) -> Numbers:
        logs = self._logs(x, drains=False)
        return np.exp(np.where((x == 0) & self.has_atoms, logs[DOWN], logs[FLOW] - logs[UP]))

    def mean(self) -> float:
        return self._mean

    @cached_property
    def _mean(self) -> float:
        return self._transient.mean_time() if self._transient.size <= MAX_DENSE_STATES else super().mean()

    @cached_property
    def _transient(self) -> Transient:
        return Transient(self.chain, absorbing=True)

    def _logs(self, x: Array, *, drains: bool = True) -> Array:
        try:
            return self._transient(x, drains=drains)
        except ChainTooLargeError as error:
            raise _too_large(error) from None
