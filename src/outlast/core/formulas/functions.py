"""The functions of expressions that arithmetic and NumPy's ufuncs leave out."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from outlast.core.errors import ModelError, ParameterError
from outlast.core.formulas.expression import Expression, Operation, as_expression, operate
from outlast.core.formulas.operators import Operator
from outlast.core.plugins.parameters import Range
from outlast.numerics.arrays import Array

_DIRECTIONS = {"increasing": 1, "decreasing": -1, 1: 1, -1: -1}


def where(condition: Expression | float, if_true: Expression | float, if_false: Expression | float) -> Expression:
    """`if_true` where the condition holds, and `if_false` elsewhere. The branch not taken may be undefined."""
    return operate("where", condition, if_true, if_false)


def minimum(*values: Expression | float) -> Expression:
    """The least of the values."""
    return _extreme("minimum", values)


def maximum(*values: Expression | float) -> Expression:
    """The greatest of the values."""
    return _extreme("maximum", values)


def _extreme(name: str, values: Sequence[Expression | float]) -> Expression:
    if not values:
        raise ModelError(f"The {name} of nothing is undefined. Give it at least one value.")
    return operate(name, *values) if len(values) > 1 else as_expression(values[0])


def kth_largest(k: int, *values: Expression | float) -> Expression:
    """The k-th largest of the values, which is positive exactly where k or more of them are."""
    k = Range(1, len(values), True, True, whole=True).check(k, "kth_largest: k")
    if k in (1, len(values)):
        return maximum(*values) if k == 1 else minimum(*values)
    return operate("kth_largest", k, *values)


def apply(
    function: Callable[..., Any],
    *arguments: Expression | float,
    vectorized: bool = True,
    monotone: str | Sequence[str | int] | None = None,
) -> Expression:
    """Put your own code, such as a finite-element run, into a formula.

    The function gets one flat array for each argument and returns an array as long; with `vectorized=False` it is
    called once for each point, with floats. `monotone` is your promise that it is `"increasing"` or `"decreasing"`,
    in all arguments or as a list with one word for each. Guaranteed bounds rest on that promise.

    >>> import math
    >>> from outlast import Variable
    >>> from outlast.distributions import Normal
    >>> apply(math.erf, Variable("x", Normal(mu=0, sigma=1)), vectorized=False, monotone="increasing")
    apply:erf(x)
    """
    if not callable(function) or not arguments:
        raise ParameterError("apply needs a function and then its arguments, as in apply(deflection, load, span).")
    directions = None
    if monotone is not None:
        words = list(monotone) if isinstance(monotone, list | tuple) else [monotone] * len(arguments)
        if len(words) != len(arguments) or any(word not in _DIRECTIONS for word in words):
            raise ParameterError(
                f"apply: monotone is {monotone!r}. Give 'increasing' or 'decreasing', or a list with one of "
                f"them for each of the {len(arguments)} arguments."
            )
        directions = tuple(_DIRECTIONS[word] for word in words)
    # The prefix keeps a user's function called `sqrt` from passing for the built-in one.
    name = f"apply:{getattr(function, '__name__', type(function).__name__)}"
    return Operation(Operator(name, _UserCode(name, function, vectorized), None, directions, True), arguments)


@attrs.frozen
class _UserCode:
    """Gives a user's function the plain arguments that `apply` promises, and checks what comes back."""

    name: str
    function: Callable[..., Any]
    vectorized: bool

    def __call__(self, *arguments: Array) -> Array:
        arrays = np.broadcast_arrays(*arguments)
        columns = [array.flatten() for array in arrays]
        if not columns[0].size:
            return np.empty(arrays[0].shape)
        try:
            if self.vectorized:
                values = np.asarray(self.function(*columns))
            else:
                values = np.array([self._at(point) for point in zip(*(c.tolist() for c in columns), strict=True)])
        except (TypeError, ValueError) as error:
            hint = "If it takes one point at a time, pass vectorized=False." if self.vectorized else "Mend it."
            raise ModelError(f"{self.name} raised {type(error).__name__}: {error}. {hint}") from error
        if values.size != columns[0].size or values.dtype.kind not in "fiub":
            raise ModelError(
                f"{self.name} returned {values.size} values of type {values.dtype} for {columns[0].size} points. "
                "It must return one real number for each; if it takes one point at a time, pass vectorized=False."
            )
        return values.astype(float).reshape(arrays[0].shape)

    def _at(self, point: tuple[float, ...]) -> Any:
        try:
            value = self.function(*point)
        except (ValueError, ArithmeticError):
            # Where NumPy would give NaN, `math` raises. Both mean that the margin is undefined there.
            return np.nan
        return np.nan if isinstance(value, complex) else value
