"""The failure event as a circuit of comparisons, with the margin's outer min, max and where as its gates."""

import attrs
import numpy as np

from outlast import Program
from outlast.numerics.arrays import Array
from outlast.numerics.graphs import children_first

_LARGEST = float(np.finfo(float).max)
# With any other argument held at a finite number that is not zero, these take each value at two points at most.
_NEVER_LEVEL = {"add", "subtract", "multiply", "divide", "negative", "absolute", "square", "sqrt"}

ZERO = -1
"""Stands for the slot of the number 0, which the program may not have."""


@attrs.frozen
class Below:
    """The value in slot `left` is at most that in slot `right`; or, if `strict`, less."""

    left: int
    right: int
    strict: bool = False

    def __invert__(self) -> "Below":
        return Below(self.right, self.left, not self.strict)


@attrs.frozen
class Truth:
    """The value in `slot` counts as true; or, without `holds`, as false."""

    slot: int
    holds: bool = True

    def __invert__(self) -> "Truth":
        return Truth(self.slot, not self.holds)


@attrs.frozen
class Quorum:
    """At least `k` of the events happen."""

    k: int
    events: tuple["Event", ...]

    def __invert__(self) -> "Quorum":
        return Quorum(len(self.events) - self.k + 1, tuple(~event for event in self.events))


Event = Below | Truth | Quorum


class Circuit:
    """`gates` maps each event, after those it is made of, to its quorum; or to `None` for a plain comparison.

    The last event is failure. Taking the margin apart like this lets each smooth piece be treated as smooth.
    `sides` are the slots that the comparisons read, and `compared` holds those too from which they are computed.
    `tieless` are the slots that take no one value with any probability.
    `finite` says of each variable whether it stays within the range of floats.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self.first_step = len(program.variables) + len(program.constants)
        known: dict[Event, Event] = {}
        made: dict[Event, Quorum | None] = {}

        def parts(event: Event) -> list[Event]:
            gate = made[event] = self._expand(event)
            return [known.setdefault(part, part) for part in gate.events] if gate else []

        failure: Event = Below(program.output, ZERO)
        self.gates = {event: made[event] for event in children_first(failure, parts)}
        self.comparisons = [event for event, gate in self.gates.items() if gate is None and isinstance(event, Below)]
        self.sides = {slot for comparison in self.comparisons for slot in (comparison.left, comparison.right)}
        self.compared = set(self.sides)
        for slot in reversed(range(self.first_step, self.first_step + len(program.steps))):
            if slot in self.compared:
                self.compared.update(self._operation(slot)[1])
        self.tieless = self._tieless()
        laws = [variable.distribution for variable in program.variables]
        self.finite = [not law.cdf(-_LARGEST) and not law.sf(_LARGEST) for law in laws]

    def landmarks(self, variable: int) -> Array:
        """The constants with which a variable is compared directly. A cell that ends at one needs no more cuts."""
        marks = []
        atoms = self.program.variables[variable].distribution.has_atoms
        for comparison in self.comparisons:
            below = comparison if comparison.left == variable else ~comparison
            if below.left == variable and (level := self._constant(below.right)) is not None:
                marks.append(np.nextafter(level, -np.inf) if below.strict and atoms else level)
        return np.unique(marks)

    def _tieless(self) -> set[int]:
        """The continuous variables, and what plain arithmetic makes of them with no variable on both sides."""
        variables = self.program.variables
        sources = {slot: 1 << slot for slot, each in enumerate(variables) if not each.distribution.has_atoms}
        for slot, step in enumerate(self.program.steps, self.first_step):
            varying = [sources[each] for each in step.inputs if each in sources]
            fixed = [self._constant(each) for each in step.inputs if each not in sources]
            apart = len(varying) == 1 or (len(varying) == 2 and not varying[0] & varying[1])
            name = step.operator.name
            steep = name in _NEVER_LEVEL or (name == "power" and step.inputs[0] in sources)
            if steep and apart and all(each and np.isfinite(each) for each in fixed):
                sources[slot] = sum(varying)
        return set(sources)

    def _constant(self, slot: int) -> float | None:
        index = slot - len(self.program.variables)
        return (
            0.0 if slot == ZERO else self.program.constants[index] if 0 <= index < len(self.program.constants) else None
        )

    def _operation(self, slot: int) -> tuple[str, tuple[int, ...]]:
        if slot < self.first_step:
            return "", ()
        step = self.program.steps[slot - self.first_step]
        return step.operator.name, step.inputs

    def _expand(self, event: Event) -> Quorum | None:
        if isinstance(event, Quorum):
            return event
        if isinstance(event, Truth):
            gate = self._truth(event.slot)
            return gate if event.holds else ~gate
        if direct := self._by_left_side(event):
            return direct
        opposite = self._by_left_side(~event)
        return ~opposite if opposite else None

    def _by_left_side(self, event: Below) -> Quorum | None:
        name, inputs = self._operation(event.left)
        each = tuple(attrs.evolve(event, left=slot) for slot in inputs)
        if name == "subtract" and self._constant(event.right) == 0:
            return Quorum(1, (Below(inputs[0], inputs[1], event.strict),))
        if name in ("minimum", "maximum"):
            return Quorum(1 if name == "minimum" else len(each), each)
        if name == "kth_largest" and (k := self._constant(inputs[0])):
            return Quorum(len(inputs) - int(k), each[1:])
        if name == "where":
            taken = Truth(inputs[0])
            # The third case is implied by the others, but needs no word on the condition.
            return Quorum(1, (Quorum(2, (taken, each[1])), Quorum(2, (~taken, each[2])), Quorum(2, each[1:])))
        return None

    def _truth(self, slot: int) -> Quorum:
        name, inputs = self._operation(slot)
        if name in ("less", "less_equal", "greater", "greater_equal"):
            left, right = inputs if name.startswith("less") else inputs[::-1]
            return Quorum(1, (Below(left, right, not name.endswith("equal")),))
        if name in ("logical_and", "logical_or", "logical_not"):
            return Quorum(2 if name == "logical_and" else 1, tuple(Truth(x, name != "logical_not") for x in inputs))
        left, right = inputs if name in ("equal", "not_equal") else (slot, ZERO)
        unequal = Quorum(1, (Below(left, right, strict=True), Below(right, left, strict=True)))
        return ~unequal if name == "equal" else unequal
