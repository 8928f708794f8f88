"""Pockets of failure that no slope leads to, in a formula without branches. The method is our own.

A bell exp(-r²), a resonance 1/(ε + r²), a pole and a soft step tanh(k·x) all look flat from afar. However it is spelt,
such a feature lies where the argument of some nonlinear operator comes near zero, and that argument does have a slope.
Interval arithmetic says which arguments can come near zero within a probability that matters. Subset simulation then
follows each of them down, until it meets failures that the sampling density does not reach.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from outlast import Constant, Expression, Operation, Program, Trait, Variable
from outlast.numerics.arrays import Array, Mask
from outlast.numerics.graphs import children_first
from outlast.numerics.intervals import Interval
from outlast_plugins.estimators._domain import Constraints, FailureDomain
from outlast_plugins.estimators._sampling.densities import Sample
from outlast_plugins.estimators._sampling.modes import cube_side
from outlast_plugins.estimators._sampling.subset import subset_levels

_PROBE_POINTS, _POINTS_PER_LEVEL = 256, 1024
_TELLING_POINTS, _SAME_SHARE = 32, 0.8
_NEAR_ZERO = 0.3  # of an argument's usual size
_GENTLE = 4.0  # an operator that saturates has a slope as far as this


def critical_arguments(constraints: Constraints, negligible: float, rng: np.random.Generator) -> list[Expression]:
    """The formulas near whose zeros a pocket may hide."""
    nodes = {id(node): node for expression in constraints.expressions for node in expression.nodes()}
    state = constraints.state
    # A dependent variable hides no more than an independent one does.
    rewritten = frozenset[int]().union(*(group.own_nodes for group in state.groups))
    written = (node for key, node in nodes.items() if isinstance(node, Operation) and key not in rewritten)
    candidates = [pair for node in written for pair in _candidates(node)]
    if not candidates:
        return []
    ranges = _Ranges(np.array(-special.ndtri(min(negligible / (2 * state.dimension), 0.1))), rewritten)
    x = None
    found: dict[int, tuple[Expression, frozenset[int]]] = {}
    for argument, is_plain in candidates:
        if id(argument) in found or (least := ranges.least_size(argument)) is None:
            continue
        x = state.to_physical(rng.standard_normal((state.dimension, _PROBE_POINTS))) if x is None else x
        values = Program(argument, state.variables).evaluate(x)
        if not least >= _NEAR_ZERO * np.median(np.abs(values)) and not is_plain(values):
            # Arguments that are smallest at the same points, as x and 1 + x² are, lead to the same place.
            smallest = frozenset(np.argsort(np.abs(values))[:_TELLING_POINTS].tolist())
            if all(len(smallest & other) < _TELLING_POINTS * _SAME_SHARE for _, other in found.values()):
                found[id(argument)] = argument, smallest
    return [argument for argument, _ in found.values()]


def search_near_zero(
    domain: FailureDomain,
    argument: Expression,
    is_missed: Callable[[Array], Mask],
    negligible: float,
    rng: np.random.Generator,
) -> Sample:
    """The points of the domain that are missed so far, near the zeros of an argument."""
    state = domain.constraints.state
    both = FailureDomain(Constraints([abs(argument), *domain.constraints.expressions], state.variables), domain.budget)

    def response(points: Array) -> Array:
        values = both.values(points)
        if (found := values[1:].max(axis=0) <= 0).any():
            found[found] = is_missed(points[:, found])
        return np.where(found, -1, values[:1] + np.finfo(float).tiny)

    return subset_levels(response, state.dimension, negligible, rng, _POINTS_PER_LEVEL).sample


def _candidates(node: Operation) -> Iterator[tuple[Expression, Callable[[Array], bool]]]:
    """Each argument near whose zero the node may change fast, with a test on its usual values that would clear it."""
    operator, first, last = node.operator, node.arguments[0], node.arguments[-1]
    varying = [each for each in node.arguments if not isinstance(each, Constant)]
    if operator.black_box or (operator.directions and not operator.traits) or operator.traits == Trait.BRANCHES:
        return
    if operator.traits == Trait.UNKNOWN:
        yield from ((each, _never) for each in varying)
    elif operator.traits == Trait.PERIODIC:
        yield np.sin(2 * first), _never  # zero at every crest, trough and pole
    elif operator.traits == Trait.JUMPS and first is not last:
        yield first - last, _changes_sign
    elif operator.traits and first is last:
        yield first, _is_gentle
    elif operator.name in ("multiply", "divide"):
        factors = varying if operator.name == "multiply" else [first]
        yield from ((each, _changes_sign) for each in factors if len(varying) == 2 and isinstance(each, Operation))
        yield from [(last, _never)] if operator.name == "divide" else []
    elif operator.name != "square" and not (operator.name == "power" and isinstance(last, Constant) and last.value > 1):
        yield from ((each, _never) for each in varying)


def _never(_: Array) -> bool:
    return False


def _changes_sign(values: Array) -> bool:
    """Both of its signs are common, so it hides neither."""
    return bool(0.02 < np.mean(values > 0) < 0.98)


def _is_gentle(values: Array) -> bool:
    return bool(np.median(np.abs(values)) < _GENTLE)


class _Ranges:
    """The intervals of formulas over the cube of normal scores ±radius."""

    def __init__(self, radius: Array, rewritten: frozenset[int]) -> None:
        self._radius, self._rewritten = radius, rewritten
        self._known: dict[int, tuple[Interval, bool]] = {}

    def least_size(self, formula: Expression) -> float | None:
        """The least that |formula| can be, or `None` if nothing in it changes sign: its slope then shows its least."""
        for node in children_first(formula, lambda node: () if id(node) in self._known else node.arguments):
            if id(node) in self._known:
                continue
            parts = [self._known[id(each)] for each in node.arguments]
            if isinstance(node, Variable):
                values = cube_side(node, self._radius)
            elif isinstance(node, Constant):
                values = Interval(node.value, node.value)
            elif isinstance(node, Operation) and not node.operator.black_box:
                values = node.operator.enclose(*(interval for interval, _ in parts))
            else:
                return None
            inherited = id(node) not in self._rewritten and any(flag for _, flag in parts)
            self._known[id(node)] = values, bool(values.low < 0 < values.high) or inherited
        values, changes_sign = self._known[id(formula)]
        return max(float(values.low), -float(values.high), 0.0) if changes_sign else None
