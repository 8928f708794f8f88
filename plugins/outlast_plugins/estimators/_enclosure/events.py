"""The failure event as gates over comparisons, so that each smooth piece of a margin is enclosed as smooth."""

import attrs
import numpy as np

from outlast import Expression, Inequality, Operation, Operator, Program, as_logic
from outlast.numerics.arrays import Array
from outlast.numerics.logic import leaves_of, with_leaves

_LARGEST = float(np.finfo(float).max)
# A program that ends in this step tells in which slots its arguments are. The step is never run.
_GATHER = Operator("gather", np.stack)


@attrs.frozen
class Comparison:
    """An `Inequality` between two slots of a program."""

    left: int
    right: int
    strict: bool


class FailureEvent:
    """The gates of failure, from the `top` down to `Comparison` leaves, and the `steps` that fill their slots.

    | slots | hold |
    | --- | --- |
    | `output` | the margin |
    | `compared` | what the comparisons read, and all from which that is computed |
    | `atomless` | values that are no one number with any probability |

    `finite` says of each variable whether it stays within the range of floats.
    """

    def __init__(self, margin: Expression) -> None:
        top = as_logic(margin, failure=True, choices=True, consensus=True)
        leaves: list[Inequality] = leaves_of(top)  # type: ignore[assignment]
        nodes = [margin, *(side for leaf in leaves for side in (leaf.left, leaf.right))]
        program = Program(Operation(_GATHER, nodes))
        self.variables, self.constants = program.variables, program.constants
        *self.steps, gathered = program.steps
        slots = dict(zip(map(id, nodes), gathered.inputs, strict=True))
        self.top = with_leaves(top, lambda leaf: Comparison(slots[id(leaf.left)], slots[id(leaf.right)], leaf.strict))
        self.comparisons: list[Comparison] = leaves_of(self.top)  # type: ignore[assignment]
        self.output, self.compared = gathered.inputs[0], set(gathered.inputs[1:])
        for slot, step in reversed(list(enumerate(self.steps, len(self.variables) + len(self.constants)))):
            if slot in self.compared:
                self.compared.update(step.inputs)
        self._constants = dict(enumerate(self.constants, len(self.variables)))
        self.atomless = self._atomless()
        laws = [variable.distribution for variable in self.variables]
        self.finite = [not law.cdf(-_LARGEST) and not law.sf(_LARGEST) for law in laws]

    def breakpoints(self, variable: int) -> Array:
        """The constants with which a variable is compared directly. A cell that ends at one needs no more cuts."""
        points = []
        atoms = self.variables[variable].distribution.has_atoms
        for each in self.comparisons:
            other, strict = (each.right, each.strict) if each.left == variable else (each.left, not each.strict)
            if variable in (each.left, each.right) and (level := self._constants.get(other)) is not None:
                points.append(np.nextafter(level, -np.inf) if strict and atoms else level)
        return np.unique(points)

    def _atomless(self) -> set[int]:
        """The continuous variables, and what operators that are never level make of them with none used twice."""
        sources = {slot: 1 << slot for slot, each in enumerate(self.variables) if not each.distribution.has_atoms}
        for slot, step in enumerate(self.steps, len(self.variables) + len(self.constants)):
            varying = [sources[each] for each in step.inputs if each in sources]
            fixed = [self._constants.get(each) for each in step.inputs if each not in sources]
            apart = len(varying) == 1 or (len(varying) == 2 and not varying[0] & varying[1])
            moves = any(step.inputs[place] in sources for place in step.operator.never_level)
            if moves and apart and all(each and np.isfinite(each) for each in fixed):
                sources[slot] = sum(varying)
        return set(sources)
