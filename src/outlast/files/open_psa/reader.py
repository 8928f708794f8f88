"""From an Open-PSA file to a model."""

import functools
import gc
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from outlast.analysis.event_trees.tree import Collected, EventTree, Factor, TreePath
from outlast.core.errors import FileError, OutlastWarning, listed, suggest
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.parameters import FINITE, notation
from outlast.core.plugins.registry import Registry, built_ins
from outlast.core.systems.common_cause import SUM_TOLERANCE
from outlast.core.systems.interface import Part, Structure, SystemModel
from outlast.core.wording import in_form
from outlast.files.model import Model
from outlast.files.open_psa.definitions import Definitions
from outlast.files.open_psa.deviates import Deviates, deviate_names, is_deviate
from outlast.files.open_psa.documents import read_documents
from outlast.files.open_psa.elements import Element
from outlast.files.open_psa.expressions import evaluate, is_error_factor
from outlast.files.open_psa.flavours import Flavours
from outlast.files.open_psa.gates import formula, repeats_matter
from outlast.files.open_psa.grammar import FORMULA
from outlast.files.open_psa.groups import MEMBER, SHARE, check_share
from outlast.files.open_psa.laws import LAWS, law
from outlast.files.open_psa.paths import Walk, initiating_events, walk
from outlast.files.open_psa.terms import Term, Value, applied
from outlast.files.open_psa.units import check_units
from outlast.numerics.graphs import children_first

_SETTABLE = ("define-parameter", "define-house-event")
_MISREAD = (
    "A law is probably not what was meant: <exponential> takes a rate, not a mean life, and <Weibull> takes its scale "
    "before its shape"
)


def read_open_psa(
    paths: str | Path | Sequence[Path],
    top: str | None = None,
    registry: Registry | None = None,
    constants: Mapping[str, float] | None = None,
) -> Model:
    """The fault tree under the gate `top`; or without one, the event trees, or else the only gate that no other uses.

    The model's `constants` are its parameters and house events, and its `parts` are its gates and events. Its
    `sources` are its random deviates.
    """
    # Reading makes many objects and no garbage, so looking for any would only add a third to the time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        root, files = read_documents([Path(paths)] if isinstance(paths, str | Path) else paths)
        model = _Reader(Definitions(root), files, top, built_ins(registry)).build(constants or {}, {})
    finally:
        if was_collecting:
            gc.enable()
    for note in (each for each in model.notes if each.startswith(_MISREAD)):
        warnings.warn(note, OutlastWarning, stacklevel=3)
    return model


