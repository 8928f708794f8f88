"""The rules of `SystemModel`, and of its refinements `Structure` and `Component`."""

import contextlib
import math
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property

import attrs
import numpy as np

from outlast.core.errors import MissionTimeError, brief, listed
from outlast.core.estimation.limit_state import LimitState
from outlast.core.estimation.problem import TIME
from outlast.core.formulas.expression import Expression
from outlast.core.systems.copies import copies
from outlast.core.systems.interface import Component, SystemModel, margin_of
from outlast.core.systems.parts import as_part
from outlast.numerics.arrays import Array, Mask
from outlast.numerics.graphs import children_first
from outlast.numerics.logic import Gate
from outlast.testing.portability import reread, shipped
from outlast.testing.rules import Broken, enforce, require, require_close, require_instance, within

_SAMPLES = 20_000
# A true share of samples misses its probability by this many standard errors about once in 1e8 trials.
_DEVIATIONS = 6.0
# Points this much more spread out than the variables reach the states that are rare.
_SPREAD = 2.5
_SHARES = (0.1, 0.5, 0.9)


def check_system(system: SystemModel, times: Iterable[float] | None = None) -> None:
    """Check that a system's margin is well formed at some `times`, and that all else it states agrees with it.

    The default times are early, middling and late among its variables. Give times of your own if the variables are not
    lives: some at which the system is neither sure to work nor sure to have failed.

    >>> from outlast import Variable, copies
    >>> from outlast.distributions import Weibull
    >>> from outlast.systems import KOutOfN
    >>> check_system(KOutOfN(copies(Variable("pump", Weibull(shape=2, scale=900)), 3), k=2))
    """
    __tracebackhide__ = True
    require_instance(system, SystemModel)
    specimen = _Specimen(system, tuple(TIME.check(time, "A time") for time in (() if times is None else times)))
    # The other rules would only repeat a fault in this one.
    enforce(system, specimen, [margin])
    enforce(system, specimen, [defined, missing_time, repeatable, logic, probabilities, copying, notation, pickling])


@attrs.frozen(slots=False)
class _Specimen:
    system: SystemModel
    chosen_times: tuple[float, ...]

    @cached_property
    def times(self) -> list[float]:
        ages = [variable.distribution.ppf(_SHARES) for variable in self.system.margin(1.0).variables()]
        return list(self.chosen_times or np.unique(np.quantile(np.abs(ages or 1.0), _SHARES)).tolist())

    def require_same(self, margin_at: Callable[[float], Expression], when: str) -> None:
        for time in self.times:
            own, other = LimitState(self.system.margin(time)), LimitState(margin_at(time))
            require(own.names == other.names, f"Its variables are {own.names}, but {other.names} {when}.")
            u = _points(own)
            require_close(f"At time {time:g} the margin {when}", other.at_standard(u), own.at_standard(u))


def _points(state: LimitState, spread: float = 1.0) -> Array:
    return spread * np.random.default_rng(0).standard_normal((state.dimension, _SAMPLES))


def _place(state: LimitState, x: Array, wrong: Mask) -> str:
    values = [f"{name} = {row[wrong.argmax()]:.6g}" for name, row in zip(state.names, x, strict=True)]
    return listed(values)


def margin(specimen: _Specimen) -> None:
    """margin(at) returns an Expression."""
    for time in specimen.chosen_times or [1.0]:
        found = specimen.system.margin(time)
        require(isinstance(found, Expression), f"margin({time:g}) returned {brief(found)}.")


def defined(specimen: _Specimen) -> None:
    """The margin is not NaN at likely points."""
    for time in specimen.times:
        state = LimitState(specimen.system.margin(time))
        x = state.to_physical(_points(state))
        wrong = np.isnan(state.at_physical(x))
        require(not wrong.any(), f"At time {time:g} it is NaN where {_place(state, x, wrong)}.")


def missing_time(specimen: _Specimen) -> None:
    """With no time, the margin is what it is at every time, or else MissionTimeError is raised: see mission_time."""
    with contextlib.suppress(MissionTimeError):
        specimen.require_same(lambda _: specimen.system.margin(None), "with no time")


def repeatable(specimen: _Specimen) -> None:
    """Each call gives the same margin in the same variables, so that a system used twice is one unit."""
    specimen.require_same(specimen.system.margin, "on a second call")
    time = specimen.times[0]
    (specimen.system.margin(time) + specimen.system.margin(time)).variables()


