"""The operations that a formula can hold, on arrays and on intervals."""

from __future__ import annotations

import enum
import functools
from collections.abc import Callable
from typing import Any, Literal

import attrs
import numpy as np

from outlast.numerics import intervals
from outlast.numerics.arrays import Array
from outlast.numerics.intervals import Interval


class Trait(enum.Flag):
    """The ways in which an operator can hide a failure region from a method that follows slopes.

    | trait | the operator |
    | --- | --- |
    | `JUMPS` | steps from one value to another, as a comparison or `floor` does |
    | `BRANCHES` | follows one formula here and another there, as `minimum` and `abs` do |
    | `PERIODIC` | comes back to the same values, as `sin` does |
    | `SATURATING` | levels off, so that from afar it shows no slope, as `tanh` and `exp` do |

    `SMOOTH` is none of them, and `UNKNOWN` all.
    """

    SMOOTH = 0
    JUMPS = enum.auto()
    BRANCHES = enum.auto()
    PERIODIC = enum.auto()
    SATURATING = enum.auto()
    UNKNOWN = JUMPS | BRANCHES | PERIODIC | SATURATING


@attrs.frozen(eq=False)
class Operator:
    """A function of arrays that broadcast. NaN in an argument that matters gives NaN.

    `directions` declares that it never falls (+1) or never rises (−1) as each argument grows; a single entry serves
    for all. That, or an `interval_rule`, lets it be evaluated on intervals. A `black_box` is a user's own code.
    An operator that does not declare its `traits` is suspected of all of them.

    `inverse` undoes one that rises with its last argument: it takes the same arguments, but the result in place of the
    last, and gives that argument. `Quadrature` can then solve through it. `cost` is about how many steps of arithmetic
    one value takes, for the estimators that choose their own budget.

    Two more declarations only tighten enclosures. `never_level` numbers the arguments in which it takes each value at
    two points at most, while any other is a finite number that is not zero. `curvature` is one of these:

    | curvature | the operator is |
    | --- | --- |
    | `"linear"` | linear in each argument, as a sum or a product is |
    | `"one_signed"` | a convex or a concave function of one argument, as `exp` and `log` are |
    | `"turns_at_roots"` | that on every stretch where its value keeps one sign, as `sin` and `tanh` are |
    """

    name: str
    function: Callable[..., Any]
    interval_rule: Callable[..., Interval] | None = None
    directions: tuple[int, ...] | None = None
    black_box: bool = False
    traits: Trait = attrs.field(default=Trait.UNKNOWN, kw_only=True)
    curvature: Literal["linear", "one_signed", "turns_at_roots"] | None = attrs.field(default=None, kw_only=True)
    inverse: Operator | None = attrs.field(default=None, kw_only=True)
    never_level: tuple[int, ...] = attrs.field(default=(), kw_only=True)
    cost: int = attrs.field(default=1, kw_only=True)

    @property
    def built_in_name(self) -> str:
        """The name by which to look up a rule for it. A stranger's operator has none, whatever it calls itself."""
        return self.name if OPERATORS.get(self.name) is self else ""

    @property
    def encloses(self) -> bool:
        """Whether it can be evaluated on intervals."""
        return self.interval_rule is not None or self.directions is not None

    def enclose(self, *arguments: Interval) -> Interval:
        """An interval that holds every value over the box. It is the whole line if nothing is known."""
        if self.interval_rule is not None:
            return self.interval_rule(*arguments)
        if self.directions is None:
            return Interval(np.array(-np.inf), np.array(np.inf), np.array(True))
        directions = self.directions * len(arguments) if len(self.directions) == 1 else self.directions
        return intervals.monotone(self.function, directions, *arguments)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return (_named, (self.name,)) if self.built_in_name else object.__reduce_ex__(self, protocol)


def _named(name: str) -> Operator:
    return OPERATORS[name]


