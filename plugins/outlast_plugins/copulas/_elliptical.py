"""Copulas that rest on a matrix of correlations between normal variables."""

import bisect
import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, Self

import attrs
import numpy as np

from outlast import Expression, Operation, Operator, ParameterError, Range, Trait, Variable, listed
from outlast.numerics.arrays import Array
from outlast_plugins.copulas._family import Family
from outlast_plugins.copulas._nataf import normal_correlations

Correlation = float | tuple[tuple[float, ...], ...]

# A matrix may miss symmetry, or a unit diagonal, by this much. A smooth field's may be singular within it.
_ROUNDING = 1e-10
# A longer sum is one operation. A larger group with one positive correlation gets a common factor.
_FEW_TERMS, _FEW_VARIABLES = 6, 3
_CONVERSIONS: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "normal": (np.asarray, np.asarray),
    "spearman": (lambda r: 2 * np.sin(np.pi / 6 * r), lambda r: 6 / np.pi * np.arcsin(r / 2)),
    "kendall": (lambda r: np.sin(np.pi / 2 * r), lambda r: 2 / np.pi * np.arcsin(r)),
}
"""From each kind of correlation to that of the normal variables, and back."""


def correlation() -> Any:
    """A field that takes one correlation for all pairs, or a matrix of them."""
    return attrs.field(
        default=None, kw_only=True, converter=attrs.Converter(_checked, takes_self=True, takes_field=True)
    )


def _checked(value: Any, copula: Any, field: Any) -> Correlation | None:
    name = f"{type(copula).__name__}: {field.name}"
    if value is None:
        return None
    if not isinstance(value, list | tuple) and not np.ndim(value):
        return float(Range(-1, 1).check(value, name))
    try:
        matrix = np.array(value, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or not 2 <= len(matrix) == matrix.shape[1] or not np.isfinite(matrix).all():
        raise ParameterError(
            f"{name} is not a square matrix of numbers. Give one number, or a row for each variable, as in "
            "[[1, 0.5], [0.5, 1]]."
        )
    return tuple(map(tuple, matrix.tolist()))


@attrs.frozen(repr=False)
class Elliptical(Family):
    """Its variables are functions of correlated normal ones."""

    @property
    def _given(self) -> Correlation:
        return getattr(self, self.kind)  # type: ignore[no-any-return]

    @property
    def max_size(self) -> float:
        if isinstance(self._given, tuple):
            return len(self._given)
        normal = self._given if self.kind == "pearson" else float(_CONVERSIONS[self.kind][0](self._given))
        return math.inf if normal >= 0 else math.ceil(-1 / normal)

    @property
    def is_exchangeable(self) -> bool:
        return self.kind != "pearson" and (isinstance(self._given, float) or _is_uniform(np.array(self._given)))

    def for_variables(self, variables: Sequence[Variable]) -> Self:
        names = [each.name for each in variables]
        matrix = self._matrix(names)
        if self.kind == "pearson":
            normal = normal_correlations(matrix, variables)
        else:
            normal = _CONVERSIONS[self.kind][0](matrix)
            np.fill_diagonal(normal, 1)
        if not _is_definite(normal):
            raise ParameterError(f"{type(self).__name__}: {self._contradiction(matrix, normal, names)}")
        changes: dict[str, Any] = dict.fromkeys(self.kinds) | {"normal": normal}
        return attrs.evolve(self, **changes)

    def marginal(self, places: Sequence[int]) -> Self:
        if isinstance(self._given, float) or len(places) < 2:
            return self
        changes: dict[str, Any] = {self.kind: np.array(self._given)[np.ix_(places, places)]}
        return attrs.evolve(self, **changes)

    def _matrix(self, names: Sequence[str]) -> Array:
        if isinstance(self._given, float):
            return np.where(np.eye(len(names)), 1.0, self._given)
        matrix, title = np.array(self._given), f"{type(self).__name__}: the matrix of {self.kind} correlations"
        if len(matrix) != len(names):
            raise ParameterError(
                f"{title} has {len(matrix)} rows, and there are {len(names)} variables: {listed(names)}. "
                "Give a row and a column for each, in that order."
            )
        for i in np.flatnonzero(np.abs(matrix.diagonal() - 1) > _ROUNDING).tolist():
            raise ParameterError(
                f"{title} has {matrix[i, i]:g} for {names[i]} with itself, which must be 1. If these are covariances, "
                "divide each by the two standard deviations."
            )
        for i, j in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING):
            raise ParameterError(
                f"{title} is not symmetric: it has {matrix[i, j]:.12g} for {names[i]} with {names[j]}, and "
                f"{matrix[j, i]:.12g} the other way round. Make them equal."
            )
        for i, j in np.argwhere(np.abs(np.triu(matrix, 1)) >= 1):
            raise ParameterError(
                f"{title} has {matrix[i, j]:g} for {names[i]} with {names[j]}. It must be above -1 and below 1. If one "
                "fixes the other, write it as a formula of that one."
            )
        return np.asarray((matrix + matrix.T) / 2)

    def _contradiction(self, matrix: Array, normal: Array, names: Sequence[str]) -> str:
        """Which variables cannot have their correlations together, and what would do."""
        stage = ""
        if self.kind != "normal" and _is_definite(matrix):
            change = "the Nataf correction" if self.kind == "pearson" else "its conversion to normal correlations"
            stage = f" after {change}"
        elif self.kind == "pearson":
            normal = matrix
        kind = "normal" if stage and self.kind == "pearson" else self.kind
        back = _CONVERSIONS.get(kind, _CONVERSIONS["normal"])[1]
        if _is_uniform(normal):
            places = list(range(len(names)))
            remedy = f"One {kind} correlation for {len(names)} variables must be above {back(-1 / places[-1]):.4g}."
        else:
            places = _least_indefinite(normal)
            pair, rest = places[:2], places[2:]
            explained = normal[np.ix_(pair, rest)] @ np.linalg.pinv(normal[np.ix_(rest, rest)]) @ normal[rest][:, pair]
            reach = math.sqrt(max(float(np.prod(1 - explained.diagonal())), 0))
            low, high = back(np.clip(explained[0, 1] + np.array([-reach, reach]), -1, 1))
            remedy = (
                f"Given the others, the {kind} correlation of {names[pair[0]]} and {names[pair[1]]} must lie between "
                f"{low:.4g} and {high:.4g}, and it is {back(normal[*pair]):.4g}. Change it, or weaken the others."
            )
        return (
            f"{listed(names[place] for place in places)} cannot have these {self.kind} correlations together: "
            f"the matrix is not positive definite{stage}. {remedy}"
        )

    @functools.cached_property
    def _factors(self) -> dict[int, Array]:
        return {}

    def _cholesky(self, size: int) -> Array:
        """The lower triangular factor of the first so many variables' normal correlations."""
        if self.kind == "pearson":
            raise ParameterError("A pearson correlation needs the variables' laws. Call for_variables first.")
        whole = size if isinstance(self._given, float) else len(self._given)
        if whole not in self._factors:
            normal = _CONVERSIONS[self.kind][0](self._matrix([f"variable {k + 1}" for k in range(whole)]))
            try:
                self._factors[whole] = np.linalg.cholesky(normal)
            except np.linalg.LinAlgError:
                self._factors[whole] = np.linalg.cholesky(
                    (normal + 2 * _ROUNDING * np.eye(whole)) / (1 + 2 * _ROUNDING)
                )
        return self._factors[whole][:size, :size]

    def _regression(self, given: Array) -> tuple[Array, Array, float]:
        """The independent variables behind the `given` rows, and the next variable's mean and deviation given them."""
        factor = self._cholesky(len(given) + 1)
        independent = np.asarray(np.linalg.solve(factor[:-1, :-1], given), dtype=float)
        return independent, factor[-1, :-1] @ independent, float(factor[-1, -1])

    def _correlated(self, independent: Sequence[Expression], another: Callable[[], Expression]) -> list[Expression]:
        """Standard normal variables with its correlations."""
        factor = self._cholesky(len(independent))
        if len(independent) > _FEW_VARIABLES and (shared := float(factor[1, 0])) > 0 and self.is_exchangeable:
            common = math.sqrt(shared) * another()
            return [common + math.sqrt(1 - shared) * own for own in independent]
        return [_combination(row, independent) for row in factor]