def logic(specimen: _Specimen) -> None:
    """Its logic, if it has one, is true exactly where the margin is positive. The exact analyses rely on that."""
    top: Hashable = specimen.system.logic()
    if top is None:
        return
    require(isinstance(top, Gate), f"logic() returned {brief(top)}, which is not a Gate.")
    nodes = children_first(top, lambda node: node.inputs if isinstance(node, Gate) else ())
    for time in specimen.times:
        whole = specimen.system.margin(time)
        leaves = {node: margin_of(as_part(node, "logic"), time) for node in nodes if not isinstance(node, Gate)}
        state = LimitState(whole, [variable for leaf in leaves.values() for variable in leaf.variables()])
        x = state.to_physical(_points(state, _SPREAD))
        true = {node: LimitState(leaf, state.variables).at_physical(x) > 0 for node, leaf in leaves.items()}
        for gate in nodes:
            if isinstance(gate, Gate):
                true[gate] = _truth(gate, np.array([true[each] for each in gate.inputs], bool).reshape(-1, _SAMPLES))
        values = state.at_physical(x)
        if (wrong := (true[top] != (values > 0)) & ~np.isnan(values)).any():
            raise Broken(
                f"At time {time:g}, where {_place(state, x, wrong)}, the margin is {values[wrong][0]:.6g} but the "
                f"logic says that it {'works' if true[top][wrong][0] else 'has failed'}."
            )


def _truth(gate: Gate, inputs: Mask) -> Mask:
    """The gate's value at each point, worked out directly and not by the engine that the analyses use."""
    count = inputs.sum(axis=0)
    if gate.kind != "connected":
        values = {"and": count == len(inputs), "or": count > 0, "atleast": count >= gate.k, "not": count == 0}
        return np.asarray((values | {"xor": count % 2 == 1})[gate.kind])
    junctions = {*gate.terminals, *(end for ends in gate.ends for end in ends)}
    reached = {node: np.full(_SAMPLES, node == gate.terminals[0]) for node in junctions}
    for _ in junctions:
        for (one, other), works in zip(gate.ends, inputs, strict=True):
            reached[one] |= reached[other] & works
            reached[other] |= reached[one] & works
    return reached[gate.terminals[1]]


def probabilities(specimen: _Specimen) -> None:
    """A Component's two probabilities add up to 1, and agree with its margin and with its life."""
    component, times = specimen.system, np.array(specimen.times)
    if not isinstance(component, Component):
        return
    works, failed = (np.broadcast_to(np.exp(logs), times.shape) for logs in component.log_probabilities(times))
    require_close("the sum of the probabilities", works + failed, 1, at={"time": times}, relative=1e-9)
    if (life := component.life()) is not None:
        require_close("life().cdf", life.cdf(times), failed, at={"time": times})
    for time, expected in zip(specimen.times, failed, strict=True):
        with within(f"At time {time:g}"):
            state = LimitState(component.margin(time))
            share = np.mean(state.at_standard(_points(state)) <= 0)
            # The second term covers probabilities so small that failures are few.
            slack = _DEVIATIONS * (math.sqrt(abs(expected * (1 - expected)) / _SAMPLES) + 1 / _SAMPLES)
            require_close("the share of samples that fail", share, expected, absolute=slack)


def copying(specimen: _Specimen) -> None:
    """`copies` makes systems that behave as it does, in variables of their own."""
    time, copy = specimen.times[0], copies(specimen.system, 1)[0]
    own, other = LimitState(specimen.system.margin(time)), LimitState(copy.margin(time))
    shared = sorted(set(own.names) & set(other.names))
    require(not shared, f"A copy still uses {shared}. Make variables once, in __init__, and keep them as attributes.")
    require(own.dimension == other.dimension, f"Its variables are {own.names}, and a copy's are {other.names}.")
    require_close("A copy's margin", other.at_standard(_points(own)), own.at_standard(_points(own)))


def notation(specimen: _Specimen) -> None:
    """Its repr is notation that makes it again, given its variables."""
    names = {variable.name: variable for variable in specimen.system.margin(specimen.times[0]).variables()}
    specimen.require_same(reread(specimen.system, names).margin, "when read back")


def pickling(specimen: _Specimen) -> None:
    """Its margin can be sent to a worker."""
    state = LimitState(specimen.system.margin(specimen.times[0]))
    require_close(
        "The margin, unpickled,", shipped(state).at_standard(_points(state)), state.at_standard(_points(state))
    )
