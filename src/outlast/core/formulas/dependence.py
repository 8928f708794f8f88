"""Variables that depend on each other, rewritten as formulas of hidden ones that do not.

No method can then overlook the dependence: a margin is always a formula of independent variables. Each hidden variable
is standard normal, and has the name of the user's variable whose own part of the randomness it is.
"""

from __future__ import annotations

import collections
import functools
import math
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np
from scipy import special

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import ModelError, ParameterError, brief, listed
from outlast.core.formulas.copula import Copula
from outlast.core.formulas.expression import Composite, Expression, Hidden, Operation, Variable
from outlast.core.formulas.functions import maximum
from outlast.core.formulas.operators import Operator, Trait
from outlast.core.formulas.program import Program
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.graphs import children_first
from outlast.numerics.intervals import Interval

MAX_GROUP = 1000
_STEP = 1e-4
_SCORE_ROUNDING = 1e-12


def couple(variables: Iterable[Variable], copula: Copula) -> list[Coupled]:
    """The same variables, with the same laws, but now dependent on each other as the copula says.

    Use what it returns in place of the originals, in formulas or as the lives of parts.

    >>> from outlast.copulas import GaussianCopula
    >>> from outlast.distributions import Normal
    >>> P, M = couple([Variable(name, Normal(mu=0, sigma=1)) for name in "PM"], GaussianCopula(pearson=0.5))
    >>> P + 2 * M
    P + 2 * M
    """
    members = list(variables) if isinstance(variables, Iterable) else [variables]
    if twice := [each.name for each in members if isinstance(each, Coupled)]:
        raise ModelError(
            f"{listed(map(repr, twice))} would be in two groups. Couple all the variables that depend on each other at "
            "once, with a matrix of correlations if they differ."
        )
    if len(members) < 2 or not all(isinstance(each, Variable) for each in members):
        raise ParameterError("couple needs a list of two or more variables, as in couple([P, M], copula).")
    if len(members) > MAX_GROUP:
        raise ParameterError(f"couple takes at most {MAX_GROUP:,} variables, and is given {len(members):,}. Use fewer.")
    if repeated := [name for name, count in collections.Counter(each.name for each in members).items() if count > 1]:
        raise ModelError(f"couple lists {listed(map(repr, repeated))} twice. List each variable once.")
    if not isinstance(copula, Copula):
        raise ParameterError(f"{brief(copula)} is not a copula. Give one such as GaussianCopula(pearson=0.5).")
    return list(Group(members, copula).members)


class Group:
    """The `originals` that a `copula` joins, and the `members` that stand for them.

    `resolved` is the copula as it applies to them. `scores` are their normal scores, as formulas of the `hidden`.
    """

    def __init__(self, originals: Sequence[Variable], copula: Copula, token: int | None = None) -> None:
        self.originals, self.copula, self.token = tuple(originals), copula, token or uuid.uuid4().int
        self.names = tuple(each.name for each in originals)
        self.resolved = copula.for_variables(self.originals)
        self.hidden = [Hidden(name, _STANDARD, self.token) for name in self.names]

        def another() -> Variable:
            number = len(self.hidden) - len(self.names)
            name = f"common factor{f' {number + 1}' * bool(number)} of {listed(self.names, most=2)}"
            self.hidden.append(Hidden(name, _STANDARD, self.token))
            return self.hidden[-1]

        self.scores = tuple(self.resolved.scores(list(self.hidden), another))
        # Equal laws share an operator, so that like members are seen to be alike.
        laws = [each.distribution for each in self.originals]
        marginals = [_marginal(law) for law in laws]
        self.members = tuple(Coupled(self, place, marginals[laws.index(law)]) for place, law in enumerate(laws))

    @functools.cached_property
    def own_nodes(self) -> frozenset[int]:
        """The `id` of each node that the rewriting made, and the user did not write."""
        return frozenset(id(node) for node in maximum(*self.members).nodes()[:-1])

    def __reduce__(self) -> tuple[Any, ...]:
        return Group, (self.originals, self.copula, self.token)

    def scores_at(self, hidden: Array) -> Array:
        """The members' normal scores, from a row for each hidden variable."""
        return np.array([Program(score, self.hidden).evaluate(hidden) for score in self.scores])

    def values_at(self, point: Mapping[str, float]) -> dict[str, float]:
        """The members' values, from those of the hidden variables. One that is missing is at its median."""
        scores = self.scores_at(np.array([point.get(each.name, 0.0) for each in self.hidden]))
        pairs = zip(self.originals, scores.tolist(), strict=True)
        return {each.name: float(each.distribution.from_standard_normal(score)) for each, score in pairs}

    def slopes(self, point: Array, hidden_slopes: Array, places: Sequence[int]) -> Array:
        """A function's derivatives by the scores of the members that it uses, from those by the hidden variables."""
        steps = _STEP * np.eye(len(point))
        ahead, behind = np.split(self.scores_at(point[:, None] + np.hstack([steps, -steps]))[list(places)], 2, axis=1)
        return np.asarray(np.linalg.lstsq(np.nan_to_num(ahead - behind).T / (2 * _STEP), hidden_slopes)[0])


