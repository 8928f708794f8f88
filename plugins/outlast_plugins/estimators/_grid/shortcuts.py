"""What the form of a margin lets a grid leave out."""

import functools
import operator
from typing import Any

import numpy as np

from outlast import Constant, Expression, Operation, Operator, Program
from outlast.numerics.arrays import Array
from outlast_plugins.estimators._grid.product import Axis
from outlast_plugins.estimators._groups import independent_groups
from outlast_plugins.estimators._votes import ORDER_STATISTICS

_SIGNS = {"add": (1, 1), "subtract": (1, -1), "negative": (-1,)}
# A sum that reuses its own parts has exponentially many terms.
_MOST_TERMS = 2000


def independent_sides(margin: Expression, *, regroup: bool) -> list[Expression]:
    """Two formulas that add up to the margin and share no variable, or else the margin alone.

    Only the outermost sum or difference is split, which is exact in floats. With `regroup`, the terms of a longer sum
    are shared out evenly; that changes its rounding, so it is for variables that cannot tie.
    """
    parts = _terms(margin, _MOST_TERMS if regroup else 2)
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
        signs = _SIGNS.get(node.operator.name, ()) if isinstance(node, Operation) else ()
        inner = [
            (sign * own, argument)
            for own, argument in zip(signs, node.arguments, strict=False)
            if not (isinstance(argument, Constant) and argument.value == 0)
        ]
        if inner and len(terms) + len(pending) + len(inner) <= most:
            pending += inner
        else:
            terms.append(node if sign > 0 else -node)
    return terms


def same_sign(margin: Expression) -> Expression:
    """A formula that is positive, and NaN, exactly where the margin is, and cheaper if the margin is a difference."""
    (margin,) = _terms(margin, 1)
    if isinstance(margin, Operation) and margin.operator.name == "subtract":
        return Operation(Operator("compare", _compare), margin.arguments)
    return margin


def _compare(a: Array, b: Array) -> Any:
    # A byte for each combination moves an eighth of the memory. A tie may be inf − inf, which only subtraction tells.
    above = np.asarray(a > b)
    return above.view(np.int8) if np.count_nonzero(above) + np.count_nonzero(a < b) == above.size else a - b


def sign_tests(margin: Expression) -> dict[str, list[Program]]:
    """The variables that count only through the signs of formulas in themselves alone, with those formulas.

    A life in a structure is one: all that matters is the sign of `life - at`.
    """
    tests: dict[str, list[Program]] = {}
    entangled: set[str] = set()
    (margin,) = _terms(margin, 1)
    deciding = {id(margin)}
    # Parents come before their arguments.
    for node in reversed(margin.nodes()):
        if id(node) not in deciding:
            continue
        if isinstance(node, Operation) and node.operator.name in ORDER_STATISTICS:
            deciding.update(map(id, node.arguments))
        elif len(variables := node.variables()) == 1 and not (program := Program(node)).black_boxes:
            tests.setdefault(variables[0].name, []).append(program)
        else:
            entangled.update(variable.name for variable in variables)
    return {name: programs for name, programs in tests.items() if name not in entangled}


def merge_alike(axis: Axis, tests: list[Program]) -> Axis:
    """The axis with one point for each run of points on which every test comes out the same."""
    values = np.array([test.evaluate([axis.values]) for test in tests])
    outcomes = np.where(np.isnan(values), -1, values > 0)
    starts = np.flatnonzero(np.append(True, np.diff(outcomes).any(axis=0)))
    return Axis(axis.values[starts], np.add.reduceat(axis.weights, starts))
