"""Variables, and the graphs that arithmetic makes of them."""

from __future__ import annotations

import copy
import numbers
import uuid
from collections.abc import Callable, Iterable
from typing import Any, NoReturn, Self

import numpy as np

from outlast.core.distributions.adapter import Estimated, as_distribution
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import ModelError, brief
from outlast.core.formulas.operators import OPERATORS, Operator
from outlast.core.formulas.text import constant_text, operation_text
from outlast.numerics.graphs import children_first

# NumPy functions that are another operator under a different name, or a short formula.
_REWRITES: dict[str, Callable[..., Expression]] = {
    "fabs": abs,
    "positive": lambda x: x,
    "reciprocal": lambda x: 1 / x,
    "float_power": lambda x, y: operate("power", x, y),
    "bitwise_and": lambda x, y: operate("logical_and", x, y),
    "bitwise_or": lambda x, y: operate("logical_or", x, y),
    **dict.fromkeys(("radians", "deg2rad"), lambda x: x * (np.pi / 180)),
    **dict.fromkeys(("degrees", "rad2deg"), lambda x: x * (180 / np.pi)),
    "where": lambda condition, x, y: operate("where", condition, x, y),
    "clip": lambda x, low, high: operate("minimum", operate("maximum", x, low), high),
}


def _binary(name: str, *, reflected: bool = False) -> Callable[[Expression, Any], Expression]:
    def method(self: Expression, other: Any) -> Expression:
        return operate(name, other, self) if reflected else operate(name, self, other)

    return method


class Expression:
    """A formula in random variables: a `Variable`, a `Constant`, or an `Operation` on other expressions.

    Arithmetic, comparisons, NumPy's ufuncs, `minimum`, `maximum` and `where` build them; `Program` evaluates them.
    """

    __slots__ = ()

    @property
    def arguments(self) -> tuple[Expression, ...]:
        """The expressions that this one is made of."""
        return ()

    def nodes(self) -> list[Expression]:
        """Every node of the graph once, each after its arguments."""
        return children_first(self, lambda node: node.arguments)

    def variables(self) -> tuple[Variable, ...]:
        """The distinct variables, in order of first appearance."""
        return distinct_variables(node for node in self.nodes() if isinstance(node, Variable))

    def substitute(self, replace: Callable[[Variable], Expression | float]) -> Expression:
        """The same formula, with `replace(variable)` in place of each variable."""
        made: dict[int, Expression] = {}
        for node in self.nodes():
            if isinstance(node, Operation):
                made[id(node)] = Operation(node.operator, (made[id(argument)] for argument in node.arguments))
            else:
                made[id(node)] = as_expression(replace(node)) if isinstance(node, Variable) else node
        return made[id(self)]

    __add__, __radd__ = _binary("add"), _binary("add", reflected=True)
    __sub__, __rsub__ = _binary("subtract"), _binary("subtract", reflected=True)
    __mul__, __rmul__ = _binary("multiply"), _binary("multiply", reflected=True)
    __truediv__, __rtruediv__ = _binary("divide"), _binary("divide", reflected=True)
    __pow__, __rpow__ = _binary("power"), _binary("power", reflected=True)
    __lt__, __le__ = _binary("less"), _binary("less_equal")
    __gt__, __ge__ = _binary("greater"), _binary("greater_equal")
    __and__, __rand__ = _binary("logical_and"), _binary("logical_and", reflected=True)
    __or__, __ror__ = _binary("logical_or"), _binary("logical_or", reflected=True)

    def __eq__(self, other: object) -> Any:
        return operate("equal", self, other) if isinstance(other, Expression | numbers.Real) else NotImplemented

    def __ne__(self, other: object) -> Any:
        return operate("not_equal", self, other) if isinstance(other, Expression | numbers.Real) else NotImplemented

    __hash__ = object.__hash__

    def __neg__(self) -> Expression:
        return operate("negative", self)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return operate("absolute", self)

    def __invert__(self) -> Expression:
        return operate("logical_not", self)

    def __xor__(self, other: object) -> NoReturn:
        raise ModelError("^ is not a power in a formula. Write x**2 for a square.")

    __rxor__ = __xor__

    def __bool__(self) -> bool:
        raise ModelError(
            "A random quantity is neither true nor false, so `if`, `and`, `or` and the built-in `min` and `max` cannot "
            "use it. Use outlast.where(condition, a, b), & and |, outlast.minimum and outlast.maximum."
        )

    def __float__(self) -> float:
        raise ModelError(
            "A random quantity is not one number, so `float` and the `math` module cannot use it. Use NumPy's "
            "function, such as numpy.sqrt for math.sqrt, or wrap your own code with outlast.apply."
        )

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Expression:
        return _from_numpy(ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}", inputs, options)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Expression:
        return _from_numpy(function.__name__, inputs, options)

    def __deepcopy__(self, memo: dict[Any, Any]) -> Expression:
        # `copies` passes its renaming in the memo, which reaches the variables inside any system, however written.
        if Variable not in memo:
            return self
        made: dict[int, Expression] = {}
        for node in _written_nodes(self):
            if isinstance(node, Composite):
                made[id(node)] = node.with_variables(memo[Variable], memo)
            elif isinstance(node, Operation):
                made[id(node)] = Operation(node.operator, (made[id(argument)] for argument in node.arguments))
            else:
                made[id(node)] = memo[Variable](node) if isinstance(node, Variable) else node
        return made[id(self)]