def _combination(weights: Array, terms: Sequence[Expression]) -> Expression:
    used = np.flatnonzero(weights).tolist()
    if len(used) <= _FEW_TERMS:
        scaled = (terms[k] if weights[k] == 1 else float(weights[k]) * terms[k] for k in used)
        return functools.reduce(operator.add, scaled)
    directions = tuple(np.sign(weights[used]).astype(int).tolist())
    function = functools.partial(_weighted_sum, weights[used])
    return Operation(
        Operator("weighted_sum", function, None, directions, traits=Trait.SMOOTH), [terms[k] for k in used]
    )


def _weighted_sum(weights: Array, *terms: Array) -> Array:
    try:
        rows = np.array(terms)
    except ValueError:
        rows = np.array(np.broadcast_arrays(*terms))
    return np.asarray(weights @ rows.reshape(len(rows), -1)).reshape(rows.shape[1:])


def _is_uniform(matrix: Array) -> bool:
    return bool(np.ptp(matrix[np.triu_indices(len(matrix), 1)]) == 0)


def _is_definite(matrix: Array) -> bool:
    try:
        np.linalg.cholesky(matrix + _ROUNDING * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return True


def _least_indefinite(matrix: Array) -> list[int]:
    """Variables whose correlations contradict each other, and would not without the first or without the second."""
    order = np.argsort(-np.abs(np.linalg.eigh(matrix)[1][:, 0]), kind="stable").tolist()

    def shortest(places: list[int]) -> list[int]:
        def fails(size: int) -> bool:
            return not _is_definite(matrix[np.ix_(places[:size], places[:size])])

        *others, last = places[: bisect.bisect_left(range(len(places)), True, key=fails)]
        return [last, *others]

    return shortest(shortest(order))
