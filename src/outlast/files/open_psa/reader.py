"""From an Open-PSA file to a model."""

import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from outlast.core.errors import FileError, listed, suggest
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.parameters import FINITE, notation
from outlast.core.plugins.registry import Registry, built_ins
from outlast.core.systems.interface import Part, Structure, SystemModel
from outlast.files.model import Model
from outlast.files.open_psa.definitions import Definitions
from outlast.files.open_psa.deviates import Deviates, deviate_names
from outlast.files.open_psa.elements import Element, read_elements
from outlast.files.open_psa.expressions import evaluate
from outlast.files.open_psa.gates import formula, repeats_matter
from outlast.files.open_psa.grammar import FORMULA
from outlast.files.open_psa.laws import LAWS, law
from outlast.files.open_psa.terms import Term, Value, applied
from outlast.files.open_psa.units import check_units
from outlast.numerics.graphs import children_first


def read_open_psa(path: str | Path, top: str | None = None, registry: Registry | None = None) -> Model:
    """The fault tree under the gate `top`, which may be left out if only one gate is used by no other.

    The model's `constants` are its parameters and house events, and its `parts` are its gates and basic events. Its
    `sources` are its random deviates.
    """
    definitions = Definitions(read_elements(Path(path)))
    return _Tree(definitions, definitions.top(top), built_ins(registry)).build({}, {})


class _Tree:
    """The definitions that one gate depends on."""

    def __init__(self, definitions: Definitions, top: Element, registry: Registry) -> None:
        self._definitions, self._names, self._top, self._registry = definitions, definitions.names, top, registry
        self._gate = registry.lookup("FaultTree", "systems")
        self._elements = children_first(top, Element.inputs)
        self._deviate_names = deviate_names(self._elements, self._names)
        self._deviates = {name: element for element, name in self._deviate_names.items()}

    def build(self, constants: Mapping[str, float], draws: Mapping[str, float]) -> Model:
        """The model with some parameters set, and some deviates drawn. Only what follows from a draw is clipped."""
        changed = {self._constant(name): value for name, value in constants.items()}
        drawn = {self._deviate(name): float(FINITE.check(value, name)) for name, value in draws.items()}
        elements, follows_draw = self._elements, set(drawn)
        if changed:
            elements = children_first(self._top, lambda each: () if each in changed else each.inputs())
        notes = (*self._definitions.notes, *self._assumptions(elements), *check_units(self._elements))
        values: dict[Element, Any] = {}
        for element in elements:
            if element in changed:
                values[element] = _setting(element, changed[element])
            elif element in drawn:
                values[element] = drawn[element]
            else:
                inputs = element.inputs()
                arguments = [values[each] for each in inputs]
                if not follows_draw.isdisjoint(inputs):
                    follows_draw.add(element)
                    if element.tag in ("define-basic-event", "GLM") and inputs[0] in follows_draw:
                        arguments[0] = _clipped(arguments[0])
                values[element] = self._value(element, arguments)
        deviates = Deviates(values, self._deviate_names, {*changed, *drawn}, self._registry)
        named = [(self._names[each], values[each]) for each in elements if each in self._names]
        return Model(
            system=values[self._top],
            title=f"{self._top.path.stem}: {self._names[self._top]}",
            path=self._top.path,
            notes=(*deviates.notes(self._names), *notes),
            constants={name: float(value) for name, value in named if isinstance(value, float | bool)},
            variables={name: value for name, value in named if isinstance(value, Variable)},
            parts={name: value for name, value in named if isinstance(value, SystemModel)},
            rebuild=lambda more: self.build({**constants, **more}, draws),
            sources=deviates.sources,
            redraw=lambda more: self.build(constants, {**draws, **more}),
            vectorize=functools.partial(deviates.vectorize, self._top, self._names) if deviates.sources else None,
        )

    def _deviate(self, name: str) -> Element:
        if name not in self._deviates:
            raise FileError(f"{self._top.path}: there is no deviate {name[:80]!r}. {suggest(name, self._deviates)}")
        return self._deviates[name]

    def _constant(self, name: str) -> Element:
        settable = [each for each in self._elements if each.tag in ("define-parameter", "define-house-event")]
        found = [each for each in settable if self._names[each] == name]
        if not found:
            raise FileError(
                f"{self._top.path}: {name[:80]!r} is not a parameter or a house event under the top gate. "
                f"{suggest(name, (self._names[each] for each in settable))}"
            )
        if len(found) > 1:
            raise found[0].error(f"cannot be set, because {found[1]} has the same name. Rename one of them.")
        return found[0]

    def _value(self, element: Element, arguments: list[Any]) -> Any:
        if element.target or element.tag == "define-parameter":
            return arguments[0]
        if element.tag == "define-gate":
            return arguments[0] if isinstance(arguments[0], Structure) else self._gate("or", arguments)
        if element.tag == "define-house-event":
            return any(arguments)
        if element.tag == "define-basic-event":
            return self._basic_event(element, *arguments)
        if element.rule.holds == FORMULA:
            return formula(element, arguments, self._gate)
        return law(element, arguments, self._registry) if element.tag in LAWS else evaluate(element, arguments)

    def _basic_event(self, element: Element, probability: "Value | None" = None) -> Part:
        if probability is None:
            raise element.error('has no probability. Give it one, such as <float value="0.01"/>.')
        if isinstance(probability, Term):
            if probability.event:
                return probability.event(self._names[element])
        elif not 0 <= probability <= 1:
            raise element.error(f"has the probability {notation(probability)}. It must be from 0 to 1.")
        event: Part = self._registry.lookup("BasicEvent", "systems")(self._names[element], probability)
        return event

    def _assumptions(self, elements: Sequence[Element]) -> list[str]:
        def lines(found: list[Element]) -> str:
            numbers = sorted({each.line for each in found})
            return f"line{'s' * (len(numbers) > 1)} {listed(numbers)}"

        notes = []
        if repeating := [each for each in elements if repeats_matter(each)]:
            notes.append(f"An input that a gate lists twice is counted twice ({lines(repeating)}).")
        return notes


def _clipped(probability: Value) -> Value:
    if isinstance(probability, Term) and probability.event:
        return probability
    return applied(np.clip, probability, 0.0, 1.0)


def _setting(definition: Element, value: object) -> float | bool:
    """The value that the user gives to a parameter or a house event."""
    if definition.tag == "define-house-event":
        if value not in (0, 1):
            raise definition.error(f"cannot be set to {notation(value)[:80]}. Set it to 1 for true, or 0 for false.")
        return bool(value)
    return float(FINITE.check(value, definition.attributes["name"]))