class Variable(Expression):
    """A named random quantity. One name is one quantity wherever it appears, and variables are independent
    unless `couple` joins them.

    Its distribution may be SciPy's. Given a `Fit`, it remembers that, and `uncertainty` can bound what rests on it.

    >>> from outlast.distributions import Normal
    >>> load = Variable("load", Normal(mu=20, sigma=2))
    >>> 3 * load**2 - 1
    3 * load**2 - 1
    """

    __slots__ = ("__weakref__", "_distribution", "_fit", "_name")

    def __init__(self, name: str, distribution: LifetimeDistribution | Any) -> None:
        if not isinstance(name, str) or not name:
            raise ModelError(f"A variable needs a name first, not {name!r}. Write Variable('load', distribution).")
        self._name, self._fit = name, distribution if isinstance(distribution, Estimated) else None
        self._distribution = as_distribution(distribution if self._fit is None else self._fit.distribution)

    @property
    def name(self) -> str:
        return self._name

    @property
    def distribution(self) -> LifetimeDistribution:
        return self._distribution

    @property
    def fit(self) -> Estimated | None:
        """The fit that it was given in place of a distribution, if it was."""
        return self._fit

    def with_distribution(self, distribution: LifetimeDistribution) -> Self:
        """The same quantity, if its law were known to be this one."""
        changed = copy.copy(self)
        changed._distribution, changed._fit = distribution, None
        return changed

    def __hash__(self) -> int:
        return hash(self._name)

    def __repr__(self) -> str:
        return self._name


class Copy(Variable):
    """A variable that `copies` made. It is independent of every other, even of one that happens to have its name.

    `origin` is the name of the variable that was copied, or for a copy of a copy that of the first.
    """

    __slots__ = ("origin", "token")

    def __init__(self, name: str, original: Variable) -> None:
        super().__init__(name, original.fit or original.distribution)
        self.origin: str = original.origin if isinstance(original, Copy) else original.name
        self.token = uuid.uuid4().int


class Hidden(Variable):
    """An independent variable behind dependent ones. Those of one group have the same `token`."""

    __slots__ = ("token",)

    def __init__(self, name: str, distribution: LifetimeDistribution, token: int) -> None:
        super().__init__(name, distribution)
        self.token = token


class Constant(Expression):
    """A number in a formula."""

    __slots__ = ("_value",)

    def __init__(self, value: float) -> None:
        self._value = float(value)

    @property
    def value(self) -> float:
        return self._value

    def __repr__(self) -> str:
        return constant_text(self._value).text


class Operation(Expression):
    """An operator applied to expressions or numbers."""

    __slots__ = ("_arguments", "_operator")

    def __init__(self, operator: Operator, arguments: Iterable[Expression | float]) -> None:
        self._operator, self._arguments = operator, tuple(map(as_expression, arguments))

    @property
    def operator(self) -> Operator:
        return self._operator

    @property
    def arguments(self) -> tuple[Expression, ...]:
        return self._arguments

    def __bool__(self) -> bool:
        # Sets, dictionaries and `in` ask whether two variables are the same one.
        if self._operator.name in ("equal", "not_equal"):
            a, b = self._arguments
            if a is b or (isinstance(a, Variable) and isinstance(b, Variable)):
                return _same(a, b) == (self._operator.name == "equal")
        return super().__bool__()

    def __repr__(self) -> str:
        texts: dict[int, Any] = {}
        for node in _written_nodes(self):
            if isinstance(node, Operation) and not isinstance(node, Composite):
                texts[id(node)] = operation_text(node.operator.name, [texts[id(each)] for each in node.arguments])
            else:
                texts[id(node)] = constant_text(node.value if isinstance(node, Constant) else repr(node))
        return str(texts[id(self)].text)

    def __reduce__(self) -> Any:
        # Flattened, because pickle would recurse once for each term of a long sum.
        nodes = _written_nodes(self)
        place = {id(node): index for index, node in enumerate(nodes)}
        rows = [
            (node.operator, [place[id(each)] for each in node.arguments])
            if isinstance(node, Operation) and _written_arguments(node)
            else node
            for node in nodes
        ]
        return _unflatten, (rows,)