def _truth(test: np.ufunc) -> Callable[..., Array]:
    """A comparison that gives 1, 0 or NaN: NumPy's would turn an undefined value into a plain "no"."""

    def function(*arguments: Array) -> Array:
        return np.where(functools.reduce(np.logical_or, map(np.isnan, arguments)), np.nan, test(*arguments))

    return function


def _power(base: Array, exponent: Array) -> Array:
    # Multiplying is many times faster than pow, above all for a negative base.
    if np.ndim(exponent) == 0 and exponent in (2, 3, 4):
        square = base * base
        return square if exponent == 2 else square * (base if exponent == 3 else square)
    return np.power(base, exponent)


def _where(condition: Array, if_true: Array, if_false: Array) -> Array:
    chosen = np.where(condition, if_true, if_false)
    return np.where(undefined, np.nan, chosen) if (undefined := np.isnan(condition)).any() else chosen


def _kth_largest(k: Array, *values: Array) -> Array:
    stack = np.stack(np.broadcast_arrays(*values), axis=-1)
    stack.sort(axis=-1)
    return np.where(np.isnan(stack[..., -1]), np.nan, stack[..., -int(k)])


def _enclose_kth_largest(k: Interval, *values: Interval) -> Interval:
    return intervals.monotone(functools.partial(_kth_largest, k.low), (1,) * len(values), *values)


def _built_in(names: str, traits: Trait = Trait.SMOOTH, **declared: Any) -> list[Operator]:
    return [
        Operator(name, _FUNCTIONS.get(name) or getattr(np, name), getattr(intervals, name), traits=traits, **declared)
        for name in names.split()
    ]


_TESTS = "less less_equal greater greater_equal equal not_equal logical_and logical_or logical_not"
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _truth(getattr(np, name)) for name in _TESTS.split()},
    "power": _power,
    "minimum": lambda *values: functools.reduce(np.minimum, values),
    "maximum": lambda *values: functools.reduce(np.maximum, values),
    "where": _where,
}
# Directions are declared only where they hold on the whole line, so not for a root or a logarithm.
_BUILT_IN = [
    *_built_in("add", directions=(1,), curvature="linear", never_level=(0, 1)),
    *_built_in("subtract", directions=(1, -1), curvature="linear", never_level=(0, 1)),
    *_built_in("negative", directions=(-1,), curvature="linear", never_level=(0,)),
    *_built_in("multiply", curvature="linear", never_level=(0, 1)),
    *_built_in("divide", never_level=(0, 1)),
    *_built_in("power", never_level=(0,)),
    *_built_in("square sqrt", curvature="one_signed", never_level=(0,)),
    *_built_in("log log2 log10 log1p cosh arccosh", curvature="one_signed"),
    *_built_in("cbrt sinh arcsinh", directions=(1,), curvature="turns_at_roots"),
    *_built_in("arcsin arctanh", curvature="turns_at_roots"),
    *_built_in("hypot arccos"),
    *_built_in("exp exp2 expm1", Trait.SATURATING, directions=(1,), curvature="one_signed"),
    *_built_in("tanh arctan", Trait.SATURATING, directions=(1,), curvature="turns_at_roots"),
    *_built_in("arctan2", Trait.SATURATING),
    *_built_in("sin cos tan", Trait.PERIODIC, curvature="turns_at_roots"),
    *_built_in("floor ceil sign", Trait.JUMPS, directions=(1,)),
    *_built_in(_TESTS, Trait.JUMPS),
    *_built_in("absolute", Trait.BRANCHES, curvature="one_signed", never_level=(0,)),
    *_built_in("minimum maximum", Trait.BRANCHES, directions=(1,)),
    *_built_in("where", Trait.BRANCHES | Trait.JUMPS),
    Operator("kth_largest", _kth_largest, _enclose_kth_largest, traits=Trait.BRANCHES),
]

OPERATORS = {operator.name: operator for operator in _BUILT_IN}
"""The built-in operators, by NumPy's names. `minimum` and `maximum` take any number of arguments."""
