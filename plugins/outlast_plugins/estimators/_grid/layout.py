"""How a problem's grid is summed, what the form of its margin lets it leave out, and at what cost."""

import functools
import itertools
import math
import operator
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from outlast import (
    Constant,
    DiscreteDistribution,
    Expression,
    Inequality,
    LimitState,
    Operation,
    Operator,
    Problem,
    Program,
    as_logic,
)
from outlast.numerics.arrays import Array
from outlast.numerics.logic import leaves_of
from outlast_plugins.estimators._grid.product import Axis, Product
from outlast_plugins.estimators._grid.summation import TABLE_SIZE, Tally, direct_sum, sorted_sum
from outlast_plugins.estimators._groups import independent_groups, variable_names

# A sum that reuses its own parts has exponentially many terms.
_MAX_TERMS = 2000


class Layout:
    """The margin as one or two `sides`, and the `tests` by which some variables' points can be merged."""

    def __init__(self, problem: Problem, *, regroup: bool = False) -> None:
        self.problem = problem
        self._formulas = _independent_sides(problem.margin, regroup=regroup)
        if len(self._formulas) == 1:
            self._formulas = [_same_sign(problem.margin)]
        self.sides = [LimitState(formula) for formula in self._formulas]
        self.tests = _sign_tests(problem.margin)

    def axis(self, name: str, law: DiscreteDistribution) -> Axis:
        """The fewest points that give the same sum as the law's own."""
        return _merge_alike(Axis.of(law), self.tests[name]) if name in self.tests else Axis.of(law)

    def cost(self, sizes: Mapping[str, int]) -> int:
        """About how many evaluations the sum takes, with so many points for each variable, or else one."""
        *held, streamed = sorted(math.prod(sizes.get(name, 1) for name in side.names) for side in self.sides)
        return sum(held) + streamed * max(-(-sum(held) // TABLE_SIZE), 1)

    def parts(self, axes: Mapping[str, Axis]) -> Iterator[Tally]:
        """The sum, a part at a time."""
        products = [
            Product(formula, side, [axes[name] for name in side.names])
            for formula, side in zip(self._formulas, self.sides, strict=True)
        ]
        if len(products) == 1:
            return direct_sum(self.problem, *products)
        return sorted_sum(self.problem, *sorted(products, key=lambda product: product.size))


def _independent_sides(margin: Expression, *, regroup: bool) -> list[Expression]:
    """Two formulas that add up to the margin and share no variable, or else the margin alone.

    Only the outermost sum or difference is split, which is exact in floats. With `regroup`, the terms of a longer sum
    are shared out evenly; that changes its rounding, so it is for variables that cannot tie.
    """
    parts = _terms(margin, _MAX_TERMS if regroup else 2)
    groups = independent_groups(parts, lambda term: frozenset(variable.name for variable in term.variables()))
    sides: list[tuple[set[str], list[Expression]]] = [(set(), []), (set(), [])]
    for names, terms in sorted(groups, key=lambda group: -len(group[0])):
        smaller = min(sides, key=lambda side: len(side[0]))
        smaller[0].update(names)
        smaller[1].extend(terms)
    if not all(names for names, _ in sides):
        return [margin]
    return [functools.reduce(operator.add, terms) for _, terms in sides]


def _terms(margin: Expression, most: int) -> list[Expression]:
    """At most so many terms that add up to the margin, zeros left out."""
    terms: list[Expression] = []
    pending = [(1, margin)]
    while pending:
        sign, node = pending.pop()
        inner = [
            (sign * own, argument)
            for own, argument in zip(itertools.cycle(_signs(node)), node.arguments)
            if not (isinstance(argument, Constant) and argument.value == 0)
        ]
        if inner and len(terms) + len(pending) + len(inner) <= most:
            pending += inner
        else:
            terms.append(node if sign > 0 else -node)
    return terms


def _signs(node: Expression) -> tuple[int, ...]:
    """The signs with which a node adds up its arguments, if it does. A stranger's operator might also scale them."""
    linear = isinstance(node, Operation) and node.operator.built_in_name and node.operator.curvature == "linear"
    return (node.operator.directions or ()) if linear else ()  # type: ignore[attr-defined]


def _same_sign(margin: Expression) -> Expression:
    """A formula that is positive, and NaN, exactly where the margin is, and cheaper if the margin is a difference."""
    (margin,) = _terms(margin, 1)
    if isinstance(margin, Operation) and margin.operator.built_in_name == "subtract":
        return Operation(Operator("compare", _compare), margin.arguments)
    return margin


def _compare(a: Array, b: Array) -> Any:
    # A byte for each combination moves an eighth of the memory. A tie may be inf − inf, which only subtraction tells.
    above = np.asarray(a > b)
    return above.view(np.int8) if np.count_nonzero(above) + np.count_nonzero(a < b) == above.size else a - b


def _sign_tests(margin: Expression) -> dict[str, list[Program]]:
    """The variables that count only through the signs of formulas in themselves alone, with those formulas.

    A life in a structure is one: all that matters is the sign of `life - at`.
    """
    tests: dict[str, list[Program]] = {}
    entangled: set[str] = set()
    names_of = variable_names(margin)
    leaves: list[Inequality] = leaves_of(as_logic(margin))  # type: ignore[assignment]
    for leaf in leaves:
        if len(names := names_of(leaf)) == 1 and not (program := Program(leaf.slack)).black_boxes:
            tests.setdefault(min(names), []).append(program)
        else:
            entangled |= names
    return {name: programs for name, programs in tests.items() if name not in entangled}


def _merge_alike(axis: Axis, tests: list[Program]) -> Axis:
    """The axis with one point for each run of points on which every test comes out the same."""
    values = np.array([test.evaluate([axis.values]) for test in tests])
    outcomes = np.where(np.isnan(values), -1, values > 0)
    starts = np.flatnonzero(np.append(True, np.diff(outcomes).any(axis=0)))
    return Axis(axis.values[starts], np.add.reduceat(axis.weights, starts))