class _Reader:
    """The definitions that one gate, or all the event trees, depend on."""

    def __init__(self, definitions: Definitions, files: Sequence[Path], top: str | None, registry: Registry) -> None:
        self._definitions, self._files, self._registry = definitions, files, registry
        self._gate = registry.lookup("FaultTree", "systems")
        self._initiators = initiating_events(definitions.names) if top is None else {}
        self._top = None if self._initiators else definitions.top(top)
        self._elements = children_first(self._top, Element.inputs) if self._top else list(definitions.names)

    def build(self, constants: Mapping[str, float], draws: Mapping[str, float]) -> Model:
        """The model with some parameters set, and some deviates drawn."""
        settings = {self._constant(name): value for name, value in constants.items()}
        changed = {element: _setting(element, value) for element, value in settings.items()}
        names, whole, walks = self._definitions.names, self._elements, list[Walk]()
        if self._top is None:
            names = dict(names)
            flavours = Flavours(names, changed, has_tests=bool(self._definitions.tests))
            holds = functools.cache(functools.partial(self._holds, changed))
            walks = [walk(event, tree, flavours, holds) for event, tree in self._initiators.items()]
            root = whole[0].made("block", *(element for each in walks for element in each.elements()))
            whole = children_first(root, Element.inputs)[:-1]
        elements, drawable = whole, deviate_names(whole, names)
        if changed:
            elements = children_first(self._top or root, lambda each: () if each in changed else each.inputs())
            elements = elements if self._top else elements[:-1]
        by_name = {name: element for element, name in drawable.items()}
        drawn = {self._deviate(name, by_name): float(FINITE.check(value, name)) for name, value in draws.items()}
        units = check_units(whole)
        values = self._values(elements, names, changed, drawn)
        deviates = Deviates(values, drawable, {*changed, *drawn}, self._registry)
        defined = self._definitions.names
        named = [(defined[each], values[each]) for each in elements if each in defined]
        uses = [(each.target, values[each]) for each in elements if each.target in defined]
        named += [(defined[house], gate) for house, gate in uses if house and house.tag == "define-house-event"]
        trees = tuple(self._event_tree(each, flavours, values, deviates) for each in walks)
        labels: dict[str, str] = {}
        for tags in (("define-parameter",), ("define-gate", "define-basic-event", "define-house-event")):
            labels |= {names[each]: each.label for each in elements if each.label and each.tag in tags}
        labels |= {name: text for tree in trees for name, text in tree.labels.items()}
        path = self._top.path if self._top else self._files[0]
        return Model(
            system=values[self._top] if self._top else self._no_system(),
            title=f"{path.stem}: {names[self._top]}" + f" ({self._top.label})" * bool(self._top.label)
            if self._top
            else path.stem,
            path=path,
            data_files=tuple(self._files) if len(self._files) > 1 else (),
            notes=(*deviates.notes(names), *self._definitions.notes, *self._assumptions(values), *units),
            constants={name: float(value) for name, value in named if isinstance(value, float | bool)},
            variables={name: value for name, value in named if isinstance(value, Variable)},
            parts={name: value for name, value in named if isinstance(value, SystemModel)},
            labels=labels,
            event_trees=trees,
            rebuild=lambda more: self.build({**constants, **more}, draws),
            sources=deviates.sources,
            redraw=lambda more: self.build(constants, {**draws, **more}),
            vectorize=functools.partial(deviates.vectorize, self._top, names)
            if self._top and deviates.sources
            else None,
        )

    def _values(
        self,
        elements: Sequence[Element],
        names: Mapping[Element, str],
        changed: Mapping[Element, float | bool],
        drawn: Mapping[Element, float],
    ) -> dict[Element, Any]:
        """The value of each element, after those of its inputs. Only what follows from a draw is clipped."""
        values: dict[Element, Any] = {}
        houses: dict[Element, SystemModel] = {}
        follows_draw, known = set(drawn), {**drawn, **changed}
        for element in elements:
            if element in known:
                values[element] = known[element]
                continue
            inputs = element.inputs()
            arguments = [values[each] for each in inputs]
            if not follows_draw.isdisjoint(inputs):
                follows_draw.add(element)
                if element.tag in ("define-basic-event", "GLM") and inputs[0] in follows_draw:
                    arguments[0] = _clipped(arguments[0])
            elif element.tag == SHARE:
                check_share(element, arguments)
            if element.target and element.target.tag == "define-house-event":
                # All its uses are one gate, which can have its name among the model's parts.
                values[element] = houses.setdefault(element.target, self._gate("or", arguments))
            elif element.tag == "define-basic-event":
                values[element] = self._basic_event(element, names[element], *arguments)
            else:
                values[element] = self._value(element, arguments)
        return values

    def _holds(self, changed: Mapping[Element, float | bool], condition: Element) -> bool:
        """Whether the condition of an <if> is true."""
        elements = children_first(condition, lambda each: () if each in changed else each.inputs())
        value = self._values(elements, {}, changed, {})[condition]
        if isinstance(value, Term) or np.isnan(value) or any(map(is_deviate, elements)):
            raise condition.error(
                "is the condition of an <if>, but is undefined, or depends on time or on a deviate. Fork on it instead."
            )
        return bool(value)

    def _event_tree(
        self, found: Walk, flavours: Flavours, values: Mapping[Element, Any], deviates: Deviates
    ) -> EventTree:
        def factors(elements: Sequence[Element]) -> tuple[Factor, ...]:
            return tuple(
                Factor(
                    values[each],
                    f"{each.path}: line {each.line}",
                    bool(each.attributes["forked"]),
                    deviates.arrays(each),
                )
                for each in elements
            )

        def all_of(formulas: Sequence[Element]) -> SystemModel:
            inputs = {id(values[each]): values[each] for each in formulas}
            gate: SystemModel = self._gate("and", True, *inputs.values())
            return gate

        collected = tuple(
            Collected(
                paths[0].sequence,
                self._gate("or", [all_of(path.formulas) for path in paths]),
                factors(paths[0].expressions),
            )
            for paths in found.alternatives(flavours)
        )
        events = (each for each in values if each.tag == "define-basic-event")
        return EventTree(
            initiating_event=found.initiating_event.attributes["name"],
            name=found.tree.attributes["name"],
            functional_events=tuple(dict.fromkeys(found.names("define-functional-event"))),
            paths=tuple(TreePath(path.states, path.sequence) for path in found.paths),
            labels=found.labels(),
            collected=collected,
            given=all_of(found.start.formulas) if found.start.formulas else None,
            frequency=factors(found.start.expressions),
            varying=tuple((values[each], drawn) for each in events if (drawn := deviates.arrays(each.children[0]))),
        )

    def _no_system(self) -> str:
        tops = self._definitions.tops()
        verb = in_form(keyword="sequences(model)", flag="`outlast sequences`")
        pick = f" For one fault tree, pick its gate with {in_form(keyword='top=', flag='--top')}: {listed(tops, 'or')}."
        message = f"{self._files[0]}: this model has event trees, and no one top gate. Solve them with {verb}."
        return message + pick * bool(tops)

    def _deviate(self, name: str, deviates: Mapping[str, Element]) -> Element:
        if name not in deviates:
            raise FileError(f"{self._files[0]}: there is no deviate {name[:80]!r}. {suggest(name, deviates)}")
        return deviates[name]

    def _constant(self, name: str) -> Element:
        names = self._definitions.names
        settable = [each for each in self._elements if each.tag in _SETTABLE]
        found = [each for each in settable if names[each] == name]
        if not found:
            raise FileError(
                f"{self._files[0]}: {name[:80]!r} is not a parameter or a house event"
                f"{' under the top gate' * bool(self._top)}. {suggest(name, (names[each] for each in settable))}"
            )
        if len(found) > 1:
            raise found[0].error(f"cannot be set, because {found[1]} has the same name. Rename one of them.")
        return found[0]

    def _value(self, element: Element, arguments: list[Any]) -> Any:
        if element.target or element.tag == "define-parameter":
            return arguments[0]
        if element.tag == "define-gate":
            # A gate that only refers to another is still one of its own, with its own name.
            is_new = isinstance(arguments[0], Structure) and not element.children[0].target
            return arguments[0] if is_new else self._gate("or", arguments)
        if element.tag == "define-house-event":
            return any(arguments)
        if element.tag == MEMBER:
            return self._gate("or", arguments)
        if element.tag != SHARE and element.rule.holds == FORMULA:
            return formula(element, arguments, self._gate)
        return law(element, arguments, self._registry) if element.tag in LAWS else evaluate(element, arguments)

    def _basic_event(self, element: Element, name: str, probability: "Value | None" = None) -> Part:
        if probability is None:
            raise element.error('has no probability. Give it one, such as <float value="0.01"/>.')
        if isinstance(probability, Term):
            if probability.event:
                return probability.event(name)
        elif not 0 <= probability <= 1:
            raise element.error(f"has the probability {notation(probability)}. It must be from 0 to 1.")
        event: Part = self._registry.lookup("BasicEvent", "systems")(name, probability)
        return event

    def _assumptions(self, values: Mapping[Element, Any]) -> list[str]:
        def has_error_factor(element: Element) -> bool:
            if element.tag != "lognormal-deviate" or len(element.children) != 2:
                return False
            arguments = [values[each] for each in element.children]
            return any(isinstance(each, Term) for each in arguments) or bool(is_error_factor(*arguments))

        def is_rescaled(element: Element) -> bool:
            if element.tag != SHARE or element.attributes["model"] != "alpha-factor":
                return False
            return bool(abs(sum(values[each] for each in element.children[1:]) - 1) > SUM_TOLERANCE)

        def is_misread(element: Element) -> bool:
            life = values[element] if element.tag == "define-basic-event" else None
            return isinstance(life, Variable) and bool(life.distribution.misreading(("rate", "shape", "scale")))

        assumptions: dict[str, Callable[[Element], bool]] = {
            _MISREAD: is_misread,
            "An input that a gate lists twice is counted twice": repeats_matter,
            "Alpha factors that do not add up to 1 are taken in proportion": is_rescaled,
            "Two arguments of a lognormal-deviate, a positive number and one of 1 or more, are its mean and its error "
            "factor at 95%; SCRAM would take them for those of the logarithm": has_error_factor,
            "A histogram draws each bin's second number, weighted by the bin's width, as the standard says; SCRAM "
            "would draw from the bin, weighted by the second number": lambda each: each.tag == "histogram",
            "Outside an event tree, a test of an initiating or functional event is false": set(
                self._definitions.tests
            ).__contains__,
        }
        found = {text: list(filter(applies, values)) for text, applies in assumptions.items()}
        if self._initiators:
            events = (each for each in self._definitions.names if each.tag == "define-initiating-event")
            idle = [each for each in events if each not in self._initiators]
            found['An initiating event with no event-tree="..." is left out'] = idle
        return [f"{text} ({self._lines(elements)})." for text, elements in found.items() if elements]

    def _lines(self, elements: Sequence[Element]) -> str:
        places = sorted({(each.path.name, each.line) for each in elements})
        texts = [f"{line}" + f" of {file}" * (len(self._files) > 1) for file, line in places]
        return f"line{'s' * (len(texts) > 1)} {listed(texts)}"


def _clipped(probability: Value) -> Value:
    if isinstance(probability, Term) and (probability.event or probability.life):
        return probability
    return applied(np.clip, probability, 0.0, 1.0)


def _setting(definition: Element, value: object) -> float | bool:
    """The value that the user gives to a parameter or a house event."""
    if definition.tag == "define-house-event":
        if value not in (0, 1):
            raise definition.error(f"cannot be set to {notation(value)[:80]}. Set it to 1 for true, or 0 for false.")
        return bool(value)
    return float(FINITE.check(value, definition.attributes["name"]))
