"""A structure whose elements share one variable, such as a load: conditioning on it makes them independent.

Given the shared variable, each element's probability is a tail of its own variable, and the structure's logic combines
those exactly. One adaptive integral over the shared variable is left.
"""

import contextlib
import functools
from collections import Counter
from collections.abc import Callable, Hashable, Sequence

import attrs
import numpy as np

from outlast import (
    DiscreteDistribution,
    Estimate,
    Expression,
    Inequality,
    LimitState,
    NotApplicableError,
    Operation,
    Trait,
    Variable,
    as_logic,
)
from outlast.numerics.diagrams import DiagramTooLargeError, compile_formula
from outlast.numerics.intervals import Interval
from outlast.numerics.logic import Gate, leaves_of, with_leaves
from outlast_plugins.estimators._groups import variable_names
from outlast_plugins.estimators._quadrature.integrand import Conditional, Integrand, Tail
from outlast_plugins.estimators._quadrature.panels import integrate
from outlast_plugins.estimators._quadrature.resolution import ResolutionTest, Sampled
from outlast_plugins.estimators._quadrature.threshold import Threshold, solve_for

# Past either of these limits, which each stand for a second or two, sampling is the better hope.
_MAX_NUMBERS, _MAX_NODES = 10_000_000, 100_000


@attrs.frozen
class _Element:
    """An element has at most one variable of its `own`. Those of one `kind` differ only in that variable's name."""

    own: str | None
    kind: int


