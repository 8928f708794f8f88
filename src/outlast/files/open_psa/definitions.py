"""The names in an Open-PSA file: what each one means, and which gates are tops."""

import re
from collections.abc import Iterator

import attrs

from outlast.core.errors import FileError, listed, suggest
from outlast.files.open_psa.elements import Element
from outlast.files.open_psa.grammar import MODEL

# This also bounds the depth of components, and with it the cost of looking a name up.
LONGEST_PATH = 1000
_EVENTS = ("gate", "basic-event", "house-event")


@attrs.frozen
class _Scope:
    """A container. Its `prefix` is its full path, with a dot after each name."""

    prefix: str = ""
    private: bool = False


class Definitions:
    """A file's definitions, with every reference linked to its target and no cycle among them.

    `names` gives what results call each definition: its own name if it is public, and its full path if it is private.
    """

    def __init__(self, root: Element) -> None:
        self.names: dict[Element, str] = {}
        self.notes: list[str] = []
        self._root = root
        # Events share one set of names, and parameters have another.
        self._events: dict[str, Element] = {}
        self._parameters: dict[str, Element] = {}
        self._used: set[Element] = set()
        for definition, scope in list(self._declare(root)):
            self._link(definition, scope)
        self._refuse_cycles()

    def top(self, name: str | None) -> Element:
        """The gate of this name, or else the only gate that no other uses."""
        gates = {self.names[each]: each for each in self.names if each.tag == "define-gate"}
        tops = [each for each, gate in gates.items() if gate not in self._used]
        if not gates:
            raise self._root.error("defines no gate. Give the file that holds the <define-fault-tree>.")
        if name is None and len(tops) == 1:
            return gates[tops[0]]
        if name is None:
            raise FileError(
                f"{self._root.path}: there are {len(tops)} top gates: {listed(tops)}. Pick one with --top on the "
                "command line, or top= in Python."
            )
        if (found := self._events.get(name)) and found.tag == "define-gate":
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
            self.names[element] = path if private else element.attributes["name"]
            table = self._parameters if element.tag == "define-parameter" else self._events
            for key in (path, self.names[element]):
                if (first := table.setdefault(key, element)) is not element:
                    raise element.error(f"repeats the name of {first} on line {first.line}. Remove or rename one.")
            yield element, scope

    def _link(self, definition: Element, scope: _Scope) -> None:
        waiting = definition.children[::-1]
        while waiting:
            element = waiting.pop()
            waiting += reversed(element.children)
            if "name" in element.attributes:
                element.target = self._resolve(element, scope)
                self._used.add(element.target)

    def _resolve(self, reference: Element, scope: _Scope) -> Element:
        """A name means what its own container defines; else what is public, or has that full path; else what the
        nearest container further out defines."""
        name, kind = reference.attributes["name"], reference.attributes.get("type", reference.tag)
        if reference.tag == "event" and kind not in (*_EVENTS, "event"):
            raise reference.error(f"has the type {kind[:80]!r}. {suggest(kind, _EVENTS)}")
        table = self._parameters if kind == "parameter" else self._events
        wanted = None if kind == "event" else f"define-{kind}"
        local = table.get(scope.prefix + name)
        if local and wanted in (None, local.tag):
            return local
        outer = [scope.prefix[: dot.end()] + name for dot in re.finditer(r"\.", scope.prefix)]
        found = [table[key] for key in (name, *reversed(outer)) if key in table]
        if fitting := list(dict.fromkeys(each for each in found if wanted in (None, each.tag))):
            if len(fitting) > 1:
                self.notes.append(
                    f"On line {reference.line}, {name!r} is taken to mean the definition on line {fitting[0].line}, "
                    f"not the one on line {fitting[1].line}. A full path would say which is meant."
                )
            return fitting[0]
        if found:
            raise reference.error(f"names the {found[0]} on line {found[0].line}. Make the two kinds agree.")
        if hidden := [key for key in table if key.endswith(f".{name}")]:
            raise reference.error(f"is not defined here. Call a private name by its path: {listed(hidden)}.")
        choices = [self.names[each] for each in dict.fromkeys(table.values()) if wanted in (None, each.tag)]
        raise reference.error(f"is not defined. Define it in this file, or change the name. {suggest(name, choices)}")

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
