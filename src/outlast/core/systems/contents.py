"""What a system is made of, found from its logic without building its margin."""

import contextlib
from collections.abc import Sequence
from typing import Any, Literal

from outlast.core.errors import OutlastError
from outlast.core.formulas.dependence import Coupled, coupled_in
from outlast.core.formulas.expression import Hidden, Variable, as_expression
from outlast.core.systems.interface import Component, CoupledLife, Part, Structure, SystemModel
from outlast.core.systems.nested_lives import systems_behind
from outlast.numerics.graphs import children_first
from outlast.numerics.logic import Gate

Measure = Literal["reliability", "availability"]


class Contents:
    """A system's `components` and its `variables`, theirs included. `elements` are its parts that have no logic."""

    def __init__(self, system: Part, at: float | None = None) -> None:
        def inside(part: Any) -> Sequence[object]:
            if isinstance(part, Gate):
                return part.inputs
            if isinstance(part, Component):
                return part.variables()
            if isinstance(part, Coupled):
                return [CoupledLife(part)]
            if not isinstance(part, SystemModel):
                return ()
            if (logic := part.logic()) is not None:
                self.has_logic |= part is system
                return [logic]
            if isinstance(part, Structure):
                return part.parts
            self.elements.append(part)
            # An estimator may have answered for a system that has no margin at this time.
            with contextlib.suppress(OutlastError):
                variables = (margin := as_expression(part.margin(at))).variables()
                if any(isinstance(each, Hidden) for each in variables):
                    self._coupled += coupled_in(margin)
                return variables
            return ()

        self.has_logic = False
        self.elements: list[SystemModel] = []
        self._coupled: list[Coupled] = []
        root: Any = system
        nodes = children_first(root, inside)
        self.variables = list({node.name: node for node in nodes if isinstance(node, Variable)}.values())
        self.components = [node for node in nodes if isinstance(node, Component)]
        self._gates = [node for node in nodes if isinstance(node, Gate)]

    @property
    def lives(self) -> list[Variable]:
        """The variables that stand for the lives of parts."""
        found = (each for gate in self._gates for each in gate.inputs if isinstance(each, Variable))
        return list({variable.name: variable for variable in found}.values())

    @property
    def is_maintained(self) -> bool:
        """Whether any part is repaired or tested."""
        return any(component.can_recover() for component in self.components)

    @property
    def negates(self) -> bool:
        """Whether any part stands under a negation."""
        return any(gate.kind in ("not", "xor") for gate in self._gates)

    @property
    def measure(self) -> Measure:
        """What the probability of working at a time is: an availability, if the system can come back up."""
        if self.is_maintained:
            return "availability"
        # The end of a life that is negated puts the system right.
        has_lives = self.lives or any(isinstance(each, CoupledLife) for each in self.components)
        return "availability" if self.negates and has_lives else "reliability"

    @property
    def fitted(self) -> tuple[str, ...]:
        """The names of the variables that were given a fit, with copies under that of their original."""
        scores = {id(each) for component in self.components for each in component.scores()}
        held = [each for each in self.variables if id(each) not in scores]
        held += [each for component in self.components for each in component.fitted_variables()]
        held += [each.original for each in self._coupled]
        held += [each.variable.original for each in self.components if isinstance(each, CoupledLife)]
        names = [getattr(each, "origin", each.name) for each in held if each.fit is not None]
        for law in {id(each.distribution): each.distribution for each in held if each.fit is None}.values():
            names += [name for system in systems_behind(law) for name in Contents(system).fitted]
        return tuple(dict.fromkeys(names))

    @property
    def cautions(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(text for component in self.components for text in component.cautions()))
