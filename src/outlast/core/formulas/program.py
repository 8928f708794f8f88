"""An expression compiled into a flat list of steps."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from outlast.core.formulas.expression import Constant, Expression, Operation, Variable, distinct_variables
from outlast.core.formulas.operators import OPERATORS, Operator, Trait
from outlast.numerics.arrays import Array
from outlast.numerics.intervals import Interval


@attrs.frozen
class Step:
    """One operation: it reads the slots `inputs`, and fills the next slot."""

    operator: Operator
    inputs: tuple[int, ...]


class Program:
    """Evaluates an expression on arrays or on intervals, each repeated subformula once.

    The slots hold the `variables`, then the `constants`, then the result of each of the `steps`; `output` is the
    slot of the whole. Pass `variables` to fix their order, or to include some that the expression does not use.

    >>> from outlast import Variable
    >>> from outlast.distributions import Normal
    >>> x, y = (Variable(name, Normal(mu=0, sigma=1)) for name in "xy")
    >>> Program(x * y + 1).evaluate([[1, 2], 10]).tolist()
    [11.0, 21.0]
    """

    def __init__(self, expression: Expression, variables: Sequence[Variable] = ()) -> None:
        nodes = expression.nodes()
        self.variables = distinct_variables([*variables, *(node for node in nodes if isinstance(node, Variable))])
        self.constants = tuple({_key(node): node.value for node in nodes if isinstance(node, Constant)}.values())
        keys = [*map(_key, self.variables), *(_key(Constant(value)) for value in self.constants)]
        slots: dict[object, int] = {key: slot for slot, key in enumerate(keys)}
        slot_of: dict[int, int] = {}
        for node in nodes:
            if isinstance(node, Operation):
                step = _step(node.operator, tuple(slot_of[id(argument)] for argument in node.arguments))
                slot_of[id(node)] = slots.setdefault(step, len(slots))
            else:
                slot_of[id(node)] = slots[_key(node)]
        self.steps = tuple(key for key in slots if isinstance(key, Step))
        self.output = slot_of[id(expression)]
        # A slot is emptied after its last use, so memory does not grow with the length of the formula.
        self._spent: list[list[int]] = [[] for _ in self.steps]
        for slot, index in {slot: index for index, step in enumerate(self.steps) for slot in step.inputs}.items():
            self._spent[index].append(slot)

    @functools.cached_property
    def traits(self) -> Trait:
        """The traits of all its operators together."""
        return functools.reduce(Trait.__or__, {step.operator.traits for step in self.steps}, Trait.SMOOTH)

    @functools.cached_property
    def black_boxes(self) -> tuple[Operator, ...]:
        """The operators that are a user's own code."""
        return tuple(dict.fromkeys(step.operator for step in self.steps if step.operator.black_box))

    @functools.cached_property
    def encloses(self) -> bool:
        """Whether every step can be evaluated on intervals. If not, `enclose` is true but may say nothing."""
        return all(step.operator.encloses for step in self.steps)

    def evaluate(self, values: Sequence[ArrayLike] | Array) -> Array:
        """The value, from one array for each variable. The arrays broadcast; an undefined value is NaN."""
        result = self.result(arrays := [np.asarray(value, dtype=float) for value in values])
        shape = values.shape[1:] if isinstance(values, np.ndarray) else np.broadcast_shapes(*{a.shape for a in arrays})
        return result if result.shape == shape else np.full(shape, result)

    def result(self, values: Sequence[Array]) -> Array:
        """What the last step gives, in whatever shape that has."""
        return np.asarray(self._run([*values, *map(np.float64, self.constants)], lambda each: each.function))

    def enclose(self, boxes: Sequence[Interval]) -> Interval:
        """An interval that holds every value, from one interval for each variable."""
        constants = (Interval(np.float64(value), np.float64(value)) for value in self.constants)
        result: Interval = self._run([*boxes, *constants], lambda each: each.enclose)
        return result

    def _run(self, slots: list[Any], rule: Callable[[Operator], Callable[..., Any]]) -> Any:
        if len(slots) != len(self.variables) + len(self.constants):
            raise ValueError(f"Expected a value for each of {self.variables}.")
        with np.errstate(all="ignore"):
            for step, spent in zip(self.steps, self._spent, strict=True):
                slots.append(rule(step.operator)(*[slots[slot] for slot in step.inputs]))
                for slot in spent:
                    slots[slot] = None
        return slots[self.output]


def _key(leaf: Any) -> tuple[str, str]:
    return ("variable", leaf.name) if isinstance(leaf, Variable) else ("constant", leaf.value.hex())


def _step(operator: Operator, inputs: tuple[int, ...]) -> Step:
    # On intervals x·x may be negative, and the square of x may not. Likewise x − x would be twice as wide as x.
    if operator is OPERATORS["multiply"] and inputs[0] == inputs[1]:
        return Step(OPERATORS["square"], inputs[:1])
    if operator is OPERATORS["subtract"] and inputs[0] == inputs[1]:
        return Step(_LESS_ITSELF, inputs[:1])
    return Step(operator, inputs)


def _less_itself(x: Array) -> Array:
    return x - x


def _enclose_less_itself(x: Interval) -> Interval:
    return Interval(np.zeros_like(x.low), np.zeros_like(x.high), x.undefined | x.is_unbounded)


_LESS_ITSELF = Operator("less_itself", _less_itself, _enclose_less_itself, traits=Trait.SMOOTH)