def over_shared_variable(margin: Expression, tolerance: float, method: str) -> Estimate:
    """An estimate that meets the tolerance, or else `NotApplicableError`."""
    top, shared = _read(margin)
    if len(shared) > 1 and (sealed := _sealed(margin, shared[0])) is not margin:
        margin, (top, shared) = sealed, _read(sealed)
    if len(shared) != 1:
        raise NotApplicableError("The elements do not share exactly one variable.")
    with np.errstate(all="ignore"), contextlib.suppress(DiagramTooLargeError):
        structure = _Structure(margin, top, shared[0])
        if structure.cases <= (budget := _MAX_NUMBERS // structure.formula.size):
            result = integrate(structure, aim=tolerance, tolerance=tolerance, budget=budget, method=method)
            if result.converged:
                return attrs.evolve(result, notes=f"Given {structure.names[0]}, the elements are independent.")
    raise NotApplicableError("The integral over the shared variable is too costly.")


def _read(margin: Expression) -> tuple[Gate, list[str]]:
    """The margin's logic, and the variables that several of its leaves use, with the most used first."""
    if len((top := as_logic(margin)).inputs) == 1:
        raise NotApplicableError("The margin is not a structure of elements.")
    leaves: list[Inequality] = leaves_of(top)  # type: ignore[assignment]
    names_of = variable_names(margin)
    if any(len(names_of(leaf)) > 2 for leaf in leaves):
        raise NotApplicableError("An element has more than one variable of its own.")
    # An element that is written out twice is still one element.
    spelling = _numbering(margin, lambda variable: variable.name)
    distinct = {spelling(leaf): leaf for leaf in leaves}.values()
    uses = Counter(name for leaf in distinct for name in sorted(names_of(leaf)))
    return top, [name for name, count in uses.most_common() if count > 1]


def _sealed(margin: Expression, shared: str) -> Expression:
    """The same margin, with parts such as max(load, 0) not read as logic, which would split an element in two."""
    unread = functools.cache(attrs.evolve)  # The copy of an operator is not a built-in.
    made: dict[int, Expression] = {}
    with_others: set[int] = set()
    for node in margin.nodes():
        if node.name != shared if isinstance(node, Variable) else with_others.intersection(map(id, node.arguments)):
            with_others.add(id(node))
        if isinstance(node, Operation):
            seal = id(node) not in with_others and Trait.BRANCHES in node.operator.traits
            if seal or any(id(each) in made for each in node.arguments):
                arguments = [made.get(id(each), each) for each in node.arguments]
                made[id(node)] = Operation(unread(node.operator) if seal else node.operator, arguments)
    return made.get(id(margin), margin)


class _Structure(Integrand):
    """The probability that the structure fails or works, given the shared variable."""

    def __init__(self, margin: Expression, top: Gate, shared: str) -> None:
        names_of, state = variable_names(margin), LimitState(margin)
        variables = dict(zip(state.names, state.variables, strict=True))
        laws = dict(zip(state.names, state.law_keys, strict=True)) | {shared: None}
        given = [variables[shared]]
        likeness = _numbering(margin, lambda variable: laws[variable.name])
        kinds: dict[Hashable, int] = {}
        self.tails: list[Tail] = []

        def element(leaf: Inequality) -> _Element:
            if len(names := names_of(leaf) - {shared}) > 1:
                raise NotApplicableError("An element has more than one variable of its own.")
            own = min(names, default=None)
            if (kind := kinds.setdefault(likeness(leaf), len(kinds))) == len(self.tails):
                self.tails.append(_tail(leaf.slack, variables[own] if own else None, given))
            return _Element(own, kind)

        self.formula = compile_formula(with_leaves(top, element), _MAX_NODES)
        elements: Sequence[_Element] = self.formula.leaves  # type: ignore[assignment]
        self.kinds = [each.kind for each in elements]
        self.with_pivot = [row for row, each in enumerate(elements) if each.own]
        super().__init__(margin, given, [variables[each.own] for each in elements if each.own])

    def at(self, given: Sequence[Sampled], test: ResolutionTest, *, failure: bool) -> Conditional:
        nodes = given[0].values.shape
        panels = nodes[-1]
        # Axes: the event or its complement; kind; the nodes, then the event's least and its greatest case; panel.
        chances = np.empty((2, len(self.tails), given[0].values.size // panels + 2, panels))
        rounding, covariances = np.empty((len(self.tails), *nodes)), np.empty((2, len(self.tails), *nodes))
        undefined = np.zeros(panels, dtype=bool)
        for kind, tail in enumerate(self.tails):
            event, other = tail.at(given, test, [failure, not failure])
            chances[0, kind, :-2], chances[1, kind, :-2] = event.values, other.values
            chances[0, kind, -2], chances[1, kind, -2] = event.range.low, other.range.high
            chances[0, kind, -1], chances[1, kind, -1] = event.range.high, other.range.low
            rounding[kind], covariances[0, kind], covariances[1, kind] = event.rounding, *event.covariances[:, 0]
            undefined |= event.range.undefined
        lost = np.isnan(chances[0, :, :-2]).any(axis=0).reshape(nodes)
        logs = np.log(np.where(np.isnan(chances), 0.5, chances))[:, self.kinds]
        found = self.formula.sensitivities(*(logs[::-1] if failure else logs))
        whole = np.exp(found.log_false if failure else found.log_true)
        # An element passes its rounding and its covariances on to the whole wherever it is critical.
        critical = np.exp(found.log_birnbaum[:, :-2]).reshape(len(self.kinds), *nodes) * ~lost
        result = Conditional(
            np.where(lost, np.nan, whole[:-2].reshape(nodes)),
            Interval(whole[-2], whole[-1], undefined),
            (critical * rounding[self.kinds]).sum(axis=0),
            (critical * covariances[:, self.kinds])[:, self.with_pivot],
        )
        test.check(result)
        return result


def _tail(margin: Expression, own: Variable | None, given: Sequence[Variable]) -> Tail:
    """One element's probability. With no variable of its own, the pivot is a sure 0, and it fails where 0 ≤ −margin."""
    threshold = solve_for(margin, own, any_sign=True) if own is not None else Threshold(margin, level=-margin)
    operators = [node.operator for node in margin.nodes() if isinstance(node, Operation)]
    if threshold is None or any(operator.black_box or not operator.encloses for operator in operators):
        raise NotApplicableError("An element cannot be solved for one variable of its own.")
    return Tail(DiscreteDistribution([0], [1]) if own is None else own.distribution, threshold, given)


def _numbering(margin: Expression, key: Callable[[Variable], Hashable]) -> Callable[[Inequality], Hashable]:
    """A key for the margin's leaves, equal for those that are the same formula in variables of the same `key`."""
    known: dict[Hashable, int] = {}
    numbers: dict[int, int] = {}
    for node in margin.nodes():
        if isinstance(node, Operation):
            label: Hashable = (node.operator, *(numbers[id(each)] for each in node.arguments))
        else:
            label = (key(node),) if isinstance(node, Variable) else node.value.hex()  # type: ignore[attr-defined]
        numbers[id(node)] = known.setdefault(label, len(known))
    return lambda leaf: (numbers.get(id(leaf.left)), numbers.get(id(leaf.right)))