class Composite(Operation):
    """An operation that the user knows as one variable. It is written, copied and pickled whole."""

    __slots__ = ()

    def with_variables(self, replace: Callable[[Variable], Variable], memo: dict[Any, Any]) -> Self:
        """A copy, with `replace(variable)` in place of each of the user's variables that it was made from."""
        raise NotImplementedError


def _written_arguments(node: Expression) -> tuple[Expression, ...]:
    return () if isinstance(node, Composite) else node.arguments


def _written_nodes(formula: Expression) -> list[Expression]:
    return children_first(formula, _written_arguments)


def _unflatten(rows: list[Any]) -> Expression:
    nodes: list[Expression] = []
    for row in rows:
        nodes.append(Operation(row[0], (nodes[index] for index in row[1])) if isinstance(row, tuple) else row)
    return nodes[-1]


def _same(a: Any, b: Any) -> bool:
    if a is b:
        return True
    alike = a.name == b.name and getattr(a, "token", None) == getattr(b, "token", None)
    return alike and (a.distribution is b.distribution or bool(a.distribution == b.distribution))


def distinct_variables(variables: Iterable[Variable]) -> tuple[Variable, ...]:
    """Each name once, in order. One name with two distributions is an error."""
    named: dict[str, Variable] = {}
    for variable in variables:
        if not _same(first := named.setdefault(variable.name, variable), variable):
            # A law that only holds a name for its owner can say better what a clash with it means.
            for each in (first, variable):
                if reason := getattr(each.distribution, "reserved_because", None):
                    raise ModelError(f"{variable.name!r} {reason}")
            if isinstance(first, Hidden) and isinstance(variable, Hidden):
                raise ModelError(
                    f"{variable.name!r} is in two groups of dependent variables. Couple them all at once, with a "
                    "matrix of correlations if they differ."
                )
            if isinstance(first, Hidden) or isinstance(variable, Hidden):
                raise ModelError(
                    f"{variable.name!r} is used both as couple returned it and as it was before, when it depended on "
                    "nothing. Use only the coupled one, as in P, M = couple([P, M], copula)."
                )
            if isinstance(first, Copy) or isinstance(variable, Copy):
                raise ModelError(
                    f"copies made a variable called {variable.name!r}, and so is another one. Rename that one, "
                    "or make all the copies from one variable."
                )
            raise ModelError(
                f"The name {variable.name!r} has two distributions, {first.distribution!r} and "
                f"{variable.distribution!r}. One name is one quantity: rename one of them."
            )
    return tuple(named.values())


def as_expression(value: object) -> Expression:
    """An expression as it is, or a number as a constant."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, numbers.Real | np.bool_) or (isinstance(value, np.ndarray) and value.ndim == 0):
        return Constant(float(value))
    remedy = "Use a number, a variable or a formula of them."
    if isinstance(value, LifetimeDistribution):
        remedy = "Name it first, with Variable(name, distribution) or under [variables]."
    raise ModelError(f"{brief(value)} cannot stand in a formula. {remedy}")


def operate(name: str, *arguments: object) -> Expression:
    """Apply the built-in operator of this name."""
    return Operation(OPERATORS[name], map(as_expression, arguments))


def _from_numpy(name: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Expression:
    if options or not (name in OPERATORS or name in _REWRITES):
        raise ModelError(
            f"A formula cannot hold {name}{' with options' if options else ''}. Write it with arithmetic and NumPy's "
            "elementary functions, or wrap it with outlast.apply(function, *arguments)."
        )
    return _REWRITES[name](*inputs) if name in _REWRITES else operate(name, *inputs)
