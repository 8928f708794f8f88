"""From a system to the text of an Open-PSA file.

It keeps to what every tool reads: one connective in each gate, no input twice, and two inputs to an `xor`.
"""

import math
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import attrs

from outlast.core.errors import MissionTimeError, NotApplicableError, brief, listed
from outlast.core.estimation.problem import checked_time
from outlast.core.formulas.expression import Variable, distinct_variables
from outlast.core.plugins.parameters import notation
from outlast.core.result import Result
from outlast.core.systems.contents import Contents
from outlast.core.systems.interface import Part
from outlast.core.wording import in_form
from outlast.files.failure_logic import Node, failure_logic, nodes_under, probability_at
from outlast.files.model import Model
from outlast.files.open_psa.identifiers import Identifiers, identifier, label_text
from outlast.files.open_psa.written_laws import Law, law_of

_TAGS = {"basic": "basic-event", "house": "house-event"}


@attrs.frozen(kw_only=True, eq=False)
class Export(Result):
    """What a file holds: its `top` gate, and so many `gates` and `basic_events`.

    `renamed` gives the identifier of each name that was not one. The events in `fixed_at_mission_time` are written as
    their probabilities at the time `at`, so if there are any, the file holds at no other time.
    """

    top: str
    gates: int
    basic_events: int
    at: float | None
    renamed: Mapping[str, str]
    fixed_at_mission_time: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def open_psa_text(subject: Model | Part, at: float | None = None) -> tuple[str, Export]:
    """The file's text, and what it holds."""
    model = subject if isinstance(subject, Model) else None
    at = model.at if model and at is None else at
    at = checked_time(at)
    top = failure_logic(subject, "export")
    top = top if top.inputs else Node("or", (top,), name="top")
    nodes = nodes_under(top)[::-1]
    _require_independent(nodes)
    laws = {node: law_of(node.part) for node in nodes if node.kind == "basic"}
    fixed = {node: _probability(node, at) for node, law in laws.items() if law is None}
    writer = _Writer(nodes, model.title if model else "")
    for node in nodes:
        # The top's label leads the results of whoever reads the file.
        remark = f"holds only at time {notation(at)}" if node in fixed or (fixed and node is top) else ""
        writer.define(node, fixed.get(node, laws.get(node)), remark)
    contents = Contents(subject.system if isinstance(subject, Model) else subject, at)
    names = tuple(node.name for node in fixed)
    warning = (
        f"Outlast has no Open-PSA expression for {listed(names)}. The file has the probability of being down at time "
        f"{notation(at)} instead, so it holds at no other time, and gives no true average, frequency or lifetime."
    )
    notes = []
    if any(isinstance(law, tuple) for law in laws.values()):
        time = "one" if at is None else notation(at)
        notes.append(f"The format has no place for the mission time. Give {time} to the tool that reads the file.")
    if doubts := list(dict.fromkeys([*(model.sources if model else ()), *contents.fitted])):
        notes.append(f"The file has the point values of {listed(doubts)}, without their uncertainty.")
    kept = set(writer.names.values())
    renamed = {node.name: name for node, name in reversed(writer.names.items()) if node.named and node.name not in kept}
    return writer.text(), Export(
        top=writer.names[top],
        gates=len(writer.tree.findall("define-gate")),
        basic_events=len(laws),
        at=at,
        renamed=renamed,
        fixed_at_mission_time=names,
        warnings=(*[warning] * bool(fixed), *contents.cautions),
        notes=tuple(notes),
    )


