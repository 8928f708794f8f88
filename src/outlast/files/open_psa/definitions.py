"""The names in an Open-PSA model: what each one means, and which gates are tops."""

import collections
import functools
import re
from collections.abc import Iterator

import attrs

from outlast.core.errors import FileError, listed, suggest
from outlast.core.wording import in_form
from outlast.files.open_psa.elements import Element
from outlast.files.open_psa.grammar import MODEL
from outlast.files.open_psa.groups import expand_group, group_parts

# This also bounds the depth of components, and with it the cost of looking a name up.
LONGEST_PATH = 1000
_EVENTS = ("gate", "basic-event", "house-event")
_OF_A_TREE = ("functional-event", "sequence", "branch")


@attrs.frozen
class _Scope:
    """A container. Its `prefix` is its full path, with a dot after each name. It may be an event `tree`."""

    prefix: str = ""
    private: bool = False
    tree: str = ""


@functools.lru_cache(maxsize=16)
def _prefixes(prefix: str) -> list[str]:
    """No prefix, and then those of a container and of each one further out."""
    return ["", *reversed([prefix[: dot.end()] for dot in re.finditer(r"\.", prefix)])]


class Definitions:
    """A model's definitions, with every reference linked to its target and no cycle among them.

    `names` gives what results call each definition: its own name if it is public, and its full path if it is private.
    """

    def __init__(self, root: Element) -> None:
        self.names: dict[Element, str] = {}
        self.notes: list[str] = []
        self._root = root
        # Gates, basic events and house events share one set of names, and each other kind has its own.
        self._tables: dict[str, dict[str, Element]] = collections.defaultdict(dict)
        self._used: set[Element] = set()
        self._members: set[Element] = set()
        self.tests: list[Element] = []
        self._states: set[tuple[str, str | None]] = set()
        declared = list(self._declare(root))
        for definition, scope in declared:
            self._link(definition, scope)
        for group in (each for each, _ in declared if each.tag == "define-CCF-group"):
            self.notes += expand_group(group, self.names)
        self._refuse_cycles()
        self._states |= {(name, None) for name in self._tables["initiating-event"]}
        for test in self.tests:
            if (test.attributes["name"], test.attributes.get("state")) not in self._states:
                self.notes.append(str(test.error("is never true: no initiating event or path matches it.")))

    def tops(self) -> list[str]:
        """The gates that no other uses."""
        return [name for each, name in self.names.items() if each.tag == "define-gate" and each not in self._used]

    def top(self, name: str | None) -> Element:
        """The gate of this name, or else the only gate that no other uses."""
        gates = {self.names[each]: each for each in self.names if each.tag == "define-gate"}
        tops = self.tops()
        if not gates:
            raise self._root.error(
                "defines no gate. Give the file that holds the <define-fault-tree>, or the "
                "<define-initiating-event> that leads to an event tree."
            )
        if name is None and len(tops) == 1:
            return gates[tops[0]]
        if name is None:
            raise FileError(
                f"{self._root.path}: there are {len(tops)} top gates: {listed(tops)}. Pick one with "
                f"{in_form(keyword='top=', flag='--top')}."
            )
        if (found := self._tables["event"].get(name)) and found.tag == "define-gate":
            return found
        raise FileError(
            f"{self._root.path}: there is no gate {name[:80]!r}. {suggest(name, dict.fromkeys([*tops, *gates]))}"
        )

    def _declare(self, root: Element) -> Iterator[tuple[Element, _Scope]]:
        waiting = [(child, _Scope()) for child in reversed(root.children)]
        while waiting:
            element, scope = waiting.pop()
            name, role = element.attributes.get("name"), element.attributes.get("role")
            if role not in (None, "public", "private"):
                raise element.error(f'has the role {role[:80]!r}. Write role="public" or role="private".')
            path, private = scope.prefix + (name or ""), role == "private" if role else scope.private
            if len(path) > LONGEST_PATH:
                raise element.error(f"has a full name past the limit of {LONGEST_PATH:,} characters. Shorten it.")
            if element.rule.holds == MODEL:
                inner = _Scope(f"{path}.", private) if name else scope
                waiting += [(child, inner) for child in reversed(element.children)]
                continue
            self._enter(element, path, private)
            if element.tag == "define-event-tree":
                scope = _Scope(tree=path)
                self._declare_tree(element, path)
            elif element.tag == "define-CCF-group":
                for member in group_parts(element)[0]:
                    member.target = member.made("define-basic-event", name=member.attributes["name"])
                    member.target.label = member.label
                    self._members.add(member.target)
                    self._enter(member.target, scope.prefix + member.attributes["name"], private)
            yield element, scope

    def _enter(self, element: Element, path: str, private: bool) -> None:
        self.names[element] = path if private else element.attributes["name"]
        table = self._table(element.tag.removeprefix("define-"))
        for key in (path, self.names[element]):
            if (first := table.setdefault(key, element)) is not element:
                remedy = "Remove or rename one."
                if self._members & {first, element}:
                    remedy = "A common-cause group defines its members: list each once, and define it nowhere else."
                raise element.error(f"repeats the name of {first} on {first.seen_from(element)}. {remedy}")

    def _table(self, kind: str) -> dict[str, Element]:
        return self._tables["event" if kind in _EVENTS else kind]

    def _declare_tree(self, tree: Element, path: str) -> None:
        if sum(child.tag == "initial-state" for child in tree.children) != 1:
            raise tree.error("needs exactly one <initial-state>. Put its first fork there.")
        for child in (each for each in tree.children if each.tag != "initial-state"):
            self._enter(child, f"{path}.{child.attributes['name']}", private=True)
            self.names[child] = child.attributes["name"]
            if child.tag == "define-sequence":  # A tree may end in another's sequence.
                self._tables["sequence"].setdefault(self.names[child], child)

    def _link(self, definition: Element, scope: _Scope) -> None:
        if tree := definition.attributes.get("event-tree"):
            definition.subject = self._resolve(definition.made("event-tree", name=tree), scope)
        waiting = definition.children[::-1]
        while waiting:
            element = waiting.pop()
            waiting += reversed(element.children)
            if element.tag == "fork":
                name = element.attributes["functional-event"]
                element.subject = self._resolve(element.made("functional-event", name=name), scope)
                self._states.update((name, path.attributes["state"]) for path in element.children)
            elif "name" not in element.attributes or element.target or element.tag.startswith("define-"):
                continue
            elif element.tag.startswith("test-"):
                self.tests.append(element)
            elif element.tag.startswith("set-"):
                element.subject = self._resolve(element, scope)
            else:
                element.target = self._resolve(element, scope)
                if definition.tag == "define-gate":
                    self._used.add(element.target)

    def _resolve(self, reference: Element, scope: _Scope) -> Element:
        """A name means what its own container defines; else what is public, or has that full path; else what the
        nearest container further out defines."""
        name, kind = reference.attributes["name"], reference.attributes.get("type", reference.tag.removeprefix("set-"))
        if reference.tag == "event" and kind not in (*_EVENTS, "event"):
            raise reference.error(f"has the type {kind[:80]!r}. {suggest(kind, _EVENTS)}")
        table = self._table(kind)
        wanted = None if kind == "event" else f"define-{kind}"
        local = table.get(f"{scope.tree}.{name}" if kind in _OF_A_TREE else scope.prefix + name)
        if local and wanted in (None, local.tag):
            return local
        found = [table[key] for prefix in _prefixes(scope.prefix) if (key := prefix + name) in table]
        if fitting := list(dict.fromkeys(each for each in found if wanted in (None, each.tag))):
            if len(fitting) > 1:
                self.notes.append(
                    f"On line {reference.line}, {name!r} is taken to mean the definition on "
                    f"{fitting[0].seen_from(reference)}, "
                    f"not the one on {fitting[1].seen_from(reference)}. A full path would say which is meant."
                )
            return fitting[0]
        if found:
            raise reference.error(f"names the {found[0]} on {found[0].seen_from(reference)}. Make the two kinds agree.")
        if kind not in _OF_A_TREE and (hidden := [key for key in table if key.endswith(f".{name}")]):
            raise reference.error(f"is not defined here. Call a private name by its path: {listed(hidden)}.")
        choices = [self.names[each] for each in dict.fromkeys(table.values()) if wanted in (None, each.tag)]
        raise reference.error(
            f"is not defined. Define it, give the file that does, or change the name. {suggest(name, choices)}"
        )

    def _refuse_cycles(self) -> None:
        done: set[Element] = set()
        for start in self.names:
            # The elements on the way down from the start, each with the inputs that it has left.
            trail = {start: iter(start.inputs())}
            while trail:
                element, inputs = next(reversed(trail.items()))
                if (below := next(inputs, None)) is None:
                    done.add(trail.popitem()[0])
                elif below in trail:
                    way = list(trail)
                    loop = [self.names[each] for each in way[way.index(below) :] if each in self.names]
                    raise element.error(f"closes a cycle through {listed(loop)}. Nothing may depend on itself.")
                elif below not in done and below.inputs():
                    trail[below] = iter(below.inputs())
