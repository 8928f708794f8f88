"""A system as a Boolean formula of components: what every exact analysis works on."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.distributions.life_bank import LifeBank
from outlast.core.distributions.on_demand import OnDemand
from outlast.core.errors import MissionTimeError, ModelError, NotApplicableError, listed
from outlast.core.formulas.dependence import Coupled
from outlast.core.formulas.expression import Hidden, Variable, distinct_variables
from outlast.core.systems.dependent import SAMPLE, DependentFormula
from outlast.core.systems.interface import Component, CoupledLife, Part, log_intensity_of, mission_time
from outlast.core.systems.parts import as_system
from outlast.core.wording import in_form, verb
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.diagrams import DiagramTooLargeError, Formula, Sensitivities, compile_formula
from outlast.numerics.graphs import children_first
from outlast.numerics.logic import Gate

Leaf: TypeAlias = Variable | Component
# Each gate as (kind, inputs, k, ends, terminals). An input n ≥ 0 is leaf n, and ~n is gate n.
_Wiring: TypeAlias = tuple[tuple[Any, ...], ...]

# Times are taken a few at a time, so that each array of the leaves' probabilities stays in cache; but never so few
# that calling the leaves one by one costs more than the arithmetic, in which one call is worth some hundred numbers.
_CACHED_NUMBERS, _NUMBERS_PER_CALL = 1 << 16, 128


def _simulate_instead() -> str:
    """The remedy for a system that cannot be solved exactly."""
    way = in_form(
        keyword="estimate(system, ImportanceSampling(), at=...)", flag="`outlast run --estimator ImportanceSampling`"
    )
    return f"Simulate its probability of failure instead, with {way}."


class SystemLogic:
    """A system as gates over `leaves`, before any diagram is built.

    They are independent, but for those in `dependent`: by row, the lives that `couple` joins to other leaves.
    """

    def __init__(self, system: Part) -> None:
        self.system = as_system(system, "An exact analysis")
        leaves, self._wiring = _number(self.system.logic() or Gate("and", (self.system,)))
        self.leaves: tuple[Leaf, ...] = tuple(leaves)
        self.names = tuple(leaf.name for leaf in self.leaves)
        self._variables = {row: leaf for row, leaf in enumerate(self.leaves) if isinstance(leaf, Variable)}
        self._components = {row: leaf for row, leaf in enumerate(self.leaves) if not isinstance(leaf, Variable)}
        if self._components:
            _require_independent(leaves)
        self._groups = _dependent_groups(self._components)
        self.dependent = {row: life for group in self._groups for row, life in group.items()}
        self._bank = LifeBank([variable.distribution for variable in self._variables.values()])

    def require_independence(self, what: str, instead: str) -> None:
        """Refuse `what`, which takes the parts as independent, if they are not."""
        if self.dependent:
            names = listed(life.name for life in self.dependent.values())
            raise NotApplicableError(f"{what} needs independent parts, and {names} depend on each other. {instead}")

    def gate(self) -> Gate:
        """The formula that is true where it works, with each leaf's row in its place."""
        return _gate(self._wiring)

    def leaf_log_probabilities(self, at: Numbers | None) -> Array:
        """The logarithms of the probabilities that each leaf works and has failed, by (outcome, leaf, *times)."""
        times = None if at is None else np.asarray(at, dtype=float)
        shape = () if times is None else times.shape
        logs = of_variables = np.empty((2, 0, *shape))
        if self._variables:
            flat = mission_time(times, next(iter(self._variables.values())).name).ravel()
            logs = of_variables = self._bank.log_tails(flat).reshape(2, len(self._variables), *shape)
        if self._components:
            logs = np.empty((2, len(self.leaves), *shape))
            logs[:, list(self._variables)] = of_variables
            for row, component in self._components.items():
                logs[0, row], logs[1, row] = component.log_probabilities(times)
            if times is not None and (early := times < 0).any():
                for row in self._on_demand:
                    logs[:, row] = np.where(early, [np.zeros(shape), np.full(shape, -np.inf)], logs[:, row])
        if np.isnan(logs).any():
            _, row, *place = np.argwhere(np.isnan(logs))[0]
            when = "" if times is None else f" at time {times[tuple(place)]:g}"
            raise ModelError(f"The probability that {self.names[row]!r} works is NaN{when}. Check its definition.")
        return logs

    def leaf_log_intensities(self, at: Array) -> Array:
        """The logarithm of each leaf's expected failures per unit of time, at a flat array of times."""
        logs = np.empty((len(self.leaves), at.size))
        logs[list(self._variables)] = self._bank.log_densities(at)
        for row, leaf in enumerate(self.leaves):
            if not isinstance(leaf, Variable):
                logs[row] = leaf.log_intensity(at)
            elif leaf.distribution.has_atoms:
                logs[row] = log_intensity_of(leaf.distribution, at)
        return logs

    def batches(self, times: Array) -> list[Array]:
        """A flat array of times, in pieces that are small enough to evaluate at once."""
        numbers = max(_CACHED_NUMBERS, _NUMBERS_PER_CALL * (self._bank.calls + len(self._components)))
        return np.array_split(times, max(min(times.size * len(self.leaves) // numbers, times.size), 1))

    @functools.cached_property
    def _on_demand(self) -> dict[int, OnDemand]:
        """The lives of the components whose probabilities do not depend on time, by row."""
        lives = {}
        for row, component in self._components.items():
            with contextlib.suppress(MissionTimeError):
                lives[row] = OnDemand(*map(float, component.log_probabilities(None)))
        return lives


class CompiledSystem(SystemLogic):
    """A system's logic, ready for exact evaluation. It raises `NotApplicableError` where there can be none.

    `leaves` are its variables and `Component`s, each once, `names` their names, and `formula` is true where it works.
    It allows for the `dependent` lives.

    `fold` may hold 0, 1 or both: components whose probability of failure is always that are taken as constants, which
    can make the diagrams far smaller. The system's probabilities and the other leaves' sensitivities stay exact, but
    the formula no longer responds to the folded leaves.

    >>> from outlast.distributions import Exponential
    >>> from outlast.systems import Parallel
    >>> pair = CompiledSystem(Parallel(Variable("a", Exponential(rate=1)), Variable("b", Exponential(rate=2))))
    >>> pair.names, np.exp(pair.log_probabilities(1.0)).round(4).tolist()
    (('a', 'b'), [0.4534, 0.5466])
    """

    def __init__(self, system: Part, *, fold: Collection[int] = ()) -> None:
        super().__init__(system)
        certain = ((row, _certain_probability(leaf)) for row, leaf in self._components.items() if fold)
        fixed = tuple((row, not probability) for row, probability in certain if probability in fold)
        if isinstance(formula := _compile(self._wiring, fixed), DiagramTooLargeError):
            raise _too_large() from formula
        self.formula = DependentFormula(formula, self._groups) if self._groups else formula

    def log_probabilities(self, at: Numbers | None) -> Array:
        """The logarithms of the probabilities that it works and that it has failed, along the first axis."""
        if at is None:
            return self.formula.evaluate(*self.leaf_log_probabilities(at))
        pieces = [self.formula.evaluate(*self.leaf_log_probabilities(some)) for some in self.batches(np.ravel(at))]
        return np.concatenate(pieces, axis=1).reshape(2, *np.shape(at))

    def sensitivities(self, leaf_logs: Array) -> Sensitivities:
        """Birnbaum's importance of every leaf, from the result of `leaf_log_probabilities`."""
        try:
            return self.formula.sensitivities(*leaf_logs)
        except DiagramTooLargeError:
            raise _too_large() from None

    def log_critical_at_failure(self, leaf_logs: Array) -> Array:
        """The log probability that each leaf, if it fails just now, brings the system down.

        For an independent leaf it is Birnbaum's importance. The end of a dependent life says how the others stand.
        """
        if not isinstance(self.formula, DependentFormula):
            return self.sensitivities(leaf_logs).log_birnbaum
        try:
            return self.formula.log_critical_at_failure(*leaf_logs)
        except DiagramTooLargeError:
            raise _too_large() from None

    def lives(self) -> tuple[LifetimeDistribution, ...]:
        """The distribution of each leaf's life. It refuses a system that does not fail once and stay failed.

        Beside parts that have lives, a fixed probability is a life that is 0 or never ends.
        """
        instead = (
            f"Use {verb('estimate', 'run')} and {verb('importance', 'causes')} at a given time, or "
            f"{verb('availability')} for each part's share of the down time."
        )
        lives = []
        fixed = self._on_demand if len(self._on_demand) < len(self.leaves) else {}
        for row, leaf in enumerate(self.leaves):
            if (life := leaf.distribution if isinstance(leaf, Variable) else fixed.get(row) or leaf.life()) is None:
                raise NotApplicableError(
                    f"The system has no time of failure, because {leaf.name!r} has a probability of being down, and "
                    f"not a life that ends once. {instead}"
                )
            if row in self.dependent and life.has_atoms:
                raise NotApplicableError(
                    f"The system's life is not found, because {leaf.name!r} depends on other lives and can fail at set "
                    f"times. Give it a continuous law, or use {verb('estimate', 'run')} for the reliability at a time."
                )
            lives.append(life)
        if not self.formula.monotone:
            raise NotApplicableError(
                f"The system has no single time of failure, because a part's failure can make it work again. {instead}"
            )
        self.require_failure()
        return tuple(lives)

    def require_failure(self) -> None:
        """Refuse a system unless it works with all of its parts, and fails with none."""
        if self.works(np.tile([False, True], (len(self.leaves), 1))).tolist() != [False, True]:
            raise NotApplicableError(
                "The system has no time of failure, because its state does not depend on its parts. Check its switches."
            )

    def works(self, working: Numbers) -> Any:
        """Whether it works when just these leaves do: a `bool`, or an array of them for any further axes."""
        found = self.formula.evaluate(np.where(working, 0.0, -np.inf), np.where(working, -np.inf, 0.0))[0] > -1
        return found if np.ndim(found) else bool(found)


def _number(top: Gate) -> tuple[list[Leaf], _Wiring]:
    """The distinct leaves, and the gates with numbers in place of their inputs."""
    root: Any = top
    numbers: dict[int, int] = {}
    leaves: dict[Hashable, tuple[int, Leaf]] = {}
    variables, gates = [], list[tuple[Any, ...]]()
    for node in children_first(root, lambda node: node.inputs if isinstance(node, Gate) else ()):
        if isinstance(node, Gate):
            numbers[id(node)] = ~len(gates)
            inputs = tuple([numbers[id(each)] for each in node.inputs])
            gates.append((node.kind, inputs, node.k, tuple(map(tuple, node.ends)), tuple(node.terminals)))
            continue
        leaf = CoupledLife(node) if isinstance(node, Coupled) else node
        if isinstance(leaf, Variable):
            variables.append(leaf)
            key: Hashable = leaf.name
        elif isinstance(leaf, Component):
            key = leaf if isinstance(leaf, Hashable) else id(leaf)
        else:
            raise NotApplicableError(
                f"There is no exact solution, because {type(node).__name__}(...) is neither a life, nor a structure of "
                f"lives, nor an event of known probability. {verb('estimate', 'run')}, "
                "with its default estimator, gives the probability of failure. For any other analysis, write each "
                "such part as BasicEvent(name, its own probability of failure), which holds if it shares no variable."
            )
        numbers[id(node)] = leaves.setdefault(key, (len(leaves), leaf))[0]
    distinct_variables(variables)
    return [leaf for _, leaf in leaves.values()], tuple(gates)


def _dependent_groups(components: Mapping[int, Component]) -> list[dict[int, Coupled]]:
    """By row, the lives of each group that has several here. One that is alone has simply its own law."""
    groups: dict[int, dict[int, Coupled]] = {}
    for row, leaf in components.items():
        if isinstance(leaf, CoupledLife):
            groups.setdefault(leaf.variable.group.token, {})[row] = leaf.variable
    return [group for group in groups.values() if len(group) > 1]


def _require_independent(leaves: Sequence[Leaf]) -> None:
    used = [(leaf,) if isinstance(leaf, Variable) else leaf.variables() for leaf in leaves]
    distinct_variables(variable for variables in used for variable in variables)
    users: dict[str, Leaf] = {}
    for leaf, variables in zip(leaves, used, strict=True):
        for variable in variables:
            if (first := users.setdefault(variable.name, leaf)) is not leaf:
                if isinstance(first, CoupledLife) and isinstance(leaf, CoupledLife):
                    continue
                if isinstance(variable, Hidden):
                    holder = first if isinstance(leaf, CoupledLife) else leaf
                    raise NotApplicableError(
                        f"There is no exact solution, because a variable inside {holder.name!r} depends on one outside "
                        f"it. {SAMPLE}"
                    )
                inside = first if isinstance(leaf, Variable) else leaf
                raise NotApplicableError(
                    f"There is no exact solution, because {variable.name!r} is used both inside {inside.name!r} and "
                    f"outside it, so the parts are not independent. {_simulate_instead()}"
                )
    named: dict[str, Leaf] = {}
    for leaf in leaves:
        if named.setdefault(leaf.name, leaf) is not leaf:
            raise ModelError(f"Two different parts are called {leaf.name!r}. Rename one of them.")


def _certain_probability(component: Component) -> int | None:
    """Its probability of failure, if that is 0 or 1 at all times."""
    try:
        works, failed = component.log_probabilities(None)
    except MissionTimeError:
        return None
    return 0 if failed == -np.inf else 1 if works == -np.inf else None


def _gate(wiring: _Wiring) -> Gate:
    gates: list[Gate] = []
    for kind, inputs, *settings in wiring:
        gates.append(Gate(kind, tuple(number if number >= 0 else gates[~number] for number in inputs), *settings))
    return gates[-1]


# Keyed by the wiring alone, so a sweep over parameters compiles once, and a system that is changed is never stale.
@functools.lru_cache(maxsize=2)
def _compile(wiring: _Wiring, fixed: tuple[tuple[int, bool], ...]) -> Formula | DiagramTooLargeError:
    try:
        return compile_formula(_gate(wiring), fixed=dict(fixed))
    except DiagramTooLargeError as error:
        # A fresh one, because the traceback would keep the diagram alive in the cache.
        return DiagramTooLargeError(error.budget)


def _too_large() -> NotApplicableError:
    return NotApplicableError(
        "The system is too entangled to solve exactly: its decision diagram outgrows the limit on its size, or the "
        f"memory that this process may use. {_simulate_instead()}"
    )