class Coupled(Composite):
    """A variable that `couple` made: F⁻¹(Φ(score)). It has the `name` and the `distribution` of its `original`."""

    __slots__ = ("group", "place")

    def __init__(self, group: Group, place: int, marginal: Operator) -> None:
        self.group, self.place = group, place
        super().__init__(marginal, [group.scores[place]])

    @property
    def original(self) -> Variable:
        return self.group.originals[self.place]

    @property
    def name(self) -> str:
        return self.original.name

    @property
    def distribution(self) -> LifetimeDistribution:
        return self.original.distribution

    @property
    def has_steps(self) -> bool:
        """Whether it moves in steps as the hidden variables move."""
        return any(isinstance(node, Operation) and Trait.JUMPS in node.operator.traits for node in self.nodes())

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> Any:
        return _member, (self.group, self.place)

    def with_variables(self, replace: Callable[[Variable], Variable], memo: dict[Any, Any]) -> Self:
        """A group is copied whole, so its copies depend on each other as it does, and on nothing else."""
        if (key := (Group, self.group.token)) not in memo:
            old = self.group.originals
            new = [replace(each) for each in old]
            renamed = [each.name for each, before in zip(new, old, strict=True) if each.name != before.name]
            if 0 < len(renamed) < len(old):
                raise ModelError(
                    f"{listed(self.group.names)} depend on each other, so copies can share all of them or none. "
                    "To share only some, make the copies first, and then couple all the variables at once."
                )
            same = all(each is before for each, before in zip(new, old, strict=True))
            memo[key] = self.group if same else Group(new, self.group.copula, None if renamed else self.group.token)
        return memo[key].members[self.place]  # type: ignore[no-any-return]


def coupled_in(formula: Expression) -> list[Coupled]:
    """The dependent variables that a formula uses."""
    return [node for node in formula.nodes() if isinstance(node, Coupled)]


def uncoupled(formula: Expression) -> Expression:
    """The formula as the user wrote it, with the original in place of each dependent variable.

    It is for reading the user's names and laws. Its probabilities are those of independent variables.
    """
    if not coupled_in(formula):
        return formula
    made: dict[int, Expression] = {}
    for node in children_first(formula, lambda node: () if isinstance(node, Coupled) else node.arguments):
        if isinstance(node, Coupled):
            made[id(node)] = node.original
        elif isinstance(node, Operation):
            made[id(node)] = Operation(node.operator, (made[id(each)] for each in node.arguments))
        else:
            made[id(node)] = node
    return made[id(formula)]


def _marginal(law: LifetimeDistribution) -> Operator:
    if law.has_atoms:
        rule = functools.partial(_enclose_steps, law)
        return Operator("a coupled discrete variable", law.from_standard_normal, rule, (1,), traits=Trait.JUMPS)
    inverse = Operator("normal_score", law.to_standard_normal, directions=(1,), traits=Trait.SMOOTH)
    return Operator("quantile", law.from_standard_normal, directions=(1,), traits=Trait.SMOOTH, inverse=inverse)


def _enclose_steps(law: LifetimeDistribution, score: Interval) -> Interval:
    """The allowance for rounding is on the score, so that an atom stays exact and a tie can be decided."""
    low, high = (law.from_standard_normal(end) for end in (score.low - _SCORE_ROUNDING, score.high + _SCORE_ROUNDING))
    return Interval(np.asarray(low), np.asarray(high), score.undefined)


def _member(group: Group, place: int) -> Coupled:
    return group.members[place]


@attrs.frozen(repr=False)
class _StandardNormal(LifetimeDistribution):
    """The law of a hidden variable. The framework cannot take it from a plugin, which may be blocked."""

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        return normal_tail.log_density(x)

    def logcdf(self, x: Numbers) -> Numbers:
        return special.log_ndtr(x)

    def logsf(self, x: Numbers) -> Numbers:
        return special.log_ndtr(-x)

    def ppf(self, p: Numbers) -> Numbers:
        return special.ndtri(p)

    def isf(self, p: Numbers) -> Numbers:
        return -special.ndtri(p)

    def mean(self) -> float:
        return 0.0

    def var(self) -> float:
        return 1.0

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return u

    def to_standard_normal(self, x: Numbers) -> Numbers:
        return x

    def __repr__(self) -> str:
        return "Normal(mu=0, sigma=1)"


_STANDARD = _StandardNormal()