def _require_independent(nodes: Sequence[Node]) -> None:
    for node in nodes:
        if node.kind == "undeveloped":
            raise NotApplicableError(
                f"Open-PSA cannot hold {f'{node.name!r}, ' * node.named}{brief(node.part)}: it is neither a life, "
                "nor an event of known probability, nor a logic of them. If it shares no variable with the rest, "
                "estimate it alone and put BasicEvent(name, probability) in its place."
            )
    events = (node for node in nodes if node.kind == "basic")
    used = {node: (node.part,) if isinstance(node.part, Variable) else node.part.variables() for node in events}
    distinct_variables(variable for variables in used.values() for variable in variables)
    users: dict[str, Node] = {}
    for node, variables in used.items():
        for variable in variables:
            if (other := users.setdefault(variable.name, node)) is not node:
                raise NotApplicableError(
                    f"Open-PSA holds only independent events, but {other.name!r} and {node.name!r} are coupled or "
                    "share a variable. Model what they share as a common cause, or as a part of its own."
                )


def _probability(node: Node, at: float | None) -> float:
    try:
        found = probability_at(node.part, at)
    except MissionTimeError:
        raise MissionTimeError(
            f"Outlast has no Open-PSA expression for {node.name!r}, and can only write its probability at one time. "
            f"Give that time, as in {in_form(keyword='at=8760', flag='--at 8760')}."
        ) from None
    if math.isnan(found):
        raise NotApplicableError(f"The probability that {node.name!r} is down is NaN. Check its definition.")
    return min(found, 1.0)


class _Writer:
    def __init__(self, nodes: Sequence[Node], title: str) -> None:
        self._identifiers = Identifiers(node.name for node in nodes)
        # An event keeps a name that it shares with a gate, as the member of a common-cause group does.
        self.names = {node: self._identifiers.new(node.name) for node in sorted(nodes, key=lambda n: n.kind != "basic")}
        self._root = Element("opsa-mef")
        self.tree = _labelled(SubElement(self._root, "define-fault-tree", name=identifier(title or "system")), title)
        self._data = SubElement(self._root, "model-data")

    def text(self) -> str:
        indent(self._root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(self._root, "unicode")}\n'

    def define(self, node: Node, law: Law | float | None, remark: str) -> None:
        name = self.names[node]
        words = ": ".join(filter(None, [node.name * (node.named and name != node.name), node.label]))
        label = f"{words} ({remark})" if words and remark else words or remark
        if node.inputs:
            self._gate(name, node.kind, [self._reference(each) for each in node.inputs], node.k, label)
            return
        event = _labelled(SubElement(self._data, f"define-{_TAGS[node.kind]}", name=name), label)
        if law is None:
            SubElement(event, "constant", value="true" if node.k else "false")
        elif isinstance(law, tuple):
            expression = SubElement(event, law[0])
            for value in law[1]:
                SubElement(expression, "float", value=repr(float(value)))
            SubElement(expression, "system-mission-time")
        else:
            SubElement(event, "float", value=repr(law))

    def _reference(self, node: Node) -> tuple[str, str]:
        return _TAGS.get(node.kind, "gate"), self.names[node]

    def _gate(self, name: str, kind: str, inputs: list[tuple[str, str]], k: int = 0, label: str = "") -> None:
        def through(kind: str, some: list[tuple[str, str]]) -> tuple[str, str]:
            self._gate(inner := self._identifiers.new(name), kind, some)
            return "gate", inner

        formula = _labelled(SubElement(self.tree, "define-gate", name=name), label)
        if kind == "atleast" and k in (1, len(inputs)):
            kind = "or" if k == 1 else "and"
        distinct: dict[tuple[str, str], None] = {}
        for each in inputs:
            distinct[through("or", [each]) if each in distinct and kind in ("atleast", "xor") else each] = None
        inputs = list(distinct)
        while kind == "xor" and len(inputs) > 2:
            inputs = [*inputs[2:], through("xor", inputs[:2])]
        if len(inputs) > 1:
            formula = SubElement(formula, kind, {"min": str(k)} if kind == "atleast" else {})
        elif kind in ("not", "nand", "nor"):
            formula = SubElement(formula, "not")
        for tag, target in inputs:
            SubElement(formula, tag, name=target)


def _labelled(element: Element, text: str) -> Element:
    if text := label_text(text):
        SubElement(element, "label").text = text
    return element
